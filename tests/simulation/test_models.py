"""Networks, lag, inertia and noise in simulation."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import kurasync as ks
from reference import FOUR, dop853, pairwise_force, pairwise_run, wrap

pytestmark = pytest.mark.usefixtures("simd")
layouts = pytest.mark.parametrize("copies", [1, 5], ids=["across", "lanes"])


def signed_digraph(rng, n, density):
    return rng.normal(0.6, 1, (n, n)) * (rng.random((n, n)) < density)


@layouts
@pytest.mark.parametrize("density", [0.12, 0.8], ids=["sparse", "dense"])
@pytest.mark.parametrize("normalize", ["size", "degree", "none"])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_directed_graph_with_lag_agrees_with_scipy(
    simulate, rng, copies, density, normalize, weighted
):
    n = 19
    matrix = signed_digraph(rng, n, density)
    matrix = matrix if weighted else 1.0 * (matrix != 0)
    degrees = np.maximum((matrix != 0).sum(axis=1, keepdims=True), 1)
    weights = matrix / {"size": n, "degree": degrees, "none": 1}[normalize]
    omega, theta0 = rng.normal(size=(2, n))
    model = {"network": ks.Network(matrix, normalize), "lag": 0.4}
    expected = pairwise_force(omega, 0.8, theta0, weights, 0.4)
    assert_allclose(ks.velocity(omega, 0.8, theta0, **model), expected, atol=1e-13)
    run = simulate(omega, [0.8] * copies, 3, theta0=theta0, tol=1e-12, **model)
    assert_allclose(run.theta[-1], pairwise_run(omega, 0.8, theta0, run.t, weights, 0.4), atol=1e-9)


def test_a_graph_of_many_blocks_agrees_with_sparse_products(simulate, rng):
    n = 9001
    entries = rng.random(5 * n), rng.integers(n, size=(2, 5 * n))
    matrix = sparse.csr_array(entries, shape=(n, n))
    omega, theta0 = rng.normal(size=(2, n))

    def rhs(theta):
        return omega + (matrix @ np.exp(1j * theta) * np.exp(-1j * (theta + 0.2))).imag

    options = {"theta0": theta0, "t_eval": [1], "tol": 1e-11, "lag": 0.2}
    run = simulate(omega, 1, 1, network=ks.Network(matrix, "none"), **options)
    assert_allclose(run.theta, dop853(rhs, theta0, [1]), atol=1e-9)
    assert run == simulate(omega, 1, 1, network=ks.Network(matrix, "none"), threads=1, **options)


@layouts
@pytest.mark.parametrize("on_graph", [False, True])
@pytest.mark.parametrize("massless", [0, 3])
def test_the_swing_equation_agrees_with_scipy(simulate, rng, copies, on_graph, massless):
    n = 10
    weights = signed_digraph(rng, n, 0.2) if on_graph else None
    omega, theta0, velocity0 = rng.normal(1, 1, size=(3, n))
    inertia, damping = rng.uniform(0.3, 2, (2, n))
    inertia[:massless], damping[-1] = 0, 0
    heavy = inertia > 0

    def rhs(y):
        force = pairwise_force(omega, 1.5, y[:n], weights, 0.3)
        speed = np.where(heavy, y[n:], force / np.where(heavy, 1, damping))
        return np.concatenate([speed, (force - damping * speed) / np.where(heavy, inertia, 1)])

    model = {"inertia": inertia, "damping": damping, "lag": 0.3, "tol": 1e-12}
    model["network"] = ks.Network(weights, "none") if on_graph else None
    run = simulate(omega, [1.5] * copies, 4, theta0=theta0, velocity0=velocity0, **model)
    states = dop853(rhs, np.concatenate([theta0, velocity0]), run.t)
    assert_allclose(run.theta[-1], states[:, :n], atol=1e-9)
    assert_allclose(run.velocity[-1], [rhs(y)[:n] for y in states], atol=1e-9)
    half = simulate(omega, 1.5, 2, theta0=theta0, velocity0=velocity0, **model)
    rest = simulate(omega, 1.5, 2, theta0=half.final, velocity0=half.final_velocity, **model)
    assert_allclose(
        [rest.final, rest.final_velocity], [run.final[-1], run.final_velocity[-1]], atol=1e-9
    )


def test_damping_without_inertia(simulate, rng):
    omega, theta0, damping = rng.uniform(0.5, 2, (3, 6))
    run = simulate(omega, 5, 40, theta0=theta0, damping=damping, tol=1e-11)
    assert_allclose(run.theta, pairwise_run(omega, 5, theta0, run.t, damping=damping), atol=1e-9)
    assert run.locked


@pytest.mark.parametrize("matrix", [np.ones((9, 9)), 1 - np.eye(9)])
def test_the_complete_graph_is_the_all_to_all_model(rng, matrix):
    omega = rng.normal(size=9)
    on_graph, plain = (ks.simulate(omega, 4, 30, seed=1, network=net) for net in (matrix, None))
    assert_allclose(on_graph.theta, plain.theta, rtol=0, atol=1e-9)
    assert on_graph.locked is plain.locked is True


@pytest.mark.parametrize("normalize", ["size", "degree"])
def test_an_isolated_node_runs_free_and_harms_no_other(normalize):
    matrix = np.zeros((5, 5))
    matrix[:4, :4] = 1
    start = [0.1, 1, 2, 3, 4]
    run = ks.simulate(
        [*FOUR, 9], 5, 10, theta0=start, network=ks.Network(matrix, normalize), tol=1e-11
    )
    alone = ks.simulate(FOUR, 4 if normalize == "size" else 5, 10, theta0=start[:4], tol=1e-11)
    assert_allclose(run.theta[:, 4], 4 + 9 * run.t, atol=1e-12)
    assert_allclose(run.theta[:, :4], alone.theta, atol=1e-9)
    assert not run.locked


@pytest.mark.parametrize(("coupling", "matrix"), [(0, np.ones((4, 4))), (3, np.zeros((4, 4)))])
def test_no_coupling_on_a_network(coupling, matrix):
    run = ks.simulate(FOUR, coupling, 5, seed=0, network=matrix)
    assert_allclose(run.mean_frequency, FOUR, atol=1e-14)


@pytest.mark.large
@pytest.mark.parametrize("lag", [0, 0.6])
def test_ott_antonsen(lag):
    n, width, coupling = 16_000, 0.2, 2.0  # the law is for infinite n; 1 / sqrt(n) is 8e-3
    omega = width * np.tan(np.pi * ((np.arange(n) + 0.5) / n - 0.5))
    # A Poisson kernel with r = 0.3, spread evenly over the frequencies.
    uniform = np.exp(2j * np.pi * np.arange(n) * (5**0.5 - 1) / 2)
    theta0 = np.angle((uniform + 0.3) / (1 + 0.3 * uniform))
    run = ks.simulate(omega, coupling, 6, theta0=theta0, lag=lag, tol=1e-4, store_phases=False)
    gain = coupling * np.cos(lag) / 2
    expected = dop853(lambda r: (gain - width) * r - gain * r**3, [0.3], run.t)[:, 0]
    assert_allclose(run.r, expected, atol=3e-3)


@pytest.mark.parametrize(("q", "stable"), [(0, True), (2, True), (4, True), (6, False), (9, False)])
def test_twisted_states_on_a_ring(rng, q, stable):
    n = 20
    ring = ks.Network(nx.cycle_graph(n), "none")
    twisted = 2 * np.pi * q * np.arange(n) / n
    run = ks.simulate(np.zeros(n), 1, 2000, theta0=twisted + rng.normal(0, 1e-3, n), network=ring)
    assert run.locked
    assert np.allclose(wrap(np.diff(run.final) - 2 * np.pi * q / n), 0, atol=1e-6) == stable
    assert ks.simulate(np.zeros(n), 1, 1, theta0=twisted, network=ring).locked == stable


@pytest.mark.parametrize(
    "model",
    [{"lag": 0.5}, {"inertia": 2.0}, {"inertia": 1.0, "lag": 0.3}, {"damping": [1, 2, 1, 3]}],
)
def test_locks_are_recognised_in_every_model(simulate, model):
    run = simulate(FOUR, [0.5, 12], 3000, seed=1, stop_on_lock=True, **model)
    assert_array_equal(run.locked, [False, True])
    assert run.t_stop[1] < 500


def test_inertia_gives_a_hysteresis_loop():
    omega, up = np.linspace(-1, 1, 60), np.linspace(0.5, 6, 12)
    options = {"continuation": True, "seed": 0, "tol": 1e-6}
    gaps = {}
    for inertia in (None, 6.0):
        r = ks.sweep(omega, [*up, *up[::-1]], 150, inertia=inertia, **options).r_mean
        gaps[inertia] = np.max(r[:11:-1] - r[:12])
    assert gaps[6.0] > 0.4
    assert gaps[None] < 0.05


def test_noisy_identical_oscillators_follow_the_bessel_law():
    result = ks.sweep(np.zeros(4000), [1.5], 50, noise=1.0, dt=0.02, seed=0, transient=20)
    assert result.r_mean[0] == pytest.approx(0.724159, abs=0.006)
    assert not result.locked.any()


@pytest.mark.parametrize("dt", [0.5, 0.01])
def test_increments_are_independent_gaussians_that_scale_with_root_dt(dt):
    strength = np.linspace(0.5, 2, 9)
    times = dt * np.arange(5001)
    run = ks.simulate(np.ones(9), 0, times[-1], noise=strength, dt=dt, seed=3, t_eval=times)
    draws = (np.diff(run.theta, axis=0) - dt) / (strength * dt**0.5)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    lagged = np.hstack([draws[2:], draws[1:-1], draws[:-2]])
    assert np.abs(np.cov(lagged.T) - np.eye(27)).max() < 0.07


def noisy_run_and_its_increments(omega, theta0, dt, copies=1, **model):
    times = np.linspace(0, 2, round(2 / dt) + 1)
    shared = {"theta0": theta0, "noise": 0.7, "dt": dt, "seed": 8, "t_eval": times}
    free = ks.simulate(0 * omega, 0, 2, **shared)
    run = ks.simulate(omega, [2] * copies, 2, **shared, **model)
    return run, np.diff(free.theta, axis=0)


def heun(drift, y, kicks, dt):
    for kick in kicks:
        slope = drift(y)
        y = y + dt * (slope + drift(y + dt * slope + kick)) / 2 + kick
    return y


@layouts
def test_noise_combines_with_network_lag_and_inertia(rng, copies):
    omega, theta0 = rng.normal(size=(2, 7))
    weights = signed_digraph(rng, 7, 0.2)
    model = {"network": ks.Network(weights, "none"), "lag": 0.2, "inertia": 2.0, "damping": 0.5}
    run, kicks = noisy_run_and_its_increments(omega, theta0, 0.01, copies, **model)

    def drift(y):
        return np.array([y[1], (pairwise_force(omega, 2, y[0], weights, 0.2) - 0.5 * y[1]) / 2])

    expected = heun(
        drift, np.array([theta0, 0 * theta0]), np.stack([0 * kicks, kicks / 2], 1), 0.01
    )
    assert_allclose([run.final[0], run.final_velocity[0]], expected, atol=1e-11)


def test_the_noisy_scheme_is_heuns_and_has_strong_order_one(rng):
    omega, theta0 = rng.normal(size=(2, 200))
    run, kicks = noisy_run_and_its_increments(omega, theta0, 2**-9)

    def drift(theta):
        return omega + 2 * (np.exp(1j * theta).mean() * np.exp(-1j * theta)).imag

    assert_allclose(run.final[0], heun(drift, theta0, kicks, 2**-9), atol=1e-11)
    merges = np.array([8, 16, 32, 64])
    coarse = [heun(drift, theta0, kicks.reshape(-1, m, 200).sum(1), m * 2**-9) for m in merges]
    errors = np.abs(coarse - run.final).mean(axis=1)
    assert np.polyfit(np.log(merges), np.log(errors), 1)[0] > 0.9


@pytest.mark.parametrize("dt", [0.02, 0.05, 0.075])
@pytest.mark.parametrize("method", ["auto", "Verlet"])
def test_noisy_velocities_have_the_variance_of_equipartition(dt, method):
    """Each velocity has the variance noise**2 / (2 inertia damping), whatever the coupling."""
    pair = ks.Network([[0, 1], [1, 0]], "none")
    model = {"network": pair, "inertia": 1, "damping": 0.1, "noise": 0.01, "dt": dt}
    samples = np.arange(60, 600, 3)
    run = ks.simulate(
        [0, 0], 50, 600, theta0=0, runs=100, seed=1, t_eval=samples, method=method, **model
    )
    assert np.diff(run.velocity).var() == pytest.approx(1e-3, rel=0.05)
    assert np.diff(run.theta).var() == pytest.approx(1e-3 / 100, rel=0.05)
