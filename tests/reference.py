"""Slow and obvious versions of everything fast. Nothing here uses kurasync."""

from itertools import pairwise

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

FOUR = [-2.0, -1.0, 1.0, 2.0]


def wrap(angle):
    return np.angle(np.exp(1j * np.asarray(angle)))


def from_mean_phase(theta):
    return wrap(theta - np.angle(np.exp(1j * theta).mean(axis=-1, keepdims=True)))


def pairwise_force(omega, coupling, theta, weights=None, lag=0.0):
    weights = 1 / len(theta) if weights is None else weights
    return omega + coupling * (weights * np.sin(theta[None, :] - theta[:, None] - lag)).sum(axis=1)


def dop853(rhs, start, times):
    options = {"method": "DOP853", "t_eval": times, "rtol": 3e-14, "atol": 1e-13}
    return solve_ivp(lambda _, y: rhs(y), (0, times[-1]), start, **options).y.T


def pairwise_run(omega, coupling, theta0, times, weights=None, lag=0.0, damping=1.0):
    return dop853(
        lambda y: pairwise_force(omega, coupling, y, weights, lag) / damping, theta0, times
    )


def laplacian_at(phases, weights):
    stiffness = weights * np.cos(phases[None, :] - phases[:, None])
    return np.diag(stiffness.sum(axis=1)) - stiffness


def dense_decay_rate(phases, coupling, weights=None):
    if weights is None:
        return coupling * np.linalg.eigvalsh(laplacian_at(phases, 1 / len(phases)))[1]
    return coupling * np.sort(np.linalg.eigvals(laplacian_at(phases, weights)).real)[1]


def bisect(rising, low, high):
    for _ in range(90):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return high


class Exact:
    """The all-to-all theory in 50 digits, by plain bisection, in units of the largest frequency."""

    def __init__(self, omega):
        mpmath.mp.dps = 50
        values = [mpmath.mpf(float(value)) for value in omega]
        mean = mpmath.fsum(values) / len(values)
        self.unit = max(abs(value - mean) for value in values)
        self.w = [(value - mean) / self.unit for value in values]
        self.u_c = bisect(self._balance, mpmath.mpf(1), mpmath.sqrt(2))

    def _cosines(self, u):
        return [mpmath.sqrt(1 - (w / u) ** 2) for w in self.w]

    def _balance(self, u):
        return mpmath.fsum(2 * c - 1 / c for c in self._cosines(u))

    def _coupling(self, u):
        return self.unit * u * len(self.w) / mpmath.fsum(self._cosines(u))

    def thresholds(self):
        half = len(self.w) // 2
        m = abs(mpmath.fsum(sorted(self.w)[:half]) / half)
        return {
            "k_c": float(self._coupling(self.u_c)),
            "k_s": float(self._coupling(mpmath.hypot(max(self.w), min(self.w)))),
            "k_p": float(self._coupling(mpmath.sqrt(2))),
            "k_a": float(self.unit * 2 / mpmath.sqrt(2 - m**2)),
            "k_lambda": float(2 * m * self.unit),
        }

    def phases(self, coupling):
        u = bisect(lambda u: self._coupling(u) - coupling, self.u_c, coupling / self.unit)
        return np.array([float(mpmath.asin(w / u)) for w in self.w])


def piecewise(times, values, t, inside):
    """A schedule at t, on the straight piece that holds the time `inside`."""
    k = np.searchsorted(times, inside)
    if k in (0, len(times)):
        return np.asarray(values[min(k, len(times) - 1)], float)
    share = (t - times[k - 1]) / (times[k] - times[k - 1])
    return (1 - share) * np.asarray(values[k - 1]) + share * np.asarray(values[k])


def whole_model_run(
    omega, coupling, theta0, times, *, weights=None, lag=0.0, delay=0.0, history="free",
    inertia=0.0, damping=1.0, velocity0=0.0, drive=(0.0, 0.0, 0.0),
):  # fmt: skip
    """Phases and velocities under every term but noise, by the method of steps on each pair.

    A schedule is a tuple (times, values), and a drive (strength, frequency, phase). The time taken
    grows with the number of different delays, and as the shortest positive one falls.
    """
    n = len(theta0)
    weights = np.full((n, n), 1 / n) if weights is None else weights
    delay = np.where(weights != 0, delay, 0.0)
    inertia, damping, velocity0 = (np.full(n, x, float) for x in (inertia, damping, velocity0))
    heavy = inertia > 0
    schedules = [x if isinstance(x, tuple) else ([0.0], [x]) for x in (omega, coupling)]
    delays, which = np.unique(delay, return_inverse=True)
    which, sources = which.reshape(n, n), np.arange(n)[None, :]
    own = piecewise(*schedules[0], 0, -1e-300) / np.where(damping > 0, damping, 1)
    before = 0 * own if history == "constant" else np.where(damping > 0, own, velocity0)
    ends, solutions = [], []

    def state(t):
        if t <= 0 or not ends:
            return np.concatenate([theta0 + before * t, velocity0])
        return solutions[min(np.searchsorted(ends, t), len(ends) - 1)](t)

    def rhs(t, y, inside):
        seen = np.array([state(t - tau)[:n] if tau else y[:n] for tau in delays])[which, sources]
        frequencies, k = (piecewise(*schedule, t, inside) for schedule in schedules)
        force = frequencies + k * (weights * np.sin(seen - y[:n, None] - lag)).sum(axis=1)
        force += drive[0] * np.sin(drive[1] * t + drive[2] - y[:n])
        speed = np.where(heavy, y[n:], force / np.where(heavy, 1, damping))
        return np.concatenate([speed, (force - damping * speed) / np.where(heavy, inertia, 1)])

    stops = np.concatenate([[0.0], *(schedule[0] for schedule in schedules)])
    if delays[-1] > 0:
        for _ in range(2):
            stops = np.union1d(stops, np.add.outer(stops, delays).round(12))
        stops = np.union1d(stops, np.arange(0, times[-1], delays[delays > 0][0]).round(12))
    stops = np.union1d(stops[(stops >= 0) & (stops < times[-1])], times[-1:])
    for begin, end in pairwise(stops):
        options = {"dense_output": True, "rtol": 3e-14, "atol": 1e-13, "args": ((begin + end) / 2,)}
        solutions.append(solve_ivp(rhs, (begin, end), state(begin), "DOP853", **options).sol)
        ends.append(end)
    states = [state(t) for t in times]
    speeds = [rhs(t, y, max(t - 1e-14, 1e-300))[:n] for t, y in zip(times, states, strict=True)]
    return np.array(states)[:, :n], np.array(speeds)
