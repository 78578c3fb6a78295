"""Windows of Moebius maps, and the far outliers that they do not step."""

from functools import cache, partial

import numpy as np
import pytest
from scipy.integrate import simpson

import kurasync as ks
from reference import dop853, pairwise_run, wrap

moebius = partial(ks.simulate, method="Moebius")
on_phases = partial(ks.simulate, method="DOP853", tol=1e-13)

TIMES = np.linspace(0, 3, 7)


def normal(n):
    return np.random.default_rng(n).standard_normal(n)


def lorentzian(n):
    return np.tan(np.pi * (np.random.default_rng(n).permutation(n) + 0.4) / n - np.pi / 2)


def scattered(n):
    return np.random.default_rng(n + 1).uniform(-np.pi, np.pi, n)


def with_outliers(n, *outliers):
    return np.concatenate([normal(n - len(outliers)), outliers])


def order(run):
    return run.r * np.exp(1j * run.psi)


def mean_field_run(omega, coupling, theta0, times, lag=0.0):
    def slope(theta):
        z = np.exp(1j * theta)
        return omega + (coupling * np.exp(-1j * lag) * z.mean() * z.conj()).imag

    return dop853(slope, theta0, times)


N = 601
FREQUENCIES = {
    "normal": normal(N),
    "identical": np.full(N, 0.7),
    "two tight clusters": np.sign(normal(N)) + 1e-9 * normal(N),
    "whole numbers": np.round(normal(N)),
    "a cluster far off": normal(N) + 40 * (np.arange(N) < 60),
    "a long tail": np.clip(lorentzian(N), -60, 40 + normal(N)),
}
#: The coupling, the lag, and the range of the start as a share of a turn.
SETTINGS = [(3, 0, 1), (3, 0.8, 0), (0, 0, 1), (-4, 0.3, 0.5), (25, -0.4, 1)]


@cache
def solution(name, coupling, lag, width):
    return mean_field_run(FREQUENCIES[name], coupling, width * scattered(N), TIMES, lag)


@pytest.mark.parametrize("name", FREQUENCIES)
@pytest.mark.parametrize(("coupling", "lag", "width"), SETTINGS)
def test_error_follows_the_tolerance(simd, name, coupling, lag, width):
    expected = solution(name, coupling, lag, width)
    run = partial(
        moebius, FREQUENCIES[name], coupling, 3, theta0=width * scattered(N), lag=lag, t_eval=TIMES
    )
    for tol in (1e-3, 1e-5, 1e-8, 1e-10, 1e-13):
        # The second term is the error of the reference.
        assert np.abs(run(tol=tol).theta - expected).max() < 50 * tol + 3e-10
        lean = run(tol=tol, store_phases=False)
        assert np.abs(order(lean) - np.exp(1j * expected).mean(axis=1)).max() < 5 * tol + 1e-11
        assert lean.method == "Moebius"


@pytest.mark.parametrize("n", [1, 2, 3, 9, 23, 24, 25, 31, 32, 33, 50, 193])
def test_any_size_meets_the_pairwise_sum(simd, n):
    omega, theta0 = 0.02 * normal(n), scattered(n)
    run = moebius(omega, 2, 3, theta0=theta0, lag=0.2, t_eval=TIMES, tol=1e-10)
    expected = pairwise_run(omega, 2, theta0, TIMES, lag=0.2)
    assert np.abs(run.theta - expected).max() < 1e-8
    assert np.abs(run.mean_frequency - (expected[-1] - theta0) / 3).max() < 1e-8
    assert np.array_equal(run.theta[0], theta0)
    assert np.array_equal(run.theta[-1], run.final)


def test_the_tightest_tolerance_reaches_rounding():
    options = {"theta0": scattered(3000), "t_eval": TIMES}
    expected = on_phases(normal(3000), 3, 3, **{**options, "tol": 1e-15})
    assert (
        np.abs(moebius(normal(3000), 3, 3, tol=1e-13, **options).theta - expected.theta).max()
        < 1e-12
    )


def test_an_even_ring_of_phases_hides_no_harmonic():
    """All sums of z^m vanish but those of m = 5, 10 and so on."""
    theta0 = 2 * np.pi / 5 * np.arange(600.0)
    theta0[:300], omega = 0, np.repeat([0.0, 0.3], 300)
    run = moebius(omega, 4, 3, theta0=theta0, t_eval=TIMES)
    assert np.abs(run.theta - mean_field_run(omega, 4, theta0, TIMES)).max() < 1e-7


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_the_unit_of_time_does_not_matter(unit):
    omega = with_outliers(N, 3e4)
    runs = [
        moebius(omega * u, 3 * u, 3 / u, theta0=scattered(N), t_eval=[0.0], tol=1e-6)
        for u in (1, unit)
    ]
    assert np.abs(runs[0].final - runs[1].final).max() < 1e-5
    assert runs[1].n_steps < 2 * runs[0].n_steps < 200


def test_large_offsets_cost_no_digits():
    omega, turns = np.round(normal(N) * 2**20) / 2**20, 2 * np.pi * np.round(1e4 * normal(N))
    plain = moebius(omega, 3, 3, theta0=scattered(N), t_eval=TIMES)
    shifted = moebius(omega + 2.0**20, 3, 3, theta0=scattered(N) + turns, t_eval=TIMES)
    assert np.abs(shifted.theta - turns - 2.0**20 * TIMES[:, None] - plain.theta).max() < 1e-7
    assert np.abs(shifted.r - plain.r).max() < 1e-9


def test_a_long_run_keeps_its_turns():
    options = {"theta0": scattered(N), "t_eval": [150.0, 300.0]}
    run, expected = moebius(normal(N), -1, 300, **options), on_phases(normal(N), -1, 300, **options)
    assert np.abs(run.theta - expected.theta).max() < 1e-6


def test_a_batch_equals_its_members():
    omega, couplings = np.stack([0.1 * normal(40), normal(40)]), np.array([[0.0], [2.0], [-1.0]])
    batch = moebius(omega, couplings, 3, theta0=scattered(40), t_eval=TIMES)
    for k, j in np.ndindex(3, 2):
        alone = moebius(omega[j], couplings[k, 0], 3, theta0=scattered(40), t_eval=TIMES)
        assert np.array_equal(batch.theta[k, j], alone.theta)


@pytest.mark.parametrize(
    ("omega", "tol"),
    [(normal(20_000), 1e-8), (normal(20_000) / 9, 1e-8), (lorentzian(20_000), 1e-3)],
)
def test_threads_change_no_bit(simd, omega, tol):
    one, *others = (
        moebius(omega, 4, 9, seed=1, t_eval=3 * TIMES, tol=tol, threads=k) for k in (1, 2, 5)
    )
    for other in others:
        assert np.array_equal(one.theta, other.theta)
        assert np.array_equal(one.r, other.r)


@pytest.mark.parametrize(("omega", "tol"), [(normal(N), 1e-9), (with_outliers(N, 2e3), 1e-5)])
def test_a_run_in_two_parts(omega, tol):
    first = moebius(omega, 3, 1.25, theta0=scattered(N), tol=tol)
    second = moebius(omega, 3, 3, start=first, t_eval=TIMES[3:], tol=tol)
    expected = on_phases(omega, 3, 3, theta0=scattered(N), t_eval=TIMES[3:])
    assert np.abs(second.theta - expected.theta).max() < 30 * tol


def test_the_step_budget_holds():
    with pytest.raises(ks.IntegrationError, match="max_steps"):
        moebius(normal(N), 3, 1e3, seed=1, max_steps=50)


class TestFarOutliers:
    @pytest.mark.parametrize(("coupling", "lag", "width"), SETTINGS[:4])
    @pytest.mark.parametrize("outliers", [[1500], [-900, 1200, 2000], [1500, 1500.01]])
    def test_error_follows_the_tolerance(self, simd, coupling, lag, width, outliers):
        call = (with_outliers(300, *outliers), coupling, 3)
        options = {"theta0": width * scattered(300), "lag": lag, "t_eval": TIMES}
        expected = on_phases(*call, **{**options, "tol": 1e-11})
        for tol in (1e-3, 1e-4, 1e-5, 1e-6, 1e-8):
            assert (
                np.abs(moebius(*call, tol=tol, **options).theta - expected.theta).max() < 30 * tol
            )
            lean = moebius(*call, tol=tol, store_phases=False, **options)
            assert np.abs(order(lean) - order(expected)).max() < 2 * tol

    @pytest.mark.parametrize("outlier", [1e7, -1e12])
    def test_a_lone_one_costs_nothing_and_leaves_the_rest_alone(self, outlier):
        theta0 = scattered(N)
        run = ks.simulate(with_outliers(N, outlier), 3, 3, theta0=theta0, t_eval=TIMES)
        rest = mean_field_run(normal(N - 1), 3 * (N - 1) / N, theta0[:-1], TIMES)
        assert run.n_steps < 100
        assert np.abs(run.theta[:, :-1] - rest).max() < 1e-7
        assert run.mean_frequency[-1] == pytest.approx(outlier, rel=1e-13)

    def test_a_close_pair_is_resolved_where_it_matters(self):
        def steps(gap, tol):
            return moebius(with_outliers(N, 5e3, 5e3 + gap), 3, 3, seed=1, tol=tol).n_steps

        assert steps(0.01, 1e-5) > 1000
        assert steps(5e3, 1e-5) < 100
        assert steps(0.01, 1e-2) < 100

    def test_steps_do_not_grow_with_a_lorentzian_population(self):
        small, large = (
            ks.simulate(lorentzian(n), 4, 2, seed=1, tol=1e-3, store_phases=False)
            for n in (2000, 50_000)
        )
        assert large.n_steps < 2 * small.n_steps < 1000

    def test_r_of_a_lorentzian_population(self):
        call, options = (lorentzian(1500), 4, 10), {"seed": 2, "store_phases": False}
        expected = on_phases(*call, **{**options, "tol": 1e-9})
        run = ks.simulate(*call, tol=1e-4, **options)
        assert run.n_steps < expected.n_steps / 4
        assert np.abs(run.r - expected.r).max() < 1e-4


class TestAverages:
    @staticmethod
    def by_samples(omega, coupling, theta0, count):
        times = np.linspace(2, 6, count)
        options = {"theta0": theta0, "t_eval": times, "store_phases": False, "tol": 1e-10}
        r = on_phases(omega, coupling, 6, **options).r
        mean = simpson(r, x=times) / 4
        return mean, np.sqrt(simpson((r - mean) ** 2, x=times) / 4)

    @pytest.mark.parametrize("coupling", [-3, 0, 1, 3, 12])
    @pytest.mark.parametrize(
        "omega",
        [normal(N), with_outliers(N, 4e3, -2.5e3), np.append(np.zeros(40), 3e3)],
        ids=["normal", "outliers", "one outlier among few"],
    )
    def test_mean_and_deviation_of_r(self, omega, coupling):
        theta0 = scattered(len(omega))
        found = ks.sweep(omega, [coupling], 6, transient=2, theta0=theta0, method="Moebius")
        mean, deviation = self.by_samples(omega, coupling, theta0, 20_001)
        assert found.r.item() == pytest.approx(mean, abs=2e-6)
        assert found.metastability.item() == pytest.approx(deviation, abs=1e-5)

    def test_a_sweep_does_not_resolve_far_outliers(self):
        omega = with_outliers(N, 1e6, -3e5)
        found = ks.sweep(omega, [1, 3], 6, seed=1, max_steps=500)
        assert found.method == "Moebius"

    def test_over_samples(self):
        options = {"theta0": scattered(N), "t_eval": TIMES}
        found = ks.sweep(with_outliers(N, 4e3), [3], 3, method="Moebius", **options)
        expected = on_phases(with_outliers(N, 4e3), 3, 3, **options).r
        assert found.r.item() == pytest.approx(expected.mean(), abs=1e-6)


class TestStops:
    @pytest.mark.parametrize("target", [0.01, 0.1, 0.5, 0.8])
    @pytest.mark.parametrize(("omega", "tol"), [(normal(N), 1e-9), (with_outliers(N, 3e3), 1e-6)])
    def test_first_crossing(self, omega, tol, target):
        options = {"theta0": scattered(N), "stop_at_r": target}
        run, expected = moebius(omega, 4, 9, tol=tol, **options), on_phases(omega, 4, 9, **options)
        assert run.t_stop == pytest.approx(expected.t_stop, abs=100 * tol)
        assert np.abs(run.final - expected.final).max() < 1e3 * tol
        assert abs(np.exp(1j * run.final).mean()) >= target - 1e-14

    @pytest.mark.parametrize("method", ["Moebius", "auto"])
    @pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-12])
    @pytest.mark.parametrize("share", [0.9, 1.2, 10])
    def test_locks_above_the_critical_coupling_alone(self, method, tol, share):
        omega = np.linspace(-1, 1, 2000)
        coupling = share * ks.critical_coupling(omega)
        run = partial(
            ks.simulate,
            omega,
            coupling,
            90 / share,
            theta0=0.3 * scattered(2000),
            t_eval=[0.0],
            tol=tol,
        )
        stopped = run(stop_on_lock=True, method=method)
        assert run(method=method).locked == stopped.locked == (share > 1)
        if share > 1:
            phases = ks.locked_state(omega, coupling).phases
            assert stopped.t_stop < 90 / share
            assert np.ptp(wrap(stopped.final - phases - stopped.final[0] + phases[0])) < max(
                tol, 1e-10
            )

    @pytest.mark.parametrize("coupling", [0, 2, -2])
    def test_a_start_at_rest(self, coupling):
        run = moebius(np.full(50, 1.5), coupling, 2, theta0=np.zeros(50), stop_on_lock=True)
        assert run.locked == (coupling >= 0)
        assert run.t_stop == (0 if run.locked else 2)
        assert run.mean_frequency == pytest.approx(1.5)


class TestChoice:
    @pytest.mark.parametrize(
        ("omega", "options", "chosen"),
        [
            (normal(599), {}, False),
            (normal(600), {}, True),
            (normal(700), {"tol": 1e-7}, True),
            (normal(700), {"tol": 1e-6}, False),
            (normal(999) / 2, {}, False),
            (normal(1000) / 2, {}, True),
            (normal(1500) / 2, {"tol": 1e-7}, True),
            (normal(1500) / 2, {"tol": 1e-6}, False),
            (lorentzian(255), {}, False),
            (lorentzian(256), {}, True),
            (normal(1000), {"t_end": 0.5}, False),
            (normal(1000), {"t_end": 0.7}, True),
            (normal(1000), {"t_eval": np.linspace(0, 6, 500)}, False),
            (normal(1000), {"t_eval": np.linspace(0, 6, 500), "store_phases": False}, True),
        ],
    )
    def test_both_sides_of_each_switch(self, omega, options, chosen):
        options = {"t_end": 6, "t_eval": [0.5], "seed": 1, **options}
        run = ks.simulate(omega, 2, **options)
        expected = on_phases(omega, 2, **{**options, "tol": 1e-12})
        assert ("Moebius" in run.method) == chosen
        assert np.abs(run.final - expected.final).max() < 30 * options.get("tol", 1e-8)

    @pytest.mark.parametrize(("n", "t_end"), [(1000, 30), (3000, 300)])
    def test_a_lock_is_handed_over(self, n, t_end):
        """At once if the system is too small for cells, and else when it has lasted."""
        omega, options = np.linspace(-1, 1, n), {"theta0": scattered(n)}
        run, expected = (
            simulate(omega, 6, t_end, t_eval=np.linspace(0, t_end, 31), **options)
            for simulate in (ks.simulate, on_phases)
        )
        assert {"Moebius"} < set(run.method.split("+"))
        assert run.locked
        assert np.abs(run.theta - expected.theta).max() < 1e-5
        assert np.abs(order(run) - order(expected)).max() < 1e-8

        found, plain = (
            ks.sweep(omega, [6], t_end, transient=0, method=method, **options)
            for method in ("auto", "DOP853")
        )
        assert {"Moebius"} < set(found.method.split("+"))
        assert found.r == pytest.approx(plain.r, abs=1e-6)
        assert found.metastability == pytest.approx(plain.metastability, abs=1e-6)


class TestNearALock:
    """Grids stand for cells of frequency and phase."""

    OMEGA = np.random.default_rng(0).uniform(-1, 1, 2501)

    @staticmethod
    def check(omega, coupling, theta0, t_end, lag=0.0):
        options = {"theta0": theta0, "lag": lag, "t_eval": np.linspace(0, t_end, 9)}
        expected = on_phases(omega, coupling, t_end, **options)
        for tol in (1e-4, 1e-8, 1e-11):
            run = moebius(omega, coupling, t_end, tol=tol, **options)
            assert np.abs(run.theta - expected.theta).max() < 30 * tol
            assert run.locked == expected.locked
            lean = moebius(omega, coupling, t_end, tol=tol, store_phases=False, **options)
            assert np.abs(order(lean) - order(expected)).max() < 5 * tol
        return moebius(omega, coupling, t_end, **options)

    @pytest.mark.parametrize("lag", [0, 0.6])
    @pytest.mark.parametrize("scale", [0, 1e-9, 0.3])
    def test_the_approach_takes_long_steps(self, simd, scale, lag):
        turns = 2 * np.pi * np.round(5 * normal(2501))
        run = self.check(scale * self.OMEGA, 8, 3 + turns + 0.01 * scattered(2501), 20, lag)
        assert run.n_steps < 70  # windows of maps would take over 150

    def test_stragglers_at_the_top_of_the_hill(self):
        theta0 = 0.01 * scattered(2501)
        theta0[:3] = np.pi + np.array([0.05, -0.03, 0.04])
        assert self.check(0.01 * self.OMEGA, 8, theta0, 20).n_steps < 120

    @pytest.mark.parametrize("share", [0.98, 1.001, 1.3])
    def test_close_to_the_critical_coupling(self, share):
        critical = ks.critical_coupling(self.OMEGA)
        start = ks.locked_state(self.OMEGA, 1.02 * critical).phases
        self.check(self.OMEGA, share * critical, start, 15)

    @pytest.mark.parametrize(("coupling", "lag"), [(-3, 0), (3, 1.5), (3, 1.7)])
    def test_a_cluster_that_falls_apart(self, coupling, lag):
        self.check(0.1 * self.OMEGA, coupling, 0.02 * scattered(2501), 6, lag)
