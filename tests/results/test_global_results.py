"""What the results about states, basins and chaos share with all others."""

import csv
import pickle

import networkx as nx
import numpy as np
import pytest

import kurasync as ks

NAMES = ["=a", *"bcdefg"]
OMEGA = dict(zip(NAMES, np.linspace(-0.03, 0.03, 7), strict=True))
RING = ks.Network(nx.cycle_graph(NAMES[::-1]), "none")
RUN = {"t_end": 60, "seed": 1}
CALLS = {
    "states": (ks.locked_states, {}),
    "basins": (ks.basins, RUN | {"samples": 60}),
    "slice": (ks.basins, RUN | {"theta0": np.random.default_rng(0).uniform(-3, 3, (3, 4, 7))}),
    "kicks": (
        ks.basin_stability,
        RUN | {"samples": 8, "nodes": ["=a", "c"], "inertia": 1, "max_velocity": 1},
    ),
    "exponents": (ks.lyapunov_exponents, RUN | {"count": 3, "runs": 2}),
}
OVERS = [None, {"coupling": [1, 2]}, {"network": [RING, RING.without(edges=[("b", "c")])]}]


@pytest.fixture(params=CALLS)
def name(request):
    return request.param


@pytest.fixture(params=OVERS, ids=["one", "couplings", "networks"])
def result(request, name):
    call, options = CALLS[name]
    return call(OMEGA, 1, network=RING, over=request.param, **options)


def test_it_survives_files_and_pickles_and_can_be_repeated(folder, name, result):
    result.save("result.npz")
    for again in (ks.load("result.npz"), pickle.loads(pickle.dumps(result))):
        assert (again, again.labels, type(again)) == (result, tuple(NAMES), type(result))
        assert CALLS[name][0](**again.options) == result
    assert type(result).__module__ == "kurasync"
    assert not any(v.flags.writeable for v in vars(result).values() if isinstance(v, np.ndarray))


def test_it_becomes_a_dataset(name, result):
    dataset = result.to_xarray()
    variable, axes = {
        "states": ("winding", ("locked_state", "cycle")),
        "basins": ("state", ("sample",)),
        "slice": ("state", ("sample_0", "sample_1")),
        "kicks": ("returned", ("node", "sample")),
        "exponents": ("exponents", ("member", "exponent")),
    }[name]
    assert dataset[variable].dims == (*result.over, *axes)
    assert dataset.oscillator.values.tolist() == NAMES


def test_it_becomes_a_table(folder, name, result):
    result.save("result.csv")
    with open("result.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    heading = {"states": "r", "exponents": "exponent"}.get(name, "fraction")
    values = np.ravel(getattr(result, "exponents" if name == "exponents" else heading))
    if name in ("basins", "slice"):
        rest = [float(row["fraction"]) for row in rows if row["state"] == "-1"]
        assert rest == np.ravel(result.unlocked).tolist()
        rows, values = [row for row in rows if row["state"] != "-1"], values[values > 0]
    assert [float(row[heading]) for row in rows] == values[~np.isnan(values)].tolist()
    assert name != "kicks" or rows[0]["node"] == "'=a"


def test_cycles_name_the_nodes():
    states = ks.locked_states(OMEGA, 1, RING)
    assert states.cycles == (tuple(NAMES),)
    theta = dict(zip(NAMES, states.phases.T, strict=True))
    assert ks.winding_numbers(theta, RING).tolist() == states.winding.tolist()
