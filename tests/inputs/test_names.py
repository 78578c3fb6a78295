"""Holds every public function, and each of its per-oscillator arguments, to docs/labels.md.

Functions are found by their signatures, so a new one is tested without being listed.
"""

import inspect

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from kurasync._results.base import Result

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["e", "b", "d", "a", "c"]
N = len(NAMES)
MIX = [3, 0, 4, 2, 1]
_rng = np.random.default_rng(5)
ADJACENCY = nx.to_numpy_array(nx.house_graph()) * np.add.outer(*[_rng.uniform(1, 2, N)] * 2)
EACH = {
    name: _rng.uniform(0.5, 1.5, N)
    for name in ("omega", "theta", "theta0", "velocity0", "inertia", "damping", "noise", "weights")
}
REST = {"coupling": 9.0, "couplings": [8.0, 9.0], "t_end": 0.5, "dt": 0.01, "seed": 0}

FUNCTIONS = {
    f"{module.__name__}.{name}": function
    for module in (ks, ks.plot)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
    and {"omega", "theta"} & set(inspect.signature(function).parameters)
    and function is not ks.phase_locking  # one input, with an axis of time
}


def takes(name):
    refused = ["noise"] if name == "kurasync.lyapunov_exponents" else []
    return [key for key in inspect.signature(FUNCTIONS[name]).parameters if key not in refused]


def first(name):
    return takes(name)[0]


def others(name):
    return [argument for argument in takes(name)[1:] if argument in {*EACH, "network"}]


PAIRS = [(name, other) for name in FUNCTIONS for other in others(name)]
WITH_NETWORK = [name for name, other in PAIRS if other == "network"]
WITH_OMEGA = [name for name in FUNCTIONS if first(name) == "omega"]


def call(name, **changes):
    """With all arguments that it takes, plain but for `changes`."""
    plain = {**EACH, **REST, "network": ADJACENCY, "store_phases": True}
    try:
        return FUNCTIONS[name](**{k: v for k, v in plain.items() if k in takes(name)} | changes)
    finally:
        pyplot.close("all")


def numbers(result):
    if isinstance(result, Axes):
        drawn = [line.get_xydata() for line in result.lines]
        drawn += [np.asarray(item.get_array(), float) for item in result.collections]
        return np.concatenate([np.ravel(values) for values in drawn])
    if isinstance(result, Result):
        variables = result.to_xarray().drop_vars(["edges", "nodes"], errors="ignore").values()
        return np.concatenate([np.ravel(v) for v in variables if v.dtype.kind in "biuf"])
    return np.ravel(result)


def labelled(argument, order=range(N), names=NAMES):
    order = list(order)
    index = [names[k] for k in order]
    if argument == "network":
        return nx.from_pandas_adjacency(pd.DataFrame(ADJACENCY[order][:, order], index, index))
    return pd.Series(EACH[argument][order], index)


def check(name, labels, **changes):
    result = call(name, **changes)
    assert_array_equal(numbers(result), numbers(call(name)))
    if isinstance(result, Result):
        assert result.labels == (labels and tuple(labels))
        if labels:
            assert result.to_xarray().oscillator.values.tolist() == list(labels)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_shuffled_inputs_give_the_plain_answer(name):
    shuffled = {argument: labelled(argument, MIX) for argument in others(name)}
    series = labelled(first(name))
    for lead in (series, series.to_dict(), series.to_frame(), series.to_xarray()):
        check(name, NAMES, **{first(name): lead}, **shuffled)
    check(name, None, **{first(name): pd.DataFrame({"w": EACH[first(name)]})})


@pytest.mark.parametrize(("name", "other"), PAIRS)
def test_each_argument_is_matched_or_refused(name, other):
    lead = {first(name): labelled(first(name))}
    check(name, NAMES, **lead, **{other: labelled(other, MIX)})
    check(name, NAMES, **{other: labelled(other)})
    with pytest.raises(ValueError, match=r"names 'e', which .* lacks; the nearest is 'E'"):
        call(name, **lead, **{other: labelled(other, names="Ebdac")})
    with pytest.raises(ValueError, match="repeats the label 'b'"):
        call(name, **{first(name): labelled(first(name), names="bbdac"), other: labelled(other)})
    with pytest.warns(ks.InputWarning, match="no label in common") as caught:
        check(name, NAMES, **lead, **{other: labelled(other, names="vwxyz")})
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", WITH_NETWORK)
def test_without_labels_the_network_gives_the_order(name):
    shuffled = {other: labelled(other, MIX) for other in others(name) if other != "network"}
    check(name, NAMES, network=labelled("network"), **shuffled)
    graph = labelled("network", names=MIX)
    with pytest.warns(ks.InputWarning, match="not in rising order") as caught:
        check(name, MIX, network=graph)
    assert [warning.filename for warning in caught] == [__file__]
    check(name, MIX, network=graph, **{first(name): labelled(first(name), names=MIX)})


@pytest.mark.parametrize(
    ("name", "argument"),
    [(name, "omega") for name in WITH_OMEGA if others(name)]
    + [(name, other) for name, other in PAIRS if other != "network"],
)
def test_one_number_is_that_number_for_each_oscillator(name, argument):
    one, each = (numbers(call(name, **{argument: value})) for value in (0.7, [0.7] * N))
    assert_allclose(one, each, rtol=1e-13)


@pytest.mark.parametrize("name", [name for name in WITH_OMEGA if ".plot." not in name])
def test_likely_slips_run_as_batches_with_a_warning(name):
    lone = {other: [[0]] if other == "network" else [1.0] for other in others(name)}
    if name.removeprefix("kurasync.") in ("locked_states", "basins", "basin_stability"):
        with pytest.warns(ks.InputWarning), pytest.raises(ValueError, match="takes one system"):
            call(name, coupling=9 + ADJACENCY)
        return
    if name != "kurasync.outages":  # it takes no batch
        for column in (EACH["omega"][:, None], EACH["omega"][:, None].tolist()):
            with pytest.warns(ks.InputWarning, match=r"omega\.ravel") as caught:
                call(name, omega=column, **lone)
            assert [warning.filename for warning in caught] == [__file__]
    if "coupling" in takes(name):
        with pytest.warns(ks.InputWarning, match="network=") as caught:
            call(name, coupling=9 + ADJACENCY)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("function", "option"),
    [(ks.velocity, "lag"), *((f, o) for f in (ks.simulate, ks.sweep) for o in ("lag", "delay"))],
)
def test_a_matrix_follows_the_network(function, option):
    name = f"kurasync.{function.__name__}"
    matrix = np.where(ADJACENCY, np.arange(N * N).reshape(N, N) / 100, np.nan)
    expected = numbers(call(name, **{option: matrix}))
    for given in (matrix[MIX][:, MIX], pd.DataFrame(matrix, NAMES, NAMES).sort_index()):
        found = call(
            name, omega=labelled("omega"), network=labelled("network", MIX), **{option: given}
        )
        assert_array_equal(numbers(found), expected)


@pytest.mark.parametrize("name", ["kurasync.simulate", "kurasync.sweep"])
def test_drives_and_schedules_are_matched(name):
    strength, omega = labelled("weights", MIX), labelled("omega")
    found = call(name, omega=omega, drive=ks.Drive(strength, 2))
    assert_array_equal(numbers(found), numbers(call(name, drive=ks.Drive(EACH["weights"], 2))))
    values = pd.DataFrame([omega, 2 * omega])
    found = call(name, omega=ks.Schedule([0, 1], values), network=labelled("network", MIX))
    expected = call(name, omega=ks.Schedule([0, 1], values.to_numpy()))
    assert_array_equal(numbers(found), numbers(expected))
    assert found.labels == tuple(NAMES)


def test_a_run_goes_on_by_name():
    start = ks.simulate(labelled("omega"), 2, 1, seed=0, inertia=1)
    same, mixed = (
        ks.simulate(labelled("omega", order), 2, 2, start=start, inertia=1)
        for order in (range(N), MIX)
    )
    assert_allclose(mixed.final, same.final[MIX])
