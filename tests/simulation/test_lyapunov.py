"""`lyapunov_exponents` over long times. tests/generated holds it against SciPy over short ones."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, laplacian_at

SPREAD = np.linspace(-1, 1, 4)


def test_phase_chaos_of_four_oscillators(simd):
    found = ks.lyapunov_exponents(SPREAD, [0.8, 1, 1.1, 1.2], 5e4, runs=2, seed=0)
    expected = [[0.013, 0, 0, -0.042], [0.053, 0, 0, -0.080], [0.077, 0, 0, -0.129]]
    assert_allclose(found.exponents[1:].mean(axis=1), expected, atol=0.005)
    assert abs(found.exponents[0, :, 0]).max() < 2e-4
    first, *_, last = np.moveaxis(found.exponents[1:], -1, 0)
    assert_allclose(found.dimension[1:], 3 - first / last, atol=0.02)


def test_the_error_is_the_scatter_of_repeated_runs():
    """Two thirds lie within one error. A standard deviation would follow the rare outliers."""
    found = ks.lyapunov_exponents(SPREAD, 1.2, 5000, runs=1000, seed=0, count=1)
    within = abs(found.exponents - np.median(found.exponents)) < found.error
    assert within.mean() == pytest.approx(2 / 3, abs=0.1)
    assert np.isnan(found.dimension).all()


@pytest.mark.parametrize("inertia", [None, 0.7, [1, 0, 2, 0, 0, 0.5]])
@pytest.mark.parametrize("lag", [0, 0.2])
def test_a_locked_run_gives_the_real_parts_of_its_eigenvalues(rng, inertia, lag):
    omega, weights = 0.3 * rng.normal(size=6), rng.uniform(0, 1, (6, 6))
    model = {"network": ks.Network(weights, "none"), "lag": lag}
    phases = ks.locked_state(omega, 1, **model).phases
    slopes = weights * np.cos(phases[None] - phases[:, None] - lag)
    jacobian = slopes - np.diag(slopes.sum(axis=1))
    masses = np.broadcast_to(inertia or 0.0, 6)
    heavy = np.flatnonzero(masses)
    matrix = np.zeros((6 + len(heavy),) * 2)
    matrix[:6, :6] = jacobian * (masses == 0)[:, None]
    for k, i in enumerate(heavy, 6):
        matrix[i, k], matrix[k, :6], matrix[k, k] = 1, jacobian[i] / masses[i], -1 / masses[i]
    found = ks.lyapunov_exponents(omega, 1, 3000, seed=0, inertia=inertia, **model)
    assert_allclose(found.exponents, np.sort(np.linalg.eigvals(matrix).real)[::-1], atol=1e-3)
    assert (found.exponents[0], found.error[0], found.dimension, found.locked) == (0, 0, 1, True)


@pytest.mark.parametrize("coupling", [4, 1e3])
def test_widely_different_rates_keep_their_digits(coupling):
    weights = np.diag([1, 1e-3, 1], 1)
    network = ks.Network(weights + weights.T, "none")
    found = ks.lyapunov_exponents(
        0, coupling, 400 / coupling, network=network, theta0=0, transient=200 / coupling
    )
    rates = -coupling * np.linalg.eigvalsh(laplacian_at(np.zeros(4), weights + weights.T))
    assert_allclose(found.exponents[:2], rates[:2], rtol=1e-5, atol=1e-9)
    assert found.exponents.sum() == pytest.approx(rates.sum(), rel=1e-5)


@pytest.mark.parametrize("count", [1, 7, 8, 9, 17])
def test_some_exponents_of_a_large_network(count):
    graph = nx.barabasi_albert_graph(1100, 1, seed=0)
    graph.add_edges_from(nx.path_graph(1100).edges)
    # A drive that holds the first nodes weakly, and all others firmly, separates the slow modes.
    strength = np.where(np.arange(1100) < 20, 0.2 * np.arange(1100) + 0.1, 6)
    weights = 0.02 * nx.to_numpy_array(graph)
    model = {"network": ks.Network(weights, "none"), "drive": ks.Drive(strength, 0), "theta0": 0}
    found = ks.lyapunov_exponents(0, 0.2, 160, count=count, transient=120, **model)
    rates = np.linalg.eigvalsh(0.2 * laplacian_at(np.zeros(1100), weights) + np.diag(strength))
    assert_allclose(found.exponents, -rates[:count], rtol=1e-3)


def test_the_sum_is_the_mean_trace_with_inertia(rng):
    found = ks.lyapunov_exponents(rng.normal(size=7), 1.5, 300, inertia=2, damping=0.3, seed=0)
    assert found.exponents.sum() == pytest.approx(-7 * 0.3 / 2, rel=1e-5)


def test_threads_executors_and_over_change_no_bit():
    rings = [ks.Network(w * nx.to_numpy_array(nx.cycle_graph(4))) for w in (1, 2)]
    options = {"runs": 9, "seed": 1, "over": {"network": rings, "lag": [0, 0.3]}}
    whole = ks.lyapunov_exponents(SPREAD, 1, 200, threads=1, **options)
    with ThreadPoolExecutor(3) as pool:
        assert whole == ks.lyapunov_exponents(SPREAD, 1, 200, executor=pool, **options)
    single = ks.lyapunov_exponents(SPREAD, 1, 200, runs=9, seed=1, network=rings[1], lag=0.3)
    assert_array_equal(whole.exponents[1, 1], single.exponents)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"delay": 0.1}, "cannot be used with delay: a delay makes"),
        ({"noise": 0.1}, "cannot be used with noise"),
        ({"count": 5}, "only 4 exponents"),
        ({"count": 0}, "count must be at least 1"),
        ({"transient": 10}, "transient must be"),
        ({"method": "Rodas"}, "cannot be used with Lyapunov exponents"),
        ({"over": {"inertia": [0, 1]}}, "from 4 to 8 exponents"),
        ({"omega": np.zeros(10**6)}, "smaller count"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        ks.lyapunov_exponents(**{"omega": FOUR, "coupling": 5, "t_end": 10} | arguments)
