import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import kurasync as ks
from reference import pairwise_force

pytestmark = pytest.mark.usefixtures("simd")

# Multiples of 1/1024, so that a whole shift or a power of two changes no digit.
on_grid = st.lists(st.integers(-9999, 9999), min_size=1, max_size=40).map(
    lambda values: np.array(values) / 1024
)
anywhere = st.lists(st.floats(-1e100, 1e100, allow_subnormal=False), min_size=1, max_size=40)


def values(omega):
    at = ks.thresholds(omega)
    return np.array([at.k_c, at.k_s, at.k_p, at.k_a, at.k_lambda])


@given(on_grid, st.randoms(use_true_random=False))
def test_permutation_moves_the_phases_along(omega, random):
    order = random.sample(range(len(omega)), len(omega))
    assert_allclose(values(omega[order]), values(omega), rtol=1e-13)
    coupling = 1.2 * ks.critical_coupling(omega)
    phases = ks.locked_state(omega, coupling).phases
    assert_allclose(ks.locked_state(omega[order], coupling).phases, phases[order], atol=1e-13)


@given(on_grid, st.integers(-(10**9), 10**9), st.integers(-900, 900))
def test_shift_changes_nothing_and_scale_scales(omega, shift, exponent):
    assert_allclose(values(omega + shift), values(omega), rtol=1e-14)
    assert_allclose(values(omega * 2.0**exponent), values(omega) * 2.0**exponent, rtol=1e-14)


@given(anywhere)
def test_thresholds_are_ordered_and_bounded(omega):
    at = ks.thresholds(omega)
    spread = max(omega) - min(omega)
    assert spread / 2 <= at.k_c <= at.k_s <= at.k_p <= 2 * spread
    assert ks.locked_state(omega, at.k_c).exists


@given(on_grid, st.floats(1, 1000))
def test_the_locked_state_solves_the_equations(omega, factor):
    coupling = factor * ks.critical_coupling(omega)
    state = ks.locked_state(omega, coupling)
    residual = pairwise_force(omega, coupling, state.phases) - state.frequency
    assert np.abs(residual).max() <= 1e-14 * (coupling + np.abs(omega).max())
    assert abs(ks.order_parameter(state.phases) - state.r) < 1e-14
