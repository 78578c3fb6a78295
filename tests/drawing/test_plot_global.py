"""Pictures of basins, of values on the nodes, and of exponents."""

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks

RING = ks.Network(nx.cycle_graph("abcdefghijkl"), "none")
SWING = {"inertia": 1, "damping": 0.1}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_shares_stand_in_the_order_of_their_winding_numbers():
    found = ks.basins(0, 1, 200, network=RING, seed=0)
    ax, order = ks.plot.basins(found), np.argsort(found.winding[:, 0])
    assert [bar.get_height() for bar in ax.patches] == found.fraction[order].tolist()
    assert [int(text.get_text()) for text in ax.get_xticklabels()] == sorted(found.winding[:, 0])
    assert ks.plot.basins(ks.basins([-1, 1], 1, 10)).get_xticklabels()[0].get_text() == "unlocked"


def test_a_slice_has_the_starts_as_its_axes():
    theta0 = np.outer(np.linspace(-3, 3, 9), [0, 1])
    velocity0 = np.linspace(-4, 4, 5)[:, None, None] * np.array([1, 0])
    found = ks.basins({"p": 0.25, "q": -0.25}, 1, 200, theta0=theta0, velocity0=velocity0, **SWING)
    ax = ks.plot.basins(found)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("initial phase of q", "initial velocity of p")
    assert_array_equal(ax.collections[0].get_array(), found.state + 1)
    assert len(ks.plot.basins(found, "shares").patches) == 2
    with pytest.raises(ValueError, match="two axes"):
        ks.plot.basins(ks.basins([0, 1], 3, 10), "slice")


def test_kicks_by_node_and_on_the_network():
    options = {"network": RING, "nodes": ["c", "a"], "velocity_range": 15, "seed": 0, **SWING}
    found = ks.basin_stability([0.5, -0.5] * 6, 1, 200, **options)
    assert_array_equal(ks.plot.basins(found).lines[0].get_ydata(), found.fraction)
    back, lost = ks.plot.basins(found, node="a").collections
    assert_array_equal(back.get_offsets(), found.kicks[1, found.returned[1]])
    assert len(lost.get_offsets()) == np.count_nonzero(~found.returned[1]) > 0
    _, known, grey = ks.plot.network(0, 1, RING, values=found).collections
    assert_array_equal(known.get_array(), found.fraction[::-1])
    assert len(grey.get_offsets()) == 10
    with pytest.raises(ValueError, match="not among those that were kicked"):
        ks.plot.basins(found, node="b")


def test_any_values_colour_the_nodes():
    values = {name: k for k, name in enumerate(reversed(RING.labels))}
    ax = ks.plot.network(0, 1, RING, values=values, value_name="rank")
    assert_array_equal(ax.collections[1].get_array(), np.arange(12)[::-1])
    assert ax.figure.axes[-1].get_ylabel() == "rank"
    with pytest.raises(ValueError, match="one for each of 12 nodes"):
        ks.plot.network(0, 1, RING, values=[1, 2])


def test_exponents_against_a_parameter_or_their_index():
    found = ks.lyapunov_exponents([-1, 0, 1], [2, 1, 3], 100, runs=2, seed=0)
    curve = ks.plot.lyapunov(found).containers[2].lines[0]
    assert_allclose(
        curve.get_xydata().astype(float).T, [[1, 2, 3], found.exponents.mean(axis=1)[[1, 0, 2], 2]]
    )
    assert ks.plot.lyapunov(ks.lyapunov_exponents([-1, 1], 1, 50)).get_xlabel() == "index"
    with pytest.raises(ValueError, match="varies lag and coupling"):
        ks.plot.lyapunov(ks.lyapunov_exponents([-1, 1], [1, 2], 5, over={"lag": [0, 1]}))
