import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import root
from scipy.stats import norm

import kurasync as ks
from reference import FOUR


def quantiles(n):
    return (np.arange(n) + 0.5) / n


def mismatch(omega, coupling, lag, r, frequency):
    x = (omega - np.asarray(frequency)[..., None]) / (coupling * np.asarray(r)[..., None])
    beat = np.sqrt(np.abs(1 - x * x))
    f = np.where(np.abs(x) <= 1, beat + 1j * x, 1j * (x - np.sign(x) * beat))
    return f.mean(axis=-1) * np.exp(-1j * lag) / r - 1


def largest_by_scanning(omega, coupling, lag):
    """The largest r that a root finder reaches from the best points of a fine grid."""
    r, frequency = np.meshgrid(
        np.geomspace(0.02, 1, 120), np.linspace(omega.min() - coupling, omega.max() + coupling, 300)
    )
    sizes = np.abs(mismatch(omega, coupling, lag, r, frequency))
    best = 0
    for k in set(zip(sizes.argmin(axis=0), range(120), strict=True)):
        if sizes[k] < 0.03 and r[k] > 0.9 * best:
            found = root(
                lambda y: np.array([mismatch(omega, coupling, lag, *y)]).view(float),
                [r[k], frequency[k]],
            )
            members = (np.abs(omega - found.x[1]) <= coupling * found.x[0]).sum()
            counts = members > 1 and found.x[0] > 0.5 / np.sqrt(len(omega))
            best = max(best, found.x[0] * (np.abs(found.fun).max() < 1e-9 and counts))
    return best


@pytest.mark.parametrize("seed", range(30))
def test_it_is_the_largest_solution(seed):
    rng = np.random.default_rng(seed)
    n, lag = rng.choice([2, 3, 5, 9, 20, 48, 49, 110]), rng.choice([0, 0.3, -1.1])
    omega = rng.standard_t(1 + seed % 4, n) + 4 * (seed % 2) * (rng.random(n) < 0.5)
    coupling = rng.uniform(0.2, 0.99) * min(8, ks.critical_coupling(omega, lag=lag))
    state = ks.partial_state(omega, coupling, lag=lag)
    assert state.r >= largest_by_scanning(omega, coupling, lag) - 1e-8
    assert state.locked.sum() != 1
    if state.r == 0:
        return
    assert abs(mismatch(omega, coupling, lag, state.r, state.frequency)) < 1e-8
    detuning, field = omega - state.frequency, coupling * state.r
    assert_array_equal(state.locked, np.abs(detuning) <= field)
    assert_array_equal(state.mean_frequency == state.frequency, state.locked)
    assert_allclose(
        field * np.sin(state.phases + lag), np.where(state.locked, detuning, np.nan), atol=1e-12
    )


@pytest.mark.parametrize("lag", [0, 0.6])
def test_lorentzian_frequencies_meet_the_infinite_limit(simd, lag):
    omega, couplings = np.tan(np.pi * (quantiles(10_000) - 0.5)), np.array([0, 1, 3, 4, 20])
    state = ks.partial_state(omega, couplings, lag=lag)
    r = np.sqrt(1 - 2 / (couplings[2:] * np.cos(lag)))
    assert_allclose(state.r, [0, 0, *r], atol=1e-5)
    assert_allclose(state.frequency[2:], np.tan(lag) - couplings[2:] * np.sin(lag), atol=1e-3)
    assert np.abs(mismatch(omega, 4, lag, state.r[3], state.frequency[3])) < 1e-10
    assert_array_equal(state.mean_frequency[:2], [omega, omega])
    assert not state.locked[:2].any()
    assert lag or round(state.r[3], 6) == 0.707106


@pytest.mark.parametrize("n", [3, 20, 100, 500, 3000])
def test_there_is_no_cluster_below_the_onset(n):
    omega = norm.ppf(quantiles(n))
    state = ks.partial_state(omega, [0.01, 1, 1.2 if n < 100 else 1.5])
    assert_array_equal(state.r, 0)
    assert_array_equal(state.mean_frequency, [omega] * 3)
    assert not state.locked.any()


@pytest.mark.parametrize("lag", [0, 0.4])
def test_against_simulation(lag):
    omega = norm.ppf(quantiles(2000))
    state = ks.partial_state(omega, 2.3, lag=lag)
    start = ks.simulate(omega, 2.3, 100, theta0=0 * omega, lag=lag, store_phases=False).final
    run = ks.simulate(omega, 2.3, 300, theta0=start, lag=lag, store_phases=False)
    assert_allclose(run.r.mean(), state.r, atol=2e-3)
    assert np.abs((run.final - start) / 300 - state.mean_frequency).mean() < 5e-3


@pytest.mark.parametrize("lag", [0, 0.5, 1.3])
def test_from_the_threshold_up_it_is_the_locked_state(lag):
    omega = np.array([FOUR, [1e6, 1e6 + 1, 1e6 + 1.5, 1e6 + 5]])[:, None]
    couplings = ks.critical_coupling(omega, lag=lag) * [0.9, 1, 2]
    state, locked = (
        call(omega, couplings, lag=lag) for call in (ks.partial_state, ks.locked_state)
    )
    assert_array_equal(state.locked.all(axis=-1), locked.exists)
    for name in ("r", "frequency", "phases"):
        assert_array_equal(getattr(state, name)[:, 1:], getattr(locked, name)[:, 1:])
    assert state.r[1, 0] == ks.partial_state(omega[1, 0], couplings[1, 0], lag=lag).r


def test_extremes():
    assert ks.partial_state([3], 0).r == ks.partial_state([2, 2], 0).r == 1
    assert ks.partial_state(FOUR, 9, lag=2).r == ks.partial_state(FOUR, 0).r == 0
    omega = np.array([0, 0.1, 0.3, 5])
    found = [ks.partial_state(omega * unit, unit).r for unit in (1, 1e-200, 1e200)]
    assert_allclose(found, found[0], rtol=1e-10)
    assert_allclose(ks.partial_state([0, 0, 0, 1e15], 1).r, 0.75, rtol=1e-10)
    assert_allclose(ks.partial_state([0, 0, 0, 1], 1e-200).r, 0.75, rtol=1e-10)
    assert_allclose(ks.partial_state([-1, 0, 1, 2, 3, 3], 1e-200).r, 1 / 3, rtol=1e-10)
