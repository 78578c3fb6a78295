import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import io, sparse

import kurasync as ks

PATH = np.array([[0, 2, 0, 0], [2, 0, 0.5, 0], [0, 0.5, 0, 1], [0, 0, 1, 0]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def read(folder, text, **options):
    (folder / "network.txt").write_text(text, encoding="utf-8")
    return ks.read_network("network.txt", **options)


@pytest.mark.parametrize(
    "text",
    [
        "0 2 0 0\n2 0 .5 0\n0 .5 0 1\n0 0 1 0\n",
        "Grid\n0;2;0;0\n2;0;0,5;0\n0;0,5;0;1\n0;0;1;0\n",
        pd.DataFrame(PATH).to_csv(),
        pd.DataFrame(PATH).to_csv(index=False),
        pd.DataFrame(PATH, list("abcd"), list("abcd")).to_csv(),
        "source,target,weight\n0,1,2\n1,2,0.5\n2,3,1\n",
        "from\tto\tw\n1\t2\t2\n2\t3\t0,5\n3\t4\t1\n",
        "# both ways\n0 1 2\n1 0 2\n2 1 0.5\n3 2 1\n",
        "10 20 2\n30 20 .5\n30 40 1\n20 10 2\n",
        "a,b,2\nb,c,0.5\nc,d,1\n",
        "weight,note,target,source\n2,new,1,0\n0.5,old,2,1\n1,new,3,2\n",
        "\n".join(nx.generate_edgelist(nx.Graph(PATH))) + "\n0 0 0",
        nx.to_pandas_edgelist(nx.Graph(PATH)).to_csv(),
    ],
)
def test_matrices_and_edge_lists(folder, text):
    assert_array_equal(read(folder, text).to_dense(), PATH)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("kind", [np.array, sparse.coo_matrix])
def test_matrix_market_as_scipy_writes_it(folder, rng, symmetry, kind):
    matrix = rng.integers(-2, 3, (5, 5)) / 2
    matrix = matrix + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * matrix.T
    io.mmwrite("a.mtx", kind(matrix), symmetry=symmetry)
    assert ks.read_network("a.mtx", "degree") == ks.Network(matrix, "degree")


def test_a_pattern_and_an_npy(folder):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n4 4 3\n2 1\n3 2\n4 3\n"
    assert read(folder, text) == ks.Network(PATH != 0)
    np.save("a.npy", PATH)
    assert ks.read_network("a.npy") == ks.Network(PATH)


def test_flags_settle_the_layout_and_the_direction(folder):
    text = "0 1 1\n1 2 0\n2 0 3\n"
    assert_array_equal(
        read(folder, text, format="matrix").to_dense(), [[0, 1, 1], [1, 2, 0], [2, 0, 3]]
    )
    edges = read(folder, text, format="edges", directed=True)
    assert_array_equal(edges.to_dense(), [[0, 0, 3], [1, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("text", "nodes", "labels", "degrees"),
    [
        ("z b\nb a\n", None, ("z", "b", "a"), [1, 2, 1]),
        ("Source,Target\nz,b\nb,a\n", ["b", "x", "a", "z"], ("b", "x", "a", "z"), [2, 0, 1, 1]),
        ("0,1\n1,3\n3,4\n", None, None, [1, 2, 0, 2, 1]),
        ("0,1\n", 3, None, [1, 1, 0]),
        ("2,3\n", 3, (1, 2, 3), [0, 1, 1]),
        ("30,7\n", None, (7, 30), [1, 1]),
        ("30,7\n", [30, 5, 7], ("30", "5", "7"), [1, 0, 1]),
    ],
)
def test_the_order_of_the_nodes(folder, text, nodes, labels, degrees):
    network = read(folder, text, nodes=nodes)
    assert network.labels == labels
    assert_array_equal(network.to_dense().sum(axis=1), degrees)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0 1 1\n1 0 1\n1 1 0\n", {}, "line 1: this is either a 3 x 3 matrix.*--network-format"),
        ("0 1\n1 2\n", {}, "either a 2 x 2 matrix"),
        ("0 1 1 1\n1 0 1 1\n", {}, "2 rows of 4 values.*square"),
        ("0 1 2\n1 2\n2 3 1\n3 4 1\n", {}, "line 2 has 2 field"),
        ("0 1 2\n1 2 nan\n", {}, "line 2, column 2: 'nan'"),
        ("0 1\n1 x\n2 3\n", {}, "line 2, column 1: 'x'"),
        ("0 1\n1 2.5\n2 3\n", {}, "line 2: the nodes"),
        ("0 1\n1 2\n0 1\n", {}, "line 3 repeats the edge of line 1"),
        ("0 1 2\n1 0 3\n", {}, "lines 1 and 2.*--directed"),
        ("1 2\n", {"nodes": 4}, "2 nodes, from 1 to 2, for 4 oscillators"),
        ("a b\nb c\n", {"nodes": ["a", "b"]}, "line 2: node 'c' is not among"),
        ("a,b,1\nb,,2\n", {}, "line 2: a node is missing"),
        (",a,b\nb,0,1\nc,1,0\n", {}, "a row 'c' that no column matches"),
        (BANNER + "3 4 0\n", {}, "line 2: the matrix is 3 x 4"),
        (BANNER + "3 3 2\n1 2 1\n", {}, "announces 2 entries, but 1 follow"),
        (BANNER + "3 3 1\n0 2 1\n", {}, "line 3: row and column must be"),
        (BANNER + "9999999999 9999999999 0\n", {}, "line 2"),
        (BANNER.replace("real", "complex") + "1 1 0\n", {}, "line 1.*complex"),
    ],
)
def test_faults_name_their_line(folder, text, options, message):
    with pytest.raises(ValueError, match=f"network.txt: .*{message}"):
        read(folder, text, **options)


@given(st.sampled_from(["", BANNER]), st.text('0123.,;-\t\n "#a', max_size=30))
def test_any_text_gives_a_network_or_a_value_error(folder, start, text):
    try:
        network = read(folder, start + text)
    except ValueError:
        return
    assert network.n > 0
