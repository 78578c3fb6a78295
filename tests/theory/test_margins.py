"""Sensitivities and outages, against critical_coupling on networks that have been changed."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_branches import from_edges, is_regular, ring, signed_graph
from test_network_theory import grid, weighted

import kurasync as ks
from reference import FOUR

NORMALIZATIONS = ("none", "size", "degree", "strength")


def draw(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 22))
    graph = nx.Graph((k, int(rng.integers(k))) for k in range(1, n))
    graph.add_edges_from(rng.integers(n, size=(n // 2 + seed % 7, 2)).tolist())
    matrix = weighted(graph, rng)
    if seed % 3 == 0:
        i, j = np.argwhere(np.triu(matrix, 1))[seed % 4]
        matrix[i, j] = matrix[j, i] = -rng.choice([0.05, 9])
    return rng.normal(5, 1, n), matrix, NORMALIZATIONS[seed % 4]


def changed(matrix, edge, change):
    result = matrix.copy()
    result[edge[0], edge[1]] += change
    result[edge[1], edge[0]] += change
    return result


def test_all_to_all_sensitivities(rng):
    found = ks.sensitivity(FOUR)
    expected = [-0.7129488488, -0.2158635424, 0.2158635424, 0.7129488488]
    assert_allclose(found.omega, expected, rtol=0, atol=1e-10)
    assert (found.edges.shape, found.weights.shape, found.differentiable) == ((0, 2), (0,), True)
    for n in (2, 3, 40):
        omega = rng.normal(size=(2, n))
        found, on_graph = ks.sensitivity(omega), ks.sensitivity(omega, np.ones((n, n)))
        assert_allclose(found.omega, on_graph.omega, atol=1e-8)
    omega = rng.normal(size=100_000)
    found = ks.sensitivity(omega)
    assert_allclose(found.omega @ omega, found.k_c, rtol=1e-9)  # K_C is homogeneous


@pytest.mark.parametrize("seed", range(24))
def test_sensitivities_against_differences(seed):
    omega, matrix, normalize = draw(seed)
    network, step = ks.Network(matrix, normalize), 1e-5
    found = ks.sensitivity(omega, network)
    assert found.differentiable
    assert found.k_c == ks.critical_coupling(omega, network)
    assert_array_equal(found.edges, np.argwhere(np.triu(matrix, 1)))
    nudges = step * np.eye(len(omega))
    up, down = ks.critical_coupling([omega + nudges, omega - nudges], network)
    assert_allclose(found.omega, (up - down) / (2 * step), rtol=1e-5, atol=1e-7 * found.k_c)
    up, down = np.array(
        [
            [
                ks.critical_coupling(omega, ks.Network(changed(matrix, e, h), normalize))
                for e in found.edges
            ]
            for h in (step, -step)
        ]
    )
    assert_allclose(found.weights, (up - down) / (2 * step), rtol=1e-5, atol=1e-7 * found.k_c)


def test_a_line_of_a_real_grid():
    found = ks.sensitivity(*grid("case14"))
    assert_allclose(found.weights[found.edges.tolist().index([1, 2])], -0.00556830244, atol=1e-11)


def test_braess_paradox():
    graph = nx.Graph(
        tuple(map(int, edge))
        for edge in ["12", "16", "17", "23", "34", "37", "48", "45", "56", "68"]
    )
    omega = {node: 1 if node in (2, 3, 4, 7) else -1 for node in graph}
    assert_allclose(ks.critical_coupling(omega, ks.Network(graph, "none")), 1, rtol=1e-9)
    for edge, weight, expected in [((3, 4), 2, 1.0414040659), ((2, 4), 1, 1.0463142836)]:
        stronger = graph.copy()
        stronger.add_edge(*edge, weight=weight)
        network = ks.Network(stronger, "none")
        found = ks.sensitivity(omega, network)
        assert_allclose(found.k_c, expected, rtol=0, atol=1e-10)
        assert found.weights[[set(e) for e in found.edges.tolist()].index(set(edge))] > 0
        assert_allclose(ks.outages(omega, network, [(*edge, 1)]).k_c, [1], rtol=1e-8)


@pytest.mark.parametrize(
    ("omega", "matrix", "k_c"),
    [
        ([-1, 0, 1], nx.to_numpy_array(nx.path_graph(3)), 1),
        ([0.3, 0.7, 0.7, -0.1, -0.1, 0.3], nx.to_numpy_array(nx.star_graph(5)), 0.4),
        ([1, 0, -1] * 2, ring([1, 1, 0.1] * 2), None),
        ([2, 2, 2], np.ones((3, 3)), 0),
        ([2, 2, 2], None, 0),
        ([1, 2, 4], [[0, 1, 0], [1, 0, 0], [0, 0, 0]], np.inf),
    ],
)
def test_where_there_is_no_derivative(omega, matrix, k_c):
    network = None if matrix is None else ks.Network(matrix, "none")
    found = ks.sensitivity(omega, network)
    assert found.differentiable is False
    assert np.isnan([*found.omega, *found.weights]).all()
    assert found.k_c == ks.critical_coupling(omega, network)
    assert k_c is None or found.k_c == pytest.approx(k_c)


@pytest.mark.large
def test_two_lines_that_give_way_at_once_beside_a_graph_too_dense_to_factorise():
    graph = nx.random_regular_graph(10, 3000, seed=1)
    graph.add_edges_from([("a", 0), ("b", 1)])
    omega = np.zeros((2, 3002))
    omega[:, -2:] = [[1, -1], [1, -0.9]]
    found = ks.sensitivity(omega, ks.Network(nx.to_scipy_sparse_array(graph), "none"))
    assert_array_equal(found.differentiable, [False, True])
    assert_allclose(found.omega[1, -2], 1 - 1 / 3002, rtol=1e-8)


def one_by_one(omega, matrix, normalize, edges):
    return [
        ks.critical_coupling(omega, ks.Network(changed(matrix, e, -matrix[*e]), normalize))
        for e in edges
    ]


@pytest.mark.parametrize("seed", range(60))
def test_outages_against_a_loop(seed):
    omega, matrix, normalize = draw(seed)
    found = ks.outages(omega, ks.Network(matrix, normalize))
    assert_array_equal(found.edges, np.argwhere(np.triu(matrix, 1)))
    bridges = set(map(frozenset, nx.bridges(nx.Graph(matrix))))
    assert_array_equal(found.islands, [frozenset(e) in bridges for e in found.edges.tolist()])
    assert_array_equal(np.isnan(found.k_c), found.islands)
    expected = one_by_one(omega, matrix, normalize, found.edges[~found.islands])
    assert_allclose(found.k_c[~found.islands], expected, rtol=1e-8)
    assert found.intact == ks.critical_coupling(omega, ks.Network(matrix, normalize))


def test_an_outage_does_not_land_on_another_branch():
    network = ks.Network([[0, 2, 3, 3], [2, 0, 5, 0], [3, 5, 0, -2], [3, 0, -2, 0]], "none")
    assert_allclose(ks.outages([-1, -2, -2, -2], network, [(0, 1)]).k_c, 12**-0.5, rtol=1e-8)


# In each of the listed graphs, the whole network's state is close to a wrong branch of an outage.
@pytest.mark.parametrize("seeds", [range(300), (10, 148, 1922, 2838, 3251, 4612, 4781, 8994)])
def test_outages_of_signed_graphs_against_a_loop(seeds):
    for omega, matrix in map(signed_graph, seeds):
        # Some losses leave weights that cancel exactly, for which there is no branch.
        edges = [
            edge
            for edge in np.argwhere(np.triu(matrix))
            if is_regular(changed(matrix, edge, -matrix[*edge]))
        ]
        found = ks.outages(omega, ks.Network(matrix, "none"), edges)
        assert_allclose(found.k_c, one_by_one(omega, matrix, "none", edges), rtol=1e-8)


def test_parallel_lines_of_opposite_signs():
    matrix = from_edges([(0, 1, 3), (1, 2, 4), (0, 2, 1)])
    found = ks.outages([1, 0, -1], ks.Network(matrix, "none"), [(0, 1, 5), (1, 0, -2)])
    networks = [ks.Network(changed(matrix, (0, 1), change), "none") for change in (-5, 2)]
    assert_allclose(found.k_c, [ks.critical_coupling([1, 0, -1], n) for n in networks], rtol=1e-8)


@pytest.mark.parametrize("name", ["case57", "case118", "case300"])
def test_outages_of_real_grids(name):
    omega, network = grid(name)
    found = ks.outages(omega, network, threads=1)
    expected = one_by_one(omega, network.to_dense(), "none", found.edges[~found.islands])
    assert_allclose(found.k_c[~found.islands], expected, rtol=1e-8)
    assert found == ks.outages(omega, network, threads=2)
    with ThreadPoolExecutor(2) as pool:
        assert found == ks.outages(omega, network, executor=pool)


def test_lines_by_name_and_parallel_lines(capsys):
    graph = nx.MultiGraph([(7, 3), (7, 3, {"weight": 3}), (3, 5, {"weight": 8})])
    omega, network = {3: 0, 5: -1, 7: 1}, ks.Network(graph, "none")
    layout = [("source", int), ("target", int), ("weight", float)]
    table = np.array([(7, 3, 1), (3, 7, 3), (3, 5, 8)], layout)
    for lines in (
        table,
        table.tolist(),
        pd.DataFrame(table).iloc[:, ::-1],
        np.array(table.tolist()),
    ):
        found = ks.outages(omega, network, lines)
        assert_allclose(found.k_c, [1 / 3, 1, np.nan], rtol=1e-8)
    assert found.labels == (3, 5, 7)
    assert_array_equal(found.edges, [[7, 3], [3, 7], [3, 5]])
    assert_array_equal(found.positions, [[2, 0], [0, 2], [0, 1]])
    assert ks.outages(omega, network, found.edges, progress=True).islands.all()
    assert "100%" in capsys.readouterr().err
    assert ks.outages(omega, network, []).k_c.shape == (0,)


@pytest.mark.parametrize(
    ("omega", "network", "lines", "message"),
    [
        ([1, 2, 3], nx.path_graph(3), [(0, 2)], r"lines\[0\] joins 0 to 2, but no edge"),
        ([1, 2, 3], nx.path_graph(3), [(0, 1), (1, 3)], r"lines\[1\] names 3, which the network"),
        ([1, 2, 3], nx.path_graph(3), (0, 1), r"must be \(node, node\)"),
        ([1, 2, 3], nx.path_graph(3), [(0, 1, np.nan)], "weight of lines.* must be finite"),
        ([1, 2, 3], nx.cycle_graph(3), [(0, 1, 1.5)], "weighs 1.5, but its whole edge weighs 1.0"),
        ([1, 2, 3], nx.cycle_graph(3), [(0, 2), (0, 1, -0.5)], r"lines\[1\] weighs -0.5"),
        ([1, 2, 3], nx.DiGraph([(0, 1), (1, 2)]), None, "directed"),
        ([1, 2, 3], nx.Graph([(0, 1), (2, 2)]), None, "disconnected already"),
        ([[1, 2], [3, 5]], nx.path_graph(2), None, "one system"),
    ],
)
def test_bad_outages(omega, network, lines, message):
    with pytest.raises(ValueError, match=message):
        ks.outages(omega, network, lines)
