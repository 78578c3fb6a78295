"""`history=` as a function of time, or as times and phases."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import kurasync as ks
from kurasync._simulation import history_function
from reference import FOUR

OMEGA = 3 + np.array(FOUR)
TIMES = np.linspace(0, 2, 9)
DELAYS = np.random.default_rng(0).choice([0, 0.31, 0.45, 0.83], (4, 4))


def wave(t):
    return OMEGA * t + np.sin(4 * t + np.arange(4))


def corner(t):
    return OMEGA * abs(t + 0.2)


def method_of_steps(history, delay, theta0=None, corners=()):
    """All-to-all at K = 1.5, with a call of SciPy between any two breakpoints."""
    delays, which = np.unique(np.broadcast_to(delay, (4, 4)), return_inverse=True)
    ends, solutions = [], []

    def past(t, inside):
        return history(t) if inside < 0 else solutions[np.searchsorted(ends[:-1], t)](t)

    def rhs(t, y, inside):
        seen = np.array([past(t - tau, inside - tau) if tau else y for tau in delays])
        return OMEGA + 1.5 * np.sin(seen[which.reshape(4, 4), range(4)] - y[:, None]).mean(axis=1)

    stops = np.array([0, *corners])
    for _ in range(7):
        stops = np.union1d(stops, np.add.outer(stops, delays).round(12))
    y = history(0) if theta0 is None else theta0
    for span in pairwise([*stops[(stops >= 0) & (stops < TIMES[-1])], TIMES[-1]]):
        options = {"dense_output": True, "rtol": 3e-14, "atol": 1e-13, "args": (np.mean(span),)}
        solutions.append(solve_ivp(rhs, span, y, "DOP853", **options).sol)
        ends.append(span[1])
        y = solutions[-1](span[1])
    return np.array([past(t, 0) for t in TIMES])


def run(**options):
    return ks.simulate(**{"omega": OMEGA, "coupling": 1.5, "t_end": 2, "t_eval": TIMES} | options)


@pytest.mark.parametrize("delay", [0.7, DELAYS], ids=["one", "each"])
@pytest.mark.parametrize("theta0", [None, np.array([2.0, -1, 0, 3])], ids=["joined", "jump"])
@pytest.mark.parametrize(("history", "corners"), [(wave, ()), (corner, [-0.2])])
def test_a_function_agrees_with_the_method_of_steps(history, corners, theta0, delay):
    expected = method_of_steps(history, delay, theta0, corners)
    for method in ("RK45", "DOP853"):
        for tol in (1e-5, 1e-8, 1e-10, 1e-11):
            result = run(history=history, delay=delay, theta0=theta0, tol=tol, method=method)
            assert_allclose(result.theta, expected, rtol=0, atol=30 * tol)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 12])
@pytest.mark.parametrize("ends", [(-0.7, 0), (-2, 0.5)])
def test_a_table_is_read_as_scipys_cubic_spline(rng, count, ends):
    times = np.linspace(*ends, count)
    times[1:-1] += rng.uniform(-0.3, 0.3, count - 2) * (times[1] - times[0])
    phases = 20 * times[:, None] + rng.normal(size=(count, 4))
    expected = method_of_steps(CubicSpline(times, phases), 0.7, corners=times[times < 0])
    for network in (None, np.ones((4, 4))):
        result = run(history=(times, phases), delay=0.7, tol=1e-10, network=network)
        assert_allclose(result.theta, expected, rtol=0, atol=3e-9)


@pytest.mark.parametrize(
    "more", [{}, {"dt": 0.01}, {"dt": 0.03, "noise": 0.2, "seed": 1}, {"inertia": 0.5}]
)
@pytest.mark.parametrize("delay", [0.7, DELAYS], ids=["one", "each"])
def test_the_named_histories_can_be_given_as_functions(more, delay):
    theta0, more = np.arange(4.0), {"delay": delay, "tol": 1e-10, **more}
    for name, function in ("free", lambda t: theta0 + OMEGA * t), ("constant", lambda _: theta0):
        expected = run(history=name, theta0=theta0, **more).theta
        assert_allclose(run(history=function, **more).theta, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("theta0", [None, np.array([2.0, -1, 0, 3])])
def test_the_scheme_for_noise_converges(theta0):
    expected = method_of_steps(wave, DELAYS, theta0)
    result = run(history=wave, delay=DELAYS, theta0=theta0, noise=1e-30, dt=1e-3)
    assert_allclose(result.theta, expected, rtol=0, atol=1e-5 if theta0 is None else 1e-3)


def test_a_function_is_sampled_where_it_needs_and_only_within_the_delay():
    asked = []

    def pulse(t):
        asked.append(t)
        return np.exp(-(((t + 0.3) / 0.02) ** 2)) + np.sin(64 * np.pi * t) / 1e3

    times, phases = run(history=pulse, delay=1, tol=1e-7).options["history"]
    assert (min(asked), max(asked)) == (-1, 0)
    assert np.count_nonzero(abs(times + 0.3) < 0.05) > 2 * np.count_nonzero(times < -0.9)
    fine = np.linspace(-1, 0, 20_001)
    assert_allclose(CubicSpline(times, phases[:, 2])(fine), pulse(fine), rtol=0, atol=1e-7)


def test_a_function_may_give_one_number_or_reuse_its_array_or_set_the_size():
    def reusing(t, array=np.zeros(4)):  # noqa: B008
        array[:] = np.sin(t)
        return array

    assert run(history=np.sin, delay=1) == run(history=reusing, delay=1)
    assert run(omega=1, history=wave, delay=1).final.shape == (4,)


@pytest.mark.parametrize("delay", [None, 0])
def test_without_a_delay_the_history_gives_the_start(delay):
    result = run(history=wave, delay=delay)
    assert_array_equal(result.theta, run(theta0=wave(0)).theta)
    assert ks.simulate(**result.options) == result


def test_labelled_forms_are_matched_by_name():
    xarray = pytest.importorskip("xarray")
    times, names = np.linspace(-1, 0, 300), list("abcd")
    phases = np.array([wave(t) for t in times])
    frame = pd.DataFrame(phases, columns=names)[["c", "a", "d", "b"]]
    array = xarray.DataArray(frame.T, dims=["oscillator", "time"])
    forms = [(times, frame), (times, frame.to_dict("list")), (times, array)]
    forms.append(lambda t: pd.Series(wave(t), names).iloc[:: -1 if t > -0.5 else 1])
    expected = run(history=wave, delay=1).theta
    for history in forms:
        result = run(omega=dict(zip(names, OMEGA, strict=True)), history=history, delay=1)
        assert_allclose(result.theta, expected, rtol=0, atol=1e-7)
        assert ks.simulate(**result.options) == result
    assert run(history=(times, frame), delay=1).labels == tuple("cadb")


def test_batches_sweeps_and_executors_share_the_history():
    options = {"history": wave, "delay": DELAYS}
    batch = run(omega=[OMEGA, -OMEGA], coupling=[[1.5], [0.2]], **options)
    assert_array_equal(batch.theta[1, 1], run(omega=-OMEGA, coupling=0.2, **options).theta)
    with ThreadPoolExecutor(2) as pool:
        assert run(**batch.options, executor=pool) == batch
    swept = ks.sweep(OMEGA, [1.5, 0.2], 2, store_phases=True, **options)
    assert_allclose(swept.final[:, 0], batch.final[:, 0], rtol=0, atol=1e-7)
    carried = ks.sweep(OMEGA, [1.5, 1.5], 1, continuation=True, store_phases=True, **options)
    assert_allclose(carried.final[1, 0], batch.final[0, 0], rtol=0, atol=1e-6)


def test_over_varies_the_history_and_one_table_serves_every_delay_and_tol():
    over = {"history": [wave, corner, "constant"], "delay": [0, 0.4, 0.9], "tol": [1e-3, 1e-10]}
    result = run(over=over, seed=1)
    for i, j in np.ndindex(3, 3):
        alone = run(history=over["history"][i], delay=over["delay"][j], tol=1e-10, seed=1)
        assert_allclose(result.theta[i, j, 1], alone.theta, rtol=0, atol=1e-8)
    matrices = run(history=wave, over={"delay": [None, DELAYS / 2, DELAYS]})
    assert_array_equal(matrices.theta[2], run(history=wave, delay=DELAYS).theta)


@pytest.mark.parametrize(
    "options",
    [
        {"history": lambda t: wave(t)},
        {"history": wave, "theta0": 0},
        {"over": {"history": [lambda t: wave(t), "free", ([-1, 0], np.eye(4)[:2])]}},
        {"history": wave, "over": {"delay": [0.2, 0.9]}},
    ],
)
def test_a_result_keeps_the_table_and_can_be_repeated_and_continued(tmp_path, options):
    options = {"delay": 0.7, "seed": 1, "tol": 1e-10, **options}
    first = run(t_end=0.5, t_eval=None, **options)
    first.save(tmp_path / "run.npz")
    for again in (ks.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(first))):
        assert again == first
        assert ks.simulate(**again.options) == first
        second = run(start=again, t_eval=None, tol=1e-10, **again.model_options)
        assert_allclose(second.final, run(**options).final, rtol=0, atol=3e-9)


def test_wrapped_phases_get_a_warning():
    times = np.linspace(-1, 0, 50)
    with pytest.warns(ks.InputWarning, match="look wrapped"):
        run(history=(times, np.outer(times, 5 * OMEGA) % (2 * np.pi)), delay=1)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (np.zeros((2, 4)), "a function of time, or a pair"),
        (([-0.9, 0], np.zeros((2, 4))), "cover the longest delay, from -1 to 0.*from -0.9 to 0"),
        (([-2, -0.1], np.zeros((2, 4))), "cover the longest delay"),
        (([0, -1], np.zeros((2, 4))), "times must not decrease"),
        (([-1, -1, 0], np.zeros((3, 4))), r"all different, but the history's times\[1\]"),
        (([-1, 0], np.zeros((4, 2))), r"the shape \(2, 4\), but its phases have the shape \(4, 2"),
        (([-1, 0], np.full((2, 4), np.nan)), "history must be finite"),
        (([-1, 0], None), "history must hold real numbers"),
        (([-1, -1e-300, 0], np.eye(4)[:3]), "the history of a delay of 1 needs"),
        (lambda _: np.zeros(3), r"the shape \(2, 4\)"),
        (lambda _: np.zeros((2, 4)), r"one number or 4, but its shape is \(2, 4\)"),
        (lambda _: None, r"history\(0\) must hold real numbers"),
        (lambda t: np.nan if t < -0.5 else 0, r"history\(-1\) must be finite"),
        (lambda t: float(t < -0.3), "cannot be resolved to tol = 1e-08 near t = -0.3"),
        (lambda t: np.sin(1e9 * t), "cannot be resolved"),
    ],
)
def test_bad_histories_are_named(monkeypatch, history, message):
    monkeypatch.setattr(history_function, "_MOST_SAMPLES", 3000)
    with pytest.raises((TypeError, ValueError), match=message):
        run(history=history, delay=1)


@pytest.mark.parametrize("history", [wave, np.sin, ([-1, 0], np.zeros((2, 4)))])
def test_start_and_random_runs_are_refused(history):
    with pytest.raises(ValueError, match="start gives the history"):
        run(history=history, delay=1, start=run(delay=1, t_end=1, t_eval=None), t_eval=None)
    with pytest.raises(ValueError, match="runs draws random starts"):
        run(history=history, delay=1, runs=3)
