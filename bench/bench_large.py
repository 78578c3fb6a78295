"""Many oscillators and heavy tails: the default method against our own steps on the phases."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pytest

import kurasync as ks
from race import timed
from report import duration
from workloads import PEER_TOL, Workload, single

LARGE = pytest.mark.large
CURVE_ERROR = 1e-4


@cache
def light_tailed(kind: str, n: int) -> Workload:
    base = single(n)
    if kind == "normal":
        return base
    return Workload(np.random.default_rng(1).uniform(-1.7, 1.7, n), base.coupling, base.theta0)


@pytest.mark.parametrize(
    ("kind", "n", "target"),
    [("normal", 10**5, 4), ("uniform", 10**5, 4), pytest.param("normal", 10**6, 8, marks=LARGE)],
)
def test_light_tails(race, kind, n, target):
    work = light_tailed(kind, n)
    other = work.kurasync(PEER_TOL, method="RK45")
    seconds, final = timed(other)
    other_error = work.error(final)
    tol, error = work.matched_tol(other_error, "auto")
    details = {"target": target, "error": error, "other_error": other_error}
    race(
        f"{kind} frequencies, N = {n:,}", "our RK45", work.kurasync(tol), other, seconds, **details
    )


@pytest.mark.parametrize("n", [10**5, pytest.param(10**6, marks=LARGE)])
def test_a_second_thread(race, n):
    calls = (single(n).kurasync(PEER_TOL, threads) for threads in (2, 1))
    race(f"normal frequencies, N = {n:,}, 2 threads", "1 thread", *calls, target=1.5)


@dataclass
class Lorentzian(Workload):
    @cached_property
    def reference(self) -> np.ndarray:
        """The race checks it against DOP853."""
        return self.kurasync(1e-12, threads=None)()

    def curve(self, tol: float, threads: int | None = 1):
        simulate = self.simulation(tol, threads, t_eval=None)
        return lambda: simulate().r


@cache
def lorentzian(n: int) -> Lorentzian:
    """Draws of half-width 1. The largest of 10,000 is 6,763, which is about the usual size."""
    omega = np.random.default_rng(0).standard_cauchy(n)
    return Lorentzian(omega, 4.0, np.random.default_rng(1).uniform(-np.pi, np.pi, n))


@LARGE
def test_lorentzian_phases(race):
    work = lorentzian(10_000)
    ours, other = work.kurasync(PEER_TOL), work.kurasync(PEER_TOL, method="DOP853")
    seconds, final = timed(other)
    errors = {"error": work.error(ours()), "other_error": work.error(final)}
    assert max(errors.values()) < 1000 * PEER_TOL
    name = "Lorentzian, N = 10,000, default tol"
    race(name, "our DOP853", ours, other, seconds, target=10, **errors)


@cache
def tol_for_a_curve() -> tuple[float, float]:
    """The loosest tol that gives r(t) to CURVE_ERROR, as do all tighter ones; and its error."""
    work, found = lorentzian(10_000), None
    exact = work.curve(1e-10, None)()
    for tol in 10 ** np.arange(-6, -2, 0.25):
        error = np.abs(work.curve(tol, None)() - exact).max()
        if error > CURVE_ERROR:
            break
        found = tol, error
    return found


def test_lorentzian_curve(race):
    tol, error = tol_for_a_curve()
    normal = single(10_000).kurasync(PEER_TOL, method="RK45", t_eval=None)
    name = f"Lorentzian, N = 10,000, r(t) to {error:.0e} with tol = {tol:.0e}"
    race(name, "our RK45 on normal ones", lorentzian(10_000).curve(tol), normal, target=1 / 12)


def test_lorentzian_sweep(race):
    def sweep(work, **options):
        options.update(theta0=work.theta0, threads=1)
        return lambda: ks.sweep(work.omega, [work.coupling], work.t_end, **options).r

    ours, normal = sweep(lorentzian(10_000)), sweep(single(10_000), method="RK45")
    assert ours() == pytest.approx(sweep(lorentzian(10_000), store_phases=True)(), abs=1e-5)
    name = "Lorentzian, N = 10,000, a sweep's mean r"
    race(name, "our RK45 on normal ones", ours, normal, target=1 / 12)


@pytest.mark.parametrize("n", [10**4, 10**5, pytest.param(10**6, marks=LARGE)])
def test_lorentzian_growth(results, n):
    solver = lorentzian(n).curve(tol_for_a_curve()[0])
    seconds, r = min((timed(solver) for _ in range(2)), key=lambda pair: pair[0])
    assert r[-1] == pytest.approx(0.5**0.5, abs=0.03)
    results.figures.append((f"Lorentzian, N = {n:,}, r(t) at that tol", duration(seconds)))
