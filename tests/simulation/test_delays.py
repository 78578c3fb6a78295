"""Delays, for all edges and for each."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator

import kurasync as ks
from kurasync import _core
from kurasync._simulation import executors
from reference import FOUR, whole_model_run

pytestmark = pytest.mark.usefixtures("simd")


def test_a_known_run_with_a_delay_for_each_edge(simulate):
    delay = [[0.1, 0.3, 0.5, 0.7], [0.2, 0.1, 0.4, 0.6], [0.9, 0.8, 0.1, 0.3], [0.5, 0.4, 0.2, 0.1]]
    model = {"network": ks.Network(1 - np.eye(4), "none"), "delay": delay, "history": "constant"}
    expected = [7.7806817637, 7.9263120845, 8.0342662224, 8.2700581091]
    for tol, error in ((1e-8, 1e-7), (1e-11, 1e-9)):
        run = simulate(1 + 0.2 * np.array(FOUR), 0.5, 10, theta0=range(4), tol=tol, **model)
        assert_allclose(run.final, expected, rtol=0, atol=error)


@pytest.mark.parametrize("stop", [False, True])
@pytest.mark.parametrize(("history", "root"), [("constant", 0.6230491933), ("free", None)])
def test_identical_oscillators_lock_on_a_stable_root(history, root, stop):
    options = {"theta0": [0, 0.1, 0.2], "delay": 2, "history": history, "stop_on_lock": stop}
    run = ks.simulate(np.pi / 2, 1, 300, **options)
    assert run.locked or root is None
    if not run.locked:
        return
    assert (run.t_stop < 300) == stop
    later = ks.simulate(np.pi / 2, 1, run.t_stop + 5, delay=2, start=run).mean_frequency
    assert min(np.abs(later - nu).max() for nu in (0.6230491933, 2.5185434603)) < 1e-6


def test_an_unstable_root_and_a_drift_are_no_lock():
    run = ks.simulate(np.pi / 2, 1, 30, theta0=[0, 0], delay=2)
    assert_allclose(run.mean_frequency, np.pi / 2, atol=1e-3)
    assert not run.locked
    assert not ks.simulate(FOUR, 1, 200, seed=0, delay=0.1).locked
    assert ks.simulate(FOUR, 9, 200, seed=0, delay=0.01).locked


def model_of(rng, n, kind):
    """The arguments of simulate, and those of the reference."""
    density = {"all": None, "pairs": None, "dense": 0.9, "sparse": 0.15, "edges": 0.4}[kind]
    weights = density and rng.normal(0.5, 0.5, (n, n)) * (rng.random((n, n)) < density)
    shared = {"delay": 0.45, "lag": 0.3}
    if kind in ("pairs", "edges"):
        shared["delay"] = rng.choice([0, 0.31, 0.45, 0.83], (n, n))
    if kind in ("sparse", "edges"):
        shared["lag"] = rng.normal(size=(n, n))
    network = density and ks.Network(weights, "none")
    return {**shared, "network": network}, {**shared, "weights": weights}


KINDS = ["all", "pairs", "dense", "sparse", "edges"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("history", "heavy"), [("free", False), ("constant", True)])
def test_delays_agree_with_the_method_of_steps(rng, kind, history, heavy):
    n = 9
    omega, theta0 = rng.normal(3, 1, (2, n))
    ours, theirs = model_of(rng, n, kind)
    more = {"history": history}
    if heavy:
        more |= {"inertia": np.arange(n) % 3 * 0.5, "damping": 0.8, "velocity0": 1.0}
    times = np.linspace(0, 2.5, 8)
    theta, velocity = whole_model_run(omega, 1.2, theta0, times, **theirs, **more)
    for method in ("RK45", "DOP853"):
        for tol in (1e-6, 1e-10):
            options = {"theta0": theta0, "t_eval": times, "tol": tol, "method": method}
            run = ks.simulate(omega, 1.2, 2.5, **options, **ours, **more)
            assert_allclose(run.theta, theta, rtol=0, atol=30 * tol)
            if heavy:
                assert_allclose(run.velocity, velocity, rtol=0, atol=100 * tol)


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_short_delay_is_right_and_does_not_set_the_step(simulate, rng, everywhere):
    omega, theta0 = rng.normal(size=(2, 5))
    delay = np.full((5, 5), 0.02 if everywhere else 0.5)
    delay[1, 3] = 0.02
    run = simulate(omega, 1.5, 3, theta0=theta0, delay=delay, t_eval=[1, 3])
    expected = whole_model_run(omega, 1.5, theta0, run.t, delay=delay)[0]
    assert_allclose(run.theta, expected, rtol=0, atol=2e-7)
    assert run.n_steps < 3 / 0.02 / 2


@pytest.mark.parametrize("noisy", [{}, {"noise": 0.3, "dt": 0.01}])
@pytest.mark.parametrize("delay", [0, 1e-300, 1e-13, np.zeros((4, 4)), 1e-13 * np.eye(4)[::-1]])
def test_no_delay_to_speak_of_gives_the_result_without(delay, noisy):
    options = {"seed": 1, "tol": 1e-10, "method": None if noisy else "RK45", **noisy}
    plain, run = (ks.simulate(FOUR, 2.5, 9, delay=d, **options) for d in (None, delay))
    assert_allclose(run.theta, plain.theta, rtol=0, atol=1e-8)
    assert run.n_evals < 2 * plain.n_evals


def test_a_fixed_step_converges_with_long_and_short_delays(rng):
    omega, theta0 = rng.normal(size=(2, 4))
    delay = rng.choice([0.05, 0.6], (4, 4))
    expected = whole_model_run(omega, 1, theta0, [2], delay=delay)[0][0]
    errors = [
        np.abs(ks.simulate(omega, 1, 2, theta0=theta0, delay=delay, dt=dt).final - expected).max()
        for dt in (0.2, 0.025)
    ]
    assert errors[0] < 1e-3
    assert errors[1] < 1e-8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dt", [0.011, 0.07, 0.37])
def test_under_noise_the_scheme_is_heuns_on_an_interpolated_history(rng, kind, dt):
    n, steps, k = 6, 45, 0.3
    omega, theta0 = rng.normal(size=(2, n))
    omega -= omega.mean()
    ours, model = model_of(rng, n, kind)
    times = dt * np.arange(steps + 1)
    shared = {"theta0": theta0, "noise": 0.4, "dt": dt, "seed": 3, "t_eval": times}
    kicks = np.diff(ks.simulate(0 * omega, 0, times[-1], **shared).theta, axis=0)
    weights = 1 / n if model["weights"] is None else model["weights"]
    path = [theta0 + omega * dt * step for step in range(-100, 1)]

    def slope(path):
        place = len(path) - 1 - np.broadcast_to(model["delay"], (n, n)) / dt
        z = np.exp(1j * np.array(path))
        seen = np.array([np.interp(place[:, j], range(len(path)), z[:, j]) for j in range(n)]).T
        return omega + k * (
            weights * seen * np.exp(-1j * (path[-1][:, None] + model["lag"]))
        ).imag.sum(1)

    for kick in kicks:
        guess = path[-1] + dt * slope(path) + kick
        path.append(guess + dt / 2 * (slope([*path, guess]) - slope(path)))
    run = ks.simulate(omega, k, times[-1], **shared, **ours)
    assert_allclose(run.theta, path[100:], rtol=0, atol=1e-11)


@pytest.mark.parametrize("noisy", [{}, {"noise": 0.3, "dt": 0.05}])
@pytest.mark.parametrize("kind", ["all", "edges"])
def test_members_threads_and_executors_do_not_feel_each_other(rng, kind, noisy):
    omega = rng.normal(size=7)
    options = {"runs": 5, "seed": 2, **model_of(rng, 7, kind)[0], **noisy}
    batch = ks.simulate(omega, [0.3, 2], 4, threads=1, **options)
    assert ks.simulate(omega, [0.3, 2], 4, threads=2, **options) == batch
    with ThreadPoolExecutor(3) as executor:
        assert ks.simulate(omega, [0.3, 2], 4, executor=executor, **options) == batch
    assert_array_equal(ks.simulate(omega, 0.3, 4, **options).theta, batch.theta[0])


def test_many_oscillators_with_one_delay_keep_the_mean_field_alone(rng):
    omega, theta0 = rng.normal(size=(2, 5))
    kinds = rng.permutation(10_000) % 5
    run = ks.simulate(omega[kinds], 2, 2, theta0=theta0[kinds], delay=0.7, t_eval=[2])
    expected = whole_model_run(omega, 2, theta0, [2], delay=0.7)[0]
    assert_allclose(run.theta, expected[:, kinds], rtol=0, atol=1e-7)
    assert run._past.shape[-1] == 3


def test_the_history_that_is_kept_does_not_grow_with_the_run():
    short, long = (ks.simulate(FOUR, 1, t, seed=0, delay=1, t_eval=[0]) for t in (20, 2000))
    assert len(long._past) < 2 * len(short._past)


def edge_delays(n, degree=10, shortest=0.2):
    rng = np.random.default_rng(0)
    ends = np.repeat(np.arange(n), degree), rng.integers(0, n, n * degree)
    weights = sparse.csr_array((np.ones(n * degree), ends), (n, n))
    delay = weights.copy()
    delay.data = rng.uniform(shortest, 2, delay.nnz)
    network = ks.Network(weights, "none")
    return {"omega": rng.normal(size=n), "network": network, "delay": delay, "seed": 1}


def test_a_node_keeps_no_more_history_in_a_larger_network():
    small, large = (ks.simulate(coupling=0.5, t_end=2, **edge_delays(n)) for n in (25, 100))
    assert large.n_steps > 3 * small.n_steps
    assert len(large._past) < 1.5 * len(small._past)


@pytest.mark.parametrize("tol", [1e-6, 1e-8])
@pytest.mark.parametrize("more", [{}, {"inertia": 0.5}, {"history": "constant"}])
def test_merged_steps_still_hold_the_phases_of_the_run(more, tol):
    times = np.linspace(0, 2, 2000)
    run = ks.simulate(coupling=0.5, t_end=2, t_eval=times, tol=tol, **edge_delays(30), **more)
    frequency, nodes = run._past[0, 0], run._past[1:]
    assert len(nodes) / 7 < run.n_steps / 2
    for piece in (nodes[k : k + 8] for k in range(0, len(nodes) - 1, 7)):
        inside = (piece[0, 0] <= times - 2) & (times - 2 <= piece[-1, 0])
        held = BarycentricInterpolator(piece[:, 0], piece[:, 2::2] + 1j * piece[:, 1::2])
        expected = np.exp(1j * (run.theta - frequency * (times[:, None] - 2)))[inside]
        assert_allclose(held(times[inside] - 2), expected, rtol=0, atol=200 * tol)


@pytest.mark.parametrize("shortest", [0, 0.2])
def test_a_run_that_reads_merged_steps_agrees_with_fixed_steps_which_are_not_merged(shortest):
    options = {"coupling": 0.3, "t_end": 4, **edge_delays(30, shortest=shortest)}
    run, fixed = (ks.simulate(**options, **more) for more in ({"tol": 1e-7}, {"dt": 1e-3}))
    assert_allclose(run.theta, fixed.theta, rtol=0, atol=3e-6)


@pytest.mark.parametrize("one_delay", [False, True])
@pytest.mark.parametrize(
    "more",
    [
        *({"tol": tol} for tol in (1e-4, 1e-8, 1e-12)),
        *({"coupling": k} for k in (0.01, 5)),
        {"method": "DOP853"},
        {"dt": 0.01},
        {"dt": 0.01, "noise": 0.1},
        {"omega": np.linspace(49, 51, 40), "history": "constant"},
        {"omega": ks.Schedule([0, 1, 2], [np.zeros(40), 3 * np.arange(40), np.zeros(40)])},
        {"drive": ks.Drive(1, 80)},
        {"inertia": 0.1, "damping": 0},
        {"inertia": 1, "velocity0": 3 * np.arange(40)},
        {"history": (np.linspace(-2, 0, 900), np.zeros((900, 40)))},
        {"history": lambda t: 50 * t * np.linspace(-1, 1, 40)},
        {"history": np.sin, "theta0": np.arange(40)},
    ],
)
def test_the_guard_expects_about_the_history_that_a_run_makes(monkeypatch, more, one_delay):
    expected = []
    monkeypatch.setattr(executors, "require_room_for_history", lambda x, *_: expected.append(x))
    options = {"coupling": 1, "t_eval": [0], **edge_delays(40, 5), **more}
    options |= {"delay": 2} if one_delay else {}
    largest = max(ks.simulate(t_end=t, **options)._past.size for t in (0.01, 2))
    # The table exists twice at the end, and the polynomials take a seventh more than it.
    assert 2.2 * largest < expected[-1] < 20 * largest


@pytest.mark.parametrize("more", [{"dt": 1e-3}, {"dt": 1e-4, "noise": 1}, {"coupling": 300}])
def test_a_history_that_outgrows_the_guard_is_a_memory_error(monkeypatch, tmp_path, more):
    monkeypatch.setattr(executors, "require_room_for_history", lambda *_: None)
    (tmp_path / "proc").mkdir()
    (tmp_path / "proc/meminfo").write_text("MemAvailable:  10000 kB\nSwapFree:  0 kB\n")
    _core.read_cgroups_under(str(tmp_path))
    options = {"coupling": 1, "t_end": 5, "t_eval": [5], **edge_delays(500, 2), "delay": 5}
    try:
        with pytest.raises(MemoryError, match="the history of the delay has outgrown the memory"):
            ks.simulate(**options | more)
    finally:
        _core.read_cgroups_under("")


def test_a_continued_sweep_carries_the_history():
    options = {"delay": 0.6, "theta0": [0, 1, 2, 3], "tol": 1e-10}
    result = ks.sweep(FOUR, [1, 3], 4, continuation=True, store_phases=True, **options)
    whole = ks.simulate(FOUR, ks.Schedule([4, 4], [1, 3]), 8, **options)
    assert_allclose(result.final[1, 0], whole.final, rtol=0, atol=1e-8)


def test_a_matrix_of_delays_follows_the_network_in_any_form(rng):
    weights = rng.random((4, 4)) * (1 - np.eye(4))
    delay, names, order = rng.random((4, 4)), np.array(list("abcd")), [2, 0, 3, 1]
    options = {"coupling": 1, "t_end": 2, "theta0": 0}
    expected = ks.simulate(FOUR, network=weights, delay=delay, **options).final
    np.fill_diagonal(delay, np.nan)  # no edge
    table = pd.DataFrame(delay, names, names)
    for form in (delay, sparse.csr_array(np.nan_to_num(delay)), table.iloc[::-1, order]):
        omega = pd.Series(FOUR, names).iloc[order]
        run = ks.simulate(omega, network=pd.DataFrame(weights, names, names), delay=form, **options)
        assert_allclose(run.final, expected[order], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": -1}, "delay must be zero or positive, but it is -1"),
        ({"delay": np.nan}, "delay must be finite"),
        ({"delay": "1"}, "delay must hold real numbers"),
        ({"delay": np.eye(4) - np.eye(4)[::-1]}, r"zero or positive, but delay\[0, 3\] is -1"),
        ({"delay": np.diag([1, np.inf, 1, 1])}, r"finite, but delay\[1, 1\] is inf"),
        ({"delay": [1, 2, 3, 4]}, r"delay must be one number or a matrix.*\(4,\)"),
        ({"lag": np.ones((3, 3))}, r"lag must be one number or a matrix.*\(3, 3\)"),
        ({"delay": 1, "history": "random"}, "history must be one of"),
        ({"delay": 1e15}, "the history of a delay of 1e.15 needs"),
        ({"delay": 1e9, "noise": 1, "dt": 1e-4}, "the history of a delay.*longer dt"),
        ({"delay": 1, "method": "Rodas"}, "cannot be used with a delay"),
    ],
)
def test_bad_delays_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ks.simulate(FOUR, 1, 1, **options)
