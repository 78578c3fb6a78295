import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import kurasync as ks
from reference import FOUR, from_mean_phase, pairwise_force, pairwise_run, wrap

pytestmark = pytest.mark.usefixtures("simd")


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 50])
@pytest.mark.parametrize("copies", [1, 5], ids=["across", "lanes"])
def test_trajectories_agree_with_dop853_on_the_pairwise_equation(simulate, rng, n, copies):
    omega, theta0 = rng.normal(3, 1, n), rng.uniform(-9, 9, n)
    run = simulate(omega, [1.3] * copies, 6, theta0=theta0, tol=1e-11)
    expected = pairwise_run(omega, 1.3, theta0, run.t)
    order = np.exp(1j * expected).mean(axis=1)
    assert_array_equal(run.t, np.linspace(0, 6, 201))
    assert_array_equal(run.theta[-1, 0], theta0)
    assert_array_equal(run.theta[:, -1], run.final)
    assert_allclose(run.theta[-1], expected, rtol=0, atol=2e-9)
    assert_allclose(run.r[-1] * np.exp(1j * run.psi[-1]), order, rtol=0, atol=2e-9)
    assert_allclose(run.mean_frequency[-1], (expected[-1] - theta0) / 6, rtol=0, atol=1e-9)


@pytest.mark.parametrize("n", [1025, 20_003, pytest.param(100_005, marks=pytest.mark.large)])
def test_a_system_of_many_blocks_equals_the_small_one_that_it_repeats(simulate, rng, n):
    size = 5 if n % 5 == 0 else 83
    omega, theta0 = rng.normal(size=(2, size))
    kinds = rng.permutation(n) % size
    run = simulate(omega[kinds], 1.5, 4, theta0=theta0[kinds], t_eval=[1.1, 4], tol=1e-11)
    expected = pairwise_run(omega, 1.5, theta0, run.t)
    assert_allclose(run.theta, expected[:, kinds], rtol=0, atol=1e-9)


@pytest.mark.large
def test_a_system_beyond_the_caches_is_right_and_alike_on_all_threads(rng):
    """With AVX-512, one thread recomputes its sines at this size, and two keep theirs."""
    omega, theta0 = rng.normal(size=(2, 5))
    kinds = rng.permutation(420_005) % 5
    options = {"theta0": theta0[kinds], "t_eval": [0.3, 1], "tol": 1e-11, "lag": 0.2}
    run = ks.simulate(omega[kinds], 1.5, 1, threads=1, **options)
    expected = pairwise_run(omega, 1.5, theta0, run.t, None, 0.2)
    assert_allclose(run.theta, expected[:, kinds], rtol=0, atol=1e-9)
    assert run == ks.simulate(omega[kinds], 1.5, 1, threads=2, **options)


@pytest.mark.parametrize(("method", "order", "steps"), [("RK45", 5, 40), ("DOP853", 8, 10)])
def test_the_fitted_order(rng, method, order, steps):
    omega, theta0 = rng.normal(size=(2, 12))
    expected = pairwise_run(omega, 2, theta0, [4])[0]
    sizes = 4 / (steps * np.array([1, 1.4, 2, 2.8]))
    runs = [ks.simulate(omega, 2, 4, theta0=theta0, dt=h, method=method) for h in sizes]
    errors = [np.abs(run.final - expected).max() for run in runs]
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("method", "evaluations"), [("RK45", 7), ("DOP853", 16)])
def test_one_long_step_and_its_dense_output_equal_scipys(rng, method, evaluations):
    omega, theta0 = rng.normal(size=(2, 9))
    run = ks.simulate(omega, 2, 1, theta0=theta0, dt=1, method=method)
    expected = solve_ivp(
        lambda _, theta: pairwise_force(omega, 2, theta),
        (0, 1), theta0, method, run.t, first_step=1, atol=1e9,
    )  # fmt: skip
    assert_allclose(run.theta, expected.y.T, rtol=0, atol=1e-12)
    assert run.n_evals == expected.nfev == evaluations


@pytest.mark.parametrize(("method", "per_step"), [("RK45", 6), ("DOP853", 12)])
def test_the_error_falls_with_tol(rng, method, per_step):
    omega, theta0 = rng.normal(size=(2, 30))
    expected = pairwise_run(omega, 1.5, theta0, np.linspace(0, 10, 201))
    tols = np.array([1e-4, 1e-6, 1e-8, 1e-10])
    runs = [ks.simulate(omega, 1.5, 10, theta0=theta0, tol=tol, method=method) for tol in tols]
    errors = np.array([np.abs(run.theta - expected).max() for run in runs])
    if method == "RK45":
        assert (errors < 30 * tols).all()
        assert (errors[1:] < errors[:-1] / 20).all()
    else:  # its few long steps make the error scatter about tol
        assert (errors < 5 * tols).all()
        assert np.polyfit(np.log(tols), np.log(errors), 1)[0] == pytest.approx(1, abs=0.15)
    run = ks.simulate(omega, 1.5, 10, theta0=theta0, t_eval=[10], method=method)
    assert run.n_evals == 1 + per_step * (run.n_steps + run.n_rejected)


def test_the_default_method_is_dop853_where_that_saves_work_at_small_errors(rng):
    omega = rng.normal(size=100)
    default, fifth, eighth = (
        ks.simulate(omega, 2.5, 20, seed=0, t_eval=[20], tol=1e-12, method=method)
        for method in (None, "RK45", "DOP853")
    )
    assert (default, default.method, fifth.method) == (eighth, "DOP853", "RK45")
    assert_allclose(eighth.final, fifth.final, rtol=0, atol=1e-8)
    assert eighth.n_evals < fifth.n_evals / 2


def test_the_least_tol_can_be_met(simulate, rng):
    omega, theta0 = rng.normal(size=(2, 40))
    run = simulate(omega, 1.5, 2, theta0=theta0, t_eval=[2], tol=1e-15, max_steps=5000)
    assert_allclose(run.theta, pairwise_run(omega, 1.5, theta0, [2]), rtol=0, atol=1e-12)


def test_one_fast_oscillator_among_many_is_resolved(simulate):
    omega = np.zeros(5000)
    omega[1234] = 40
    rough, fine = (
        simulate(omega, 3, 5, theta0=0 * omega, t_eval=[5], tol=tol) for tol in (1e-8, 1e-13)
    )
    assert np.abs(rough.final - fine.final).max() < 1e-6


def test_sampling_changes_no_step(simulate, rng):
    omega = rng.normal(size=20)
    dense = simulate(omega, 1, 9, seed=1, t_eval=np.repeat(np.linspace(0, 8, 999), 2))
    sparse = simulate(omega, 1, 9, seed=1, t_eval=[2], store_phases=False)
    assert sparse.theta is None
    assert (dense.n_steps, dense.t_stop) == (sparse.n_steps, 9)
    assert_array_equal(dense.final, sparse.final)


def test_two_oscillators_drift_at_the_known_rate_for_a_long_time(simulate):
    beat = np.sqrt(2.0**2 - 1.2**2)
    t_end = 2 * np.pi / beat * 5000
    run = simulate([1e3, 1e3 + 2], 1.2, t_end, theta0=[0, 0], t_eval=[t_end], tol=1e-10)
    assert not run.locked
    assert_allclose(np.diff(run.mean_frequency), beat, rtol=1e-9)
    assert_allclose(run.final.mean(), 1001 * t_end, rtol=1e-15)


def test_offsets_in_frequency_and_phase_cost_no_digits(simulate):
    theta0 = np.array([0.5, -1.0, 2.0, 3.0])
    plain = simulate(FOUR, 2, 10, theta0=theta0, tol=1e-12)
    assert_allclose(
        simulate(np.add(FOUR, 1e9), 2, 10, theta0=theta0, tol=1e-12).r, plain.r, atol=1e-13
    )
    far = theta0 * 1e15
    near = np.arctan2(np.sin(far), np.cos(far))
    runs = [simulate(FOUR, 2, 10, theta0=start, tol=1e-12) for start in (far, near)]
    assert_allclose(runs[0].r, runs[1].r, atol=1e-10)


@pytest.mark.parametrize("scale", [2.0**-660, 2.0**660])
def test_the_unit_of_time_does_not_matter(simulate, scale):
    plain = simulate(FOUR, 4, 40, seed=3)
    scaled = simulate(np.multiply(FOUR, scale), 4 * scale, 40 / scale, seed=3)
    assert scaled.locked
    assert_allclose(scaled.theta, plain.theta, atol=1e-12)


def test_zero_and_negative_coupling(simulate):
    free = simulate(FOUR, 0, 1e6, theta0=[0, 1, 2, 3], t_eval=[0.5, 1e6])
    assert_allclose(free.theta, np.outer(free.t, FOUR) + np.arange(4), rtol=1e-14, atol=1e-14)
    assert not free.locked
    assert simulate([1] * 5, -3, 40, seed=0).r[-1] < 1e-9


@pytest.mark.parametrize("n", [2, 4, 11, 100])
@pytest.mark.parametrize("factor", [1.01, 2, 50])
def test_random_starts_settle_on_the_locked_state(simulate, rng, n, factor):
    omega = rng.normal(size=n)
    coupling = factor * ks.critical_coupling(omega)
    run = simulate(omega, coupling, 2000, runs=9, seed=n, stop_on_lock=True, t_eval=[0, 2000])
    assert run.locked.all()
    assert np.isnan(run.theta[:, 1]).all()
    assert np.isnan(run.r[:, 1]).all()
    assert np.abs(from_mean_phase(run.final) - ks.locked_state(omega, coupling).phases).max() < 1e-7


@pytest.mark.parametrize("factor", [0.999, 1 - 1e-9])
@pytest.mark.parametrize("n", [2, 4, 40])
def test_the_slow_passage_below_k_c_is_no_lock(simulate, rng, n, factor):
    omega = rng.normal(size=n)
    critical = ks.critical_coupling(omega)
    ghost = ks.locked_state(omega, critical).phases
    for options in ({"theta0": ghost}, {"runs": 8, "seed": 0}):
        for t_end in (1, 30, 1000):
            run = simulate(omega, factor * critical, t_end, stop_on_lock=True, **options)
            assert not np.any(run.locked)
            assert np.all(run.t_stop == t_end)


def test_resting_on_a_saddle_is_no_lock():
    assert not ks.simulate([0, 0, 0], 1, 5, theta0=[0, 0, np.pi], stop_on_lock=True).locked
    saddle = [0, np.pi - np.arcsin(0.5)]
    run = ks.simulate([0, 1], 2, 2, theta0=saddle, stop_on_lock=True)
    assert np.ptp(run.mean_frequency) < 1e-12
    assert not run.locked


def test_a_run_that_starts_locked_stops_at_once():
    phases = ks.locked_state(FOUR, 4).phases
    run = ks.simulate(np.add(FOUR, 7), 4, 10, theta0=phases, stop_on_lock=True)
    assert (run.locked, run.t_stop, run.n_steps) == (True, 0, 0)
    assert_allclose(run.mean_frequency, 7, rtol=1e-14)


@pytest.mark.parametrize("runs", [1, 20])
def test_stop_at_r_finds_the_first_crossing(simulate, rng, runs):
    omega = rng.normal(size=12)
    times = np.linspace(0, 30, 6001)
    whole = simulate(omega, 1.2, 30, seed=5, runs=runs, t_eval=times, store_phases=False)
    cut = simulate(omega, 1.2, 30, seed=5, runs=runs, t_eval=times, stop_at_r=0.6)
    reached = (whole.r >= 0.6).any(axis=1)
    first = np.where(reached, times[np.argmax(whole.r >= 0.6, axis=1)], 30)
    assert reached.any()
    assert_allclose(cut.t_stop, first, atol=times[1])
    inside = reached & (cut.t_stop > 0)
    assert_allclose(np.abs(ks.order_parameter(cut.final[inside])), 0.6, atol=1e-7)
    assert_array_equal(np.isnan(cut.r), times > cut.t_stop[:, None])


def test_running_out_of_steps_raises_with_the_result_so_far(simulate):
    message = (
        r"stopped after 50 steps at t = .* of 100; the largest \|omega - mean\| is 750.*max_steps"
    )
    with pytest.raises(ks.IntegrationError, match=message) as caught:
        simulate([0, 0, 0, 1000], 5, 100, seed=0, max_steps=50)
    run = pickle.loads(pickle.dumps(caught.value)).result
    assert run.n_steps == 50
    assert_array_equal(np.isfinite(run.r), run.t <= run.t_stop)
    again = simulate([0, 0, 0, 1000], 5, run.t_stop, seed=0)
    assert np.abs(wrap(again.final - run.final)).max() < 1e-7


@pytest.mark.parametrize(
    ("omega", "coupling"), [([-1e308, 1e308], 1), ([0, 1], 1e308), ([0, 1e30], 1)]
)
@pytest.mark.parametrize("runs", [None, 40])
def test_hopeless_scales_raise_and_do_not_hang(simulate, omega, coupling, runs):
    with pytest.raises(ks.IntegrationError):
        simulate(omega, coupling, 10, seed=0, runs=runs, max_steps=1000)
