"""Short steps for far outliers alone. tests/generated has this method on small systems too."""

import numpy as np
import pytest
from scipy import sparse

import kurasync as ks
from reference import dop853


def sparse_graph(rng, n, degree=4):
    ends = rng.integers(n, size=(2, n * degree // 2))
    one_way = sparse.csr_array((rng.uniform(0.1, 0.5, ends.shape[1]), tuple(ends)), shape=(n, n))
    return one_way + one_way.T


def with_outliers(rng, n, largest=3000):
    omega = rng.standard_normal(n)
    omega[:4] = largest, -largest / 2, largest / 10, largest / 10 + 1
    return omega


@pytest.mark.parametrize("kind", ["undirected", "directed", "inertia", "all-to-all"])
def test_against_scipy(rng, simd, kind):
    n, lag, times = 400, 0.3, np.array([0.0123, 0.11, 0.25])
    omega, theta0 = with_outliers(rng, n), rng.uniform(-3, 3, n)
    weights = sparse_graph(rng, n)
    if kind == "directed":
        weights = sparse.triu(weights, format="csr")
    options = {} if kind == "all-to-all" else {"network": ks.Network(weights, "none")}
    heavy = kind in ("inertia", "all-to-all")
    if heavy:
        options.update(inertia=0.5, damping=0.8, velocity0=omega / 2)

    def rhs(y):
        z = np.exp(1j * y[:n])
        field = z.mean() if kind == "all-to-all" else weights @ z
        force = omega + 2 * (field * z.conj() * np.exp(-1j * lag)).imag
        return np.append(y[n:], (force - 0.8 * y[n:]) / 0.5) if heavy else force

    exact = dop853(rhs, np.append(theta0, omega / 2) if heavy else theta0, times)
    run = ks.simulate(
        omega, 2, 0.25, theta0=theta0, t_eval=times, lag=lag, method="Multirate", **options
    )
    assert run.method == "Multirate"
    assert abs(run.theta - exact[:, :n]).max() < 5e-8
    if heavy:
        assert abs(run.velocity - exact[:, n:]).max() < 5e-8


@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-8, 1e-10, 1e-12])
def test_the_error_follows_tol(rng, tol):
    n = 600
    options = {"network": ks.Network(sparse_graph(rng, n), "none"), "seed": 0}
    omega = rng.standard_cauchy(n).clip(-500, 500)
    exact = ks.simulate(omega, 2, 1, tol=1e-14, method="DOP853", **options)
    run = ks.simulate(omega, 2, 1, tol=tol, method="Multirate", **options)
    assert abs(run.theta - exact.theta).max() < 10 * tol + 2e-11


@pytest.mark.parametrize("kind", ["network", "inertia"])
def test_auto_takes_it_only_for_far_outliers_and_then_saves_work(rng, kind):
    n = 1000
    options = {"inertia": 1} if kind == "inertia" else {"network": sparse_graph(rng, n) * n}
    options.update(seed=0, t_eval=[1])
    assert "Multirate" not in ks.simulate(with_outliers(rng, n, 20), 2, 1, **options).method
    omega = with_outliers(rng, n, 10_000)
    run, plain = (ks.simulate(omega, 2, 1, method=m, **options) for m in ("auto", "DOP853"))
    assert run.method == "Multirate"
    assert run.n_evals < plain.n_evals / 5
    assert abs(run.final - plain.final).max() < 1e-7


def test_it_hands_over_where_an_outlier_shakes_all(rng):
    n = 1000
    weights = sparse_graph(rng, n).tolil()
    weights[0, 1:] = weights[1:, 0] = 0.002
    options = {"network": ks.Network(weights.tocsr(), "none"), "seed": 0, "t_eval": [1]}
    omega = with_outliers(rng, n, 5000)
    run, plain = (ks.simulate(omega, 2, 1, method=m, **options) for m in ("auto", "DOP853"))
    assert run.method == "DOP853+Multirate"
    assert abs(run.final - plain.final).max() < 1e-7


def test_averages_and_stops_are_those_of_plain_steps(rng):
    n = 500
    omega, options = with_outliers(rng, n, 1000), {"inertia": 0.5, "theta0": rng.normal(0, 1.5, n)}
    ours, plain = (ks.sweep(omega, [1, 4], 2, method=m, **options) for m in ("Multirate", "DOP853"))
    np.testing.assert_allclose(ours.r, plain.r, atol=1e-6)
    np.testing.assert_allclose(ours.metastability, plain.metastability, atol=1e-6)
    ours, plain = (
        ks.simulate(omega, 6, 5, method=m, stop_at_r=0.6, **options)
        for m in ("Multirate", "DOP853")
    )
    assert ours.t_stop == pytest.approx(plain.t_stop, abs=1e-6)
    assert ours.t_stop < 5


@pytest.mark.parametrize(
    "option",
    [{"delay": 0.1}, {"drive": ks.Drive(1, 1)}, {"dt": 0.01}, {"lag": [[0, 0.1], [0.2, 0]]}],
)
def test_refusals(option):
    with pytest.raises(ValueError, match="method='Multirate' cannot be used with"):
        ks.simulate([0, 1], 1, 1, method="Multirate", **option)
