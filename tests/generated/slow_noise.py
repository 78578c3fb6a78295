"""The slow model with noise, stepped by the textbook formulas. Nothing here uses kurasync.

It draws the random numbers of cpp/simd/random.hpp and cpp/model/terms/noise.hpp, so a noisy
run must agree with it to rounding. It takes no delay: tests/simulation/test_delays.py has that.
"""

from itertools import pairwise

import numpy as np
from slow_model import SlowModel

_ROTATIONS = np.array([16, 42, 12, 31, 16, 32, 24, 21], np.uint64)


def threefry(key, counter):
    """Threefry-2x64 with 20 rounds. Both arguments are pairs of arrays that broadcast."""
    k0, k1, c0, c1 = np.broadcast_arrays(*(np.array(x, np.uint64) for x in (*key, *counter)))
    keys = [k0, k1, k0 ^ k1 ^ np.uint64(0x1BD11BDAA9FC1A22)]
    a, b = c0 + k0, c1 + k1
    for done, bits in enumerate(np.resize(_ROTATIONS, 20), 1):
        a = a + b
        b = (b << bits | b >> np.uint64(64) - bits) ^ a
        if done % 4 == 0:
            s = done // 4
            a, b = a + keys[s % 3], b + keys[(s + 1) % 3] + np.uint64(s)
    return a, b


def normals(seed, members, n, step):
    """(members, n) standard normal numbers, by Box and Muller. Two steps share one counter."""
    words = threefry((seed, np.reshape(members, (-1, 1))), (np.arange(n), step // 2 + 1))
    u, v = (((word >> np.uint64(12)) + 0.5) / 2**52 for word in words)
    return np.sqrt(-2 * np.log(u)) * (np.sin if step % 2 else np.cos)(2 * np.pi * (v - 0.5))


class NoisyModel(SlowModel):
    """`members` holds, for each stage, the second half of each system's key."""

    def __init__(self, *arguments, noise, dt, method, seed, members, **terms):
        self.noise, self.dt, self.seed, self.members = noise, dt, seed, members
        self._step = getattr(self, f"_{method.lower()}")
        super().__init__(*arguments, **terms)

    def _kick(self, state, impulse):
        kick = impulse / np.where(self.heavy, self.inertia, self.damping)
        return np.stack([kick * ~self.heavy, kick * self.heavy])[: len(state), None]

    def _heun(self, state, begin, end, impulse, stage):
        h, inside, kick = end - begin, (begin + end) / 2, self._kick(state, impulse)
        first = self._slope(begin, state, stage, inside)
        last = self._slope(end, state + h * first + kick, stage, inside)
        return state + h * (first + last) / 2 + kick

    def _trapezoid(self, state, begin, end, impulse, stage):
        """Two Newton steps. Generated steps are short, so a fixed-point iteration solves each."""
        h, inside, kick = end - begin, (begin + end) / 2, self._kick(state, impulse)

        def jacobian_times(x):
            size = 1e-3 / (np.abs(x).max() + 1e-300)
            at = lambda k: self._slope(begin, state + k * size * x, stage, inside)  # noqa: E731
            return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * size)

        def solved(side):
            x, last = side, 0 * side
            while np.abs(x - last).max() > 1e-14 + 1e-10 * np.abs(x).max():
                x, last = side + h / 2 * jacobian_times(x), x
            return x

        first = self._slope(begin, state, stage, inside)
        rotation = np.zeros_like(state)
        rotation[0] = 0 if self.drive is None else h * self.drive.frequency
        change = rotation + solved(h * first + kick - rotation)
        last = self._slope(end, state + change, stage, inside)
        return state + change + solved(h * (first + last) / 2 + kick - change)

    def _verlet(self, state, begin, end, impulse, stage):
        """The step of Gronbech-Jensen and Farago, and Heun's for oscillators without inertia."""
        (theta, speed), h, inside = state, end - begin, (begin + end) / 2
        mass = np.where(self.heavy, self.inertia, 1)
        friction = np.where(self.heavy, 1, self.damping)
        first = self._force(begin, theta, stage, inside)
        b = 1 / (1 + self.damping * h / (2 * mass))
        swung = theta + b * h * (speed + (h * first + impulse) / (2 * mass))
        guess = np.where(self.heavy, swung, theta + (h * first + impulse) / friction)
        mean = (first + self._force(end, guess, stage, inside)) / 2
        after = np.where(self.heavy, swung, theta + (h * mean + impulse) / friction)
        mean = (first + self._force(end, after, stage, inside)) / 2
        gain = (h * mean + impulse - self.damping * (after - theta)) / mass
        return np.stack([after, speed + gain])

    def _fixed_steps(self):
        """Each stage steps by dt from its beginning. A schedule's times cut steps in two."""
        origins = [0.0, *(stage.end for stage in self.stages)]
        for stage, begin, end in self._pieces():
            k = [other is stage for other in self.stages].index(True)
            grid = np.arange(origins[k], end, self.dt)
            grid = grid[(grid > begin + 1e-9 * self.dt) & (grid < end - 1e-9 * self.dt)]
            yield from ((stage, self.members[k], *span) for span in pairwise([begin, *grid, end]))

    def _integrate(self, state, accuracy):
        self._steps = 0
        self._coefficients, self._edges = np.empty((4, 8, *state.shape)), np.zeros(5)
        step = 0
        for stage, members, begin, end in self._fixed_steps():
            step = 0 if begin == stage.origin else step + 1  # the count restarts with the clock
            impulse = self.noise * (end - begin) ** 0.5 * normals(self.seed, members, self.n, step)
            after = self._step(state, begin, end, impulse, stage)
            after[0] += self._creep * (end - begin)
            straight_line = np.zeros((8, *state.shape))
            straight_line[:2] = (after + state) / 2, (after - state) / 2
            self._keep(end, straight_line)
            state = after
        self.edges = self._edges[: self._steps + 1]
