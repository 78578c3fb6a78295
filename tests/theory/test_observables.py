from functools import partial

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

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


@pytest.mark.parametrize("n", [1, 2, 7, 130])
@pytest.mark.parametrize("density", [None, 0, 0.1, 0.9])
def test_velocity_takes_a_lag_for_each_edge(rng, n, density):
    omega, theta, lag = rng.normal(size=n), rng.normal(size=(3, n)) * 3, rng.normal(size=(n, n))
    matrix = None if density is None else rng.normal(size=(n, n)) * (rng.random((n, n)) < density)
    terms = np.sin(theta[:, None] - theta[..., None] - lag) * (1 if matrix is None else matrix)
    found = ks.velocity(omega, -1.7, theta, network=matrix, lag=lag)
    assert_allclose(found, omega - 1.7 * terms.mean(axis=-1), rtol=0, atol=1e-14)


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


@pytest.mark.parametrize("n", [*range(1, 11), 63, 4097, 100_003])
def test_weighted_and_higher_order_parameters_are_their_sums(rng, n):
    theta, weights = rng.normal(1, 2, (2, n)), rng.random((3, 1, n))
    for harmonic in (-1, 0, 1, 2, 7):
        z = np.exp(1j * harmonic * theta)
        assert_allclose(ks.order_parameter(theta, harmonic=harmonic), z.mean(axis=1), 0, 2e-15)
        expected = (weights * z).sum(axis=-1) / weights.sum(axis=-1)
        for scale in (1, 1e308, 1e-300):
            found = ks.order_parameter(theta, weights=scale * weights, harmonic=harmonic)
            assert_allclose(found, expected, 0, 2e-15)


def test_a_mask_picks_a_group():
    theta = np.array([0.3, 1, 2, 4])
    assert ks.order_parameter(theta, weights=theta < 2) == pytest.approx(
        ks.order_parameter([0.3, 1])
    )
    assert ks.order_parameter(theta, weights=5) == pytest.approx(ks.order_parameter(theta))


def test_a_stack_of_masks_gives_each_group_at_each_time_as_the_error_advises():
    theta = ks.simulate([-1, -0.9, 1, 1.1], [0.5, 1, 2], 5, seed=0).theta
    masks = np.array([[1, 1, 0, 0], [0, 0, 1, 1]], bool)
    with pytest.raises(ValueError, match=r"pass theta\[\.\.\., None, :\]"):
        ks.order_parameter(theta, weights=masks)
    expected = np.stack([np.exp(1j * theta[..., mask]).mean(axis=-1) for mask in masks], -1)
    assert_allclose(ks.order_parameter(theta[..., None, :], weights=masks), expected, 0, 1e-15)


@pytest.mark.parametrize("n", [1, 2, 9, 130, 5000])
def test_local_order_is_the_mean_over_each_row(rng, n):
    matrix = sparse.coo_array((rng.normal(size=2 * n), rng.integers(n, size=(2, 2 * n))), (n, n))
    theta = rng.normal(size=(3, n)) * 5
    sizes = abs(matrix.tocsr())
    with np.errstate(invalid="ignore"):
        expected = (sizes @ np.exp(1j * theta.T)).T / (sizes @ np.ones(n))
    for normalize in ("size", "strength"):
        assert_allclose(ks.local_order(theta, ks.Network(matrix, normalize)), expected, 0, 2e-15)


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 3), (9, 1), (2, 3, 20, 5), (700, 30, 4), (2, 520, 130), (33_000, 2)]
)
def test_phase_locking_is_the_mean_over_time(rng, shape):
    theta = rng.normal(size=shape) + 50 * rng.random((shape[-2], 1))
    z = np.exp(1j * theta)
    expected = np.stack([(z * z[..., [i]].conj()).mean(axis=-2) for i in range(shape[-1])], -2)
    means = ks.phase_locking(theta, complex=True)
    assert_allclose(means, expected, 0, 1e-13)
    assert_array_equal(means, means.swapaxes(-1, -2).conj())
    assert (means.diagonal(0, -1, -2) == 1).all()
    found = ks.phase_locking(theta)
    assert_allclose(found, abs(expected), 0, 1e-13)
    assert_array_equal(found, found.swapaxes(-1, -2))
    assert found.max() == found.diagonal(0, -1, -2).min() == 1


def test_the_samples_after_an_early_stop_give_nan():
    omega, ring = [-1, 0, 1], ks.Network(np.roll(np.eye(3), 1, axis=0))
    run = ks.simulate(
        omega, [[0.1], [5]], 10, theta0=[0, 2, 4], stop_at_r=0.95, t_eval=[0, 0.1, 10]
    )
    theta = run.theta[:, 0]
    ended = np.isnan(theta[..., 0])
    assert ended[1].tolist() == [False, False, True]
    measures = [
        ks.order_parameter,
        lambda x: ks.order_parameter(x, weights=[1, 0, 2], harmonic=2),
        lambda x: ks.local_order(x, ring),
        lambda x: ks.velocity(omega, 0, x),
        lambda x: ks.velocity(omega, 1, x, lag=np.eye(3)),
        lambda x: ks.velocity(omega, 1, x, network=np.diag([1, 0], 1)),
        lambda x: np.stack(ks.lyapunov_energy(omega, 0, x), -1),
    ]
    for measure in measures:
        assert np.isnan(measure(theta)[ended]).all()
        assert np.isnan(measure(theta[1, 2])).all()
        assert_array_equal(measure(theta)[~ended], measure(theta[~ended]))
    assert_allclose(ks.phase_locking(theta)[1], ks.phase_locking(theta[1, :2]))
    assert np.isnan(ks.phase_locking(theta[1, 2:])).all()
    means = partial(ks.phase_locking, complex=True)
    assert_allclose(means(theta)[1], means(theta[1, :2]))
    assert np.isnan(means(theta[1, 2:]).view(float)).all()
    for measure in (*measures, ks.phase_locking):
        for bad in ([0, np.nan, np.nan], [np.inf] * 3):
            with pytest.raises(ValueError, match=r"theta must be finite.*theta\[1, "):
                measure([[np.nan] * 3, bad])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ks.order_parameter([0, 1], weights=[1, -1]), "weights must be zero or positive"),
        (lambda: ks.order_parameter([0, 1], weights=[[1, 1], [0, 0]]), "must not all be zero"),
        (lambda: ks.order_parameter([0, 1], weights=[1, np.nan]), "weights must be finite"),
        (lambda: ks.order_parameter([0, 1], weights=[1]), "weights has 1 oscillators but theta"),
        (lambda: ks.order_parameter([0, 1], harmonic=1.5), "harmonic must be an integer"),
        (lambda: ks.order_parameter([0, 1e308], harmonic=2), "too large"),
        (lambda: ks.local_order([0, 1], np.eye(3)), "network has 3 nodes but theta has 2"),
        (lambda: ks.local_order([0, 1], None), "needs a network"),
        (lambda: ks.phase_locking([[0, 1]], complex="yes"), "complex must be"),
        (lambda: ks.phase_locking([0, 1]), r"shape \(\.\.\., T, N\)"),
    ],
)
def test_bad_arguments_of_the_measures_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
