import dataclasses
import sys

import networkx as nx
import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal

import kurasync as ks

OMEGA = {"a": -1, "b": 0.2, "c": 1}
CHAIN = nx.path_graph("cab")
CALLS = {
    "thresholds": lambda w: ks.thresholds(w),
    "stability": lambda w: ks.stability(w, 4),
    "approximate_state": lambda w: ks.approximate_state(w, 4),
    "locked_state": lambda w: ks.locked_state(w, 9, CHAIN),
    "partial_state": lambda w: ks.partial_state(w, 1.5),
    "sensitivity": lambda w: ks.sensitivity(w, CHAIN),
    "simulate": lambda w: ks.simulate(w, 4, 1, inertia=1),
    "sweep": lambda w: ks.sweep(w, [3, 4], 1, runs=4, store_phases=True, phase_locking=True),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("batch", [(), (3,), (2, 3)])
def test_each_attribute_is_a_variable_with_named_axes(call, batch):
    result = CALLS[call]({name: np.full(batch, w) for name, w in OMEGA.items()})
    dataset = result.to_xarray()
    for field in dataclasses.fields(result):
        if not field.name.startswith("_") and (value := getattr(result, field.name)) is not None:
            assert_array_equal(dataset[field.name], value)
    assert dataset.oscillator.values.tolist() == list(OMEGA)
    assert tuple(dataset.sizes[dim] for dim in sorted(dataset.dims) if "member" in dim) == batch


def test_values_are_found_by_their_coordinates():
    run = ks.simulate({(0, 1): -1, (1, 1): 1}, 1, 2, t_eval=[0.5, 2])
    assert run.to_xarray().theta.sel(time=2).to_series()[(1, 1)] == run.theta[1, 1]
    result = ks.sweep(OMEGA, [3, 4], 1, store_phases=True)
    assert result.to_xarray().final.loc[4, 0, "b"] == result.final[1, 0, 1]
    state = ks.locked_state([-1, 1], 3)
    assert state.to_xarray().decay_rate == state.decay_rate
    assert "oscillator" not in state.to_xarray().coords
    assert ks.outages(OMEGA, nx.cycle_graph("abc")).to_xarray().k_c.dims == ("edge",)


def through_netcdf(dataset):
    dataset.to_netcdf("result.nc", engine="scipy")
    return xarray.load_dataset("result.nc", engine="scipy")


@pytest.mark.parametrize("seed", [None, 0, 2**31 - 1, 2**31, 2**53 + 1, 2**63 - 1, 2**64 - 1])
def test_netcdf_keeps_every_digit_of_the_seed(folder, seed):
    run = ks.simulate(OMEGA, 4, 1, seed=seed)
    dataset = run.to_xarray()
    saved = through_netcdf(dataset)
    assert dataset.seed.item() == int(saved.seed) == run.seed
    assert_array_equal(saved.theta, run.theta)


@pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 cannot convert tuples to text")
@pytest.mark.parametrize("call", [*CALLS, "outages"])
@pytest.mark.parametrize(
    "labels", [[(0, 0), (0, 1), ("é", 2)], [1, "b", 2.5], [2**40, -1, 2**62], [2**70, 1, 2], "abc"]
)
def test_netcdf_takes_any_labels_as_their_text(folder, call, labels):
    omega, ring = dict(zip(labels, OMEGA.values(), strict=True)), nx.cycle_graph(labels)
    on_ring = {"locked_state": (9, ring), "sensitivity": (ring,), "outages": (ring,)}
    result = getattr(ks, call)(omega, *on_ring[call]) if call in on_ring else CALLS[call](omega)
    dataset = result.to_xarray()
    saved = through_netcdf(dataset)
    assert dataset.oscillator.values.tolist() == list(labels)
    assert saved.oscillator.values.tolist() == list(map(str, labels))
    for name, variable in dataset.data_vars.items():
        if name == "edges":
            assert saved.edges.values.ravel().tolist() == list(map(str, variable.values.flat))
        elif name != "seed":
            assert_array_equal(saved[name], variable, name)


def test_a_missing_xarray_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        ks.thresholds([0, 1]).to_xarray()
