"""An option outranks a header, a header outranks the shape, and the commands say what they took."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from kurasync._cli.main import main

pytestmark = pytest.mark.filterwarnings("error::kurasync.InputWarning")

NETWORK = "--omega=3,-1,-1,-1 --normalize none --network"
CHAIN = "--network edges_from_one.txt --normalize none"
EDGES = [(0, 1, 120), (1, 2, 8), (2, 3, 40)]


@pytest.fixture(autouse=True)
def samples(folder):
    shutil.copytree(Path(__file__).parent / "samples", folder, dirs_exist_ok=True)


@pytest.fixture
def analyze(capsys):
    """Returns the JSON, the lines that say what was read, and the warnings."""

    def run(options):
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            assert main(f"analyze {options} --json".split()) == 0
        out, err = capsys.readouterr()
        lines = [line.removeprefix("kurasync: ") for line in err.splitlines()]
        read = [line for line in lines if line.startswith("read ")]
        return json.loads(out), read, [line for line in lines if line not in read]

    return run


def write(text):
    Path("file").write_text(text, encoding="utf-8")
    return "file"


def chain(header, row="{0},{1},{2}"):
    return write("\n".join([header, *(row.format(*edge) for edge in EDGES)]))


def weights(network):
    return np.diag(network.to_dense(), 1).tolist()


def path(*weights):
    return np.diag(weights, 1) + np.diag(weights, -1)


VALUES = ([-0.8, 2.1, 0.3, -1.6], None)
SOURCE = [3, -1, -1, -1]
WEIGHTED = (SOURCE, path(60, 5, 20))
MESHED = (SOURCE, [[0, 25, 0, 2], [25, 0, 5, 4], [0, 5, 0, 8], [2, 4, 8, 0]])
DEGREES = f"first_column_is_degree.csv --column omega {CHAIN}"


@pytest.mark.parametrize(
    ("options", "system", "warning"),
    [
        (f"{NETWORK} weights_headed_number.csv", WEIGHTED, "2 'number' is taken for the weights"),
        (f"{NETWORK} weights_headed_k.csv", WEIGHTED, "column 2 'K' is taken for the weights"),
        (f"{NETWORK} weights_headed_k.csv --weight K", WEIGHTED, None),
        ("commented_out_row.csv", VALUES, "line 3, '#5d,6', is taken for a comment"),
        ("one_row_with_corner.csv", VALUES, None),
        ("comment_without_space.txt", VALUES, "line 1, '#trial 7', is taken for a comment"),
        ("title_ends_in_number.txt", VALUES, None),
        ("semicolon_in_notes.csv", VALUES, None),
        ("buses_with_geometry.csv --column P", VALUES, None),
        (f"kinds_headed_label.csv {CHAIN}", ([2, -3, 2, -1], WEIGHTED[1]), None),
        (DEGREES, ([3, -1, -1.25, -0.75], WEIGHTED[1]), "under 'degree' they are not"),
        (f"{NETWORK} edges_with_uid.csv --weight 1/X", MESHED, None),
        (f"{NETWORK} edges_with_uid.csv --weight 1/X --network-format edges", MESHED, None),
        (f"{NETWORK} edges_with_uid.csv --weight 1/X --ends 1,2", MESHED, None),
        (f"{NETWORK} edges_with_voltage.csv --weight 1/x", (SOURCE, path(5, 1.25, 20)), None),
        (f"{DEGREES} --labels degree", ([-1, -0.75, 3, -1.25], WEIGHTED[1]), None),
        (
            f"{NETWORK} repeated_region_names.csv",
            (SOURCE, [[0, 7, 1, 2], [7, 0, 3, 1], [1, 3, 0, 5], [2, 1, 5, 0]]),
            None,
        ),
    ],
)
def test_samples(analyze, options, system, warning):
    omega, matrix = system
    network = None if matrix is None else ks.Network(matrix, "none")
    found, _, warned = analyze(options)
    assert_allclose(found["k_c"], ks.critical_coupling(omega, network))
    assert [warning in line for line in warned] == ([True] if warning else [])


def test_a_commented_out_edge_stays_out():
    with pytest.warns(ks.InputWarning, match="commented_out_edge.csv: line 5.*for a comment"):
        network = ks.read_network("commented_out_edge.csv")
    assert network.labels == ("M1", "S1", "5d", "9m")
    assert network.to_dense()[0].tolist() == [0, 3, 0, 4]


@pytest.mark.parametrize("heading", ["K", "value", "count", "V3", "Freq", "number", "num", "b"])
def test_the_only_other_numeric_column_holds_the_weights(heading):
    with pytest.warns(ks.InputWarning, match=f"column 2 '{heading}' is taken for the weights"):
        assert weights(ks.read_network(chain(f"source,target,{heading}"))) == [120, 8, 40]


@pytest.mark.parametrize("heading", ["link", "label", "index", "id"])
def test_fractions_are_no_ids(heading):
    with pytest.warns(ks.InputWarning, match="taken for the weights"):
        network = ks.read_network(chain(f"from,to,{heading}", "{0},{1},{2}.5"))
    assert weights(network) == [120.5, 8.5, 40.5]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("source,target,", "{0},{1},{2}", [120, 8, 40]),
        ("source,target,0", "n{0},n{1},{2}", [120, 8, 40]),
        ("source,target,edge id", "{0},{1},{2}", [1, 1, 1]),
        ("source,target,number", "{0},{1},{1}", [1, 1, 1]),
        ("number,source,target", "{2},{0},{1}", [1, 1, 1]),
        ("line,from,to,w", "L{0},{0},{1},{2}", [120, 8, 40]),
        ("UID,fbus,tbus,w", "A{0},{0},{1},{2}", [120, 8, 40]),
        ("U,V,i,j,w", "220,110,{0},{1},{2}", [120, 8, 40]),
        ("t,u,v,w", "5,{0},{1},{2}", [120, 8, 40]),
        ("bus0,bus1,t,w", "{0},{1},7,{2}", [120, 8, 40]),
        ("start,end,from,to,w", "1990,2020,{0},{1},{2}", [120, 8, 40]),
        ("source,target,note", "n{0},n{1},built; 2019", [1, 1, 1]),
    ],
)
def test_what_the_headings_say_is_believed(header, row, expected):
    assert weights(ks.read_network(chain(header, row))) == expected


@pytest.mark.parametrize("heading", ["x", "X (pu)", "resistance", "time", "year", "delay"])
def test_a_heading_can_rule_out_the_weights(heading):
    with pytest.raises(ValueError, match="may or may not be weights"):
        ks.read_network(chain(f"from,to,{heading}"))


@pytest.mark.parametrize("name", [None, "count"])
@pytest.mark.parametrize("nodes", [[10, 11, 12, 13], list("abcd")])
@pytest.mark.parametrize("reset", [False, True])
def test_a_series_keyed_by_pairs(name, nodes, reset):
    warnings.filterwarnings("ignore", ".*'(count|trips)' is taken for the weights")
    pairs = pd.MultiIndex.from_arrays([nodes, nodes[1:] + nodes[:1]])
    series = pd.Series([6, 3, 9, 8], pairs, name=name)
    network = ks.read_network(
        write(series.reset_index().to_csv(index=False) if reset else series.to_csv())
    )
    assert network.labels == tuple(nodes)
    assert [*weights(network), network.to_dense()[3, 0]] == [6, 3, 9, 8]
    assert_array_equal(ks.read_network("edges_from_multiindex.csv").to_dense(), network.to_dense())


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("stem", ["Bus ", "node_", "V", "id"])
@pytest.mark.parametrize(("n", "first"), [(3, 0), (3, 1), (4, 1), (5, 0), (22, None)])
def test_numbered_or_lettered_headings_of_a_matrix_are_no_ends(n, first, stem, index):
    names = [chr(97 + k) if first is None else f"{stem}{first + k}" for k in range(n)]
    matrix = path(*np.arange(1.5, n))
    text = pd.DataFrame(matrix, names, names).to_csv(index=index)
    assert_array_equal(ks.read_network(write(text)).to_dense(), matrix)


@pytest.mark.parametrize("names", [["u", "v", "q"], ["pre", "post", "sma", "acc"]])
def test_headings_that_also_start_the_rows_are_no_ends(names):
    matrix = path(*range(1, len(names)))
    text = pd.DataFrame(matrix, names, names).to_csv(index_label="name")
    assert_array_equal(ks.read_network(write(text)).to_dense(), matrix)


def test_ends_name_the_columns_of_a_table_or_an_array():
    expected = np.diag([120, 8, 40], -1)
    chain("Nr,nach,von,K", "9{0},{1},{0},{2}")
    with pytest.raises(ValueError, match="ends="):
        ks.read_network("file", weight="K")
    with pytest.warns(ks.InputWarning, match="0 'Nr', 1 'nach' are taken for the ends"):
        ks.read_network("file", weight="K", format="edges")
    np.save("file.npy", np.loadtxt("file", delimiter=",", skiprows=1))
    for name, ends in (("file", ("von", "Nach")), ("file", [2, 1]), ("file.npy", (2, 1))):
        network = ks.read_network(name, weight=3, ends=ends, directed=True)
        assert_array_equal(network.to_dense(), expected)
    assert ks.read_network("edges_own_header.csv", ends=("area2", "area1")).n == 4
    swapped = ks.read_network(chain("source,target,weight"), ends=(1, 0), directed=True)
    assert_array_equal(swapped.to_dense(), expected.T)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("lines.csv", {"ends": "ab"}, "two columns"),
        ("lines.csv", {"ends": (0, 1, 2)}, "two columns"),
        ("lines.csv", {"ends": (0, -1)}, "ends must be"),
        ("lines.csv", {"ends": (1, 1)}, "both ends"),
        ("lines.csv", {"ends": (0, 9)}, "no column 9"),
        ("lines.csv", {"ends": ("a", "b")}, "no column is named 'a'"),
        ("lines.csv", {"ends": (0, 1), "format": "matrix"}, "only to a table of edges"),
        ("ring_arcs.net", {"ends": (0, 1)}, "only to a table of edges"),
        ("lines.csv", {"delimiter": "ab"}, "delimiter must be"),
    ],
)
def test_bad_ends_and_delimiters(name, options, message):
    with pytest.raises(ValueError, match=message):
        ks.read_network(name, **options)


@pytest.mark.parametrize("rows", [3, 1000])
@pytest.mark.parametrize(
    ("delimiter", "mark"),
    [*zip(",;|:\t ", ",;|:\t ", strict=True), ("tab", "\t"), ("space", " \t"), ("comma", ",")],
)
def test_a_delimiter_is_taken_as_given(delimiter, mark, rows):
    other = "|" if mark == ";" else ";"
    write("".join(f"n{k}{mark}{k}.5{mark}seen{other}2019\n" for k in range(rows)))
    omega = ks.read_frequencies("file", delimiter=delimiter)
    assert_array_equal(omega, np.arange(rows) + 0.5)


def test_the_evidence_for_a_delimiter():
    rows = "A,1.5,measured; 2019\nB,-1,estimated; 2020\n"
    for top in ("sep=,\n", "name,omega,note\n", "Two machines\n\nname,omega,note\n"):
        assert ks.read_frequencies(write(top + rows)).tolist() == [1.5, -1]
    with pytest.warns(ks.InputWarning, match="split at ';'.*--delimiter comma"):
        ks.read_frequencies(write(rows))
    assert ks.read_frequencies(write("sep=;\n1,5\n2,5\n")).tolist() == [1.5, 2.5]
    assert ks.read_frequencies(write('"w"\n"a" 1,5\n"b" -2,25\n')).tolist() == [1.5, -2.25]
    spaced = write("Run 3\nname, omega, kind\n10, 49.9, gen\n20, 50.1, gen\n")
    assert ks.read_frequencies(spaced).tolist() == [49.9, 50.1]
    for title in ("bei 3,5 Hz", "Netz,Sommer"):
        assert ks.read_frequencies(write(f"{title}\n1,5;a\n2,5;b\n")).tolist() == [1.5, 2.5]


def test_a_heading_of_names_does_not_hide_the_only_values():
    for text in ("name,wave number\na,1\nb,2\n", "name,number\na,1\nb,2\n"):
        with pytest.warns(ks.InputWarning, match="number' is taken for values"):
            omega = ks.read_frequencies(write(text))
        assert (omega.tolist(), omega.labels) == ([1, 2], ("a", "b"))
    assert ks.read_frequencies(write("bus;wave number\n7;1,5\n8;2,5\n")).labels == (7, 8)
    assert ks.read_frequencies(write("node,a,b\nomega,1,2\n")).labels == ("a", "b")
    with pytest.raises(ValueError, match=r"names .* but no values"):
        ks.read_frequencies(write("unit no,number\n10,12\n20,8\n"))


def test_a_summary_above_other_statistics_is_refused():
    with pytest.raises(ValueError, match="line 6: 'Mean' looks like a summary"):
        ks.read_frequencies("mean_and_sd_rows.csv")
    assert ks.read_frequencies(write("state,omega\nND,1\nSD,2\n")).labels == ("ND", "SD")


def test_repeated_names_in_two_orders_are_refused():
    with pytest.raises(ValueError, match="no column matches"):
        ks.read_network(write(",a,b,a.1\na,0,1,2\na,1,0,3\nb,2,3,0\n"))


def test_rows_out_of_service_are_not_used_in_silence():
    with pytest.warns(ks.InputWarning, match="'in_service' marks 2 row"):
        ks.read_network("line_out_of_service.csv", weight="1/x")
    with pytest.warns(ks.InputWarning, match="'BR_STATUS' marks 1 row"):
        ks.read_network(chain("from,to,weight,BR_STATUS", "{0},{1},{2},{0}"))
    with pytest.warns(ks.InputWarning, match="'status' marks 1 row"):
        ks.read_frequencies(write("bus,P,status\n1,2,on\n2,-2,off\n"))
    assert ks.read_network(chain("from,to,weight,in_service", "{0},{1},{2},True")).n == 4


def test_the_commands_say_what_they_took(analyze):
    Path("buses").write_text("bus:P:damping\n1:3:1\n2:-1:1\n3:-1:1\n4:-1:1\n")
    Path("lines").write_text("a:b:x\n1:2:0.5\n2:3:0.25\n3:4:0.1\n4:4:1\n")
    options = "--column P --delimiter : --network-delimiter : --ends a,b --weight 1/x"
    found, read, _ = analyze(f"buses --network lines --normalize none --damping buses {options}")
    assert_allclose(found["k_c"], 1.5)
    assert read == [
        "read buses: 4 values; values: column 1 'P'; names: column 0 'bus'",
        "read lines: 4 nodes, 4 edges; ends: columns 0 'a', 1 'b'; weights: one over column 2 'x'",
        "read buses: 4 values; values: column 2 'damping'; names: column 0 'bus'",
    ]
    assert "4 nodes, 4 directed edges" in analyze(f"{NETWORK} ring_gephi.csv")[1][0]
    assert analyze(f"{NETWORK} matrix_from_one.csv")[1] == [
        "read matrix_from_one.csv: 4 nodes, 3 edges; a matrix with names"
    ]


def test_a_title_with_a_comma_and_a_number_is_no_header(tmp_path):
    (path := tmp_path / "a.txt").write_text("Grid, case 14\nname, omega\na, 1.5\nb, 2.5\n")
    assert ks.read_frequencies(path).tolist() == [1.5, 2.5]
