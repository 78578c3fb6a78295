import importlib
import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import kurasync as ks
from reference import FOUR, dense_decay_rate, from_mean_phase, pairwise_force, wrap


def grid(name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    number = {int(bus): k for k, bus in enumerate(case["bus"][:, 0])}
    matrix = np.zeros((len(number), len(number)))
    for line in case["branch"][case["branch"][:, 10] > 0]:
        matrix[number[int(line[0])], number[int(line[1])]] += 1 / line[3]
    power = -case["bus"][:, 2].astype(float)
    for generator in case["gen"]:
        power[number[int(generator[0])]] += generator[1]
    return power / case["baseMVA"], ks.Network(matrix + matrix.T, "none")


def weighted(graph, rng):
    upper = np.triu(nx.to_numpy_array(graph) * rng.uniform(0.2, 3, (len(graph), len(graph))))
    return upper + upper.T


@pytest.mark.parametrize(
    ("name", "critical", "linear"),
    [
        ("case9", 0.157541865528, 0.171062342342),
        ("case14", 0.127918696704, 0.167901504167),
        ("case118", 0.189346621945, 0.231043982571),
    ],
)
def test_power_grids(name, critical, linear):
    omega, network = grid(name)
    assert_allclose(ks.critical_coupling(omega, network=network), critical, rtol=1e-8)
    assert_allclose(ks.linear_threshold(omega, network), linear, rtol=1e-8)
    couplings = critical * np.array([0.999, 1.001])
    options = {"theta0": 0 * omega, "stop_on_lock": True, "store_phases": False}
    run = ks.simulate(omega, couplings, 3000, network=network, **options)
    state = ks.locked_state(omega, couplings, network=network)
    assert_array_equal(run.locked, [False, True])
    assert_array_equal(state.exists, [False, True])
    assert np.abs(wrap(from_mean_phase(run.final[1]) - state.phases[1])).max() < 1e-4


@pytest.mark.parametrize(
    "omega", [FOUR, [0, 1], [0, 0, 3], [0, 1, 2, 4, 8], np.sin(np.arange(60.0)) ** 3]
)
def test_the_complete_graph_gives_the_all_to_all_answers(omega):
    complete = np.ones((len(omega), len(omega)))
    critical = ks.critical_coupling(omega)
    assert_allclose(ks.critical_coupling(omega, network=complete), critical, rtol=1e-9)
    couplings = critical * np.array([0.99, 1.0001, 1.5, 1e5])
    found, expected = ks.locked_state(omega, couplings, complete), ks.locked_state(omega, couplings)
    for name in ("phases", "r", "frequency", "decay_rate"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("n", [2, 3, 12, 200])
@pytest.mark.parametrize("normalize", ["size", "degree"])
def test_trees_give_the_linear_estimate(rng, n, normalize):
    tree = nx.Graph((k, int(rng.integers(k))) for k in range(1, n))
    network, omega = ks.Network(weighted(tree, rng), normalize), rng.normal(size=n)
    critical = ks.critical_coupling(omega, network)
    assert_allclose(critical, ks.linear_threshold(omega, network), rtol=1e-9)
    assert ks.locked_state(omega, critical, network).exists


def test_a_star_whose_edges_all_give_way_at_once():
    network = ks.Network(nx.star_graph(4), "none")
    assert_allclose(ks.critical_coupling([0, 1, 1, -1, -1], network), 1, rtol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_branch_is_stable_solves_the_equations_and_ends_in_a_fold(seed):
    rng = np.random.default_rng(seed)
    matrix = weighted(nx.connected_watts_strogatz_graph(24, 2 + seed % 2 * 2, 0.2, seed=seed), rng)
    degrees = (matrix != 0).sum(axis=1)
    weights, network = matrix / degrees[:, None], ks.Network(matrix, "degree")
    omega = rng.normal(50, 1, 24)
    frequency = np.average(omega, weights=degrees)
    couplings = ks.critical_coupling(omega, network) * np.array([1, 1 + 1e-8, 1.02, 4])
    state = ks.locked_state(omega, couplings, network)
    assert_allclose(state.frequency, frequency, rtol=1e-14)
    for k, phases, rate in zip(couplings, state.phases, state.decay_rate, strict=True):
        assert_allclose(pairwise_force(omega, k, phases, weights), frequency, rtol=0, atol=1e-9)
        assert_allclose(rate, dense_decay_rate(phases, k, weights), rtol=1e-8, atol=1e-7)
    assert state.decay_rate[1] < 0.01 * state.decay_rate[2]
    linear = np.linalg.pinv(np.diag(matrix.sum(1)) - matrix) @ (degrees * (omega - frequency))
    widest = np.abs(linear[:, None] - linear)[matrix != 0].max()
    assert_allclose(ks.linear_threshold(omega, network), widest, rtol=1e-10)
    # Weakening the coupling slowly stays on the branch; a jump to another state would show.
    path = couplings[2] * np.linspace(4, 1, 15)
    options = {
        "theta0": 0 * omega,
        "continuation": True,
        "stop_on_lock": True,
        "store_phases": True,
    }
    followed = ks.sweep(omega, path, 1e5, network=network, **options).final[-1, 0]
    assert np.abs(wrap(from_mean_phase(followed) - state.phases[2])).max() < 1e-4


@pytest.mark.large
def test_a_random_graph_too_dense_to_factorise(rng):
    n = 4000
    matrix = sparse.csr_array(nx.to_scipy_sparse_array(nx.random_regular_graph(10, n, seed=1)))
    omega, network = rng.normal(size=n), ks.Network(matrix, "none")
    critical = ks.critical_coupling(omega, network)
    state = ks.locked_state(omega, 1.01 * critical, network)
    residual = ks.velocity(omega, 1.01 * critical, state.phases, network=network) - state.frequency
    assert np.abs(residual).max() < 1e-10
    assert state.decay_rate > 0
    options = {"theta0": state.phases, "network": network, "store_phases": False}
    assert_array_equal(
        ks.simulate(omega, [0.99 * critical, 1.02 * critical], 500, **options).locked, [0, 1]
    )


def test_scales_offsets_batches_and_trivial_cases(rng):
    matrix, omega = weighted(nx.petersen_graph(), rng), rng.integers(-9, 9, 10)
    critical = ks.critical_coupling(omega, matrix)
    batch = [omega * 1e-200, omega * 1e200, omega + 1e9, omega * 0]
    assert_allclose(
        ks.critical_coupling(batch, matrix), critical * np.array([1e-200, 1e200, 1, 0]), rtol=1e-10
    )
    assert_allclose(ks.critical_coupling(omega, matrix * 1e100), critical * 1e-100, rtol=1e-10)
    assert not ks.locked_state(omega, 0, matrix).exists
    assert ks.locked_state([3], 1, [[0]]).exists


def test_all_kinds_of_adjacency_agree(rng):
    matrix = rng.integers(-2, 3, (6, 6))
    expected = ks.Network(matrix)
    rows, columns = np.nonzero(np.ones((6, 6)))
    halves = sparse.coo_matrix(
        (np.tile(matrix.ravel() / 2, 2), (np.tile(rows, 2), np.tile(columns, 2)))
    )
    backwards = sparse.csr_array((matrix[:, ::-1].ravel(), columns[::-1], np.arange(0, 37, 6)))
    for kind in (
        matrix.tolist(),
        sparse.csc_array(matrix),
        sparse.lil_matrix(matrix),
        halves,
        backwards,
    ):
        assert ks.Network(kind) == expected
    assert_array_equal(backwards.indices, columns[::-1])
    assert_array_equal(ks.Network(nx.DiGraph(matrix.T)).to_dense(), matrix)
    assert pickle.loads(pickle.dumps(expected)) == expected != ks.Network(expected, "none")


def test_networkx_nodes_keep_their_order_and_edges_their_direction():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(["z", 3, "a"])
    graph.add_edges_from([("a", "z"), ("a", "z", {"weight": 2.5}), (3, "a")])
    network = ks.Network(graph)
    assert (network.labels, network.directed) == (("z", 3, "a"), True)
    assert_array_equal(network.to_dense(), [[0, 0, 3.5], [0, 0, 0], [0, 1, 0]])


@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        (np.ones((3, 4)), r"square matrix, not of shape \(3, 4\)"),
        (sparse.csr_array(np.ones((3, 4))), "square"),
        (nx.Graph(), "square"),
        (np.ones((4, 4)), "network has 4 nodes but omega has 3"),
        ([[0, 1, 0], [1, 0, np.nan], [0, 1, 0]], r"adjacency\[1, 2\] is nan"),
        (sparse.csr_array(np.diag([1, 1, np.inf])), r"adjacency\[2, 2\] is inf"),
        (sparse.csr_array(([1.0], [7], [0, 1, 1, 1]), shape=(3, 3)), "corrupt"),
        (nx.Graph([(0, 1), (1, 2, {"weight": "heavy"})]), "adjacency must hold real numbers"),
        (np.eye(3) * 1j, "adjacency must hold real numbers"),
    ],
)
def test_bad_networks(adjacency, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ks.simulate([1, 2, 3], 1, 1, network=adjacency)
