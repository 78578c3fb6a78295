"""A real grid, with its tables shuffled, gives one answer in every format."""

import gzip
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose
from pypower.case300 import case300

import kurasync as ks
from kurasync._cli import confirming_run
from kurasync._cli.main import main

pytestmark = pytest.mark.filterwarnings("error::kurasync.InputWarning")


@pytest.fixture(scope="module")
def grid():
    """Its 300 buses have numbers up to 9533, and some of its lines are parallel."""
    case = case300()
    power = pd.Series(-case["bus"][:, 2], case["bus"][:, 0].astype(int))
    np.add.at(
        values := power.to_numpy(copy=True),
        power.index.get_indexer(case["gen"][:, 0]),
        case["gen"][:, 1],
    )
    buses = pd.DataFrame({"bus": power.index, "P": values / case["baseMVA"]})
    lines = pd.DataFrame(case["branch"][:, :2].astype(int), columns=["source", "target"])
    lines["weight"] = 1 / np.abs(case["branch"][:, 3])
    rows, columns = (power.index.get_indexer(lines[end]) for end in ("source", "target"))
    np.add.at(matrix := np.zeros((300, 300)), (rows, columns), lines["weight"])
    matrix += matrix.T
    network = ks.Network(matrix, "none")
    k_c = ks.critical_coupling(buses["P"].to_numpy(), network)
    phases = ks.locked_state(buses["P"].to_numpy(), 1.5 * k_c, network).phases
    return buses, lines, pd.DataFrame(matrix, power.index, power.index), k_c, phases


def as_graph(write):
    def save(buses, lines, matrix):
        graph = nx.from_pandas_edgelist(lines, edge_attr=True, create_using=nx.MultiGraph)
        write(nx.relabel_nodes(graph, str), "lines")
        return {}, {"multigraph": True} if write is nx.write_edgelist else {}

    return save


def as_csv(buses, lines, matrix):
    lines.to_csv("lines")
    return {}, {"multigraph": True}


def as_german_csv(buses, lines, matrix):
    for name, table in (("buses", buses), ("lines", lines)):
        table.to_csv(name, sep=";", decimal=",", index=False, encoding="utf-16")
    return {}, {"multigraph": True}


def as_matrix(buses, lines, matrix):
    matrix.to_csv("lines")
    return {}, {}


def as_matrix_market(buses, lines, matrix):
    """It has no names, so its rows follow the table of buses."""
    with open("lines", "wb") as file:
        scipy.io.mmwrite(file, scipy.sparse.coo_matrix(matrix.loc[buses["bus"], buses["bus"]]))
    return {}, {}


def in_parts(column):
    return {"part": "buses", **column}, {"part": "lines", "multigraph": True}


def as_workbook(buses, lines, matrix):
    with open("lines", "wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        buses.to_excel(book, sheet_name="buses", index=False)
        lines.to_excel(book, sheet_name="lines")
    Path("buses").write_bytes(Path("lines").read_bytes())
    return in_parts({})


def as_arrays(write):
    def save(buses, lines, matrix):
        for name in ("buses", "lines"):
            with open(name, "wb") as file:
                write(file, {"buses": buses.to_numpy(), "lines": lines.to_numpy()})
        return in_parts({"column": 1, "labels": 0})

    return save


FORMATS = {
    "csv": as_csv,
    "German csv": as_german_csv,
    "matrix": as_matrix,
    "Matrix Market": as_matrix_market,
    "xlsx": as_workbook,
    "mat": as_arrays(scipy.io.savemat),
    "npz": as_arrays(lambda file, arrays: np.savez(file, **arrays)),
    "GraphML": as_graph(nx.write_graphml),
    "GEXF": as_graph(nx.write_gexf),
    "GML": as_graph(nx.write_gml),
    "Pajek": as_graph(nx.write_pajek),
    "NetworkX": as_graph(nx.write_edgelist),
}


@pytest.mark.parametrize("packed", [False, True], ids=["plain", "gzip"])
@pytest.mark.parametrize("name", FORMATS)
def test_each_bus_keeps_its_phase(folder, capsys, monkeypatch, rng, grid, name, packed):
    monkeypatch.setattr(confirming_run, "_WORK", 0)  # analyze would also simulate, for seconds
    buses, lines, matrix, k_c, phases = grid
    expected = dict(zip(buses["bus"], phases, strict=True))
    buses, lines, matrix = (table.sample(frac=1, random_state=rng) for table in grid[:3])
    buses.to_csv("buses")
    of_buses, of_lines = FORMATS[name](
        buses, lines, matrix.sample(frac=1, axis=1, random_state=rng)
    )
    for path in (Path("buses"), Path("lines")) if packed else ():
        path.write_bytes(gzip.compress(path.read_bytes(), 1))

    omega = ks.read_frequencies("buses", **of_buses)
    network = ks.read_network("lines", "none", **of_lines)
    state = ks.locked_state(omega, 1.5 * k_c, network)
    assert_allclose(ks.critical_coupling(omega, network), k_c, rtol=1e-9)
    assert state.labels == tuple(buses["bus"])
    assert_allclose(state.phases, [expected[bus] for bus in state.labels], atol=1e-9)

    flags = [f"--{key}={value}" for key, value in of_buses.items()]
    flags += ["--multigraph"] * ("multigraph" in of_lines) + ["--network-part=lines"] * (
        "part" in of_lines
    )
    command = f"analyze buses --network lines --normalize none --json -K {1.5 * k_c!r}"
    assert main(command.split() + flags) == 0
    found = json.loads(capsys.readouterr().out)
    assert_allclose(found["k_c"], k_c, rtol=1e-9)
    assert_allclose(found["phases"], [expected[int(bus)] for bus in found["labels"]], atol=1e-9)
