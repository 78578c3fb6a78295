"""An interaction function in place of the sine. tests/generated has it with all other options."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import kurasync as ks
from reference import dop853

TWO_HARMONICS = ks.Fourier(sin=[1, 0.5])


def pairwise(omega, coupling, theta, weights, lag, h):
    x = theta[None, :] - theta[:, None] - lag
    m = np.arange(1, len(h.sin) + 1)
    values = h.constant + np.sin(x[..., None] * m) @ h.sin + np.cos(x[..., None] * m) @ h.cos
    return omega + coupling * (weights * values).sum(axis=1)


def random_weights(rng, n, density):
    """The matrix and the network; all-to-all for a density of None."""
    if density is None:
        return 1 / n, None
    weights = rng.uniform(0.5, 1, (n, n)) * (rng.random((n, n)) < density)
    weights += np.eye(n, k=1) + np.eye(n, k=-1)
    return weights, ks.Network(weights, "none")


@pytest.mark.parametrize("density", [None, 0.05, 0.8])
def test_the_force_is_the_double_sum(rng, simd, density):
    for n in [*range(1, 36), 1030]:
        h = ks.Fourier(rng.normal(size=n % 9), rng.normal(size=n % 4), rng.normal() * (n % 2))
        omega, theta = rng.normal(0, 3, (2, n))
        weights, network = random_weights(rng, n, density)
        got = ks.velocity(omega, 1.5, theta, network=network, lag=0.3, interaction=h)
        assert_allclose(got, pairwise(omega, 1.5, theta, weights, 0.3, h), 0, 1e-13 * (n + 9))


@pytest.mark.parametrize("method", ["RK45", "DOP853", "Rodas"])
def test_a_reference_run(simd, method):
    h = ks.Fourier(sin=[1, 0.5], cos=[0.3])
    run = ks.simulate(
        [-2, -1, 1, 2], 3, 5, theta0=range(4), interaction=h, tol=1e-11, method=method
    )
    assert_allclose(run.final, [1.3124734607, 1.5370619173, 8.2046531588, 8.4060899993], 0, 2e-9)


@pytest.mark.parametrize("stop", [False, True])
def test_two_oscillators_lock_from_the_known_coupling_on(stop):
    couplings = 4 / (3 * np.sqrt(3)) * np.array([0.999, 1.001, 2])
    run = ks.simulate(
        [0, 1], couplings, 2000, theta0=0, interaction=TWO_HARMONICS, stop_on_lock=stop
    )
    assert run.locked.tolist() == [False, True, True]


@pytest.mark.parametrize("network", [None, [[0, 1], [1, 0]]])
def test_a_lock_is_judged_by_the_slope_of_the_function(network):
    """Half a turn apart, the slope of sin x + a sin 2x is 2 a - 1."""
    over = {"interaction": [ks.Fourier(sin=[1, a]) for a in (0, 0.45, 0.55)]}
    run = ks.simulate([0, 0], 1, 1, theta0=[0, np.pi], network=network, over=over)
    assert run.locked.tolist() == [False, False, True]


@pytest.mark.parametrize("density", [None, 0.1])
@pytest.mark.parametrize("cosines", [[], [0.2, -0.1]])
def test_a_stiff_run_takes_long_steps(rng, density, cosines):
    n, h = 20, ks.Fourier([0.4, 0.8, 0.3], cosines)
    omega, theta0 = rng.normal(size=n), rng.uniform(-0.1, 0.1, n)
    weights, network = random_weights(rng, n, density)
    run = ks.simulate(omega, 1e3, 20, theta0=theta0, network=network, lag=0.02, interaction=h)
    rhs = lambda _, theta: pairwise(omega, 1e3, theta, weights, 0.02, h)  # noqa: E731
    slow = solve_ivp(rhs, (0, 20), theta0, "LSODA", rtol=1e-13, atol=1e-11).y[:, -1]
    assert_allclose(run.final, slow, 0, 1e-5)
    assert run.locked
    assert run.n_steps < 1000


def test_the_sine_itself_is_the_plain_model():
    plain = ks.simulate([-1, 0, 2], 3, 5, seed=1)
    assert ks.simulate([-1, 0, 2], 3, 5, seed=1, interaction=ks.Fourier([1, 0])) == plain


def test_results_keep_it(folder):
    run = ks.sweep([-1, 1], [1, 2], 5, over={"interaction": [TWO_HARMONICS, ks.Fourier(cos=[1])]})
    single = ks.simulate([-1, 1], 1, 5, interaction=TWO_HARMONICS)
    run.save("sweep.npz")
    single.save("run.npz")
    assert ks.load("sweep.npz").over["interaction"] == (TWO_HARMONICS, ks.Fourier([0], [1]))
    assert ks.load("run.npz").model_options == {"interaction": TWO_HARMONICS}
    assert pickle.loads(pickle.dumps(TWO_HARMONICS)) == TWO_HARMONICS


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"delay": 0.1}, ValueError, "an interaction function cannot be used with a delay"),
        ({"lag": [[0, 1], [2, 0]]}, ValueError, "cannot be used with a lag for each edge"),
        ({"method": "Moebius"}, ValueError, "cannot be used with an interaction function"),
        ({"dt": 1.5}, ValueError, "dt = 1.5 is unstable"),
        ({"interaction": [1, 2]}, TypeError, "interaction must be a kurasync.Fourier, not list"),
    ],
)
def test_refusals(options, error, words):
    with pytest.raises(error, match=words):
        ks.simulate([-1, 1], 1, 5, **{"interaction": TWO_HARMONICS} | options)


@pytest.mark.parametrize(
    "given", [{"sin": 1}, {"cos": [[1]]}, {"sin": [np.nan]}, {"constant": [1]}]
)
def test_bad_coefficients(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must"):
        ks.Fourier(**given)


def bump(x):
    return np.sin(x) * np.exp(2 * np.cos(x - 0.3)) / 4


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
def test_a_function_becomes_a_series_that_is_right_to_tol(tol):
    omega, theta0 = np.array([-2, -1, 1, 2]), np.arange(4.0)
    run = ks.simulate(omega, 3, 1, theta0=theta0, t_eval=[1], interaction=bump, tol=tol)
    exact = dop853(lambda y: omega + 3 * bump(y[None] - y[:, None]).mean(axis=1), theta0, [1])
    assert abs(run.theta - exact).max() < 10 * tol
    assert len(run.options["interaction"].sin) == {1e-4: 8, 1e-8: 12, 1e-12: 15}[tol]
    assert ks.simulate(**run.options) == run


def test_a_function_serves_wherever_a_series_does():
    series, function = ks.Fourier([1, 0.5]), lambda x: math.sin(x) + 0.5 * math.sin(2 * x)
    for call in (ks.basins, ks.lyapunov_exponents, ks.simulate):
        found = call([0, 1], 2, 30, seed=0, over={"interaction": [series, function], "tol": [1e-7]})
        np.testing.assert_allclose(found.over["interaction"][1].sin, series.sin, atol=1e-15)
        assert not found.over["interaction"][1].cos.any()
    rates = [ks.velocity([0, 1], 2, [0, 1], interaction=h) for h in (series, function)]
    np.testing.assert_allclose(*rates, atol=1e-14)
    high = ks.simulate([0, 1], 1, 0.1, interaction=lambda x: np.sin(64 * x)).options["interaction"]
    assert len(high.sin) == 64


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (np.tanh, "must have the period 2 pi"),
        (lambda x: np.sin(x / 2), "must have the period 2 pi"),
        (lambda x: np.sign(np.sin(x)), "does not converge"),
        (lambda x: abs(np.sin(x)), "does not converge"),
        (lambda x: np.nan * x, "must be finite"),
        (lambda x: [1, 2], "one number for each angle"),
    ],
)
def test_functions_that_have_no_series(function, message):
    with pytest.raises(ValueError, match=message):
        ks.simulate([0, 1], 1, 1, interaction=function)
