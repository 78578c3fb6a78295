"""Averages and crossings, where steps are long and r has corners."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, pairwise_run

pytestmark = pytest.mark.usefixtures("simd")
layouts = pytest.mark.parametrize("copies", [1, 5], ids=["across", "lanes"])
methods = pytest.mark.parametrize("method", ["auto", "RK45", "DOP853"])


def mean_of_abs_cos(begin, end):
    def integral(t):
        turns = np.floor(t / np.pi + 0.5)
        return 2 * turns + np.sin(t - np.pi * turns)

    return (integral(end) - integral(begin)) / (end - begin)


@layouts
@methods
@pytest.mark.parametrize("steps", [{}, {"dt": 0.07}, {"dt": 77}], ids=str)
def test_free_oscillators_have_the_mean_of_a_cosine(copies, method, steps):
    result = ks.sweep([-1, 1], [0] * copies, 1000, theta0=[0, 0], method=method, **steps)
    mean = mean_of_abs_cos(500, 1000)
    assert mean == pytest.approx(0.63672, abs=1e-5)
    assert_allclose(result.r_mean, mean, rtol=0, atol=1e-6)
    square = 0.5 + (np.sin(2000) - np.sin(1000)) / 2000
    assert_allclose(result.metastability, np.sqrt(square - mean**2), rtol=0, atol=2e-6)


@methods
def test_two_separate_pairs(method):
    pairs = ks.Network(np.kron(np.eye(2), [[0, 1], [1, 0]]), "none")
    result = ks.sweep([0, 0, 1, 1], [0.1], 100, theta0=0, network=pairs, method=method)
    assert mean_of_abs_cos(25, 50) == pytest.approx(0.63480, abs=1e-5)
    assert_allclose(result.r_mean, mean_of_abs_cos(25, 50), rtol=0, atol=1e-6)


@pytest.mark.parametrize("n", [2, 3, 4, 30])
@pytest.mark.parametrize("coupling", [0, 1e-3, 0.3, 1.5, 6, -2])
def test_averages_agree_with_a_fine_sum(rng, n, coupling):
    omega, theta0 = 2 * rng.normal(size=(2, n))
    times = 1.7 + 7.3 * (np.arange(30_000) + 0.5) / 30_000
    z = np.exp(1j * pairwise_run(omega, coupling, theta0, times))
    r, locking = np.abs(z.mean(axis=1)), np.abs(z.conj().T @ z) / len(times)
    options = {"theta0": theta0, "transient": 1.7, "phase_locking": True}
    for method in ("RK45", "DOP853"):
        for copies in (1, 5):
            result = ks.sweep(omega, [coupling] * copies, 9, method=method, **options)
            assert_allclose(result.r, r.mean(), rtol=0, atol=1e-6)
            assert_allclose(result.metastability, r.std(), rtol=0, atol=2e-6)
            assert_allclose(result.phase_locking[-1, 0], locking, rtol=0, atol=1e-6)


@layouts
@pytest.mark.parametrize("model", [{}, {"noise": 0.5, "dt": 0.01}, {"delay": 0.3}], ids=str)
def test_measures_over_samples_and_over_time_are_those_of_the_stored_phases(copies, model):
    times = np.linspace(2, 6, 401)
    shared = {"seed": 1, "runs": copies, **model}
    run = ks.simulate(FOUR, [1, 3], 6, t_eval=times, **shared)
    expected = [run.r.mean(-1), run.r.std(-1), ks.phase_locking(run.theta)]
    for averaging, error in (({"t_eval": times}, 1e-7), ({"transient": 2}, 5e-3)):
        result = ks.sweep(FOUR, [1, 3], 6, phase_locking=True, **averaging, **shared)
        found = [result.r, result.metastability, result.phase_locking]
        for ours, theirs in zip(found, expected, strict=True):
            assert_allclose(ours, theirs, rtol=0, atol=error)
        signed = ks.sweep(FOUR, [1, 3], 6, phase_locking="complex", **averaging, **shared)
        assert_allclose(signed.phase_locking, ks.phase_locking(run.theta, complex=True), 0, error)


@pytest.mark.parametrize("stop", [False, True])
def test_a_locked_run_has_no_metastability_and_full_locking(stop):
    result = ks.sweep(FOUR, [5], 100, runs=6, seed=0, phase_locking=True, stop_on_lock=stop)
    assert result.metastability.max() < 1e-8
    assert_allclose(result.phase_locking, 1, atol=1e-12)
    assert ks.sweep(FOUR, [5], 1).phase_locking is None


def test_a_failed_member_has_no_averages():
    with pytest.raises(ks.IntegrationError) as caught:
        ks.sweep([[0, 1], [0, 1e9]], [0], 10, seed=0, max_steps=99, phase_locking=True)
    result = caught.value.result
    for measure in (result.r, result.metastability, result.phase_locking):
        assert_array_equal(np.isnan(measure).reshape(2, -1).all(axis=1), [False, True])


@layouts
@methods
def test_the_first_crossing_is_found_inside_a_long_step(copies, method):
    run = ks.simulate([-1, 1], [1e-3] * copies, 100, theta0=[0, 3], stop_at_r=0.999, method=method)
    assert_allclose(run.t_stop, 1.596, atol=2e-3)


@layouts
@methods
@pytest.mark.parametrize("gap", [1e-1, 1e-4, 1e-8])
@pytest.mark.parametrize("begin", [0.7, 3.0, 5.5])
def test_a_peak_that_barely_reaches_the_target(copies, method, gap, begin):
    options = {"theta0": [0, begin], "stop_at_r": np.cos(gap**0.5), "method": method}
    run = ks.simulate([-1, 1], [0] * copies, 1e5, **options)
    assert_allclose(run.t_stop, np.pi - begin / 2 - gap**0.5, rtol=0, atol=1e-7)


def test_a_peak_that_barely_misses_the_target():
    """Three free oscillators, of which two stay a radian apart."""
    peak = (1 + 2 * np.cos(0.5)) / 3
    stops = [
        ks.simulate([0, 0, 1], 0, 500, theta0=[0, 1, 3], stop_at_r=peak + excess).t_stop
        for excess in (-1e-7, 1e-7)
    ]
    assert stops == [pytest.approx(2 * np.pi - 2.5, abs=1e-2), 500]
