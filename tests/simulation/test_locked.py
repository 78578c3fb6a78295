"""`locked` and `stop_on_lock`, against states that are built to be locked and dense eigenvalues."""

import itertools
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from pypower.api import case118
from scipy.sparse.csgraph import connected_components

import kurasync as ks
from reference import FOUR, wrap

ADAPTIVE = ["auto", "RK45", "DOP853", "Rodas"]


def plain(matrix):
    return ks.Network(matrix, "none")


def spread(angles):
    return np.ptp(wrap(angles - angles[..., :1]), axis=-1)


class Lock(NamedTuple):
    """A system whose frequencies are chosen so that `theta` turns rigidly at `frequency`."""

    theta: np.ndarray
    frequency: float
    coupling: float
    #: None is all-to-all.
    adjacency: np.ndarray | None
    normalize: str
    lag: float | np.ndarray
    inertia: np.ndarray
    damping: np.ndarray

    @property
    def weights(self):
        n = len(self.theta)
        if self.adjacency is None:
            return np.full((n, n), self.coupling / n)
        counts = np.maximum((self.adjacency != 0).sum(axis=1, keepdims=True), 1)
        return self.coupling * self.adjacency / (counts if self.normalize == "degree" else 1)

    @property
    def angles(self):
        return self.theta - self.theta[:, None] - self.lag

    def growth_rate(self):
        """Of the worst mode, over the fastest rate. Each free part's rotation is left out."""
        n, heavy = len(self.theta), self.inertia > 0
        stiffness = self.weights * np.cos(self.angles)
        force = stiffness - np.diag(stiffness.sum(axis=1))
        matrix = np.zeros((2 * n, 2 * n))
        matrix[:n, :n] = force / self.damping[:, None] * ~heavy[:, None]
        matrix[:n, n:] = np.diag(heavy)
        inverse = heavy / np.where(heavy, self.inertia, 1)
        matrix[n:] = inverse[:, None] * np.hstack([force, -np.diag(self.damping)])
        kept = np.concatenate([np.ones(n, bool), heavy])
        rates = np.linalg.eigvals(matrix[kept][:, kept])
        parts, part = connected_components(self.weights != 0, connection="strong")
        rows, columns = np.nonzero(self.weights)
        free = parts - len(set(part[rows][part[rows] != part[columns]]))
        others = rates[np.argsort(np.abs(rates))][free:]
        return others.real.max() / np.abs(rates).max() if others.size else -1.0

    def run(self, t_end, offset=0.0, push=0.0, unit=1.0, **options):
        omega = self.damping * self.frequency - (self.weights * np.sin(self.angles)).sum(axis=1)
        if self.inertia.any():
            options |= {"inertia": self.inertia * unit, "velocity0": (self.frequency + push) / unit}
        if self.adjacency is not None:
            options["network"] = ks.Network(self.adjacency, self.normalize)
        options |= {"lag": self.lag, "damping": self.damping, "t_eval": [0]}
        theta0 = self.theta + offset
        return ks.simulate(
            omega / unit, self.coupling / unit, t_end * unit, theta0=theta0, **options
        )


def random_adjacency(rng, n, kind, decades):
    matrix = (rng.random((n, n)) < rng.choice([1.5, 4, n]) / n) * 10 ** rng.uniform(
        -decades, 0, (n, n)
    )
    if kind != "islands":
        matrix += np.eye(n, k=1) * 10 ** rng.uniform(-decades, 0, n)
    if kind == "signed":
        matrix *= np.where(rng.random((n, n)) < 1 / n, -0.2, 1)
    if kind == "islands":
        group = rng.integers(3, size=n)
        matrix *= group == group[:, None]
    return matrix if kind == "directed" else np.triu(matrix) + np.triu(matrix, 1).T


def random_lock(rng, kind, lags, heavy, sizes=(1, 2, 3, 4, 5, 9, 17, 64, 65, 90), decades=(0, 2)):
    n = rng.choice(sizes)
    adjacency = None if kind == "all" else random_adjacency(rng, n, kind, rng.choice(decades))
    lag = {"none": 0.0, "one": rng.uniform(-1.3, 1.3), "each": rng.uniform(-1, 1, (n, n))}[lags]
    masses = rng.uniform(0.5, 2, n) * 10 ** rng.uniform(-1, 1.5)
    return Lock(
        theta=rng.uniform(-1, 1, n) * rng.choice([0.3, 0.7, 1.0, 1.3]) + 2 * np.pi * (n % 3),
        frequency=rng.normal(),
        coupling=rng.uniform(0.5, 2) * (-1 if rng.random() < 0.1 else 1),
        adjacency=adjacency,
        normalize=rng.choice(["none", "degree"]),
        lag=lag,
        inertia=masses * (rng.random(n) < rng.choice([0.6, 1])) * heavy,
        damping=rng.uniform(0.5, 2, n) if rng.random() < 0.5 else np.ones(n),
    )


KINDS = ["all", "undirected", "directed", "signed", "islands"]
MODELS = list(itertools.product(KINDS, ["none", "one", "each"], [False, True]))


@pytest.mark.parametrize(("kind", "lags", "heavy"), MODELS)
def test_a_state_is_locked_if_it_is_stable_and_near(kind, lags, heavy):
    rng = np.random.default_rng(MODELS.index((kind, lags, heavy)))
    verdicts = []
    for _ in range(40):
        lock = random_lock(rng, kind, lags, heavy, decades=(0, 2, 6))
        growth = lock.growth_rate()
        if abs(growth) < 1e-11:
            continue
        unit = 2.0 ** rng.choice([-300, -20, 0, 20, 300])
        offset = rng.uniform(-1, 1, len(lock.theta))
        assert lock.run(1e-9, unit=unit).locked == (growth < 0)
        verdicts.append(growth < 0)
        if growth < -1e-3:
            assert lock.run(1e-9, 1e-7 * offset, 1e-9 * offset, unit).locked
        # Islands may rest at any angle to each other.
        if kind != "islands" and len(offset) > 2:
            assert not lock.run(1e-9, 1e-3 * offset, unit=unit).locked
        if lock.inertia.any():
            assert not lock.run(1e-9, push=1e-2 * offset, unit=unit).locked
            assert not lock.run(1e-9, push=1e-2, unit=unit).locked
    assert 3 <= sum(verdicts) <= len(verdicts) - 3


@pytest.mark.parametrize(("kind", "lags", "heavy"), [m for m in MODELS if m[0] != "islands"])
def test_a_stop_leaves_phases_as_good_as_tol(kind, lags, heavy):
    rng = np.random.default_rng(MODELS.index((kind, lags, heavy)))
    for tol, method in zip([1e-5, 1e-8, 1e-8, 1e-10], rng.permutation(ADAPTIVE), strict=True):
        lock = random_lock(rng, kind, lags, heavy, sizes=(3, 4, 9, 70))
        while not -1 < lock.growth_rate() < -2e-3:
            lock = random_lock(rng, kind, lags, heavy, sizes=(3, 4, 9, 70))
        # Near a fold, the basin is only as wide as the softest mode is stiff.
        basin = -lock._replace(inertia=0 * lock.inertia).growth_rate()
        offsets = rng.normal(0, min(1e-3, abs(basin) / 20), (rng.choice([1, 5]), len(lock.theta)))
        run = lock.run(1e7, offsets, tol=tol, method=method, stop_on_lock=True)
        assert run.locked.all()
        assert run.t_stop.max() < 1e6
        # The laboratory phases are rounded to their own size.
        assert spread(run.final - lock.theta).max() < 2.1 * tol + 1e-15 * np.abs(run.final).max()


@pytest.mark.parametrize("method", ADAPTIVE)
@pytest.mark.parametrize("stop_on_lock", [False, True])
@pytest.mark.parametrize(("link", "locked"), [(0, False), (0.006, False), (0.02, True)])
def test_a_stiff_edge_does_not_set_the_scale(method, stop_on_lock, link, locked):
    """Node 2 needs a link of 0.02 / 3."""
    network = plain([[0, 1e4, 0], [1e4, 0, link], [0, link, 0]])
    theta0 = [0, 0, np.arcsin(1 / 3)]
    options = {"network": network, "method": method, "stop_on_lock": stop_on_lock}
    assert ks.simulate([0, 0, 0.01], 1, 1, theta0=theta0, **options).locked == locked


@pytest.mark.parametrize("method", ADAPTIVE)
@pytest.mark.parametrize("model", [{}, {"inertia": 1.0, "damping": 0.1}, {"lag": 0.02}])
@pytest.mark.parametrize("factor", [1.0001, 1.01, 3])
def test_a_grid_that_starts_on_its_locked_state(method, model, factor):
    grid = ks.read_grid(case118())
    power, steady = grid.power - grid.power.mean(), {"lag": model.get("lag", 0.0)}
    coupling = factor * ks.critical_coupling(power, grid.network, **steady)
    theta0 = ks.locked_state(power, coupling, grid.network, **steady).phases
    options = {"theta0": theta0, "network": grid.network, "method": method, **model}
    assert ks.simulate(power, coupling, 5, **options).locked
    assert ks.simulate(power, coupling, 5, stop_on_lock=True, **options).t_stop == 0


@pytest.mark.parametrize("shortfall", [1e-3, 1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("model", [{}, {"inertia": 0.1}, {"lag": 0.3}, {"damping": [1, 2, 3, 1]}])
@pytest.mark.parametrize("matrix", [None, nx.path_graph(4), np.roll(np.eye(4), 1, 0) + 0.1])
def test_the_slow_passage_never_counts(shortfall, model, matrix):
    steady = {key: value for key, value in model.items() if key != "inertia"}
    critical = ks.critical_coupling(FOUR, matrix, **steady)
    ghost = ks.locked_state(FOUR, critical, matrix, **steady).phases
    before = ks.locked_state(FOUR, critical * (1 + 1e-8), matrix, **steady).phases
    starts = ghost + np.outer([0, *np.geomspace(1e-4, 10, 11)], before - ghost)
    for t_end, stop in itertools.product([1e-3, 100], [False, True]):
        options = {"theta0": starts, "network": matrix, "stop_on_lock": stop, **model}
        assert not ks.simulate(FOUR, critical * (1 - shortfall), t_end, **options).locked.any()
    assert ks.simulate(FOUR, critical * (1 + 1e-8), 1, **options | {"theta0": before}).locked


@pytest.mark.parametrize("model", [{}, {"lag": 0.4}, {"inertia": 0.5}, {"damping": [1, 2, 1, 2]}])
@pytest.mark.parametrize("offset", [0, 1000])
def test_islands_must_each_lock_and_keep_pace(model, offset):
    network = plain(np.kron(np.eye(2), [[0, 1], [1, 0]]))
    omega = np.array([-0.3, 0.3, -0.3, 0.3]) + offset * np.array(model.get("damping", 1))
    options = {"network": network, "seed": 0, "runs": 5, "stop_on_lock": True, **model}
    assert ks.simulate(omega, 1, 300, **options).t_stop.max() < 150
    for change in ([0, 0, 1e-8, 1e-8], [0, 0, -2, 2]):
        assert not ks.simulate(omega + change, 1, 300, **options).locked.any()
    assert not ks.simulate(
        np.zeros(4), 1, 1, theta0=[0, 0, 1, 1 + np.pi], network=network, **model
    ).locked


def test_a_follower_of_two_leaders():
    network = plain([[0, 0, 0], [0, 0, 0], [1, 2, 0]])
    omega = [[1, 1, 1.5], [1, 1 + 1e-8, 1.5], [1, 1, 4.5]]
    run = ks.simulate(omega, 1, 100, theta0=[0, 1, 2], network=network)
    assert_array_equal(run.locked, [True, False, False])


@pytest.mark.parametrize("network", [None, np.ones((3, 3))])
@pytest.mark.parametrize("model", [{}, {"inertia": 2.0}, {"lag": 1.0}])
def test_uncoupled_oscillators_lock_if_their_frequencies_are_equal(network, model):
    run = ks.simulate([[2, 2, 2], [2, 2, 2 + 1e-9]], 0, 100, seed=0, network=network, **model)
    assert_array_equal(run.locked, [True, False])


@pytest.mark.parametrize("n", [2, 3, 4, 5, 30])
@pytest.mark.parametrize("complete_graph", [False, True])
@pytest.mark.parametrize("model", [{}, {"inertia": 1.0}, {"lag": 0.2}])
def test_a_family_of_neutral_states_is_no_lock(n, complete_graph, model):
    """Repulsion ends at r = 0. From four oscillators on, that does not fix their phases."""
    network = np.ones((n, n)) if complete_graph else None
    run = ks.simulate(np.zeros(n), -1, 400, seed=0, runs=8, network=network, **model)
    assert np.median(run.r[:, -1]) < 1e-9
    assert_array_equal(run.locked, n <= 3)


@pytest.mark.parametrize("network", [None, nx.cycle_graph(4)])
def test_without_friction_a_state_at_rest_is_locked_and_a_swing_is_not(network):
    theta0 = ks.locked_state(FOUR, 20, network).phases
    options = {"network": network, "inertia": 1.0, "damping": 0.0, "velocity0": 3.0}
    assert ks.simulate(FOUR, 20, 10, theta0=theta0, **options).locked
    assert not ks.simulate(np.add(FOUR, 1e-3), 20, 10, theta0=theta0, **options).locked
    for t_end in np.linspace(1, 10, 30):
        assert not ks.simulate(FOUR, 20, t_end, theta0=1.001 * theta0, **options).locked


@pytest.mark.parametrize("n", [3, 12, 100])
@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_inertia_makes_a_directed_ring_flutter(n, factor):
    """The modes obey m s^2 + s + 1 - exp(2 pi i k / n) = 0, and k = 1 is the first to grow."""
    inertia = factor / (1 + np.cos(2 * np.pi / n))
    network = plain(np.roll(np.eye(n), 1, 0))
    run = ks.simulate(np.zeros(n), 1, 1, theta0=0, network=network, inertia=inertia)
    assert run.locked == (factor < 1)


@pytest.mark.parametrize("bridge", [1e-6, -1e-6])
@pytest.mark.parametrize("lag", [0.0, 0.1])
def test_a_weak_bridge_between_large_tangled_graphs(bridge, lag):
    n = 1500 if lag == 0 else 400
    half = nx.to_scipy_sparse_array(nx.random_regular_graph(8, n, seed=0), dtype=float)
    matrix = sp.block_diag([half, half], "lil")
    matrix[0, n] = matrix[n, 0] = bridge
    omega = np.sin(lag) * np.asarray(matrix.sum(axis=1)).ravel()
    starts = np.outer([0, 1e-3, np.pi * (lag == 0) + lag], np.arange(2 * n) >= n)
    run = ks.simulate(omega, 1, 0.1, theta0=starts, network=plain(matrix.tocsr()), lag=lag)
    assert_array_equal(run.locked, [bridge > 0, False, bridge < 0 and lag == 0])


@pytest.mark.large
@pytest.mark.parametrize("method", ["auto", "DOP853"])
def test_a_stop_on_a_large_lattice_with_unlike_weights(rng, method):
    upper = sp.triu(nx.to_scipy_sparse_array(nx.grid_2d_graph(45, 45), dtype=float), 1).tocsr()
    upper.data = 10 ** rng.uniform(0, 1, upper.nnz)
    network, omega = plain(upper + upper.T), rng.normal(0, 0.3, 45 * 45)
    run = ks.simulate(omega, 1, 1e5, theta0=0, network=network, stop_on_lock=True, method=method)
    assert run.t_stop < 1e4
    assert spread(run.final - ks.locked_state(omega, 1, network).phases) < 2.1e-8


@pytest.mark.parametrize("model", [{}, {"lag": 0.3}])
@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-11])
def test_the_maps_stop_on_a_lock_too(rng, model, tol):
    omega = rng.uniform(-1, 1, 3000)
    options = {"seed": 0, "t_eval": [0], "tol": tol, "method": "Moebius", **model}
    assert ks.simulate(omega, 2, 100, **options).locked
    run = ks.simulate(omega, 2, 1000, stop_on_lock=True, **options)
    assert run.t_stop < 100
    assert spread(run.final - ks.locked_state(omega, 2, **model).phases) < 2.1 * tol


@pytest.mark.parametrize("decades", [0, 6])
def test_a_large_random_graph_near_its_lock_and_far_from_it(rng, decades):
    n = 4000
    ends = np.tile(np.arange(n), 5), rng.integers(n, size=5 * n)
    matrix = sp.coo_array((10 ** rng.uniform(-decades, 0, 5 * n), ends), shape=(n, n)).tocsr()
    matrix += matrix.T
    z = np.exp(1j * (theta := rng.uniform(-0.8, 0.8, n)))
    starts = theta + np.outer([0, 1e-7, 1e-4, 3], rng.uniform(-1, 1, n))
    run = ks.simulate(-(matrix @ z / z).imag, 1, 1e-9, theta0=starts, network=plain(matrix))
    assert_array_equal(run.locked, [True, True, False, False])


def test_a_lock_does_not_depend_on_the_other_members(rng):
    network = plain(nx.to_numpy_array(nx.watts_strogatz_graph(70, 4, 0.05, seed=0)))
    options = {"network": network, "seed": 0, "runs": 12, "stop_on_lock": True, "t_eval": [0]}
    omega = rng.normal(0, 0.1, 70)
    one, two = (ks.simulate(omega, 1, 1e4, threads=threads, **options) for threads in (1, 2))
    assert one.locked.all()
    assert_array_equal(one.final, two.final)
