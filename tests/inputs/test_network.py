"""Networks made from networks, and the indices that the core is handed."""

import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pypower.api import case14
from scipy import sparse

import kurasync as ks
from kurasync import _core
from kurasync._inputs.adjacency import Compressed, Symmetric
from kurasync._inputs.islands import island_network, island_of_each
from kurasync._inputs.network import NORMALIZATIONS

each_normalization = pytest.mark.parametrize("normalize", NORMALIZATIONS)


@each_normalization
def test_a_network_of_a_network_keeps_the_normalisation_unless_given_one(normalize):
    matrix = np.array([[0, 2, 0], [2, 0, 3], [0, 3, 0]])
    network = ks.Network(matrix, normalize)
    assert ks.Network(network) == network
    assert ks.Network(network, weight=None) == ks.Network(matrix != 0, normalize)
    for other in NORMALIZATIONS:
        assert ks.Network(network, other) == ks.Network(matrix, other)
    assert type(ks.Network(matrix).normalize) is str


def test_a_grid_keeps_its_threshold_and_loses_lines_as_in_outages():
    grid = ks.read_grid(case14(), slack=True)
    lost = ks.outages(grid.power, grid.network)
    assert ks.critical_coupling(grid.power, ks.Network(grid.network)) == pytest.approx(lost.intact)
    for edge, k_c in zip(lost.edges[~lost.islands], lost.k_c[~lost.islands], strict=True):
        assert_allclose(ks.critical_coupling(grid.power, grid.network.without(edges=[edge])), k_c)


@each_normalization
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", [lambda k: 40 - k, "node {}".format, lambda k: (k, 0)])
def test_without_agrees_with_networkx(rng, normalize, kind, name):
    for n in range(3, 30):
        graph = kind()
        graph.add_nodes_from(map(name, range(n)))
        for u, v in rng.integers(n, size=(3 * n, 2)).tolist():
            graph.add_edge(name(u), name(v), weight=rng.normal() if n % 2 else 1)
        network, names = ks.Network(graph, normalize), list(graph)
        edges = [edge for edge in graph.edges if rng.random() < 0.3]
        nodes = [node for node in names[1:] if rng.random() < 0.2]
        graph.remove_edges_from(edges)
        graph.remove_nodes_from(nodes)
        one_way = {"directed": True} if graph.is_directed() and not network.directed else {}
        assert network.without(edges=edges, nodes=nodes, **one_way) == ks.Network(graph, normalize)
        places = {
            "edges": [(names.index(u), names.index(v)) for u, v in edges],
            "nodes": np.array([names.index(node) for node in nodes]),
        }
        assert network.without(**places, positions=True, **one_way) == ks.Network(graph, normalize)


def test_the_direction_of_a_removal_can_be_chosen():
    both, uneven = ks.Network([[0, 1], [1, 0]]), ks.Network([[0, 1], [2, 0]])
    for network in (both.without(edges=[(0, 1)], directed=True), uneven.without(edges=[(0, 1)])):
        assert_array_equal(network.to_dense(), [[0, 1], [0, 0]])
        assert not network.without(edges=[(0, 1)], directed=False).to_dense().any()
    assert not uneven.without(edges=[(0, 1)], directed=False).to_dense().any()
    assert_array_equal(uneven.to_dense(), [[0, 1], [2, 0]])


def test_nodes_keep_their_numbers_through_several_removals():
    ring = ks.Network(nx.to_numpy_array(nx.cycle_graph(5)))
    assert ring.without() == ring
    assert ring.without(nodes=[1]).without(nodes=[4]) == ring.without(nodes={4, 1})
    assert ring.without(nodes=[1, 4, 4]).labels == (0, 2, 3)
    assert ks.Network(nx.path_graph("123")).without(nodes=[2]).labels == ("1", "3")
    table = pd.DataFrame({"from": [0, 2], "to": [1, 3]})
    assert ring.without(edges=table) == ring.without(edges=[(1, 0), (2, 3), (3, 2)])


def test_an_edge_list_still_gains_isolated_nodes_but_not_removed_ones(folder):
    Path("lines.csv").write_text("source,target\na,b\nb,c\n")
    network, omega = ks.read_network("lines.csv"), dict.fromkeys("abcd", 0)
    moved = ks.velocity(omega, 4, [0, 1, 2, 3], network=network.without(edges=[("a", "b")]))
    assert_allclose(moved, [0, np.sin(1), -np.sin(1), 0], atol=1e-15)
    with pytest.raises(ValueError, match="which the network lacks"):
        ks.velocity(omega, 1, 0, network=network.without(nodes=["a"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": ["Hub"]}, "nodes names 'Hub', which the network lacks; the nearest is 'hub'"),
        ({"nodes": [0]}, "names 0, which the network lacks.*positions=True"),
        ({"nodes": [-1], "positions": True}, "positions run from 0 to 2"),
        ({"nodes": [0.5], "positions": True}, "positions run from 0 to 2"),
        ({"nodes": [["hub"]]}, "which the network lacks"),
        ({"nodes": "hub"}, "nodes must be a list, not 'hub'"),
        ({"nodes": np.array(1)}, "nodes must be a list, not 1"),
        ({"nodes": np.array([True, False, False]), "positions": True}, "flatnonzero"),
        ({"nodes": ["hub", "east", "west"]}, "every node"),
        ({"edges": ("hub", "east")}, r"edges\[0\] is 'hub'"),
        ({"edges": [("hub", "east", 0.5)]}, r"list of \(node, node\)"),
        ({"edges": [("east", "west")]}, "no edge from 'east' to 'west'$"),
        ({"edges": [("east", "hub")]}, "it has one from 'hub' to 'east'"),
        ({"directed": "yes"}, "directed"),
    ],
)
def test_what_cannot_be_removed_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ks.Network(nx.DiGraph([("hub", "east"), ("hub", "west")])).without(**options)


def test_copies_still_refuse_lags_whose_layout_is_unclear():
    network = ks.Network(pd.DataFrame(np.ones((2, 2)), list("ab"), list("ba")))
    for copy in (ks.Network(network), network.without(), pickle.loads(pickle.dumps(network))):
        with pytest.raises(ValueError, match="columns in another order than its rows"):
            ks.velocity([0, 1], 1, [0, 1], network=copy, lag=np.tri(2))


def test_repeated_labels_need_positions():
    network = ks.Network(pd.DataFrame(np.ones((3, 3)), list("aab"), list("aab")))
    with pytest.raises(ValueError, match="labels repeat: use positions=True"):
        network.without(nodes=["a"])
    assert network.without(nodes=[0], positions=True).labels == ("a", "b")


@pytest.mark.parametrize("directed", [False, True])
def test_islands_are_the_components_from_the_largest_down(directed):
    for n in range(1, 60):
        graph = nx.gnm_random_graph(n, n // 2, seed=n, directed=directed)
        parts = sorted(nx.connected_components(nx.Graph(graph)), key=lambda p: (-len(p), min(p)))
        island = island_of_each(ks.Network(graph))
        assert [set(np.flatnonzero(island == k)) for k in range(island.max() + 1)] == parts


# Indices ----------------------------------------------------------------------------------------


class NarrowNumPy:
    """NumPy as on Windows before version 2, where integers have 32 bits unless a type is given."""

    def __getattr__(self, name):
        value = getattr(np, name)
        if name not in ("arange", "array", "asarray", "full"):
            return value

        def narrowed(*arguments, **options):
            result = value(*arguments, **options)
            given = (*arguments, *options.values())
            typed = any(x is np.int64 or hasattr(x, "dtype") for x in given)
            fits = result.dtype == np.int64 and (np.abs(result) < 2**31).all()
            return result.astype(np.int32) if fits and not typed else result

        return narrowed


def test_large_networks_need_no_default_integer_of_64_bits(monkeypatch, folder, rng):
    n = 50_000  # whose square is beyond 32 bits
    graph, theta = nx.cycle_graph(n), rng.uniform(0, 6, n)
    Path("ring.txt").write_text("".join(f"{u} {v}\n" for u, v in graph.edges))
    lags = sparse.csr_matrix(nx.to_scipy_sparse_array(graph) * 0.3)
    shuffled = {node: theta[node] for node in rng.permutation(n).tolist()}

    def results():
        ring = ks.Network(graph, "none")
        halves = ring.without(edges=[(n - 1, n - 2)], nodes=[n // 4])
        island = island_of_each(halves)
        ks.simulate(theta, 1, 0.01, network=ring, theta0=0, t_eval=[0]).save("run.npz")
        networks = [ring, halves, island_network(halves, np.flatnonzero(island == 0))]
        networks += [ks.read_network("ring.txt"), ks.load("run.npz")._settings["network"]]
        return networks, ks.velocity(shuffled, 1, shuffled, network=ring, lag=lags).tolist()

    expected = results()
    for name, module in list(sys.modules.items()):
        if name.startswith("kurasync.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())
    assert results() == expected


@pytest.mark.parametrize("kind", [Compressed, Symmetric])
@pytest.mark.parametrize("n", [3, 40], ids=["dense", "packed"])
@pytest.mark.parametrize(
    ("starts", "columns", "weights"),
    [
        ([0, 1, 2, 3], [1, 0, -1], 3),
        ([0, 1, 2, 3], [1, 0, 40], 3),
        ([0, 2, 2, 3], [1, 0, 2], 3),
        ([0, 2, 2, 3], [1, 1, 2], 3),
        ([0, 2, 1, 3], [0, 1, 2], 3),
        ([1, 2, 3, 4], [0, 1, 2], 3),
        ([0, 1, 2, 4], [1, 0, 2], 3),
        ([0, 1, 2, 3], [1, 0, 2], 1),
    ],
)
def test_wrong_indices_never_make_a_network(kind, n, starts, columns, weights):
    starts = np.pad(np.array(starts, np.int64), (0, n - 3), "edge")
    # NumPy refuses some itself, while it fills the dense matrix.
    errors = (ValueError, IndexError) if n == 3 else ValueError
    with pytest.raises(errors, match=None if n == 3 else "do not describe a matrix"):
        ks.Network(kind(starts, np.array(columns, np.int32), np.full(weights, 2.0)))


@pytest.mark.parametrize("row", [-1, 2, 2**40, -(2**63)])
def test_the_core_refuses_a_row_outside_its_array(row):
    with pytest.raises(ValueError, match="a row that the array lacks"):
        _core.order_parameter((2,), (np.zeros((2, 3)), np.array([0, row], np.int64)), None, 1)
