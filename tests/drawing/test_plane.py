import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR

LAGS, COUPLINGS = [0.9, 0, 0.2], [5, 1, 2, 9]


@pytest.fixture(autouse=True)
def ax():
    yield pyplot.subplots()[1]
    pyplot.close("all")


def shown(ax, x, y):
    """The value of the cell under each point of a grid, as a reader would find it."""
    mesh = ax.collections[0]
    corners = np.asarray(mesh.get_coordinates())
    columns, rows = np.searchsorted(corners[0, :, 0], x), np.searchsorted(corners[:, 0, 1], y)
    assert min(*columns, *rows) > 0
    return np.asarray(mesh.get_array())[np.ix_(rows - 1, columns - 1)]


def ticks(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


@pytest.mark.parametrize("quantity", ["r", "metastability", "locked", "t_stop", "n_steps"])
def test_each_cell_of_a_sweep_lies_at_its_parameters(ax, quantity):
    options = {"runs": 3, "seed": 0, "stop_on_lock": True}
    result = ks.sweep([FOUR, [0, 1, 2, 3]], COUPLINGS, 30, over={"lag": LAGS}, **options)
    assert ks.plot.plane(result, quantity, ax=ax) is ax
    assert_allclose(shown(ax, COUPLINGS, LAGS), getattr(result, quantity).mean(axis=(1, 3)))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("coupling $K$", "lag")


@pytest.mark.parametrize("runs", [None, 2])
@pytest.mark.parametrize("stop", [None, 0.8])
def test_a_trajectory_gives_the_map_of_a_sweep_over_the_same_times(runs, stop):
    options = {"over": {"lag": LAGS}, "stop_at_r": stop}
    options |= {"runs": runs, "seed": 0} if runs else {"theta0": [0, 2, 4, 1]}
    run = ks.simulate(FOUR, COUPLINGS, 10, **options)
    for transient, first in ((None, 5), (8, 8)):
        result = ks.sweep(FOUR, COUPLINGS, 10, t_eval=run.t[run.t >= first], **options)
        for quantity in ("r", "metastability"):
            drawn = ks.plot.plane(run, quantity, transient=transient)
            expected = getattr(result, quantity).mean(axis=-1)
            assert_allclose(shown(drawn, COUPLINGS, LAGS), expected, atol=1e-6)


@pytest.mark.parametrize(("function", "k"), [("simulate", 5), ("simulate", [5]), ("sweep", [5])])
def test_two_keywords_make_a_plane_at_one_coupling(ax, function, k):
    over = {"inertia": [2, 0.5], "lag": LAGS}
    result = getattr(ks, function)(FOUR, k, 10, over=over, theta0=0)
    ks.plot.plane(result, "n_steps", ax=ax)
    assert_array_equal(shown(ax, LAGS, over["inertia"]), result.n_steps.reshape(2, 3))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("lag", "inertia")


def test_a_quantity_of_ones_own_and_couplings_beside_a_batch_of_systems(ax):
    omega, k = [FOUR, [0, 1, 2, 3]], np.array(COUPLINGS)[:, None]
    run = ks.simulate(omega, k, 10, over={"lag": LAGS}, theta0=0)
    spread = run.mean_frequency.std(axis=-1)
    assert_allclose(shown(ks.plot.plane(run, spread, ax=ax), COUPLINGS, LAGS), spread.mean(axis=-1))


def test_values_without_an_order_keep_their_places(ax):
    ring = ks.Network(nx.cycle_graph(4))
    over = {"network": [ring, ring.without(edges=[(0, 1)])], "method": ["RK45", "DOP853"]}
    run = ks.simulate(FOUR, 9, 10, over=over, theta0=0)
    assert_array_equal(shown(ks.plot.plane(run, "n_steps", ax=ax), [0, 1], [0, 1]), run.n_steps)
    assert (ticks(ax.yaxis), ticks(ax.xaxis)) == (["#0", "#1"], ["RK45", "DOP853"])
    there_and_back = ks.sweep(FOUR, [1, 4.5, 1], 5, over={"lag": [0.1]}, continuation=True, seed=0)
    drawn = ks.plot.plane(there_and_back)
    assert_array_equal(shown(drawn, range(3), [0]), there_and_back.r_mean)
    assert (ticks(drawn.yaxis), ticks(drawn.xaxis)) == (["0.1"], ["1", "4.5", "1"])


def test_the_coupling_can_be_a_keyword_and_a_loaded_result_gives_the_same_map(ax, tmp_path):
    run = ks.simulate(FOUR, None, 10, over={"coupling": COUPLINGS, "lag": LAGS}, runs=2, seed=0)
    run.save(tmp_path / "plane.npz")
    ks.plot.plane(ks.load(tmp_path / "plane.npz"), ax=ax)
    for row, k in zip(shown(ax, LAGS, COUPLINGS), COUPLINGS, strict=True):
        singles = [ks.simulate(FOUR, k, 10, lag=lag, runs=2, seed=0) for lag in LAGS]
        assert_allclose(row, [single.r[:, single.t >= 5].mean() for single in singles], atol=1e-4)


def test_a_switch_and_whole_numbers_as_parameters(ax):
    limits = [3001, 1000, 1500]
    run = ks.simulate(
        FOUR, 9, 50, theta0=0, over={"stop_on_lock": [True, False], "max_steps": limits}
    )
    assert_array_equal(shown(ks.plot.plane(run, "t_stop", ax=ax), limits, [0, 1]), run.t_stop)
    assert ticks(ax.yaxis) == ["True", "False"]


def test_a_constant_ratio_gets_a_logarithmic_axis(ax):
    k = np.geomspace(10, 0.01, 7)
    result = ks.sweep(FOUR, k, 1, over={"lag": [0.1, 0.2]}, seed=0)
    assert_array_equal(shown(ks.plot.plane(result, ax=ax), k, [0.1, 0.2]), result.r_mean)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")


def test_the_curves_of_a_sweep_are_named_by_their_values_and_get_no_theory(ax):
    result = ks.sweep(FOUR, [1, 5], 5, over={"lag": [0, 0.25]}, seed=0)
    ks.plot.sweep(result, ax=ax)
    names = [line.get_label() for line in ax.lines]
    assert names == ["simulation, lag = 0", "simulation, lag = 0.25"]
    assert_array_equal([line.get_ydata() for line in ax.lines], result.r_mean)


def test_what_is_no_plane_is_named():
    lags = {"lag": LAGS}
    run, result = ks.simulate(FOUR, [1, 2], 1, over=lags), ks.sweep(FOUR, [1, 2], 1, over=lags)
    for arguments, options, message in [
        ([ks.simulate(FOUR, 1, 1)], {}, r"varies 0 \(none\)"),
        ([ks.sweep(FOUR, [1, 2], 1)], {}, r"varies 1 \(coupling\)"),
        ([ks.simulate(FOUR, 1, 1, over=lags)], {}, r"varies 1 \(lag\)"),
        (
            [ks.sweep(FOUR, [1, 2], 1, over=lags | {"inertia": [1, 2]})],
            {},
            "lag, inertia, coupling",
        ),
        ([ks.simulate(FOUR, [[1, 2], [3, 4]], 1, over=lags)], {}, "along one axis"),
        ([run, "psi"], {}, "quantity must be one of"),
        ([run, ""], {}, "quantity must be one of"),
        ([run, run.r], {}, r"in the shape \(3, 2\), not \(3, 2, 201\)"),
        ([run], {"transient": 2}, "the last sample is at 1"),
        ([result], {"transient": 0.5}, "transient applies only"),
        ([run.r], {}, "must be a Trajectory or a Sweep"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            ks.plot.plane(*arguments, **options)
