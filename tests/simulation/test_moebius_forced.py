"""The Moebius maps under a drive, a delay and a scheduled coupling."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kurasync as ks
from reference import whole_model_run

RAMP = ([0, 1, 1, 2.5], [0, 4, -1, 3])
MODELS = {
    "a drive": (3, {"drive": (0.7, 1.5, 0.4)}),
    "a drive alone": (0, {"drive": (-2, -0.3, 0)}),
    "a drive that cancels the field": (1, {"drive": (1, 0, np.pi), "lag": 0.1}),
    "a fast drive": (2, {"drive": (1, 30, 0)}),
    "a delay": (3, {"delay": 0.7, "lag": -0.4}),
    "a constant history": (8, {"delay": 0.4, "history": "constant"}),
    "a delay within the step": (3, {"delay": 0.04}),
    "a schedule": (RAMP, {}),
    "all three": (RAMP, {"drive": (0.5, 1, 0), "delay": 0.6}),
}
TIMES = np.linspace(0, 3, 7)


def system(n, width):
    rng = np.random.default_rng(n)
    return 0.5 + width * rng.standard_normal(n), rng.uniform(-1.5, 1.5, n)


def run(name, omega, t_end=3, **options):
    coupling, terms = MODELS[name]
    coupling = ks.Schedule(*coupling) if coupling is RAMP else coupling
    terms = terms | ({"drive": ks.Drive(*terms["drive"])} if "drive" in terms else {})
    return ks.simulate(omega, coupling, t_end, **terms, **options)


@cache
def pairwise(name):
    (omega, theta0), (coupling, terms) = system(60, 0.03), MODELS[name]
    return whole_model_run(omega, coupling, theta0, TIMES, **terms)[0]


@pytest.mark.parametrize("name", MODELS)
def test_the_maps_meet_the_pairwise_sum(simd, name):
    """The frequencies lie close together, so that even these few share maps."""
    omega, theta0 = system(60, 0.03)
    for tol in (1e-4, 1e-7, 1e-10):
        found = run(name, omega, theta0=theta0, t_eval=TIMES, tol=tol, method="Moebius")
        assert_allclose(found.theta, pairwise(name), 0, 50 * tol)


@pytest.mark.parametrize("name", MODELS)
def test_the_default_takes_the_maps_for_many_oscillators(name):
    omega, theta0 = system(3000, 1)
    found = run(name, omega, theta0=theta0, t_eval=TIMES)
    expected = run(name, omega, theta0=theta0, t_eval=TIMES, method="DOP853", tol=1e-12)
    assert "Moebius" in found.method
    assert_allclose(found.theta, expected.theta, 0, 5e-7)


@pytest.mark.parametrize("name", ["a drive", "a delay", "all three"])
@pytest.mark.parametrize(
    "methods", [("Moebius", "Moebius"), ("RK45", "Moebius"), ("Moebius", "RK45")]
)
def test_a_run_goes_on_under_any_method(name, methods):
    omega, theta0 = system(1200, 1)
    first = run(name, omega, 1.3, theta0=theta0, tol=1e-10, method=methods[0])
    second = run(name, omega, start=first, tol=1e-10, method=methods[1])
    whole = run(name, omega, theta0=theta0, tol=1e-12, method="DOP853")
    assert_allclose(second.final, whole.final, 0, 1e-8)


@pytest.mark.parametrize("n", [10, 300, 20_000])
@pytest.mark.parametrize("method", ["Moebius", "auto"])
@pytest.mark.parametrize(
    ("terms", "locks"),
    [
        ({"drive": ks.Drive(1, 0.6)}, True),
        ({"drive": ks.Drive(0.1, 2)}, False),
        ({"delay": 0.2}, True),
    ],
)
def test_a_lock_is_seen(n, method, terms, locks):
    omega, theta0 = system(n, 0.1)
    options = {"theta0": theta0, "t_eval": [0], "method": method, **terms}
    assert ks.simulate(omega, 3, 60, **options).locked == locks
    assert (ks.simulate(omega, 3, 60, stop_on_lock=True, **options).t_stop < 60) == locks


@pytest.mark.parametrize(
    ("omega", "terms", "cause"),
    [
        ([0, 1], {"drive": ks.Drive([1, 2], 0)}, "a strength that differs between oscillators"),
        (ks.Schedule([0, 1], [[0, 1], [1, 1]]), {}, "a schedule of omega"),
    ],
)
def test_what_gives_oscillators_different_fields_is_refused(omega, terms, cause):
    with pytest.raises(ValueError, match=f"cannot be used with {cause}"):
        ks.simulate(omega, 1, 1, method="Moebius", **terms)
