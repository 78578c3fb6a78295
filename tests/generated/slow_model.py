"""The whole equation, written out plainly and integrated by SciPy. Nothing here uses kurasync.

Each system has a twin that is nudged at the start and all the way. How far the twin strays is how
much the system amplifies the errors of any integrator, and so what an answer may be off by.
"""

from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import chebyshev, legendre
from scipy.integrate import DOP853

NUDGE = 1e-9
#: A step's dense output is a polynomial of degree 7, and is kept as its Chebyshev coefficients.
_NODES = chebyshev.chebpts1(8)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, 7))


def coupling_matrix(adjacency, normalize):
    n = adjacency.shape[0]
    sizes = {
        "none": np.ones(n),
        "size": np.full(n, n),
        "degree": (adjacency != 0).sum(axis=1),
        "strength": abs(adjacency).sum(axis=1),
    }[normalize]
    return sp.csr_array(sp.diags(1 / np.where(sizes == 0, 1, sizes)) @ adjacency)


def _at(value, t, inside):
    """A constant, or a schedule on the straight piece that holds the time `inside`."""
    if not hasattr(value, "times"):
        return value
    times, values = value.times, value.values
    k = np.searchsorted(times, inside)
    if k in (0, len(times)):
        return values[min(k, len(times) - 1)]
    return values[k - 1] + (values[k] - values[k - 1]) * (t - times[k - 1]) / (
        times[k] - times[k - 1]
    )


class Stage(NamedTuple):
    """A stretch of time with one coupling. Drives and schedules count time from `origin`."""

    end: float
    coupling: object
    origin: float = 0.0


class SlowModel:
    """Arrays of states have the axes (..., twin, member, oscillator)."""

    def __init__(
        self, omega, theta0, stages, accuracy, *, adjacency=None, normalize=None, lag=0.0,
        delay=0.0, history="free", inertia=0.0, damping=1.0, velocity0=0.0, drive=None,
        interaction=None,
    ):  # fmt: skip
        self.omega, self.drive, self.stages = omega, drive, stages
        self.series = [(1, 1.0, 0.0)]
        if (h := interaction) is not None:
            self.series = list(zip(count(), [0, *h.sin], [h.constant, *h.cos]))
        self.n = n = theta0.shape[-1]
        self.inertia, self.damping = np.full(n, inertia), np.full(n, damping)
        self.heavy = self.inertia > 0
        self._take_edges(adjacency, normalize, lag, delay)

        rng = np.random.default_rng(0)
        nudge = np.multiply.outer([0, NUDGE], rng.uniform(-1, 1, (2, *theta0.shape)))
        self.theta0, self._creep = theta0 + nudge[:, 0], nudge[:, 1] / stages[-1].end
        velocity0 = velocity0 + 0 * self.theta0
        free = _at(omega, 0, -1e-300) / np.where(self.damping > 0, self.damping, 1)
        self._before = np.where(self.damping > 0, free, velocity0) * (history == "free")
        self._integrate(np.stack([self.theta0, velocity0][: 1 + self.heavy.any()]), accuracy)

    def _take_edges(self, adjacency, normalize, lag, delay):
        self.weights, self.lag, self.delay = None, lag, delay
        if adjacency is None and self.n > 40:
            return
        whole = np.full((self.n, self.n), 1 / self.n) if adjacency is None else None
        edges = sp.coo_array(coupling_matrix(adjacency, normalize) if whole is None else whole)
        self.rows, self.columns = edges.row, edges.col
        self.weights = sp.csr_array(
            (edges.data, (edges.row, np.arange(edges.nnz))), shape=(self.n, edges.nnz)
        )
        on_edges = lambda x: sp.csr_array(x)[[edges.row], [edges.col]].toarray()[0]  # noqa: E731
        self.lag, self.delay = (
            x if np.isscalar(x) else on_edges(x) if edges.nnz else 0.0 for x in (lag, delay)
        )

    # The equation -------------------------------------------------------------------------------

    def _past(self, times, nodes):
        """The phase of each of `nodes` at its own time."""
        result = self.theta0[..., nodes] + self._before[..., nodes] * times
        if self._steps and (late := times > 0).any():
            step, place = self._locate(times[late])
            terms = self._coefficients[step, :, 0, :, :, nodes[late]]
            result[..., late] = np.einsum("ek,ekab->abe", _polynomials(place), terms)
        return result

    def _coupling_sum(self, t, theta):
        nodes = np.arange(self.n) if self.weights is None else self.columns
        seen = theta[..., nodes]
        if np.any(self.delay):
            delays = np.full(len(nodes), self.delay)
            seen = np.where(delays > 0, self._past(t - delays, nodes), seen)
        if self.weights is None:
            total = 0
            for m, a, b in self.series:
                order = np.exp(1j * m * seen).mean(axis=-1, keepdims=True)
                total += ((a + 1j * b) * order * np.exp(-1j * m * (theta + self.lag))).imag
            return total
        x = seen - theta[..., self.rows] - self.lag
        sines = sum(a * np.sin(m * x) + (b and b * np.cos(m * x)) for m, a, b in self.series)
        return (self.weights @ sines.reshape(theta.size // self.n, -1).T).T.reshape(theta.shape)

    def _force(self, t, theta, stage, inside):
        clock = t - stage.origin, inside - stage.origin
        force = _at(self.omega, *clock) + _at(stage.coupling, *clock) * self._coupling_sum(t, theta)
        if (drive := self.drive) is not None:
            force += drive.strength * np.sin(drive.frequency * clock[0] + drive.phase - theta)
        return force

    def _slope(self, t, state, stage, inside):
        force = self._force(t, state[0], stage, inside)
        if len(state) == 1:
            return (force / self.damping)[None]
        speed = np.where(self.heavy, state[1], force / np.where(self.heavy, 1, self.damping))
        return np.stack(
            [speed, (force - self.damping * speed) / np.where(self.heavy, self.inertia, 1)]
        )

    # Its solution -------------------------------------------------------------------------------

    def _pieces(self):
        """Stretches on which the solution is smooth, as far as DOP853 would notice."""
        ends = [0.0, *(stage.end for stage in self.stages)]
        kinks = list(ends)
        for stage in self.stages:
            for value in (self.omega, stage.coupling):
                times = stage.origin + np.asarray(getattr(value, "times", ()))
                first = stage.origin or -np.inf
                kinks += list(times[(times >= first) & (times <= stage.end)])
        kinks, delays = np.unique(kinks), np.unique(self.delay)
        for _ in range(4):
            if len(kinks) * len(delays) < 150:
                kinks = np.union1d(kinks, np.add.outer(kinks, delays))
        apart = 1e-12 * ends[-1]
        kinks = kinks[np.diff(kinks, prepend=-np.inf) > apart]
        for stage, (begin, end) in zip(self.stages, pairwise(ends), strict=True):
            inner = kinks[(kinks > begin + apart) & (kinks < end - apart)]
            yield from ((stage, *span) for span in pairwise([begin, *inner, end]))

    def _integrate(self, state, accuracy):
        shape, self._steps = state.shape, 0
        self._coefficients, self._edges = np.empty((4, 8, *shape)), np.zeros(5)
        creep = np.stack([self._creep, 0 * self._creep])[: len(state)]
        shortest_delay = np.min(self.delay, where=np.asarray(self.delay) > 0, initial=np.inf)
        for stage, begin, end in self._pieces():

            def slope(t, y, stage=stage, inside=(begin + end) / 2):
                return (self._slope(t, y.reshape(shape), stage, inside) + creep).ravel()

            # SciPy bounds the root mean square of the errors, and we want to bound each.
            solver = DOP853(
                slope, begin, state.ravel(), end, shortest_delay, 2.3e-14,
                accuracy / state.size**0.5, first_step=min(end - begin, shortest_delay) / 8,
            )  # fmt: skip
            while solver.status == "running":
                assert solver.step() is None
                values = solver.dense_output()(solver.t + (_NODES - 1) / 2 * solver.step_size)
                self._keep(solver.t, (_TO_COEFFICIENTS @ values.T).reshape(8, *shape))
            state = solver.y
        self.edges = self._edges[: self._steps + 1]

    def _keep(self, t, coefficients):
        if self._steps == len(self._coefficients):
            self._coefficients = np.concatenate([self._coefficients] * 2)
            self._edges = np.concatenate([self._edges] * 2)
        self._coefficients[self._steps] = coefficients
        self._steps += 1
        self._edges[self._steps] = t

    def _locate(self, times):
        step = np.searchsorted(self._edges[1 : self._steps], times)
        begin, end = self._edges[step], self._edges[step + 1]
        return step, 2 * (times - begin) / (end - begin) - 1

    def _states(self, times, *index):
        steps, places = self._locate(np.asarray(times, float))
        parts = [
            np.tensordot(
                _polynomials(places[steps == step]), self._coefficients[step, :, *index], 1
            )
            for step in np.unique(steps)
        ]
        return np.concatenate(parts)

    # What tests ask, at times that do not fall ----------------------------------------------------

    def phases(self, member, times):
        return self._states(times, 0, 0, member)

    def velocities(self, member, times, stage, side):
        """At a jump of a schedule, those just before (side -1) or just after (side 1)."""
        hair = side * 1e-13 * stage.end
        states = zip(times, self._states(times), strict=True)
        return np.array([self._slope(t, y, stage, t + hair)[0, 0, member] for t, y in states])

    def amplification(self, member, times):
        """The most that errors have grown, up to the end of the step that holds each time."""
        twins = self._coefficients[: self._steps, :, 0, :, member]
        apart = np.abs(twins[:, :, 1] - twins[:, :, 0]).sum(axis=1).max(axis=-1)
        growth = np.where(apart < 1e-2, np.maximum(apart / NUDGE, 1), np.inf)
        return np.maximum.accumulate(growth)[self._locate(np.asarray(times, float))[0]]

    def cells(self, member, begin, end):
        """Edges of cells in which no two phases part by more than a radian."""
        coefficients = self._coefficients[: self._steps, 1:, 0, 0, member]
        turns = 2 * np.ptp(coefficients, axis=-1) @ np.arange(1, 8) ** 2
        spans = zip(pairwise(self.edges), turns, strict=True)
        edges = np.concatenate([np.linspace(*span, 2 + int(turn)) for span, turn in spans])
        return np.unique(edges.clip(begin, end))

    def phasors(self, member, cells):
        """exp(i theta), turned with the first oscillator, at the Gauss points of each cell."""
        points, weights = legendre.leggauss(8)
        halves = np.diff(cells)[:, None] / 2
        theta = self.phases(member, (cells[:-1, None] + halves * (points + 1)).ravel())
        return np.exp(1j * (theta - theta[:, :1])), (halves * weights).ravel()

    def dense_r(self, member, begin, end):
        """Times, weights and r, on a grid so fine that a corner of r hardly harms a mean."""
        cells = self.cells(member, begin, end)
        points, parts = legendre.leggauss(8)[0], max(32, 50_000 // len(cells))
        fine = (np.add.outer(2 * np.arange(parts) + 1, [-(3**-0.5), 3**-0.5]) / parts).ravel() - 1
        refine = _polynomials(fine) @ np.linalg.inv(_polynomials(points))
        r = np.abs(self.phasors(member, cells)[0].mean(axis=-1).reshape(-1, 8) @ refine.T)
        halves = np.diff(cells)[:, None] / 2
        times = cells[:-1, None] + halves * (fine + 1)
        return times.ravel(), np.repeat(halves / parts, len(fine)), r.ravel()


def _polynomials(x):
    return chebyshev.chebvander(x, 7)
