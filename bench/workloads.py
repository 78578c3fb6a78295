"""The problems that all solvers get, and the measure of their errors."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

import kurasync as ks

Solver = Callable[[], np.ndarray]

PEER_TOL = 1e-8
TOLS_PER_DECADE = 8


@dataclass
class Workload:
    omega: np.ndarray
    coupling: float
    #: (N,) for one system, (runs, N) for an ensemble.
    theta0: np.ndarray
    t_end: float = 20.0
    #: W, or None for all-to-all coupling.
    weights: Any = None
    _errors: dict[tuple[str, int], float] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return len(self.omega)

    def numpy_slope(self) -> Callable[[float, np.ndarray], np.ndarray]:
        omega, coupling, weights, share = self.omega, self.coupling, self.weights, 1 / self.n

        def all_to_all(_: float, theta: np.ndarray) -> np.ndarray:
            sin, cos = np.sin(theta), np.cos(theta)
            return omega + coupling * share * sin.sum() * cos - coupling * share * cos.sum() * sin

        def on_network(_: float, theta: np.ndarray) -> np.ndarray:
            sin, cos = np.sin(theta), np.cos(theta)
            return omega + coupling * (cos * (weights @ sin) - sin * (weights @ cos))

        return all_to_all if weights is None else on_network

    def simulation(
        self, tol: float, threads: int | None = 1, **options: Any
    ) -> Callable[[], ks.Trajectory]:
        options = {"t_eval": np.array([self.t_end]), "store_phases": False, **options}
        options.update(theta0=self.theta0, tol=tol, threads=threads)
        if self.weights is not None:
            options["network"] = self.network
        return partial(ks.simulate, self.omega, self.coupling, self.t_end, **options)

    def kurasync(self, tol: float, threads: int | None = 1, **options: Any) -> Solver:
        simulate = self.simulation(tol, threads, **options)
        return lambda: simulate().final

    @cached_property
    def network(self) -> ks.Network:
        return ks.Network(self.weights, "none")

    @cached_property
    def reference(self) -> np.ndarray:
        """SciPy's DOP853 at 1e-13 where that takes seconds, and kurasync at 1e-12 elsewhere."""
        if self.theta0.ndim > 1 or self.n > 10_000:
            return self.kurasync(1e-12, threads=None)()
        options = {"method": "DOP853", "t_eval": [self.t_end], "rtol": 3e-14, "atol": 1e-13}
        return solve_ivp(self.numpy_slope(), (0, self.t_end), self.theta0, **options).y[:, -1]

    def error(self, final: np.ndarray) -> float:
        """The 99.9th percentile of the phase errors.

        The very largest belongs to whichever oscillator is in mid-slip at the end. At N = 1e6 it
        is of order 1 in every solver, and compares nothing.
        """
        return float(np.quantile(np.abs(np.asarray(final) - self.reference), 0.999))

    def matched_tol(self, error: float, method: str) -> tuple[float, float]:
        """A tol on a fixed ladder, the last that does as well as `error`, and its own error.

        The next two rungs must do as well, so that no lucky cancellation is timed.
        """

        def error_at(rung: int) -> float:
            if (method, rung) not in self._errors:
                solver = self.kurasync(10 ** (-rung / TOLS_PER_DECADE), None, method=method)
                self._errors[method, rung] = self.error(solver())
            return self._errors[method, rung]

        rung = 6 * TOLS_PER_DECADE
        # The error is about proportional to tol, so one leap saves most of the walk.
        rung += round(TOLS_PER_DECADE * np.log10(error_at(rung) / error))
        while any(error_at(rung + further) > error for further in range(3)):
            rung += 1
        while rung > 0 and error_at(rung - 1) <= error:
            rung -= 1
        return 10 ** (-rung / TOLS_PER_DECADE), error_at(rung)


@cache
def single(n: int) -> Workload:
    rng = np.random.default_rng(0)
    return Workload(rng.standard_normal(n), 2.5, rng.uniform(-np.pi, np.pi, n))


@cache
def ensemble(runs: int) -> Workload:
    starts = np.random.default_rng(0).uniform(-np.pi, np.pi, (runs, 4))
    return Workload(np.array([-2.0, -1, 1, 2]), 3.5, starts)


def random_graph(n: int, edges: int) -> sparse.csr_array:
    ends = np.random.default_rng(1).integers(n, size=(2, edges), dtype=np.int32)
    one_way = sparse.csr_array((np.ones(edges), tuple(ends)), shape=(n, n))
    graph = one_way + one_way.T
    graph.data[:] = 1
    return graph


@cache
def on_random_graph(n: int, degree: int) -> Workload:
    base = single(n)
    graph = random_graph(n, n * degree // 2)
    return Workload(base.omega, base.coupling / degree, base.theta0, weights=graph)
