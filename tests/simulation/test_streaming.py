"""At width 8, RK45 has variants of its own for systems that outgrow each cache."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import pairwise_run


@pytest.mark.parametrize("n", [15_995, 16_009, 399_994, 400_001])
def test_many_copies_of_seven_oscillators_move_as_the_seven_do(simd, rng, n):
    omega, theta0 = rng.normal(size=(2, 7))
    times = [0.07, 0.2]
    options = {"theta0": np.resize(theta0, n), "t_eval": times, "tol": 1e-10, "method": "RK45"}
    alone, shared = (ks.simulate(np.resize(omega, n), 2, 0.2, threads=k, **options) for k in (1, 2))
    expected = pairwise_run(omega, 2, theta0, times)
    assert_allclose(alone.theta, np.tile(expected, n // 7), atol=1e-8, rtol=0)
    assert_array_equal(alone.theta, shared.theta)  # half the share takes another variant
