"""The matching of labels itself; test_names.py holds each public function to it."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import kurasync as ks
from kurasync._inputs.aligned import AlignedInputs
from kurasync._inputs.labels import Labelled

pytestmark = pytest.mark.filterwarnings("error")

ABC = {"a": 1.0, "b": 2.0, "c": 3.0}
CARRIERS = {
    "dict": lambda values, names: dict(zip(names, values, strict=True)),
    "Series": lambda values, names: pd.Series(values, pd.Index(names, tupleize_cols=False)),
    "column": lambda values, names: pd.DataFrame({"w": values}, names),
    "DataArray": lambda values, names: xr.DataArray(pd.Series(values, names)),
    "Labelled": Labelled,
}
NAMES = {
    "text": lambda k: f"bus {k}",
    "numbers": lambda k: 3 * k + 1,
    "pairs": lambda k: (k // 3, k % 3),
}


def random_graph(rng, names):
    """A directed graph, and its adjacency in the order of `names`."""
    n = len(names)
    matrix = rng.normal(size=(n, n)) * (rng.random((n, n)) < rng.choice([0.1, 0.6]))
    graph = nx.DiGraph()
    graph.add_nodes_from(names[k] for k in rng.permutation(n))
    graph.add_weighted_edges_from(
        (names[j], names[i], matrix[i, j]) for i, j in np.argwhere(matrix)
    )
    return graph, matrix


@pytest.mark.parametrize("carrier", CARRIERS)
@pytest.mark.parametrize("naming", NAMES)
def test_shuffled_inputs_come_into_the_order_of_omega(rng, carrier, naming):
    for n in (2, 3, 8, 40):
        names = [NAMES[naming](k) for k in rng.permutation(n).tolist()]
        graph, matrix = random_graph(rng, names)
        omega, damping = rng.random((2, n))
        mix = rng.permutation(n)
        carry = CARRIERS[carrier]
        aligned = AlignedInputs(
            carry(omega, names),
            ks.Network(graph, "degree"),
            damping=carry(damping[mix], [names[k] for k in mix]),
            theta0=omega,
            noise=0.5,
            inertia=None,
        )
        assert aligned.labels == aligned.network.labels == tuple(names)
        assert aligned.network.normalize == "degree"
        assert_array_equal(aligned.network.to_dense(), matrix)
        assert_array_equal([aligned.omega, aligned.plain("damping")], [omega, damping])
        assert aligned.plain("theta0") is omega
        assert (aligned.plain("noise"), aligned.plain("inertia")) == (0.5, None)


def test_batches_are_matched_along_the_oscillators():
    frame = pd.DataFrame({"c": [3, 6], "a": [1, 4], "b": [2, 5]})
    forms = [
        frame,
        frame.to_dict("list"),
        frame.to_dict("records"),
        [frame.iloc[0], frame.iloc[1].sort_index()],
        xr.DataArray(frame),
        xr.DataArray(frame.T, dims=["oscillator", "draw"]),
    ]
    for form in forms:
        assert_array_equal(AlignedInputs(ABC, theta0=form).plain("theta0"), [[1, 2, 3], [4, 5, 6]])


def test_without_labels_in_omega_the_network_or_another_input_gives_the_order():
    aligned = AlignedInputs([7, 8, 9], nx.path_graph("cab"), theta0=ABC)
    assert (aligned.labels, aligned.plain("theta0").tolist()) == (tuple("cab"), [3, 1, 2])
    aligned = AlignedInputs([7, 8, 9], theta0=dict.fromkeys("cba", 0), damping=ABC)
    assert (aligned.labels, aligned.plain("damping").tolist()) == (tuple("cba"), [3, 2, 1])


def test_the_numbers_of_an_edge_list_are_names_for_any_input(folder):
    (folder / "edges.csv").write_text("source,target\n0,1\n1,2\n")
    aligned = AlignedInputs([7, 8, 9], ks.read_network("edges.csv"), damping={2: 3, 0: 1, 1: 2})
    assert aligned.plain("damping").tolist() == [1, 2, 3]


def test_only_an_index_that_nobody_chose_is_no_label():
    table = pd.DataFrame({"bus": [0, 1, 2], "w": [1.0, 2.0, 3.0]})
    assert AlignedInputs(table["w"]).labels is AlignedInputs(xr.DataArray([1, 2])).labels is None
    assert AlignedInputs(table.set_index("bus")).labels == (0, 1, 2)
    assert AlignedInputs(table["w"][1:]).labels == (1, 2)


def test_networkx_views_are_labelled():
    graph = nx.path_graph([2, 0, 1])
    nx.set_node_attributes(graph, {0: 5, 1: 6, 2: 7}, "power")
    aligned = AlignedInputs(graph.nodes(data="power"), graph, damping=graph.degree)
    assert (aligned.omega.tolist(), aligned.plain("damping").tolist()) == ([7, 5, 6], [1, 2, 1])


def test_a_whole_number_matches_its_digits():
    omega = {np.int64(3): 0, 1.0: 0, 2: 0}
    aligned = AlignedInputs(omega, nx.path_graph("123"), damping={"1": 1, "2": 2, "3": 3})
    assert list(map(type, aligned.labels)) == [int, float, int]
    assert aligned.network.to_dense()[2].tolist() == [1, 1, 0]
    assert aligned.plain("damping").tolist() == [3, 1, 2]


def test_errors_name_the_labels_that_differ():
    graph = nx.path_graph(["bus 1", "bus 2", "bus 3"])
    with pytest.raises(
        ValueError, match="'bus_3', which the network lacks; the nearest is 'bus 3'"
    ):
        AlignedInputs({"bus 1": 0, "bus 2": 0, "bus_3": 0}, graph)
    with pytest.raises(ValueError, match="the network names 'bus 2', which omega lacks"):
        AlignedInputs({"bus 1": 0, "bus 3": 0}, graph)
    with pytest.raises(ValueError, match="theta0 names 3, 4, 5 and 994 more, which omega lacks"):
        AlignedInputs(dict.fromkeys(range(3), 0), theta0=dict.fromkeys(range(1000), 0))
    with pytest.raises(ValueError, match="omega repeats the label 'bus 1'"):
        AlignedInputs(pd.Series([1, 2, 3], ["bus 1", "bus 1", "bus 2"]), graph)


def test_repeats_do_no_harm_where_nothing_has_to_be_matched():
    joined = pd.concat([pd.Series([1, 2]), pd.Series([3, 4])])
    assert AlignedInputs(joined, np.ones((4, 4)), damping=joined).omega.tolist() == [1, 2, 3, 4]


def test_an_input_foreign_to_omega_still_matches_the_network():
    with pytest.warns(ks.InputWarning, match="no label in common") as caught:
        aligned = AlignedInputs(ABC, nx.path_graph("xyz"), damping={"z": 3, "y": 2, "x": 1})
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert (aligned.labels, aligned.plain("damping").tolist()) == (tuple("abc"), [1, 2, 3])


@pytest.mark.parametrize("nodes", [[1, 0, 2], [9.0, 5.0, 7.0], ["1", "10", "2"]])
def test_shuffled_node_numbers_warn_of_each_plain_array(nodes):
    network = pickle.loads(pickle.dumps(ks.Network(nx.path_graph(nodes))))
    with pytest.warns(ks.InputWarning, match=r"omega has no labels.*dict\(zip"):
        assert AlignedInputs([1, 2, 3], network).network == network
    with pytest.warns(ks.InputWarning, match="theta0 has no labels"):
        AlignedInputs(1.0, network, theta0=[1, 2, 3])
    AlignedInputs(1.0, network, theta0=0)
    AlignedInputs([1, 2, 3], nx.path_graph(sorted(nodes, key=float)))
    for order in (nodes, nodes[::-1]):
        AlignedInputs([1, 2, 3], AlignedInputs(dict.fromkeys(order, 0), network).network)


def test_the_reordered_network_is_kept_for_the_next_call():
    network = ks.Network(nx.path_graph("bac"))
    assert AlignedInputs(ABC, network).network is AlignedInputs(pd.Series(ABC), network).network
    assert AlignedInputs(dict.fromkeys("cba", 0), network).network.labels == tuple("cba")
    assert network.labels == tuple("bac")


@pytest.mark.parametrize("n", [1, 2, 7, 30])
def test_edge_values_follow_the_network(rng, n):
    names = [f"n{k}" for k in range(n)]
    graph, adjacency = random_graph(rng, names)
    values = rng.random((n, n)) * (rng.random((n, n)) < 0.7)
    frame = pd.DataFrame(np.where(adjacency == 0, np.nan, values), names, names)
    as_given = frame.loc[list(graph), list(graph)].to_numpy()
    shuffled = frame.iloc[rng.permutation(n), rng.permutation(n)]
    forms = [as_given, as_given.tolist(), sparse.coo_array(as_given), sparse.csc_matrix(as_given)]
    forms += [shuffled, xr.DataArray(shuffled), ks.Network(shuffled.fillna(0))]
    aligned = AlignedInputs(dict.fromkeys(names, 0), graph)
    for form in forms:
        assert_array_equal(aligned.on_edges("delay", form), values[adjacency != 0])
    assert not aligned.on_edges("delay", sparse.csr_array((n, n))).any()
    everyone = AlignedInputs(dict.fromkeys(names, 0))
    assert_array_equal(everyone.on_edges("lag", shuffled), frame.to_numpy().ravel())
    assert_array_equal(everyone.on_edges("lag", sparse.csr_array(values)), values.ravel())


def test_sparse_edge_values_stay_sparse():
    n = 200_000
    chain = sparse.diags([np.arange(1.0, n)], [1])
    assert_array_equal(AlignedInputs(0, chain).on_edges("delay", 2 * chain), 2 * np.arange(1, n))


def test_edge_values_that_cannot_be_placed_are_refused():
    with pytest.raises(ValueError, match=r"delay must be .* \(3, 3\).* its shape is \(3,\)"):
        AlignedInputs(ABC).on_edges("delay", [1, 2, 3])
    with pytest.raises(ValueError, match="delay names 'x', which omega lacks"):
        AlignedInputs(ABC).on_edges("delay", pd.DataFrame(np.eye(3), list("abx"), list("abx")))
    crossed = pd.DataFrame(np.eye(3), list("abc"), list("cab"))
    with pytest.raises(ValueError, match="give delay labels too"):
        AlignedInputs(ABC, crossed).on_edges("delay", np.eye(3))


def test_the_columns_of_an_adjacency_are_matched_to_its_rows(rng):
    matrix, mix = rng.random((4, 4)), [2, 0, 3, 1]
    for rows, columns, labels in [
        (list("abcd"), list("abcd"), tuple("abcd")),
        ([5, 6, 8, 9], list("5689"), (5, 6, 8, 9)),
        (None, None, (0, 1, 2, 3)),
    ]:
        network = ks.Network(pd.DataFrame(matrix, rows, columns).iloc[:, mix])
        assert network.labels == labels
        assert_array_equal(network.to_dense(), matrix)
    assert ks.Network(pd.DataFrame(matrix)) == ks.Network(matrix)
    assert ks.Network(pd.DataFrame(matrix, columns=list("abcd"))).labels == tuple("abcd")
    with pytest.raises(ValueError, match="names 'd', which its header lacks"):
        ks.Network(pd.DataFrame(matrix, list("abcd"), list("abce")))


def test_weights_can_be_chosen_or_turned_off():
    graph = nx.Graph([(0, 1, {"weight": 2, "length": 5}), (1, 2, {"length": 7})])
    for weight, row in [("weight", [2, 0, 1]), ("length", [5, 0, 7]), (None, [1, 0, 1])]:
        assert ks.Network(graph, weight=weight).to_dense()[1].tolist() == row
    assert ks.Network([[0, -3], [0, 0]], weight=None).to_dense().tolist() == [[0, 1], [0, 0]]
    with pytest.raises(ValueError, match=r"no attribute 'lenght'.*the nearest is 'length'"):
        ks.Network(graph, weight="lenght")
    with pytest.raises(ValueError, match="the adjacency is a matrix"):
        ks.Network(np.eye(2), weight="length")


@pytest.mark.parametrize("normalize", ["degree", "strength"])
def test_rows_are_normalised_with_their_self_loops(rng, normalize):
    matrix = rng.normal(size=(9, 9)) * (rng.random((9, 9)) < 0.4) + np.eye(9)
    matrix[4] = 0
    sums = (np.abs(matrix) if normalize == "strength" else matrix != 0).sum(axis=1)
    sums[4] = 1
    theta = rng.normal(size=9)
    pull = (matrix * np.sin(theta - theta[:, None] - 0.3)).sum(axis=1) / sums
    network = ks.Network(matrix, normalize)
    assert_allclose(ks.velocity(np.zeros(9), 1, theta, network=network, lag=0.3), pull, atol=1e-15)


@pytest.mark.parametrize("weight", [1e308, 5e-324])
def test_a_strength_beyond_float64_is_refused(weight):
    with pytest.raises(ValueError, match="rescale the adjacency"):
        ks.Network(np.full((2, 2), weight), "strength")


def test_the_warning_can_be_filtered_by_its_class():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ks.InputWarning)
        assert AlignedInputs(np.ones((3, 1))).n == 1
        assert AlignedInputs(ABC).coupling(np.eye(3)).shape == (3, 3)
