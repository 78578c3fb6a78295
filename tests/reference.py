"""Slow and obvious versions of everything fast. Nothing here uses kurasync."""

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
