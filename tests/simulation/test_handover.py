"""The change to Rodas in mid-run, and back."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import kurasync as ks
from reference import FOUR

explicit = partial(ks.simulate, method="DOP853", tol=1e-12)
PAIRS = ["auto", "RK45+Rodas", "DOP853+Rodas"]

#: Locked and stiff, then drifting for a while, twice over.
ON_AND_OFF = ks.Schedule(np.repeat([30, 30.5, 60, 60.5], 2), np.outer([1, 300, 300, 1] * 2, FOUR))


def chain(n):
    """Links from 1 to 1,000 times as strong as the weakest."""
    links = np.random.default_rng(0).permutation(np.geomspace(1, 1e3, n - 1))
    return ks.Network(sparse.diags([links, links], [1, -1]), "none")


@pytest.mark.parametrize("method", PAIRS)
@pytest.mark.parametrize("runs", [None, 11])
@pytest.mark.parametrize(
    "model",
    [{}, {"lag": 0.3}, {"inertia": [1e-4, 0, 2e-4, 0]}, {"network": chain(4), "coupling": 10}],
    ids=["plain", "lag", "mixed", "network"],
)
def test_a_stiff_run_goes_over(simd, method, runs, model):
    options = {"omega": np.add(FOUR, 7), "coupling": 3e3, "t_end": 5, **model}
    options.update(seed=1, runs=runs, t_eval=np.geomspace(1e-5, 5, 40))
    run, expected = ks.simulate(method=method, **options), explicit(**options)
    assert run.method.endswith("+Rodas")
    assert np.all(run.n_steps < expected.n_steps / 5)
    assert_allclose(run.theta, expected.theta, rtol=0, atol=2e-6)
    assert_allclose(run.mean_frequency, expected.mean_frequency, rtol=0, atol=1e-6)
    assert_array_equal(run.locked, expected.locked)


@pytest.mark.parametrize("method", PAIRS)
@pytest.mark.parametrize("runs", [None, 9])
def test_it_comes_back_and_goes_again(method, runs):
    options = {"omega": ON_AND_OFF, "coupling": 500, "t_end": 90, "seed": 2, "runs": runs}
    run, expected = ks.simulate(method=method, tol=1e-10, **options), explicit(**options)
    assert_allclose(run.theta, expected.theta, rtol=0, atol=1e-6)
    without = ks.simulate(method=run.method.removesuffix("+Rodas"), tol=1e-10, **options)
    assert np.all(run.n_steps < without.n_steps / 2)
    assert np.all(run.locked)

    # While the oscillators drift, an explicit scheme needs fewer evaluations.
    alone = ks.simulate(method="Rodas", tol=1e-10, **options)
    assert np.all(run.n_evals < 0.7 * alone.n_evals)


@pytest.mark.parametrize("method", PAIRS)
def test_a_member_does_not_depend_on_its_neighbours(rng, method):
    couplings = rng.choice([1, 3.3, 4, 30, 1e3, 1e5], 150)
    starts = rng.uniform(-3, 3, (150, 4))
    run = partial(ks.simulate, FOUR, t_end=60, method=method, t_eval=[0.5, 30, 60])
    whole = run(couplings, theta0=starts, threads=1)
    assert "Rodas" in whole.method
    assert_array_equal(run(couplings, theta0=starts, threads=2).theta, whole.theta)
    part = run(couplings[::-7], theta0=starts[::-7])
    assert_array_equal(part.theta, whole.theta[::-7])
    assert_array_equal(part.n_evals, whole.n_evals[::-7])


@pytest.mark.parametrize("runs", [1, 6])
@pytest.mark.parametrize("t_eval", [None, np.linspace(0.001, 30, 50)])
def test_averages_span_the_change(runs, t_eval):
    omega = ks.Schedule([10, 10, 12, 20], np.outer([1, 150, 150, 1], FOUR))
    options = {"transient": 0.001, "seed": 3, "runs": runs, "phase_locking": True, "t_eval": t_eval}
    sweep = partial(ks.sweep, omega, [600, 2000], 30, **options)
    run, expected = sweep(), sweep(method="RK45", tol=1e-11)
    assert "Rodas" in run.method
    for name in ("r", "metastability", "phase_locking"):
        assert_allclose(getattr(run, name), getattr(expected, name), rtol=0, atol=3e-6)


def test_stops_come_after_the_change():
    options = {"omega": np.zeros(30), "coupling": 5, "t_end": 1e3, "network": chain(30)}
    options["theta0"] = np.linspace(-2, 2, 30)
    run, expected = (f(stop_at_r=0.999, **options) for f in (ks.simulate, explicit))
    assert "Rodas" in run.method
    assert run.t_stop == pytest.approx(expected.t_stop, rel=1e-6)
    resting = ks.simulate(stop_on_lock=True, **options)
    assert resting.locked
    assert resting.t_stop < 100
    assert resting.n_steps < 500


def test_a_driven_lock_is_seen_after_the_change():
    run = partial(ks.simulate, FOUR, 1e3, 200, seed=1, drive=ks.Drive(5, 1))
    assert "Rodas" in run().method
    assert run().locked
    assert run(stop_on_lock=True).t_stop < 100


def test_the_budget_counts_the_steps_of_both():
    run = partial(ks.simulate, FOUR, 1e4, 10, seed=1)
    steps = run().n_steps
    assert run(max_steps=steps).n_steps == steps
    with pytest.raises(ks.IntegrationError):
        run(max_steps=steps - 1)


@pytest.mark.parametrize(
    "options",
    [
        {"coupling": 1, "t_end": 2000},
        {"coupling": 5, "t_end": 8},
        {"coupling": 5, "t_end": 20, "runs": 50},
        {"coupling": 1e4, "t_end": 1e3, "stop_on_lock": True},
        {"coupling": 100, "t_end": 5, "delay": 1e-3},
        {"coupling": 100, "t_end": 5, "dt": 1e-3},
    ],
    ids=["drifting", "short", "in lanes", "soon locked", "delay", "dt"],
)
def test_it_is_not_tried_where_it_cannot_pay(options):
    assert "Rodas" not in ks.simulate(FOUR, seed=1, **options).method


def test_trials_on_a_ringing_swing_are_few():
    options = {"inertia": 1, "damping": 1e-3, "theta0": [0, 1e-3, 0, 0], "tol": 1e-6}
    run = partial(ks.simulate, np.zeros(4), 100, 2000, **options)
    assert run(method="DOP853+Rodas").n_evals < 1.05 * run(method="DOP853").n_evals


@pytest.mark.parametrize(
    ("options", "limit"),
    [({}, 3e-5), ({"network": np.roll(np.eye(100), 1, axis=1)}, 5e-4)],
    ids=["all-to-all", "sparse"],
)
def test_the_high_order_is_taken_below_a_tolerance(options, limit):
    run = partial(ks.simulate, np.linspace(-2, 2, 100), 1, 5, seed=1, **options)
    exact = run(method="DOP853", tol=1e-12)
    for tol, method in [(0.99 * limit, "DOP853"), (limit, "RK45")]:
        found = run(tol=tol)
        assert found.method == method
        assert np.abs(found.final - exact.final).max() < 100 * tol
