from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import kurasync as ks
from reference import FOUR, from_mean_phase


@pytest.fixture(autouse=True)
def ax():
    yield pyplot.subplots()[1]
    pyplot.close("all")


def line(ax, label):
    (found,) = (line for line in ax.lines if label in line.get_label())
    return found.get_xydata().T


def test_circle_shows_exact_beside_approximate(ax):
    assert ks.plot.circle(FOUR, 4, ax=ax) is ax
    for label, state in (("exact", ks.locked_state), ("approximate", ks.approximate_state)):
        x, y = line(ax, label)
        assert_allclose(np.arctan2(y, x), state(FOUR, 4).phases)
    assert line(ks.plot.circle(FOUR, 1), "no locked state").size == 0


def test_runs_over_time(ax):
    run = ks.simulate(FOUR, [4, 5], 30, runs=3, seed=0)
    assert_allclose(line(ks.plot.order_parameter(run, ax=ax), "mean")[1], run.r.mean(axis=(0, 1)))
    drawn = ks.plot.phases(run, member=(1, 2))
    assert_allclose(
        [line.get_ydata()[-1] for line in drawn.lines], from_mean_phase(run.final[1, 2])
    )
    assert all([ax.get_xlabel(), ax.get_ylabel(), drawn.get_xlabel(), drawn.get_ylabel()])


def test_sweep_shows_the_simulation_the_branch_and_the_thresholds(ax):
    omega = [0, 1, 2, 4, 8]
    result = ks.sweep(omega, [2, 7, 12], 30, runs=4, seed=0)
    assert ks.plot.sweep(result, ax=ax) is ax
    assert_array_equal(line(ax, "simulation"), [result.couplings, result.r_mean])
    k, r = line(ax, "exact")
    assert_array_equal(r, ks.locked_state(omega, k).r)
    k, root = line(ax, "lambda_2")
    assert_array_equal(root, ks.lambda2(omega, k))
    for name in ("K_C", "K_S", "K_P", "K_A"):
        assert_allclose(line(ax, name)[0], getattr(ks.thresholds(omega), name.lower()))


@pytest.mark.parametrize("low", np.arange(0, 5, 0.5))
def test_the_legend_lists_only_what_lies_on_the_axes(low):
    k = [low, low + 0.4]
    for drawn in (ks.plot.sweep(ks.sweep(FOUR, k, 1, seed=0)), ks.plot.branch(FOUR, k)):
        assert drawn.get_xlim() == tuple(k)
        x = np.concatenate([line.get_xdata() for line in drawn.lines])
        assert ((k[0] <= x) & (x <= k[1] + 1e-12)).all()
        legend = " ".join(text.get_text() for text in drawn.get_legend().texts)
        assert ("exact" in legend, "K_C" in legend) == (low >= 3, low == 3)
    assert ("no locked state below $K$ = 3.284" in legend) == (low < 3)


def test_a_second_sweep_widens_the_axes(ax):
    for k in ([3, 4], [1, 9]):
        ks.plot.sweep(ks.sweep(FOUR, k, 1, seed=0), ax=ax)
    assert ax.get_xlim() == (1, 9)


@pytest.mark.parametrize(
    ("k", "rising", "falling"),
    [
        ([1, 2, 4], [0, 1, 2], []),
        ([4, 4, 1], [], [0, 1, 2]),
        ([1, 2, 4, 3, 0], [0, 1, 2], [2, 3, 4]),
    ],
)
def test_a_continued_sweep_tells_up_from_down(ax, k, rising, falling):
    result = ks.sweep(FOUR, k, 5, seed=0, inertia=1, continuation=True)
    ks.plot.sweep(result, ax=ax, theory=False)
    curves = [("rising", ">", rising), ("falling", "<", falling)]
    for drawn, (word, marker, points) in zip(ax.lines, [c for c in curves if c[2]], strict=True):
        assert (drawn.get_label(), drawn.get_marker()) == (f"simulation, $K$ {word}", marker)
        xy = drawn.get_xydata()
        assert_array_equal(xy[np.isfinite(xy[:, 0])], np.c_[k, result.r_mean][points])


def test_independent_runs_are_joined_in_the_order_of_their_couplings(ax):
    result = ks.sweep([FOUR, [0, 1, 2, 3]], [4, 1, 2], 5, seed=0)
    ks.plot.sweep(result, ax=ax)
    assert_array_equal(line(ax, "simulation 1"), [[1, 2, 4], result.r_mean[1, [1, 2, 0]]])


def test_control_characters_in_names_leave_an_svg_well_formed(folder):
    omega = {"a\x1b[31m": -1, "b\x00\x0c": 0, "--é\ufffe\udc80": 1}
    run = ks.simulate(omega, 9, 1, seed=0, t_eval=[0, 1])
    figure, axes = pyplot.subplots(6)
    ks.plot.circle(omega, 9, ax=axes[0])
    ks.plot.network(omega, 9, nx.path_graph(list(omega)), ax=axes[1])
    ks.plot.phases(run, ax=axes[2])
    ks.plot.phase_locking(run, ax=axes[3])
    ks.plot.sweep(ks.sweep(omega, [1, 2], 1), label="a\x1b[31m", theory=False, ax=axes[4])
    ks.plot.animate(run, ax=axes[5]).to_jshtml()
    with pyplot.rc_context({"svg.fonttype": "none"}):
        figure.savefig("all.svg")
    texts = list(ElementTree.parse("all.svg").getroot().itertext())
    assert texts.count(r"a\x1b[31m") == 7


MODELS = [
    {"lag": 0.5},
    {"damping": [1, 2, 3, 4]},
    {"network": np.roll(np.eye(4), 1, axis=0), "lag": 0.1},
    {"network": np.ones((4, 4)) - 1.1 * np.eye(4)[::-1]},
]


@pytest.mark.parametrize("model", MODELS)
def test_the_theory_is_that_of_the_model(model):
    critical = ks.critical_coupling(FOUR, **model)
    x, y = line(ks.plot.circle(FOUR, 2 * critical, **model), "exact")
    assert_allclose(np.arctan2(y, x), ks.locked_state(FOUR, 2 * critical, **model).phases)
    result = ks.sweep(FOUR, [0, 2 * critical], 200, theta0=np.zeros(4), **model)
    for drawn in (ks.plot.branch(FOUR, **model), ks.plot.sweep(result)):
        k, r = line(drawn, "exact")
        assert_allclose([k[0], line(drawn, "K_C")[0, 0]], critical)
        assert_allclose([k[-1], r[-1]], [2 * critical, result.r_mean[-1]], 1e-6)
        assert not any("lambda" in line.get_label() for line in drawn.lines)


@pytest.mark.parametrize(("n", "lag", "low"), [(40, 0.2, -1), (3000, 0, 2)])
def test_partial_locking_continues_the_theory_below_the_threshold(ax, n, lag, low):
    omega = np.tan(2.8 * np.linspace(-0.5, 0.5, n))
    ks.plot.sweep(ks.sweep(omega, [low, 4], 40, seed=0, lag=lag, tol=1e-5), ax=ax)
    k, r = line(ax, "partial")
    assert (k[0], k[-1]) == (max(low, 0), 4)
    assert_allclose(r[-1], line(ax, "simulation")[1, -1], atol=0.01)
    assert_allclose(r[-1], ks.partial_state(omega, 4, lag=lag).r, atol=1e-3)


def test_partial_locking_is_left_out_where_it_does_not_apply():
    for model in ({"inertia": 1}, {"damping": [1, 2, 3, 4]}, {"network": np.ones((4, 4))}):
        drawn = ks.plot.sweep(ks.sweep(FOUR, [2, 5], 3, seed=0, **model))
        assert not any("partial" in line.get_label() for line in drawn.lines)


def test_the_legend_says_where_no_stable_state_is(ax):
    islands = np.kron(np.eye(2), np.ones((2, 2)))
    assert line(ks.plot.branch(FOUR, network=islands, ax=ax), "no locked state").size == 0
    assert line(ks.plot.sweep(ks.sweep(FOUR, [1, 2], 1, network=islands)), "no locked").size == 0
    repelling = [[0, -1], [-1, 0]]
    assert line(ks.plot.branch([-1, 1], network=repelling), "not stable").size
    assert line(ks.plot.circle([-1, 1], 9, network=repelling), "not stable").size


@pytest.mark.parametrize(
    "model",
    [
        {"noise": 1, "dt": 0.1},
        {"lag": np.tri(4) / 9},
        {"delay": 0.1},
        {"drive": ks.Drive(1, 2)},
        {"inertia": 1, "damping": 0},
    ],
)
def test_no_theory_is_drawn_where_it_does_not_apply(ax, model):
    ks.plot.sweep(ks.sweep(FOUR, [2, 5], 3, seed=0, **model), ax=ax)
    assert len(ax.lines) == 1


def test_no_theory_is_drawn_under_a_schedule(ax):
    ks.plot.sweep(ks.sweep(ks.Schedule([0, 1], [FOUR, FOUR[::-1]]), [2, 5], 3, seed=0), ax=ax)
    assert len(ax.lines) == 1


def test_names_stand_by_their_oscillators(ax):
    omega = {"c": 2, "$\\b$": -2, "a": 0}
    ks.plot.circle(omega, 9, ax=ax).figure.draw_without_rendering()
    angles = {text.get_text(): np.arctan2(*text.xy[::-1]) for text in ax.texts}
    assert angles == pytest.approx(dict(zip(omega, ks.locked_state(omega, 9).phases, strict=True)))
    drawn = ks.plot.phases(ks.simulate(omega, 9, 5, seed=0))
    drawn.figure.draw_without_rendering()
    assert [text.get_text() for text in drawn.get_legend().texts] == sorted(omega, key=omega.get)
    assert np.diff([line.get_ydata()[-1] for line in drawn.lines]).min() > 0


def test_the_locking_matrix_comes_from_a_run_a_sweep_or_an_array(ax):
    omega = dict(zip("abcd", FOUR, strict=True))
    run = ks.simulate(omega, [1, 2], 30, seed=0)
    matrices = ks.phase_locking(run.theta)
    result = ks.sweep(omega, [1, 2], 30, seed=0, phase_locking=True)
    frame = pd.DataFrame(matrices[0], list("abcd"), list("abcd"))[list("dcab")]
    for source, options, expected in [
        (run, {"member": 1}, matrices[1]),
        (matrices, {"member": 1, "labels": "abcd"}, matrices[1]),
        (frame, {}, matrices[0]),
        (ks.phase_locking(run.theta, complex=True), {"labels": "abcd"}, matrices[0]),
        (result, {"member": (1, 0)}, result.phase_locking[1, 0]),
    ]:
        drawn = ks.plot.phase_locking(source, **options)
        assert_allclose(drawn.images[0].get_array(), expected)
        assert [name.get_text() for name in drawn.get_xticklabels()] == list("abcd")
    with pytest.raises(ValueError, match=r"phase_locking\(theta\)"):
        ks.plot.phase_locking(run.theta)
    with pytest.raises(ValueError, match="phase_locking=True"):
        ks.plot.phase_locking(ks.sweep(FOUR, [1], 1))


def edge_values(ax, layout):
    """What each edge is coloured by, under the sorted names of its ends."""
    at = {tuple(point): name for name, point in layout.items()}
    lines = ax.collections[0]
    names = ["".join(sorted(at[tuple(end)] for end in ends)) for ends in lines.get_segments()]
    return dict(zip(names, lines.get_array(), strict=True))


def test_a_network_shows_phases_and_loads_or_sensitivities(ax):
    omega = {"c": -1.5, "a": -0.5, "b": 2}
    network = ks.Network(nx.path_graph("abc"), "none")
    layout = {"a": (0, 0), "b": (1, 0), "c": (1, 1)}
    assert ks.plot.network(omega, 2, network, layout=layout, ax=ax) is ax
    assert edge_values(ax, layout) == pytest.approx({"ab": 0.25, "bc": 0.75})
    assert_allclose(ax.collections[1].get_array(), ks.locked_state(omega, 2, network).phases)
    assert_array_equal(ax.collections[1].get_offsets(), [layout[name] for name in omega])
    assert {text.get_text(): tuple(text.xy) for text in ax.texts} == layout
    drawn = ks.plot.network(omega, 1, network, edges="sensitivity", layout=pd.DataFrame(layout).T)
    assert edge_values(drawn, layout) == pytest.approx({"ab": 0, "bc": -1.5}, abs=1e-6)
    assert "no locked state" in drawn.get_title()
    with pytest.raises(ValueError, match="layout has no place for 'c'; the nearest is 'C'"):
        ks.plot.network(omega, 2, network, layout={"a": (0, 0), "b": (1, 0), "C": (1, 1)})
    with pytest.raises(ValueError, match="takes neither lag"):
        ks.plot.network(omega, 2, network, edges="sensitivity", lag=0.1)


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(3), nx.path_graph(2), nx.cycle_graph(5, nx.DiGraph)],
)
def test_any_network_gets_a_place_for_each_node(ax, graph):
    ks.plot.network(np.arange(len(graph)), 50, graph, ax=ax).figure.draw_without_rendering()
    places = np.asarray(ax.collections[1].get_offsets())
    assert np.isfinite(places).all()
    assert len(np.unique(places.round(1), axis=0)) == len(graph)


@pytest.mark.parametrize("side", [4, 30])
def test_the_layout_unfolds_a_lattice(ax, side):
    graph = nx.grid_2d_graph(side, side)
    places = ks.plot.network(0, 1, graph, ax=ax).collections[1].get_offsets() @ np.array([1, 1j])
    true = np.array(graph.nodes) @ [1, 1j]
    distances = [abs(np.subtract.outer(z, z)).ravel() for z in (np.asarray(places), true)]
    assert np.corrcoef(distances)[0, 1] > 0.98


def test_an_animation_runs_in_a_subfigure(folder):
    ax = pyplot.figure().subfigures(1, 2)[1].subfigures(2)[0].subplots()
    run = ks.simulate({"a": -1, "b": 1}, 4, 1, seed=0, t_eval=[0, 1])
    ks.plot.animate(run, ax=ax).save("run.gif", writer="pillow")
    with Image.open("run.gif") as image:
        assert image.n_frames == 2
    angles = [np.arctan2(*text.get_position()[::-1]) for text in ax.texts]
    assert_allclose(np.exp(1j * np.array(angles)), np.exp(1j * run.final))


def test_an_animation_has_a_frame_for_each_sample(ax, folder):
    run = ks.simulate(FOUR, 4, 1, seed=0, t_eval=[0, 0.4, 1])
    ks.plot.animate(run, ax=ax).save("run.gif", writer="pillow")
    with Image.open("run.gif") as image:
        assert image.n_frames == 3
    assert_allclose(ax.collections[0].get_offsets()[:, 0], np.cos(run.final))


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(ValueError, match="store_phases=True"):
        ks.plot.phases(ks.simulate(FOUR, 4, 1, store_phases=False))
    with pytest.raises(ValueError, match="member must be an index"):
        ks.plot.phases(ks.simulate(FOUR, 4, 1, runs=2), member=2)
    with pytest.raises(ValueError, match="omega must be one system"):
        ks.plot.circle([FOUR, FOUR], 4)
    with pytest.raises(TypeError, match="result must be a Sweep"):
        ks.plot.sweep(FOUR)
