import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import kurasync as ks
from reference import FOUR, from_mean_phase


@pytest.fixture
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


@pytest.mark.parametrize("model", [{"lag": 0.3}, {"noise": 1, "dt": 0.1}, {"network": np.tri(4)}])
def test_no_theory_is_drawn_where_it_does_not_apply(ax, model):
    ks.plot.sweep(ks.sweep(FOUR, [2, 5], 3, seed=0, **model), ax=ax)
    assert len(ax.lines) == 1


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
