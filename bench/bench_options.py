"""What one more option costs: dense networks, forcing, heavy tails and noise on a stiff grid."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg.blas import dsymv
from threadpoolctl import threadpool_limits

import kurasync as ks
from race import timed
from stiff_workloads import on_grid
from workloads import PEER_TOL, Workload, on_random_graph, single


def race_at_the_error_of(race, name, against, work, other, target):
    seconds, final = timed(other)
    other_error = work.error(final)
    tol, error = work.matched_tol(other_error, "auto")
    details = {"target": target, "error": error, "other_error": other_error}
    race(name, against, work.kurasync(tol), other, seconds, **details)


def numpy_on_blas(work):
    """DOP853 on the whole batch at once, with the fastest of BLAS's products."""
    weights, shape = work.weights, work.theta0.shape
    products = [lambda sin, cos: np.stack([sin, cos]).reshape(-1, work.n) @ weights.T]
    if len(shape) == 1:
        products.append(lambda sin, cos: (weights @ sin, weights @ cos))
        products.append(lambda sin, cos: (dsymv(1, weights.T, sin), dsymv(1, weights.T, cos)))
    product = min(products, key=lambda f: timed(partial(f, work.theta0, work.theta0), 50)[0])

    def rhs(_, state):
        theta = state.reshape(shape)
        sin, cos = np.sin(theta), np.cos(theta)
        sines, cosines = np.reshape(product(sin, cos), (2, *shape))
        return (work.omega + work.coupling * (cos * sines - sin * cosines)).ravel()

    options = {"method": "DOP853", "t_eval": [work.t_end], "rtol": PEER_TOL, "atol": PEER_TOL}
    return lambda: solve_ivp(rhs, (0, work.t_end), work.theta0.ravel(), **options).y.reshape(shape)


@dataclass
class OnOwnReference(Workload):
    """Its reference is our DOP853 on the phases, since SciPy would take minutes."""

    terms: dict = field(default_factory=dict)

    def simulation(self, tol, threads=1, **options):
        return super().simulation(tol, threads, **self.terms, **options)

    @cached_property
    def reference(self):
        return self.kurasync(1e-12, None, method="DOP853")()


@dataclass
class ZerosAndOnes(OnOwnReference):
    @cached_property
    def network(self):
        return ks.Network(self.weights != 0)


@pytest.mark.parametrize(
    ("kind", "shape", "target"),
    [("weighted", (48, 400), 2.2), ("symmetric", (1500,), 3.5), ("zeros and ones", (1500,), 6)],
)
def test_dense_network(race, kind, shape, target):
    rng, n = np.random.default_rng(0), shape[-1]
    matrix = rng.random((n, n))
    if kind != "weighted":
        matrix = (matrix + matrix.T) / 2
    make, matrix = (ZerosAndOnes, matrix < 0.5) if "ones" in kind else (OnOwnReference, matrix)
    work = make(single(n).omega, 5.0, rng.uniform(-np.pi, np.pi, shape), 10.0, matrix / n)
    name = f"dense network, {kind}, N = {n:,}" + ", a batch of 48" * (len(shape) > 1)
    with threadpool_limits(1):
        race_at_the_error_of(race, name, "NumPy DOP853 on BLAS", work, numpy_on_blas(work), target)


@pytest.mark.parametrize(
    ("name", "coupling", "terms"),
    [
        ("a drive", 2.5, {"drive": ks.Drive(0.5, 1)}),
        ("one delay", 2.5, {"delay": 0.5}),
        ("a scheduled coupling", ks.Schedule([0, 20], [1, 4]), {}),
    ],
)
def test_forcing(race, name, coupling, terms):
    base = single(100_000)
    work = OnOwnReference(base.omega, coupling, base.theta0, terms=terms)
    other = work.kurasync(PEER_TOL, method="RK45")
    race_at_the_error_of(race, f"N = 100,000 with {name}", "our RK45", work, other, 5)


@pytest.mark.parametrize("name", ["on a sparse network", "with inertia"])
@pytest.mark.parametrize(("n", "drawn"), [(3000, True), (3000, False), (10_000, False)])
def test_lorentzian(race, name, n, drawn):
    """The gain follows the largest frequency, which differs tenfold between sets of draws."""
    base = single(n) if "inertia" in name else on_random_graph(n, 10)
    omega = np.random.default_rng(0).permutation(np.tan(np.pi * ((np.arange(n) + 0.5) / n - 0.5)))
    omega = np.random.default_rng(0).standard_cauchy(n) if drawn else omega
    terms = {"inertia": 1.0} if "inertia" in name else {}
    work = OnOwnReference(omega, base.coupling, base.theta0, 3.0, base.weights, terms=terms)
    other = work.kurasync(PEER_TOL, method="DOP853")
    errors = {"error": work.error(work.kurasync(PEER_TOL)()), "other_error": work.error(other())}
    kind = f"{'draws' if drawn else 'quantiles'} up to {abs(omega).max():,.0f}"
    title = f"Lorentzian {kind}, N = {n:,}, {name}"
    race(title, "our DOP853", work.kurasync(PEER_TOL), other, target=5, **errors)


def test_a_loose_tolerance(race):
    """A fixed step gives both sides the same work, so a gain could come only from fewer digits."""
    work = single(10_000)
    calls = (work.kurasync(tol, noise=0.5, dt=0.05, seed=0) for tol in (1e-5, 1e-12))
    race("noise, N = 10,000, tol = 1e-5", "tol = 1e-12", *calls, target=1.5)


def test_a_batch_on_a_sparse_grid(race):
    """A fixed step gives both sides the same number of evaluations."""
    base, path = single(100), np.eye(10, k=1) + np.eye(10, k=-1)
    lattice = np.kron(path, np.eye(10)) + np.kron(np.eye(10), path)
    work = replace(base, theta0=np.random.default_rng(0).uniform(-np.pi, np.pi, (48, 100)))
    calls = (w.kurasync(PEER_TOL, dt=0.05) for w in (replace(work, weights=lattice / 3), work))
    race("a batch of 48 on a 10 x 10 lattice", "all-to-all", *calls, target=1 / 1.5)


def test_a_stiff_grid_with_noise(race):
    work = on_grid(1354)
    explicit = 0.99 / (work.coupling * abs(work.weights).sum(axis=1).max())
    work = Workload(work.omega, work.coupling, work.theta0, 10_000 * explicit, work.weights)
    ours, other = (work.kurasync(PEER_TOL, noise=0.05, dt=k * explicit, seed=0) for k in (100, 1))
    race("1,354 buses with noise, at 100 times the step", "our Heun", ours, other)
