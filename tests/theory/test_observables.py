import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import pairwise_force

pytestmark = pytest.mark.usefixtures("simd")


def sincos_error(x):
    z = ks.order_parameter(x[:, None])
    with mpmath.workdps(30):
        pairs = zip(x.tolist(), z.tolist(), strict=True)
        return max(max(abs(mpmath.cos(a) - b.real), abs(mpmath.sin(a) - b.imag)) for a, b in pairs)


@pytest.mark.parametrize("size", [1, 10, 1e3, 1e6, 1e9, 1e11, 1e13, 1e18, 1e300])
def test_sincos_is_within_3e_16_at_any_size(rng, size):
    assert sincos_error(rng.uniform(-size, size, 1000)) < 3e-16


def test_sincos_at_sector_edges_and_extreme_values():
    edges = np.arange(-64, 65) * (np.pi / 16)
    extremes = [0.0, 5e-324, 1e-200, 1e6, 1e11, 2.0**53, np.finfo(float).max]
    x = np.concatenate([edges, np.nextafter(edges, 99), extremes])
    assert sincos_error(x) < 3e-16


@pytest.mark.parametrize("n", [*range(1, 20), 63, 1000, 4097, 100_003])
def test_order_parameter_is_the_mean_phasor(rng, n):
    theta = rng.normal(1, 2, n)
    assert abs(ks.order_parameter(theta) - np.exp(1j * theta).mean()) < 1e-15
    theta[n // 2] = 1e22
    assert abs(ks.order_parameter(theta) - np.exp(1j * theta).mean()) < 1e-15


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 130])
@pytest.mark.parametrize("lag", [0.0, 0.7])
def test_velocity_equals_the_pairwise_sum(rng, n, lag):
    omega, theta = rng.normal(size=(2, n)) * 3
    expected = pairwise_force(omega, -1.7, theta, lag=lag)
    assert_allclose(ks.velocity(omega, -1.7, theta, lag=lag), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("n", [2, 5, 33])
def test_lyapunov_energy_equals_the_papers_sum_over_pairs(rng, n):
    omega, theta = rng.normal(5, 2, size=(2, n))
    v = pairwise_force(omega - omega.mean(), 2.5, theta)
    pairs = np.cos(theta[:, None] - theta) * (v[:, None] - v) ** 2
    expected = v @ v / 2, -2.5 / n * np.triu(pairs).sum()
    assert_allclose(ks.lyapunov_energy(omega, 2.5, theta), expected, rtol=1e-12)


def test_batches_broadcast_as_in_numpy(rng):
    omega, coupling, theta = rng.normal(size=(2, 1, 1, 5)), rng.random((3, 1)), rng.random((4, 5))
    speeds = ks.velocity(omega, coupling, theta)
    energy, rate = ks.lyapunov_energy(omega, coupling, theta)
    assert speeds.shape == (2, 3, 4, 5)
    for i, j, k in np.ndindex(2, 3, 4):
        one = omega[i, 0, 0], coupling[j, 0], theta[k]
        assert_array_equal(speeds[i, j, k], ks.velocity(*one))
        assert (energy[i, j, k], rate[i, j, k]) == ks.lyapunov_energy(*one)
