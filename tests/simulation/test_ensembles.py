from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import simpson

import kurasync as ks
from reference import FOUR, pairwise_run


def test_members_broadcast_and_do_not_feel_each_other(simulate, simd, rng):
    omega, coupling = rng.normal(size=(3, 1, 1, 5)), np.array([[0.5], [40.0]])
    theta0 = rng.normal(size=(7, 5))
    batch = simulate(omega, coupling, 3, theta0=theta0, t_eval=[1, 3], tol=1e-11)
    assert batch.theta.shape == (3, 2, 7, 2, 5)
    for i, j, k in [(0, 0, 0), (2, 1, 6), (1, 0, 3)]:
        one = omega[i, 0, 0], coupling[j, 0]
        assert_allclose(batch.theta[i, j, k], pairwise_run(*one, theta0[k], [1, 3]), atol=1e-9)
        alike = simulate(*one, 3, theta0=[theta0[k]] * 4, t_eval=[1, 3], tol=1e-11)
        assert_array_equal(batch.theta[i, j, k], alike.theta[0])
        assert batch.n_steps[i, j, k] == alike.n_steps[0]
        assert batch.n_evals[i, j, k] == alike.n_evals[0]


def test_random_starts_are_uniform_independent_and_the_same_in_both_layouts(simd):
    starts = ks.simulate(np.zeros(11), 0, 1, runs=3000, seed=4, t_eval=[0]).theta[:, 0]
    assert stats.kstest(starts.ravel(), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01
    assert np.abs(np.corrcoef(np.hstack([starts[1:], starts[:-1]]).T) - np.eye(22)).max() < 0.08
    assert_array_equal(ks.simulate(np.zeros(11), 0, 1, seed=4).theta[0], starts[0])


def test_seeds():
    def final(seed):
        return ks.simulate(FOUR, 1, 1, seed=seed).final.tolist()

    unseeded = ks.simulate(FOUR, 1, 1)
    assert final(unseeded.seed) == unseeded.final.tolist() != final(None)
    generator = np.random.default_rng(1)
    assert final(generator) == final(np.random.default_rng(1)) != final(generator)
    assert final(np.int64(5)) == final(5) != final(5 + 2**64)


WORK = {
    "lanes": {"omega": FOUR, "coupling": [2, 4], "runs": 301},
    "members": {"omega": np.linspace(-1, 1, 300), "coupling": [1, 2], "runs": 3},
    "blocks": {"omega": np.linspace(-1, 1, 20_001), "coupling": 2},
    "DOP853 lanes": {"omega": FOUR, "coupling": [2, 4], "runs": 101, "method": "DOP853"},
    "DOP853 blocks": {"omega": np.linspace(-1, 1, 9001), "coupling": 2, "method": "DOP853"},
    "noisy lanes": {"omega": FOUR, "coupling": 2, "runs": 333, "noise": 0.5, "dt": 0.07},
    "noisy blocks": {"omega": np.zeros(9000), "coupling": 2, "noise": 0.5, "dt": 0.1},
    "rows": {
        "omega": np.arange(450.0).reshape(150, 1, 3) % 7,
        "coupling": [1, 5],
        "inertia": [0, 1, 2],
    },
}


@pytest.mark.parametrize("work", WORK)
def test_threads_and_executors_change_no_bit(simd, work):
    options = {"t_end": 4, "t_eval": [1.5, 4], "seed": 9, **WORK[work]}
    alone = ks.simulate(**options, threads=1)
    assert ks.simulate(**options, threads=2) == alone
    with ThreadPoolExecutor(3) as executor:
        assert ks.simulate(**options, executor=executor) == alone


@pytest.mark.large
def test_a_process_pool_changes_no_bit():
    options = {"runs": 40, "seed": 1, "network": np.ones((4, 4)), "store_phases": True}
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        for continuation in (False, True):
            arguments = {**options, "continuation": continuation}
            expected = ks.sweep(FOUR, [1, 3, 5], 10, **arguments)
            assert ks.sweep(FOUR, [1, 3, 5], 10, executor=executor, **arguments) == expected


@pytest.mark.parametrize("pooled", [False, True])
def test_a_failed_member_costs_no_other(pooled):
    coupling = np.array([4.0, 4, 1e5, 4, 4])
    with ThreadPoolExecutor(2) as pool:
        options = {"seed": 0, "max_steps": 2000, "method": "DOP853"}
        options["executor"] = pool if pooled else None
        with pytest.raises(ks.IntegrationError, match="member 2 stopped after 2000") as caught:
            ks.simulate(FOUR, coupling, 50, **options)
        with pytest.raises(
            ks.IntegrationError, match=r"3 of 15 members failed \(\(2, 0\)"
        ) as swept:
            ks.sweep(FOUR, coupling, 50, runs=3, **options)
    good = coupling == 4
    assert_array_equal(caught.value.failed, ~good)
    expected = ks.simulate(FOUR, [4] * 5, 50, seed=0, method="DOP853")
    assert_array_equal(caught.value.result.theta[good], expected.theta[good])
    assert_array_equal(np.isfinite(swept.value.result.r_mean), good)


@pytest.mark.parametrize("runs", [1, 5])
def test_sweep_averages_r_over_the_time_after_the_transient(simd, runs):
    couplings, times = [0.5, 2.5, 4], np.linspace(3, 12, 2001)
    shared = {"runs": runs, "seed": 2, "tol": 1e-10}
    run = ks.simulate(FOUR, couplings, 12, t_eval=times, **shared)
    result = ks.sweep(FOUR, couplings, 12, transient=3, store_phases=True, **shared)
    assert result.r.shape == result.locked.shape == (3, runs)
    assert_allclose(result.r, simpson(run.r, x=times) / 9, atol=2e-4)  # r has kinks at zero
    assert_allclose(result.r[2], simpson(run.r[2], x=times) / 9, atol=1e-8)
    assert_allclose(result.final, run.final, atol=1e-7)
    assert_array_equal([result.r_mean, result.r_std], [result.r.mean(-1), result.r.std(-1)])
    assert_allclose(
        ks.sweep(FOUR, couplings, 12, t_eval=times, **shared).r, run.r.mean(-1), atol=1e-13
    )


@pytest.mark.parametrize("stop_on_lock", [False, True])
def test_sweep_finds_the_exact_branch(simd, stop_on_lock):
    omega = np.array([FOUR, [0, 0, 1, 3]])
    couplings = np.array([1, 3.4, 6])
    result = ks.sweep(omega, couplings, 200, runs=6, seed=0, stop_on_lock=stop_on_lock)
    exact = ks.locked_state(omega[:, None], couplings)
    assert_array_equal(result.locked.all(axis=-1), exact.exists)
    assert_allclose(result.r_mean[:, 1:], exact.r[:, 1:], atol=1e-8)
    assert result.final is None


def test_continuation_starts_each_coupling_where_the_last_ended():
    options = {"inertia": 0.7, "tol": 1e-11}
    result = ks.sweep(
        FOUR, [1, 5, 2], 3, runs=2, seed=1, continuation=True, store_phases=True, **options
    )
    start = {"theta0": result.final[1], "velocity0": result.final_velocity[1]}
    assert_allclose(result.final[2], ks.simulate(FOUR, 2, 3, **start, **options).final, atol=1e-8)


def test_a_progress_bar_is_shown_on_request_only(capsys):
    ks.sweep(FOUR, [1, 2], 5, runs=9, seed=0)
    assert capsys.readouterr().err == ""
    ks.sweep(FOUR, [1, 2], 5, runs=9, seed=0, progress=True, continuation=True)
    assert "100%" in capsys.readouterr().err
