"""`locked_states`, `locked_state(guess=)` and the winding numbers."""

import math
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, laplacian_at, pairwise_force, wrap


def by_newton(omega, coupling, weights, starts):
    """The distinct states that plain Newton steps reach, as phases from the first oscillator."""
    theta, n = starts - starts[:, :1], len(omega)
    for _ in range(60):
        angles = theta[:, None, :] - theta[:, :, None]
        force = omega - omega.mean() + coupling * (weights * np.sin(angles)).sum(axis=2)
        slopes = coupling * weights * np.cos(angles)
        laplacian = slopes.sum(axis=2)[..., None] * np.eye(n) - slopes + 1e-13 * np.eye(n)
        step = np.linalg.solve(laplacian[:, 1:, 1:], force[:, 1:, None])[..., 0]
        theta[:, 1:] += step / np.maximum(1, abs(step).max(axis=1, keepdims=True))
    found = []
    for state in theta[abs(force).max(axis=1) < 1e-11]:
        if not found or distances([state], found).min() > 1e-6:
            found.append(state)
    return np.reshape(found, (-1, n))


def distances(some, others):
    differences = np.asarray(some)[:, None] - np.asarray(others)[None]
    return abs(wrap(differences - differences[..., :1])).max(axis=-1)


def assert_same_states(ours, theirs):
    assert len(ours) == len(theirs)
    assert not len(ours) or distances(ours, theirs).min(axis=0).max() < 1e-7


def unstable_modes(phases, weights):
    return int((np.linalg.eigvalsh(laplacian_at(phases, weights)) < -1e-9).sum())


def unit_network(graph):
    return ks.Network(graph, "none")


def test_the_states_of_four_oscillators():
    states = {k: ks.locked_states(FOUR, k, stable_only=False) for k in (3, 4, 6, 10)}
    assert states[3].phases.shape == (0, 4)
    assert_allclose(states[4].r, [0.8947262845, 0.5050619359], atol=1e-10)
    assert_allclose(states[6].r, [0.9614156735, *[0.4670861795] * 2, 0.3396541513], atol=1e-10)
    assert states[6].unstable_modes.tolist() == [0, 1, 1, 2]
    assert len(states[10].r) == 8
    assert np.count_nonzero(abs(states[10].r - 0.2236067977) < 1e-9) == 3
    assert all(found.complete for found in states.values())


@pytest.mark.parametrize("n", range(2, 7))
@pytest.mark.parametrize("loading", [0.99, 1.001, 1.3, 2, 5, 40])
def test_all_to_all_against_newton(rng, n, loading):
    omega = rng.normal(size=n) + 3
    k = loading * ks.critical_coupling(omega)
    states = ks.locked_states(omega, k, stable_only=False)
    assert_same_states(states.phases, by_newton(omega, k, 1 / n, rng.uniform(-4, 4, (2500, n))))
    assert states.unstable_modes.tolist() == [unstable_modes(p, 1 / n) for p in states.phases]
    assert_allclose(states.r, np.exp(1j * states.phases).mean(axis=1), atol=1e-10)
    assert (np.diff(states.r) <= 1e-12).all()
    assert states.frequency == pytest.approx(omega.mean())
    assert_allclose(ks.locked_states(omega, k).phases, states.phases[states.stable], atol=1e-12)


@pytest.mark.parametrize("n", [7, 9, 10])
@pytest.mark.parametrize("loading", [1.05, 1.6, 3, 8])
def test_no_pattern_of_signs_is_left_out(rng, n, loading):
    omega = rng.normal(size=n)
    k, w = loading * ks.critical_coupling(omega), omega - omega.mean()
    u = np.hypot(abs(w).max(), np.append(0, np.geomspace(1e-9, k, 6000)))
    lengths = np.sqrt(np.maximum(u[:, None] ** 2 - w**2, 0))
    values = lengths @ np.transpose(list(product([1, -1], repeat=n))) - (n * u**2 / k)[:, None]
    states = ks.locked_states(omega, k, stable_only=False)
    assert len(states.r) == np.count_nonzero(np.diff(values > 0, axis=0))
    assert max(abs(pairwise_force(w, k, p)).max() for p in states.phases) < 1e-12 * k


@pytest.mark.parametrize("n", [1, 2, 10, 1000, 100_000])
@pytest.mark.parametrize("loading", [1.000001, 2, 1e9])
def test_the_stable_state_is_that_of_locked_state(rng, n, loading):
    omega = rng.normal(size=n)
    k = loading * (ks.critical_coupling(omega) or 1)
    assert_allclose(
        ks.locked_states(omega, k).phases, [ks.locked_state(omega, k).phases], atol=1e-9
    )


def test_the_ends_of_the_range_of_couplings():
    k_c = ks.critical_coupling(FOUR)
    assert len(ks.locked_states(FOUR, k_c).r) == 1
    # Two states meet at K_C, so its last digit decides whether they are still apart.
    meeting = ks.locked_states(FOUR, k_c, stable_only=False).r
    assert len(meeting) in (1, 2)
    assert_allclose(meeting, ks.locked_state(FOUR, k_c).r, atol=1e-7)
    assert ks.locked_states(FOUR, 1e300).r.tolist() == [1]
    assert len(ks.locked_states(FOUR, 1e9, stable_only=False).r) == 8
    with pytest.raises(ValueError, match="cannot be resolved"):
        ks.locked_states(FOUR, 1e10, stable_only=False)


@pytest.mark.parametrize("n", range(2, 9))
def test_identical_frequencies_have_two_clusters_and_a_warning(n):
    with pytest.warns(ks.InputWarning, match="continuum"):
        states = ks.locked_states(np.full(n, 0.1), 2, stable_only=False)
    assert len(states.r) == sum(math.comb(n, m) for m in range((n + 1) // 2))
    assert states.unstable_modes.tolist() == [unstable_modes(p, 1 / n) for p in states.phases]


def test_a_search_without_end_is_refused_or_cut(rng):
    omega = rng.normal(size=60)
    with pytest.raises(ValueError, match=r"at least \S+e\+\d+ locked states.*max_states"):
        ks.locked_states(omega, 10, stable_only=False)
    some = ks.locked_states(omega, 10, stable_only=False, max_states=50)
    assert (len(some.r), some.complete, some.stable[0]) == (50, False, True)
    assert ks.locked_states(omega, 1.01 * ks.critical_coupling(omega), stable_only=False).complete
    for most, complete in [(3, False), (4, True)]:
        assert ks.locked_states(FOUR, 6, stable_only=False, max_states=most).complete is complete


@pytest.mark.parametrize("n", [*range(3, 22), 1000])
def test_a_ring_has_its_twisted_states(simd, n):
    states = ks.locked_states(0, 1, unit_network(nx.cycle_graph(n)))
    most = (n - 1) // 4
    assert sorted(states.winding[:, 0]) == list(range(-most, most + 1))
    assert states.cycles == (tuple(range(n)),)
    assert states.complete
    steps = wrap(np.diff(states.phases))
    assert_allclose(steps, np.broadcast_to(2 * np.pi * states.winding / n, steps.shape), atol=1e-9)


@pytest.mark.parametrize(("other", "count"), [(5, 5), (6, 7)])
def test_two_polygons_that_share_an_edge(other, count):
    graph = nx.cycle_graph(5)
    nx.add_path(graph, [0, *range(5, 3 + other), 1])
    assert len(ks.locked_states(0, 1, unit_network(graph)).r) == count


@pytest.mark.parametrize("seed", range(12))
def test_networks_against_newton(seed):
    rng, n = np.random.default_rng(seed), 12
    graph = nx.cycle_graph(n)
    graph.add_edges_from(rng.choice(n, (seed % 3, 2), replace=False).tolist())
    weights = np.triu(nx.to_numpy_array(graph) * rng.uniform(0.5, 2, (n, n)))
    weights, omega = weights + weights.T, 0.15 * rng.normal(size=n)
    found = by_newton(
        omega,
        1,
        weights,
        np.cumsum(rng.uniform(-1, 1, (1500, 1)) + rng.normal(0, 0.5, (1500, n)), axis=1),
    )
    angles = abs(wrap(found[:, :, None] - found[:, None, :])) * (weights > 0)
    states = ks.locked_states(omega, 1, unit_network(weights))
    assert_same_states(states.phases, found[angles.max(axis=(1, 2)) < np.pi / 2])
    assert len({tuple(row) for row in states.winding}) == len(states.r)


@pytest.mark.parametrize("normalize", ["size", "degree", "strength", "none"])
def test_normalisation_and_damping(rng, normalize):
    graph = nx.cycle_graph(11)
    graph.add_edge(0, 5, weight=2)
    model = {"network": ks.Network(graph, normalize), "damping": rng.uniform(0.5, 2, 11)}
    omega = 0.02 * rng.normal(size=11) + 5 * model["damping"]
    states = ks.locked_states(omega, 10, **model)
    assert len(states.r) > 3
    rates = ks.velocity(omega, 10, states.phases, network=model["network"]) / model["damping"]
    assert_allclose(rates, states.frequency, atol=1e-11)
    assert_allclose(states.phases[0], ks.locked_state(omega, 10, **model).phases, atol=1e-9)


def test_many_cycles_are_refused_or_searched_near_zero():
    network = unit_network(nx.hexagonal_lattice_graph(5, 5))
    with pytest.raises(ValueError, match="vectors of winding numbers"):
        ks.locked_states(0, 1, network)
    some = ks.locked_states(0, 1, network, max_states=40, threads=1)
    assert (len(some.r), some.complete) == (40, False)
    assert some == ks.locked_states(0, 1, network, max_states=40, threads=2)
    assert ks.locked_states(0, 1, unit_network(nx.grid_2d_graph(30, 30))).r.tolist() == [1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"network": [[0, 1], [2, 0]]}, "is directed"),
        ({"network": [[0, -1], [-1, 0]]}, "negative weights"),
        ({"network": [[0, 0], [0, 0]]}, "disconnected"),
        ({"network": [[0, 1], [1, 0]], "stable_only": False}, "only all-to-all"),
        ({"coupling": 0}, "coupling must be positive"),
        ({"coupling": [1, 2]}, "takes one system"),
        ({"max_states": 0}, "max_states must be at least 1"),
        ({"over": {"lag": [0, 1]}}, "over cannot vary 'lag'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        ks.locked_states(**{"omega": [0, 1], "coupling": 3} | arguments)


def test_over_fills_up_with_nan():
    both = ks.locked_states(FOUR, None, stable_only=False, over={"coupling": [3, 4, 6]})
    assert_array_equal(both.r[2], ks.locked_states(FOUR, 6, stable_only=False).r)
    assert (~np.isnan(both.r)).sum(axis=1).tolist() == [0, 2, 4]
    assert both.stable.sum(axis=1).tolist() == [0, 1, 1]
    with ProcessPoolExecutor(2) as pool:
        assert ks.locked_states(**both.options, executor=pool) == both


def test_a_guess_leads_to_each_state(rng):
    omega = rng.normal(size=6)
    states = ks.locked_states(omega, 12, stable_only=False)
    near = ks.locked_state(
        omega, 12, guess=states.phases + 40 + rng.normal(0, 1e-3, states.phases.shape)
    )
    assert_allclose(wrap(near.phases - states.phases), 0, atol=1e-9)
    assert_array_equal(near.stable, states.stable)
    rates = [12 * np.linalg.eigvalsh(laplacian_at(p, 1 / 6)) for p in states.phases]
    assert_allclose(near.decay_rate, [x[abs(x) > 1e-9][0] for x in rates], rtol=1e-7)
    assert not ks.locked_state(FOUR, 3, guess=[0, 1, 2, 3]).exists


def test_a_guess_with_lag_direction_and_damping(rng):
    n = 10
    weights = np.roll(np.eye(n), 1, axis=1) + 0.6 * np.roll(np.eye(n), -1, axis=1)
    omega, damping = 0.05 * rng.normal(size=n), rng.uniform(0.9, 1.1, n)
    model = {"network": unit_network(weights), "lag": 0.1, "damping": damping}
    state = ks.locked_state(omega, 2, guess=2 * np.pi * np.arange(n) / n, **model)
    assert state.stable
    assert ks.winding_numbers(state.phases, model["network"]).tolist() == [1]
    force = pairwise_force(omega, 2, state.phases, weights, 0.1)
    assert_allclose(force / damping, state.frequency, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_cycles_are_a_basis_and_windings_are_their_sums(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(14, 4 * seed, seed=seed, directed=seed % 4 == 3)
    cycles, plain = ks.cycle_basis(graph), graph.to_undirected()
    assert len(cycles) == plain.size() - len(plain) + nx.number_connected_components(plain)
    theta = rng.uniform(-30, 30, (3, 14))
    incidence = np.zeros((len(cycles), 14, 14))
    for c, (cycle, numbers) in enumerate(
        zip(cycles, ks.winding_numbers(theta, graph).T, strict=True)
    ):
        here, there = np.array(cycle), np.roll(cycle, -1)
        assert all(map(plain.has_edge, here, there))
        assert cycle[0] == min(cycle)
        assert cycle[1] < cycle[-1]
        assert_allclose(
            wrap(theta[:, there] - theta[:, here]).sum(axis=1) / (2 * np.pi), numbers, atol=1e-9
        )
        incidence[c, here, there], incidence[c, there, here] = 1, -1
    assert not cycles or np.linalg.matrix_rank(incidence.reshape(len(cycles), -1)) == len(cycles)
