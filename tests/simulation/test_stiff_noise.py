"""Noisy runs with steps far beyond the limit of the explicit methods."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks

#: A ring with one very strong line.
WEIGHTS = np.array([1e4, 1, 2, 1.5, 1])
HALF = np.roll(np.diag(WEIGHTS), 1, axis=1)
RING = ks.Network(HALF + HALF.T, "none")
POWER = np.array([0.3, -0.1, 0.2, -0.1, -0.3])
NOISE, DT = 0.05, 0.02

noisy = partial(ks.simulate, POWER, 1, network=RING, noise=NOISE, theta0=0, seed=0)


@pytest.mark.parametrize("inertia", [None, [0, 0, 0, 0.5, 0]])
def test_each_line_has_its_thermal_variance(simd, inertia):
    with pytest.raises(ValueError, match=r"unstable .* 0\.0001|unstable .* 9\.9e-05"):
        noisy(1, dt=DT, inertia=inertia, method="Heun")
    run = noisy(400, dt=DT, inertia=inertia, runs=8, t_eval=DT * np.arange(2000, 20_000, 7))
    assert run.method == "Trapezoid"
    theta = ks.locked_state(POWER, 1, RING).phases
    stiffness = RING.to_dense() * np.cos(theta[:, None] - theta)
    covariance = NOISE**2 / 2 * np.linalg.pinv(np.diag(stiffness.sum(axis=1)) - stiffness)
    across = np.eye(5) - np.roll(np.eye(5), 1, axis=1)
    angles = (run.theta @ across.T).reshape(-1, 5)
    assert_allclose(angles.var(axis=0), np.diag(across @ covariance @ across.T), 0.1)
    assert_allclose(angles.mean(axis=0), across @ theta, 0, 2e-3)
    if inertia:
        assert run.velocity[..., 3].var() == pytest.approx(NOISE**2 / 2 / 0.5, rel=0.05)


def test_a_run_in_two_parts_equals_the_whole():
    whole, first = (noisy(t, dt=DT, t_eval=[t]) for t in (2, 1))
    second = ks.simulate(POWER, 1, 2, start=first, t_eval=[2], **first.model_options)
    assert_allclose(second.final, whole.final, 0, 1e-11)


def test_a_short_step_stays_explicit():
    assert_array_equal(noisy(0.01, dt=9e-5).final, noisy(0.01, dt=9e-5, method="Heun").final)


def test_a_step_must_resolve_the_weakest_oscillator_and_the_swings():
    with pytest.raises(ValueError, match=r"it must be 0\.19 or less"):
        noisy(10, dt=0.3)
    assert noisy(3, dt=0.3, method="Trapezoid", t_eval=[3]).n_steps == 10
    with pytest.raises(ValueError, match=r"misses a swing .* 0\.028 or less"):
        noisy(10, dt=0.1, inertia=1, method="Trapezoid")


def test_a_start_far_from_linear_fails_with_its_cause():
    with pytest.raises(ks.IntegrationError, match="start nearer to a locked state"):
        noisy(1, dt=DT, theta0=[1.4, 0, 0, 0, 0], t_eval=[1])


def test_samples_between_the_steps_give_a_warning():
    with pytest.warns(ks.InputWarning, match="sample at multiples of dt"):
        noisy(1, dt=DT, t_eval=[0.5, 0.51])
