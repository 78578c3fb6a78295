"""From a case's tables to a Grid, by each of the three routes."""

import copy
import dataclasses
import gzip
import io
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pypower import api as pypower

import kurasync as ks
from kurasync._inputs.islands import island_network, island_of_each

pytestmark = pytest.mark.filterwarnings("ignore:generation .* load by")

TABLES = ("bus", "gen", "branch")


def by_loops(case):
    """The model, a row at a time."""
    buses = [int(row[0]) for row in case["bus"] if row[1] != 4]
    power = {int(row[0]): -row[2] for row in case["bus"]}
    running, lines, matrix = set(), [], np.zeros((len(buses), len(buses)))
    for row in case["gen"]:
        if row[7] > 0:
            power[int(row[0])] += row[1]
            running.add(int(row[0]))
    for source, target, _, x, *rest in case["branch"]:
        if rest[6] and source != target and source in buses and target in buses:
            lines.append((source, target, 1 / x))
            matrix[buses.index(source), buses.index(target)] += 1 / x
    power = [power[bus] / case["baseMVA"] for bus in buses]
    return buses, power, [bus in running for bus in buses], lines, matrix + matrix.T


def assert_is_the_model(grid, case):
    buses, power, generators, lines, matrix = by_loops(case)
    assert grid.buses == grid.network.labels == tuple(buses)
    assert_allclose(grid.power, power, atol=1e-12)
    assert grid.generators.tolist() == generators
    assert grid.lines.tolist() == lines
    assert_allclose(grid.network.to_dense(), matrix, atol=1e-9)
    assert (grid.network.normalize, grid.network.directed) == ("none", False)


def as_text(case, gap="\t", end=";\n"):
    text = f"function mpc = made\nmpc.baseMVA = {case['baseMVA']};\n"
    for name in TABLES:
        rows = "".join(gap.join(repr(float(x)) for x in row) + end for row in case[name])
        text += f"mpc.{name} = [\n{rows}];\n"
    return text


@pytest.mark.parametrize("name", ["case4gs", "case14", "case24_ieee_rts", "case118", "case300"])
def test_a_dict_an_m_file_and_a_mat_file_agree(folder, name):
    case = getattr(pypower, name)()
    untouched = copy.deepcopy(case)
    grid = ks.read_grid(case)
    assert_is_the_model(grid, case)
    assert all(np.array_equal(case[table], untouched[table]) for table in TABLES)
    Path("case.m").write_text(as_text(case))
    Path("case.m.gz").write_bytes(gzip.compress(as_text(case).encode("utf-16")))
    scipy.io.savemat("struct.mat", {"mpc": case, "other": 1}, do_compression=True)
    scipy.io.savemat("version1.mat", case)
    for path in ("case.m", "case.m.gz", "struct.mat", folder / "version1.mat"):
        assert ks.read_grid(path) == grid


@st.composite
def cases(draw):
    numbers = draw(st.lists(st.integers(0, 10**9), min_size=1, max_size=8, unique=True))
    some_bus, megawatts = st.sampled_from(numbers), st.floats(-500, 500)
    reactance = st.floats(1e-4, 10) | st.floats(-10, -1e-4)
    kinds = [3, *(draw(st.sampled_from([1, 1, 2, 4])) for _ in numbers[1:])]
    gens = st.tuples(some_bus, megawatts, st.sampled_from([1, 1, 0, -1]))
    branches = st.tuples(some_bus, some_bus, reactance, st.sampled_from([1, 1, 1, 0]))
    return {
        "baseMVA": draw(st.floats(0.1, 1000)),
        "bus": [[bus, kind, draw(megawatts)] for bus, kind in zip(numbers, kinds, strict=True)],
        "gen": [[bus, p, *[0] * 5, on] for bus, p, on in draw(st.lists(gens, max_size=4))],
        "branch": [[a, b, 0, x, *[0] * 6, on] for a, b, x, on in draw(st.lists(branches))],
    }


@given(
    cases(),
    st.sampled_from(["\t", "  ", ",", " , ", " ... more\n "]),
    st.sampled_from([";\n", "\n", ";", "; % it's [odd\n\n", "\r\n", "\n%{\n1 2\n%}\n"]),
)
def test_any_case_in_any_layout(tmp_path_factory, case, gap, end):
    path = tmp_path_factory.getbasetemp() / "any.m"
    path.write_bytes(as_text(case, gap, end).encode())
    grid = ks.read_grid(path)
    assert_is_the_model(grid, case)
    assert grid == ks.read_grid(case)
    graph = nx.relabel_nodes(nx.Graph(grid.network.to_dense()), dict(enumerate(grid.buses)))
    islands = grid.islands()
    assert {frozenset(part.buses) for part in islands} == set(
        map(frozenset, nx.connected_components(graph))
    )
    for part in islands:
        rows = [[bus, kind if bus in part.buses else 4, p] for bus, kind, p in case["bus"]]
        assert_is_the_model(part, case | {"bus": rows})


@pytest.mark.parametrize("normalize", ["size", "degree", "none"])
def test_islands_of_a_directed_network_keep_their_dynamics(rng, normalize):
    for density in (0, 0.002, 0.004, 0.02):
        matrix = (rng.random((200, 200)) < density) * rng.normal(size=(200, 200))
        network, theta = ks.Network(matrix, normalize), rng.normal(size=200)
        island = island_of_each(network)
        sizes = map(len, nx.weakly_connected_components(nx.DiGraph(matrix)))
        assert np.bincount(island).tolist() == sorted(sizes, reverse=True)
        nodes = np.flatnonzero(island == 0)
        alone = ks.velocity(theta[nodes], 2, theta[nodes], network=island_network(network, nodes))
        assert_allclose(alone, ks.velocity(theta, 2, theta, network=network)[nodes], atol=1e-13)


def changed(table, row, column, value):
    case = pypower.case9()
    case[table] = case[table].astype(float)
    case[table][row, column] = value
    return case


@pytest.mark.parametrize(
    ("table", "column", "value", "cause"),
    [
        ("bus", 0, 1, "bus 1 is listed twice"),
        ("bus", 0, 2.5, "2.5 is not a bus number"),
        ("bus", 0, np.nan, "nan is not a bus number"),
        ("bus", 1, 7, "the bus type 7"),
        ("bus", 2, np.inf, "the load is inf"),
        ("gen", 0, 77, "the bus table has no bus 77"),
        ("gen", 1, np.nan, "the output is nan"),
        ("gen", 7, np.nan, "the status is nan"),
        ("branch", 1, -1, "the bus table has no bus -1"),
        ("branch", 3, 0, "the reactance is zero"),
        ("branch", 3, np.inf, "the reactance is inf"),
        ("branch", 3, 1e-320, "the reactance is 9.9"),
        ("branch", 10, 2, "the status 2"),
    ],
)
def test_a_bad_value_is_named_by_row_and_line(folder, table, column, value, cause):
    case = changed(table, 2, column, value)
    with pytest.raises(ValueError, match=f"^row 3 of {table}: {cause}"):
        ks.read_grid(case)
    Path("bad.m").write_text(text := as_text(case))
    line = text.splitlines().index(f"mpc.{table} = [") + 4
    with pytest.raises(ValueError, match=rf"^bad.m: line {line} \(row 3 of {table}\): {cause}"):
        ks.read_grid("bad.m")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gen": None}, "the case has no gen$"),
        (dict.fromkeys([*TABLES, "baseMVA"]), "not a MATPOWER case"),
        ({"baseMVA": 0}, "baseMVA must be one positive number, not 0"),
        ({"baseMVA": [1, 2]}, "not 2 numbers"),
        ({"baseMVA": 1e-320}, "the power of bus 2 overflows"),
        ({"branch": np.ones((3, 4))}, r"at least 11 columns, up to BR_STATUS.*\(3, 4\)"),
        ({"bus": [[1, 3, 0], [2, 1]]}, "bus must be a rectangular array"),
        ({"bus": [], "bus3p": [[1]]}, "bus table is empty; its three-phase buses are not read"),
        ({"bus": [[1, 4, 0]]}, "every bus is marked as isolated"),
    ],
)
def test_a_bad_table_is_named(change, message):
    case = {key: value for key, value in (pypower.case9() | change).items() if value is not None}
    with pytest.raises(ValueError, match=message):
        ks.read_grid(case)


def test_a_mat_file_with_one_generator_two_cases_or_none(folder):
    case = pypower.case9() | {"gen": pypower.case9()["gen"][:1]}
    scipy.io.savemat("one.mat", {"solved": case})
    assert ks.read_grid("one.mat") == ks.read_grid(case)
    scipy.io.savemat("two.mat", {"before": case, "after": case})
    with pytest.raises(ValueError, match=r"several cases \(before, after\)"):
        ks.read_grid("two.mat")
    scipy.io.savemat("none.mat", {"omega": [1, 2]})
    with pytest.raises(ValueError, match="not a MATPOWER case"):
        ks.read_grid("none.mat")


def test_what_is_replaced_or_left_out_is_noted():
    case = changed("branch", 2, 3, 0) | {"dcline": [[1, 2]]}
    case["bus"][0, 1], case["branch"][4, 1] = 4, case["branch"][4, 0]
    grid = ks.read_grid(case, zero_reactance=1e-3)
    assert grid.lines[1].tolist() == (5, 6, 1000)
    for words in ("1 bus(es) marked as isolated", "to itself", "taken as 0.001", "DC lines"):
        assert sum(words in note for note in grid.notes) == 1
    case["branch"][2, 10] = 0
    assert len(ks.read_grid(case).notes) == 3
    assert ks.read_grid(pypower.case9()).notes == ()


def test_the_slack_bus_balances_each_island():
    case = changed("branch", [2, 7], 10, 0)
    with pytest.raises(ValueError, match=r"one reference bus .* that of bus 2 has 0"):
        ks.read_grid(case, slack=True)
    case["bus"][2, 1] = 3
    assert_allclose(
        ks.read_grid(case, slack=True).power, [2.15, 1.63, -0.63, 0, -0.9, 0, -1, 0, -1.25]
    )


@pytest.mark.filterwarnings("error")
def test_a_gap_between_generation_and_load_gives_a_warning():
    with pytest.warns(
        ks.InputWarning, match="falls short of load by 67 MW. .*slack=True"
    ) as caught:
        ks.read_grid(pypower.case9())
    assert [warning.filename for warning in caught] == [__file__]
    ks.read_grid(pypower.case9(), slack=True)
    ks.read_grid(changed("gen", 0, 1, 67 - 31))  # 31 of 315 MW are missing, and then 32
    with pytest.warns(ks.InputWarning, match="by 32 MW"):
        ks.read_grid(changed("gen", 0, 1, 67 - 32))
    case = changed("branch", [2, 7], 10, 0)
    case["gen"][0, 1] = 67  # balanced as a whole, but not island by island
    with pytest.warns(ks.InputWarning, match="exceeds load by 148 MW in the island of bus 2"):
        ks.read_grid(case)


def test_negative_reactances_are_noted():
    (note,) = ks.read_grid(changed("branch", [1, 2], 3, -0.1)).notes
    assert note.startswith("2 reactance(s) are negative")


def workbook(*sheets):
    book = openpyxl.Workbook()
    for name in sheets:
        book.create_sheet(name)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


BUS_RECORD = b"\r\n\r\n\r\n    1,'North  ', 138.0000,3,   1,   1,   1,1.06000,   0.0000\r\n"
OTHER_FORMATS = {
    "PSS/E.*psse2mpc": [
        b"0,   100.00, 33, 0, 1, 60.00     / PSS(R)E-33.11" + BUS_RECORD,
        b" 0,    100.00, 33, 0, 0, 60.00       / May 01, 2020 12:00:00" + BUS_RECORD,
        b"0 100.0" + BUS_RECORD.replace(b",", b" "),
        b"@!IC, SBASE, REV\n0, 100.00, 35\n",
    ],
    "pandapower.*to_mpc": [
        b'{\n  "_module": "pandapower.auxiliary",\n  "_class": "pandapowerNet"}',
        workbook("bus", "line", "ext_grid"),
        pickle.dumps({"bus": {}, "ext_grid": {}}),
    ],
    "ANDES.*system2mpc": [
        b'{\n  "Bus": [\n    {\n      "idx": 1}]}',
        workbook("Bus", "PQ", "Line"),
    ],
    "IEEE common format.*cdf2mpc": [b"01/01/20 A GRID 100.0\nBUS DATA FOLLOWS 2 ITEMS\n"],
}


@pytest.mark.parametrize("message", OTHER_FORMATS)
def test_other_formats_of_grids_are_named_with_the_remedy(folder, message):
    for content in OTHER_FORMATS[message]:
        Path("grid").write_bytes(content)
        with pytest.raises(ValueError, match=f"^grid: the file is .*{message}"):
            ks.read_grid("grid")


def test_a_pandapower_network_itself_is_named():
    with pytest.raises(ValueError, match=r"pandapower.*to_mpc"):
        ks.read_grid({"bus": {}, "gen": {}, "ext_grid": {}})


def test_a_grid_is_an_immutable_value():
    grid = ks.read_grid(pypower.case9())
    twin = pickle.loads(saved := pickle.dumps(grid))
    assert b"_files" not in saved
    assert twin == grid != ks.read_grid(changed("branch", 0, 3, 1))
    assert not any(array.flags.writeable for array in (twin.power, twin.generators, twin.lines))
    with pytest.raises(dataclasses.FrozenInstanceError):
        grid.power = None


@pytest.mark.filterwarnings("error")
def test_the_order_of_the_buses_changes_no_threshold(rng):
    case = pypower.case14()
    order = rng.permutation(14)
    grid, mixed = ks.read_grid(case), ks.read_grid(case | {"bus": case["bus"][order]})
    assert_array_equal(mixed.buses, order + 1)
    for each in (mixed, pickle.loads(pickle.dumps(mixed))):
        assert_allclose(
            ks.critical_coupling(each.power, each.network),
            ks.critical_coupling(grid.power, grid.network),
        )
