"""What must hold at any size, at any step that is accepted, and in any unit of time."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pypower.api import case300
from scipy import sparse

import kurasync as ks
from reference import FOUR, dop853


@pytest.mark.large
@pytest.mark.parametrize("inertia", [None, 1])
@pytest.mark.parametrize("on_graph", [False, True])
def test_every_size_runs(simd, inertia, on_graph):
    for n in range(1, 601):
        ring = ks.Network(sparse.eye(n, k=1), "none") if on_graph and n > 1 else None
        options = {"theta0": 0, "inertia": inertia, "network": ring, "t_eval": [0.5]}
        for steps in ({"method": "RK45"}, {"method": "DOP853"}, {"noise": 1e-30, "dt": 0.5}):
            run = ks.simulate(np.zeros(n), [1] * (4 if n <= 65 else 1), 1, **options, **steps)
            assert np.abs(run.theta).max() < 1e-20


@pytest.mark.parametrize("copies", [1, 256], ids=["across", "lanes"])
@pytest.mark.parametrize("dt", [0.2, 0.05, 0.01])
def test_a_weakly_damped_swing_has_its_thermal_variance(copies, dt):
    """The difference is a pendulum at the temperature noise^2 / damping, with stiffness K."""
    t_end = 200 + 300 * 256 / copies
    options = {"inertia": 1, "damping": 0.1, "noise": 0.01, "dt": dt, "seed": 0, "theta0": 0}
    run = ks.simulate([0, 0], 10, t_end, runs=copies, t_eval=np.arange(200, t_end), **options)
    assert np.diff(run.theta).var() == pytest.approx(1e-4, rel=0.08)
    assert run.method == "Verlet" or dt == 0.01


def test_a_swing_without_damping_keeps_its_energy():
    options = {"inertia": 1, "damping": 0, "noise": 1e-12, "dt": 0.1, "theta0": [0, 0.1]}
    run = ks.simulate([0, 0], 10, 3000, t_eval=np.arange(2900, 3000, 0.1), **options)
    assert np.abs(np.diff(run.theta)).max() == pytest.approx(0.1, rel=0.01)


def test_verlet_is_of_second_order_with_and_without_inertia(simd, rng):
    omega, theta0 = rng.normal(size=(2, 7))
    model = {"theta0": theta0, "inertia": np.arange(7) % 3, "damping": 0.6, "lag": 0.3}
    exact = ks.simulate(omega, 2, 3, tol=1e-12, t_eval=[1.5, 3], **model)
    errors = []
    for dt in (0.02, 0.005):
        run = ks.simulate(
            omega, 2, 3, noise=1e-30, dt=dt, method="Verlet", t_eval=[1.5, 3], **model
        )
        errors.append(
            [np.abs(run.theta - exact.theta).max(), np.abs(run.velocity - exact.velocity).max()]
        )
    assert_allclose(np.divide(*errors), 16, rtol=0.1)


def test_heun_by_name_is_refused_where_it_would_feed_a_swing():
    options = {"inertia": 1, "damping": 0.1, "noise": 0.01, "method": "Heun"}
    with pytest.raises(ValueError, match=r"dt = 0\.2 is unstable") as caught:
        ks.simulate([0, 0], 10, 1, dt=0.2, **options)
    named = float(re.search(r"must be (\S+) or less", str(caught.value))[1])
    assert ks.simulate([0, 0], 10, 1, dt=named, **options).method == "Heun"


@pytest.mark.parametrize("unit", [1e-3, 1e3, 2.0**-100])
@pytest.mark.parametrize("damping", [0, 0.1, 5])
def test_with_inertia_the_unit_of_time_changes_no_step(simulate, unit, damping):
    def run(s):
        model = {"inertia": 2 * s, "damping": damping, "velocity0": 1 / s, "seed": 0}
        return simulate(np.divide(FOUR, s), 4 / s, 10 * s, **model)

    plain, scaled = run(1), run(unit)
    assert abs(scaled.n_steps - plain.n_steps) <= 1
    assert_allclose(scaled.theta, plain.theta, rtol=0, atol=1e-8)


def test_sample_times_may_miss_the_ends_by_rounding():
    for times in (np.arange(4) * 0.1, np.float32([0, 0.1, 0.3]), np.linspace(-1e-17, 0.3)):
        run = ks.simulate(FOUR, 1, 0.3, t_eval=times, seed=0)
        assert_array_equal(run.theta[-1], run.final)
        assert ks.sweep(FOUR, [1], 0.3, t_eval=times, seed=0).r == pytest.approx(run.r.mean())
    with pytest.raises(ValueError, match="t_eval must lie between"):
        ks.simulate(FOUR, 1, 0.3, t_eval=[0.3000001])


@pytest.mark.large
@pytest.mark.parametrize("method", ["auto", "RK45"])
def test_the_swing_of_300_buses_agrees_with_scipy(method):
    grid = ks.read_grid(case300())
    weights, power = sparse.csr_array(np.abs(grid.network.to_dense())), np.asarray(grid.power)

    def rhs(y):
        z = np.exp(1j * y[:300])
        return np.concatenate([y[300:], power + (weights @ z * z.conj()).imag - y[300:]])

    run = ks.simulate(
        power, 1, 5, theta0=0, inertia=1, network=ks.Network(weights, "none"), method=method
    )
    assert_allclose(run.theta, dop853(rhs, np.zeros(600), run.t)[:, :300], rtol=0, atol=1e-6)
