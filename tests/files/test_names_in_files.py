"""Who is who: the names in files, in Python and on the command line."""

import copy
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from kurasync._cli.main import _parser, main
from kurasync._cli.system import check_outputs, number_or_file, number_or_matrix, read_system

pytestmark = pytest.mark.filterwarnings("error::kurasync.InputWarning")

PATH = np.eye(4, k=1) + np.eye(4, k=-1)
RING = np.roll(np.eye(4), 1, axis=0)


@pytest.fixture(autouse=True)
def samples(folder):
    shutil.copytree(Path(__file__).parent / "samples", folder, dirs_exist_ok=True)


def write(text, name="file.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def arguments(options):
    return _parser().parse_args(f"simulate -K 1 {options}".split())


def both_ways(capsys, frequencies, network):
    """K_C from the command and from Python."""
    assert main(["analyze", frequencies, "--network", network, "--normalize=none", "--json"]) == 0
    python = ks.critical_coupling(
        ks.read_frequencies(frequencies), ks.read_network(network, "none")
    )
    return json.loads(capsys.readouterr().out)["k_c"], python


@pytest.mark.parametrize(
    ("frequencies", "network", "k_c"),
    [
        ("buses_unsorted.csv", "lines.csv", 3),
        ("type_before_name.csv", "lines_named.csv", 3),
        ("buses_unsorted.csv", "matrix_from_one.csv", 3),
        ("-3\n1\n1\n1\n", "edges_with_id.csv", 1),
        ("node,w\n2,-1\n0,3\n3,-1\n1,-1\n", "0 1\n1 2\n2 3\n", 3),
        ("bus,P\n30,-1\n1,3\n4000,-1\n7,-1\n", "1 7\n7 30\n30 4000\n", 3),
        ("3\n-1\n-1\n-1\n", "1 7\n7 30\n30 4000\n", 3),
        ("bus,P\n003,-1\n001,3\n004,-1\n002,-1\n", "lines.csv", 3),
        ("bus,P\n3.0,-1\n1.0,3\n4.0,-1\n2.0,-1\n", "lines.csv", 3),
        ("name,bus,P\nc,3,-1\na,1,3\nd,4,-1\nb,2,-1\n", "lines.csv", 3),
        ("name,bus,P\nc,3,-1\na,1,3\nd,4,-1\nb,2,-1\n", "lines_named.csv", 3),
        ("id,bus,P\n1,3,-1\n2,1,3\n3,4,-1\n4,2,-1\n", "lines.csv", 3),
        (",P\n3,-1\n1,3\n4,-1\n2,-1\n", "lines.csv", 3),
        (",P\n0,3\n1,-1\n2,-1\n3,-1\n", "lines.csv", 3),
        ("bus,P\n3a,-1\n1,3\n4,-1\n2,-1\n", "from,to\n1,2\n2,3a\n3a,4\n", 3),
        (
            "bus,P\nbus 3,-1\nbus 1,3\nbus 4,-1\nbus 2,-1\n",
            "bus 1,bus 2\nbus 2,bus 3\nbus 3,bus 4",
            3,
        ),
        ("unit,P\n#3,-1\n#1,3\n#4,-1\n#2,-1\n", "from,to\n#1,#2\n#2,#3\n#3,#4\n", 3),
        ("c,a,d,b\n-1,3,-1,-1\n", "lines_named.csv", 3),
        ("buses_unsorted.csv", ",2,4,1,3\n3,1,1,0,0\n1,1,0,0,0\n2,0,0,1,1\n4,0,0,0,1\n", 3),
        ("buses_unsorted.csv", "bus,1,2,3,4\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,1\n4,0,0,1,0\n", 3),
        ("frequencies_named.csv", "b,a,c,d\n0,1,1,0\n1,0,0,0\n1,0,0,1\n0,0,1,0\n", 3),
    ],
)
def test_python_and_the_command_match_by_name(capsys, frequencies, network, k_c):
    frequencies = write(frequencies) if "\n" in frequencies else frequencies
    network = write(network, "network.csv") if "\n" in network else network
    assert_allclose(both_ways(capsys, frequencies, network), k_c)


def test_the_column_may_be_named_too(capsys):
    command = "analyze buses_unsorted.csv --column P --network lines.csv --normalize none --json"
    assert main(command.split()) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["k_c"], 3)


def test_an_oscillator_without_an_edge_is_isolated():
    omega = ks.read_frequencies(write("name,w\nx,5\nd,1\nc,0\nb,0\na,0\n"))
    velocity = ks.velocity(omega, 1, [1, 0, 0, 0, 0], network=ks.read_network("lines_named.csv"))
    assert_array_equal(velocity, omega)


def test_a_node_without_a_frequency_is_named(capsys):
    write("name,w\na,1\nb,2\nc,3\nD,4\n")
    message = "node 'd' is not among the oscillators' names; the nearest is 'D'"
    with pytest.raises(ValueError, match=message):
        ks.critical_coupling(ks.read_frequencies("file.csv"), ks.read_network("lines_named.csv"))
    assert main(["analyze", "file.csv", "--network", "lines_named.csv"]) == 2
    assert f"lines_named.csv: line 4: {message}" in capsys.readouterr().err
    write("bus,w\n1,1\n2,2\n3,3\n5,4\n")
    assert main(["analyze", "file.csv", "--network", "lines.csv"]) == 2
    assert "line 4: node 4 is not among" in capsys.readouterr().err


def test_names_count_in_every_per_oscillator_file():
    options = "-K 0 --theta0 0 --t-end 1 --damping damping_reversed.csv --out run.npz"
    assert main(f"simulate frequencies_named.csv {options}".split()) == 0
    assert_allclose(ks.load("run.npz").final, [3, -1 / 2, -1 / 3, -1 / 4])


@pytest.mark.parametrize(
    ("system", "text", "expected"),
    [
        ("buses_unsorted.csv", "bus,D\n1,10\n2,20\n3,30\n4,40\n", [30, 10, 40, 20]),
        (
            "buses_unsorted.csv",
            "bus,mass,damping\n1,0,10\n2,0,20\n3,0,30\n4,0,40\n",
            [30, 10, 40, 20],
        ),
        ("buses_unsorted.csv", "1\n2\n3\n4\n", [1, 2, 3, 4]),
        (
            "--omega=1,2,3,4 --network lines.csv",
            "bus,D\n4,40\n2,20\n3,30\n1,10\n",
            [10, 20, 30, 40],
        ),
        (
            "--omega=1,2,3,4 --network edges_with_id.csv",
            "node,D\n3,3\n2,2\n0,0\n1,1\n",
            [0, 1, 2, 3],
        ),
    ],
)
def test_a_per_oscillator_file_in_the_order_of_the_system(system, text, expected):
    args = arguments(system)
    assert_array_equal(number_or_file(args, write(text), "damping", read_system(args)), expected)


DELAYS = np.array([[0, 1, 0, 0], [1, 0, 2, 0], [0, 2, 0, 3], [0, 0, 3, 0]])
BARE = "\n".join(" ".join(map(str, row)) for row in DELAYS)


@pytest.mark.parametrize(
    ("network", "text"),
    [
        ("lines.csv", "from,to,weight,delay\n3,4,9,3\n1,2,9,1\n2,3,9,2\n"),
        ("lines.csv", pd.DataFrame(DELAYS, range(1, 5), range(1, 5)).to_csv()),
        ("matrix_from_one.csv", BARE),
    ],
)
def test_a_matrix_of_delays_in_the_order_of_the_system(network, text):
    args = arguments(f"buses_unsorted.csv --network {network}")
    system, order = read_system(args), [2, 0, 3, 1]
    assert number_or_matrix(args, "0.5", "delay", system) == 0.5
    found = number_or_matrix(args, write(text), "delay", system)
    assert_array_equal(found.to_dense(), DELAYS[np.ix_(order, order)])


def test_a_bare_matrix_beside_an_edge_list_in_another_order_is_refused():
    args = arguments("buses_unsorted.csv --network lines.csv")
    with pytest.raises(ValueError, match="names no nodes"):
        number_or_matrix(args, write(BARE), "delay", read_system(args))


def test_no_file_that_an_option_names_is_overwritten():
    args = arguments("buses_unsorted.csv --out lines.csv")
    check_outputs(args)
    args.some_later_option = "./lines.csv"
    with pytest.raises(ValueError, match="is an input"):
        check_outputs(args)


@pytest.mark.parametrize(
    ("text", "options", "labels"),
    [
        ("type,w\ngen,1\nload,2\nload,3\n", {}, None),
        ("mass,w\n3,1\n1,2\n2,3\n", {"column": "w"}, None),
        ("Knoten,w\n1,1\n2,2\n3,3\n", {"column": "w"}, None),
        ("Knoten,w\n1,1\n5,2\n9,3\n", {"column": "w"}, (1, 5, 9)),
        ("3 1.0\n1 2.0\n2 3.0\n", {"column": 1, "labels": 0}, (3, 1, 2)),
        ("3 1.0\n1 2.0\n2 3.0\n", {"column": 1, "labels": False}, None),
        ("w,Knoten\n1,3\n2,1\n3,2\n", {"labels": "knoten"}, (3, 1, 2)),
        ("zone_id,bus,w\n1,7,1\n1,5,2\n1,6,3\n", {}, (7, 5, 6)),
        ("0\n1\n2\n3\n", {"header": True}, None),
    ],
)
def test_which_column_holds_the_names(text, options, labels):
    omega = ks.read_frequencies(write(text), **options)
    assert (omega.tolist(), getattr(omega, "labels", None)) == ([1, 2, 3], labels)


def test_numbers_that_nothing_calls_names_are_not_taken_for_them_in_silence():
    with pytest.warns(ks.InputWarning, match="column 0 .*--labels"):
        assert ks.read_frequencies(write("3 1.0\n1 2.0\n2 3.0\n"), 1).labels == (3, 1, 2)


def test_rows_that_start_like_comments():
    with pytest.warns(ks.InputWarning, match="'#1 turbine,1.5', is taken for a row"):
        omega = ks.read_frequencies("names_with_hash.csv")
    assert omega.tolist() == [1.5, -0.5, 2.5, 0.25]
    assert omega.labels == ("#1 turbine", "pump", "#2 turbine", "fan")
    assert ks.read_frequencies(write('"#1",1\n"#b",2\n# c,9\nd,3\n')).tolist() == [1, 2, 3]
    assert ks.read_frequencies(write("#name,w\na,1\nb,2\n#done\n")).tolist() == [1, 2]
    assert ks.read_frequencies(write("bus,w\n1,1\n#2,9\n3,2\n")).tolist() == [1, 2]
    assert ks.read_frequencies(write("name,w\n#1a,1\n#1b,2\n")).labels == ("#1a", "#1b")
    with pytest.warns(ks.InputWarning, match="line 3, '#b,2', is taken for a comment"):
        assert ks.read_frequencies(write("name,w\na,1\n#b,2\nc,3\n")).tolist() == [1, 3]


def test_a_header_in_words_of_its_own(capsys):
    with pytest.raises(ValueError, match=r"line 1: 'area1' and 'area2' are either.*header="):
        ks.read_network("edges_own_header.csv")
    for options in ({"header": True}, {"nodes": ["V1", "V2", "V4", "IT"]}):
        assert_array_equal(ks.read_network("edges_own_header.csv", **options).to_dense(), PATH)
    assert ks.read_network("edges_own_header.csv", header=False).n == 6
    write("area,w\nIT,-1\nV1,3\nV2,-1\nV4,-1\n")
    command = "analyze file.csv --network edges_own_header.csv --normalize none --json"
    assert main(command.split()) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["k_c"], 3)


@pytest.mark.parametrize(
    ("name", "labels", "matrix"),
    [
        ("one_percent.mtx", None, PATH),
        ("unsigned.mtx", None, PATH),
        ("matrix_from_one.csv", (1, 2, 3, 4), PATH),
        ("networkx_numpy2.edgelist", None, np.diag([2, 1, 0.5], 1) + np.diag([2, 1, 0.5], -1)),
        ("ring_asym.konect", (1, 2, 3, 4), RING),
        ("ring_gephi.csv", (1, 2, 3, 4), RING),
        ("ring_arcs.net", ("a", "b", "c", "d"), RING),
    ],
)
def test_sample_networks(name, labels, matrix):
    network = ks.read_network(name)
    assert network.labels == labels
    assert_array_equal(network.to_dense(), matrix)


def test_a_reactance_is_no_weight(capsys):
    with pytest.raises(ValueError, match=r"2 'x'.*weight=.*1/x"):
        ks.read_network("lines_reactance.csv")
    for weight, expected in (("x", [0.5, 0.25, 0.1]), ("1/x", [2, 4, 10]), (None, [1, 1, 1])):
        network = ks.read_network("lines_reactance.csv", weight=weight)
        assert_array_equal(np.diag(network.to_dense(), 1), expected)
        flag = str(weight).lower()
        system = read_system(
            arguments(f"--omega=1,2,3,4 --network lines_reactance.csv --weight {flag}")
        )
        assert system.network == network


def test_normalize_by_strength():
    network = ks.read_network("networkx_numpy2.edgelist", "strength")
    assert network == ks.Network(network.to_dense(), "strength")
    options = "--omega=1,2,3,4 --network networkx_numpy2.edgelist --normalize strength"
    assert read_system(arguments(options)).network == network


def in_place(omega):
    omega -= omega.mean()
    omega[0] += 0.5
    return omega


@pytest.mark.parametrize(
    "change",
    [
        lambda omega: 2 * np.pi * (omega - omega.mean()),
        lambda omega: omega / np.arange(1, 5) + omega,
        lambda omega: np.arange(1, 3)[:, None] * omega,
        lambda omega: np.round(omega.astype(np.float32).copy().clip(-2, 2), 1),
        lambda omega: pickle.loads(pickle.dumps(copy.deepcopy(copy.copy(omega)))),
        lambda omega: np.nan_to_num(omega[:].reshape(2, 2).flatten()),
        in_place,
    ],
)
def test_names_survive_what_leaves_each_value_in_its_place(change):
    omega = ks.read_frequencies("buses_unsorted.csv")
    expected = change(np.array(omega))
    changed = change(omega)
    assert changed.labels == (3, 1, 4, 2)
    assert_array_equal(changed, expected)


@pytest.mark.parametrize(
    "change",
    [
        np.sort, np.flip, np.asarray, np.cumsum, np.diff, np.unique,
        lambda omega: omega[::-1] * 2,
        lambda omega: omega[[1, 0, 3, 2]].copy(),
        lambda omega: np.roll(omega, 1),
        lambda omega: omega @ np.eye(4)[::-1],
        lambda omega: np.subtract.outer(omega, omega),
        lambda omega: np.random.default_rng(2).permutation(omega),
        lambda omega: omega.sort() or omega,
    ],
)  # fmt: skip
def test_names_never_go_stale(change):
    assert getattr(change(ks.read_frequencies("buses_unsorted.csv")), "labels", None) is None


@pytest.mark.parametrize("change", [np.random.default_rng(2).shuffle, lambda a: a[::-1].sort()])
def test_a_shuffle_in_place_is_found_out(change):
    omega = ks.read_frequencies(write("name,w\na,1.5\nb,-0.5\nc,2.5\nd,0.25\n"))
    change(omega)
    with pytest.warns(ks.InputWarning, match="rearranged in place"):
        assert getattr(omega + 1, "labels", None) is None


def test_arithmetic_on_two_orders_is_not_silent():
    omega, damping = map(ks.read_frequencies, ("frequencies_named.csv", "damping_reversed.csv"))
    with pytest.warns(ks.InputWarning, match="different orders"):
        assert type(omega / damping) is np.ndarray


def test_a_named_array_is_an_array():
    omega = ks.read_frequencies("frequencies_named.csv")
    assert isinstance(omega, np.ndarray)
    assert (repr(omega), type(omega.sum()), type(omega[0])) == (
        "array([ 3., -1., -1., -1.])",
        np.float64,
        np.float64,
    )
    assert (omega[omega > 0].tolist(), omega.std(), np.median(omega)) == ([3], 3**0.5, -1)
    assert np.multiply(omega, pd.Series([1, 2, 3, 4])).tolist() == [3, -2, -3, -4]
    for function in (np.nanmedian, np.var, np.ptp, np.argsort, np.linalg.norm, np.fft.fft, np.modf):
        assert_array_equal(function(omega), function(np.array(omega)))
    np.save("omega.npy", omega)
    assert_array_equal(pd.Series(np.load("omega.npy")), pd.Series(omega, omega.labels))
