"""A run in parts equals the whole run."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR

DELAYS = np.arange(16).reshape(4, 4) % 5 * 0.313
NOISE = {"noise": 0.3, "dt": 0.02}
MODELS = {
    "plain": {},
    "inertia": {"inertia": [0, 1, 2, 1], "damping": 0.2},
    "drive": {"drive": ks.Drive(0.5, 1.5, 1)},
    "delay": {"delay": 1.3},
    "delays": {"delay": DELAYS, "inertia": 0.5, "history": "constant"},
    "noise": NOISE,
    "swing": {**NOISE, "inertia": 1, "damping": 0},
    "noisy delay": {**NOISE, "delay": 0.013},
    "noisy delays": {**NOISE, "delay": DELAYS, "inertia": [0, 1, 2, 1]},
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("runs", [None, 5])
@pytest.mark.parametrize("scheduled", [False, True])
def test_a_split_run_equals_the_whole(simd, folder, model, runs, scheduled):
    omega = np.add(FOUR, 3)
    if scheduled:
        omega = ks.Schedule([0.25, 0.25, 2.5], [omega, 2 * omega, omega])
    arguments, options = (omega, [1.0, 2.0]), {"tol": 1e-11, **MODELS[model]}
    whole = ks.simulate(*arguments, 4, seed=5, runs=runs, t_eval=[3, 4], **options)
    part = ks.simulate(*arguments, 0.3, seed=5, runs=runs, **options)
    part = pickle.loads(pickle.dumps(ks.simulate(*arguments, 1.9, start=part, **options)))
    part.save("part.npz")
    rest = ks.simulate(*arguments, 4, start=ks.load("part.npz"), t_eval=[3, 4], **options)
    assert_allclose(rest.theta, whole.theta, rtol=0, atol=3e-9)
    assert_allclose(rest.r * np.exp(1j * rest.psi), whole.r * np.exp(1j * whole.psi), atol=3e-9)
    assert_allclose(rest.mean_frequency, (whole.final - part.final) / 2.1, rtol=0, atol=3e-9)
    assert_array_equal(rest.t_stop, 4)
    assert_allclose(part.t, np.linspace(0.3, 1.9, 201), rtol=1e-15)


def test_the_same_arguments_can_be_passed_again_and_a_new_seed_forks():
    options = {"runs": 3, "seed": 1, **NOISE}
    whole, part = (ks.simulate(FOUR, 1, t, **options) for t in (2, 1))
    assert_allclose(ks.simulate(FOUR, 1, 2, start=part, **options).final, whole.final, atol=1e-12)
    assert (
        np.abs(ks.simulate(FOUR, 1, 2, start=part, seed=2, **NOISE).final - whole.final).min() > 0
    )


def test_the_model_may_change_and_names_are_matched():
    omega = dict(zip("abcd", FOUR, strict=True))
    cut = 1 - np.eye(4)
    part = ks.simulate(omega, 2, 2, seed=0, network=cut, delay=DELAYS)
    cut[0, 1] = cut[1, 0] = 0
    rest = ks.simulate(FOUR, 2, 4, start=part, network=cut, delay=DELAYS)
    backwards = dict(reversed(omega.items()))
    turned = ks.simulate(
        backwards, 2, 4, start=part, network=cut[::-1, ::-1], delay=DELAYS[::-1, ::-1]
    )
    assert (rest.labels, turned.labels) == (tuple("abcd"), tuple("dcba"))
    assert_allclose(turned.final[::-1], rest.final, rtol=0, atol=1e-9)


def test_a_history_serves_a_shorter_delay_and_the_mean_field():
    options = {"tol": 1e-11, "delay": 0.5}
    part = ks.simulate(FOUR, 2, 2, seed=0, network=np.ones((4, 4)), **options)
    whole = ks.simulate(FOUR, 2, 4, seed=0, **options)
    assert_allclose(ks.simulate(FOUR, 2, 4, start=part, **options).final, whole.final, atol=1e-9)
    free = ks.simulate(FOUR, 0, 1, seed=0, delay=3)
    shifted = ks.simulate(FOUR, 2, 2, theta0=free.final, **options)
    assert_allclose(ks.simulate(FOUR, 2, 3, start=free, **options).final, shifted.final, atol=1e-9)


def test_a_run_goes_on_after_an_early_stop_and_a_sweep_from_a_run():
    whole = ks.simulate(FOUR, 4, 9, theta0=[0, 2, 4, 5], tol=1e-11, runs=1)
    part = ks.simulate(FOUR, 4, 9, theta0=[0, 2, 4, 5], tol=1e-11, runs=1, stop_at_r=0.6)
    assert 0 < part.t_stop < 9
    assert_allclose(ks.simulate(FOUR, 4, 9, start=part, tol=1e-11).final, whole.final, atol=1e-9)
    result = ks.sweep(FOUR, [1, 4], 9, start=part, store_phases=True, tol=1e-11)
    assert_allclose(result.final[1], whole.final, atol=1e-9)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"t_end": 1}, "t_end is a time on the clock of start"),
        ({}, {"t_eval": [0, 2]}, "t_eval must lie between 1.0 and t_end"),
        ({}, {"theta0": 0}, "theta0 cannot be given too"),
        ({}, {"start": FOUR}, "start must be a Trajectory"),
        ({}, {"omega": [1, 2]}, "4 oscillators but omega has 2"),
        ({"runs": 2}, {"runs": 3}, "start has 2 runs"),
        ({"runs": 9, "stop_at_r": 0.5}, {}, "stopped at different times"),
        ({}, {"delay": 1}, "history of length 0.*theta0=start.final"),
        ({"delay": 0.1}, {"delay": 1}, "the delay is now 1"),
        ({"delay": 2}, {"delay": DELAYS}, "mean field alone"),
    ],
)
def test_what_cannot_go_on_is_refused(first, second, message):
    part = ks.simulate(FOUR, 1, 1, seed=0, **first)
    with pytest.raises((TypeError, ValueError), match=message):
        ks.simulate(**{"omega": FOUR, "coupling": 1, "t_end": 2, "start": part, **second})
