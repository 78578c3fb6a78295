"""A lag for each edge, drives and schedules."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, pairwise_run, whole_model_run

pytestmark = pytest.mark.usefixtures("simd")
layouts = pytest.mark.parametrize("copies", [1, 5], ids=["across", "lanes"])


@layouts
@pytest.mark.parametrize("density", [None, 0.12, 0.8], ids=["all", "sparse", "dense"])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_lag_for_each_edge(simulate, rng, copies, density, weighted):
    n = 19
    omega, theta0 = rng.normal(size=(2, n))
    lag = rng.normal(size=(n, n))
    weights = density and (rng.normal(size=(n, n)) if weighted else 1.0) * (
        rng.random((n, n)) < density
    )
    model = {"network": density and ks.Network(weights, "none"), "lag": lag, "tol": 1e-12}
    run = simulate(omega, [0.8] * copies, 2, theta0=theta0, **model)
    assert_allclose(run.theta[-1], pairwise_run(omega, 0.8, theta0, run.t, weights, lag), atol=1e-9)


@layouts
@pytest.mark.parametrize("on_graph", [False, True])
@pytest.mark.parametrize("heavy", [False, True])
def test_a_drive_and_two_schedules_agree_with_scipy(simulate, rng, copies, on_graph, heavy):
    n = 7
    theta0, strength = rng.normal(size=(2, n))
    omega = [-1, 0.5, 0.5, 1.25, 9], rng.normal(2, 1, (5, n))
    coupling = [0.3, 1.25, 1.25, 2], [0, 2, -1, 0.5]
    weights = rng.random((n, n)) * (rng.random((n, n)) < 0.2) if on_graph else None
    more = {"inertia": np.arange(n) % 3, "damping": 0.7, "lag": 0.2} if heavy else {}
    times = np.linspace(0, 2.9, 12)
    theta, velocity = whole_model_run(
        omega, coupling, theta0, times, weights=weights, drive=(strength, 3, 0.4), **more
    )
    run = simulate(
        ks.Schedule(*omega), ks.Schedule(*coupling), 2.9, theta0=[theta0] * copies, t_eval=times,
        network=ks.Network(weights, "none") if on_graph else None,
        drive=ks.Drive(strength, 3, 0.4), tol=1e-11, **more,
    )  # fmt: skip
    assert_allclose(run.theta[-1], theta, rtol=0, atol=1e-9)
    if heavy:
        assert_allclose(run.velocity[-1], velocity, rtol=0, atol=1e-9)
        assert_allclose(run.final_velocity[-1], velocity[-1], rtol=0, atol=1e-9)


def test_they_combine_with_a_delay(simulate, rng):
    theta0 = rng.normal(size=4)
    omega, coupling = ([1, 1, 2], rng.normal(1, 1, (3, 4))), ([0, 3], [2, 0.5])
    expected = whole_model_run(omega, coupling, theta0, [3], delay=0.7, drive=(0.5, 2, 0))[0]
    options = {"theta0": theta0, "delay": 0.7, "drive": ks.Drive(0.5, 2), "tol": 1e-10}
    run = simulate(ks.Schedule(*omega), ks.Schedule(*coupling), 3, **options)
    assert_allclose(run.final, expected[0], rtol=0, atol=3e-9)


STEPS = [{}, {"dt": 0.5}, {"dt": 0.5, "noise": 1e-30}, {"delay": 0.1}]


@layouts
@pytest.mark.parametrize("steps", [*STEPS, {**STEPS[2], "delay": 0.7}], ids=str)
@pytest.mark.parametrize("width", [0.3, 1e-4, 1e-9, 2**-44])
@pytest.mark.parametrize("begin", [0.0, 5.0, 5.13])
def test_no_pulse_is_missed(copies, steps, width, begin):
    end = begin + width
    middle = (begin + end) / 2
    square = ks.Schedule([begin, begin, end, end], np.outer([0, 1, 1, 0], [2 / (end - begin), 0]))
    triangle = ks.Schedule([begin, middle, end], np.outer([0, 1, 0], [4 / (end - begin), 0]))
    for pulse in (square, triangle):
        run = ks.simulate(pulse, [0] * copies, 40, theta0=0, history="constant", **steps)
        assert_allclose(run.final[-1], [2, 0], rtol=0, atol=1e-9)


def test_a_constant_schedule_and_an_idle_drive_change_nothing():
    plain = ks.simulate(FOUR, 4, 30, seed=0, tol=1e-11)
    omega, coupling = ks.Schedule([3], [FOUR]), ks.Schedule([1, 2], [4, 4])
    run = ks.simulate(omega, coupling, 30, seed=0, drive=ks.Drive(0, 1), tol=1e-11)
    assert_allclose(run.theta, plain.theta, rtol=0, atol=1e-9)
    assert run.locked is plain.locked is True


def test_a_lock_counts_once_the_schedule_has_settled():
    pulse = ks.Schedule([50, 51, 52], [FOUR, np.multiply(FOUR, 3), FOUR])
    run = ks.simulate(pulse, 4, 200, seed=0, stop_on_lock=True)
    assert run.locked
    assert 52 < run.t_stop < 80
    assert not ks.simulate(
        FOUR, ks.Schedule([50, 60], [4, 3]), 200, seed=0, stop_on_lock=True
    ).locked
    assert ks.simulate(FOUR, ks.Schedule([50, 60], [1, 4]), 200, seed=0).locked


@layouts
@pytest.mark.parametrize("inertia", [None, 0.5])
@pytest.mark.parametrize("stop", [False, True])
def test_under_a_drive_a_lock_is_one_to_the_drive(copies, inertia, stop):
    """Equal oscillators follow Adler's equation, and are entrained if F > abs(detuning)."""
    options = {"seed": 0, "inertia": inertia, "stop_on_lock": stop}
    for strength, entrained in ((0.9, False), (1.2, True)):
        run = ks.simulate([2, 2], [1] * copies, 150, drive=ks.Drive(strength, 3), **options)
        assert_array_equal(run.locked, entrained)
    offset = np.sin(run.final - 3 * run.t_stop[:, None])
    assert_allclose(offset, -1 / 1.2, atol=1e-6)
    assert not ks.simulate([3, 3], 0, 20, theta0=np.pi, drive=ks.Drive(1, 3)).locked


def test_names_count_in_drives_and_schedules():
    table = pd.DataFrame({"b": [1, 2.0], "a": [0, -1.0], "c": [3, 3.0]})
    theta0, strength = {"a": 0, "b": 1, "c": 2}, {"c": 0.3, "a": 0.1, "b": 0.2}
    run = ks.simulate(ks.Schedule([0, 1], table), 1, 2, theta0=theta0, drive=ks.Drive(strength, 1))
    omega, drive = ks.Schedule([0, 1], table.to_numpy()), ks.Drive([0.2, 0.1, 0.3], 1)
    plain = ks.simulate(omega, 1, 2, theta0=[1, 0, 2], drive=drive)
    assert (run.labels, run) == (("b", "a", "c"), plain)


def test_one_value_for_each_time_is_for_all_oscillators():
    run = ks.simulate(ks.Schedule([0, 2], [0, 2]), 1, 3, theta0=[0, 0, 0])
    assert_allclose(run.final, 4, atol=1e-12)


def test_they_are_values_and_results_record_them(folder):
    drive, schedule = ks.Drive([1, 2], 3), ks.Schedule([0, 1], [[0, 1], [2, 3]])
    assert pickle.loads(pickle.dumps([drive, schedule])) == [drive, schedule]
    assert drive != ks.Drive([1, 2], 4)
    run = ks.simulate(schedule, 1, 2, drive=drive, delay=[[0, 1], [2, 0]], lag=[[0, 1], [3, 0]])
    run.save("run.npz")
    assert ks.load("run.npz") == run
    with np.load("run.npz") as saved:
        assert_array_equal(saved["schedule.omega_values"], schedule.values)
        assert (saved["drive.frequency"], saved["delay"].tolist()) == (3, [0, 1, 2, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ks.Schedule([1, 0], [0, 1]), "times must not decrease"),
        (lambda: ks.Schedule([0, 1], [0, 1, 2]), r"has 2 times.*not \(3,\)"),
        (lambda: ks.Schedule([0, 1], [0, np.nan]), "values must be finite"),
        (lambda: ks.Schedule([], []), "times is empty"),
        (lambda: ks.Drive(np.ones((2, 2)), 1), "strength must be one number or one for each"),
        (lambda: ks.Drive(1, np.inf), "frequency must be finite"),
        (lambda: ks.simulate(FOUR, 1, 1, drive=1), "drive must be a kurasync.Drive"),
        (lambda: ks.simulate(FOUR, 1, 1, drive=ks.Drive([1, 2], 1)), "each of the 4 oscillators"),
        (lambda: ks.simulate(FOUR, ks.Schedule([0], [FOUR]), 1), "one value for each time"),
        (lambda: ks.sweep(FOUR, ks.Schedule([0], [1]), 1), "couplings cannot be a Schedule"),
        (lambda: ks.simulate(FOUR, 0, 9, drive=ks.Drive(9, 1), dt=1), "dt = 1 is unstable"),
    ],
)
def test_bad_forcing_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
