"""The order parameter and K_C against NumPy and SciPy, and outages against a loop."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

import kurasync as ks
from kurasync import _core
from race import Row, for_this_machine, timed
from workloads import single


@pytest.fixture(autouse=True)
def one_thread():
    before = _core.threads()
    _core.cap_threads(1)
    yield
    _core.cap_threads(before)


def brentq_critical_coupling(omega):
    squares = (omega - omega.mean()) ** 2
    largest = np.sqrt(squares.max())

    def balance(u):
        cos = np.sqrt(1 - squares / (u * u))
        return 2 * cos.sum() - (1 / cos).sum()

    u = brentq(balance, largest * (1 + 1e-15), largest * 1.4142135624)
    return u / np.sqrt(1 - squares / (u * u)).mean()


def newton_critical_couplings(omega):
    """All sets at once, by kurasync's own iteration, with the sets on the fast axis."""
    squares = np.ascontiguousarray((omega - omega.mean(axis=1, keepdims=True)).T) ** 2
    largest = squares.max(axis=0)
    squares /= largest
    s = np.full(len(omega), min(0.7, 2 / len(squares)))
    while True:
        rest = 1 - s * s
        cos = np.sqrt(1 - squares * rest)
        secant = 1 / cos
        total = cos.sum(axis=0)
        balance = 2 * total - secant.sum(axis=0)
        cubes = (secant * secant * secant).sum(axis=0)
        step = -balance * rest / (balance * rest + s * s * (cubes - balance))
        if np.abs(step).max() < 1e-7:
            return np.sqrt(largest / rest) * len(squares) / total
        s *= 1 + step


def test_order_parameter(race):
    theta = single(100_000).theta0
    calls = (lambda: ks.order_parameter(theta)), lambda: np.exp(1j * theta).mean()
    assert calls[0]() == pytest.approx(calls[1](), abs=1e-15)
    target = for_this_machine(30)
    race("order_parameter, N = 100,000, 1 thread", "exp(1j*theta).mean()", *calls, target=target)


@pytest.mark.parametrize(("n", "target"), [(10, 40), (1_000_000, 20)])
def test_critical_coupling(race, n, target):
    omega = single(n).omega
    calls = (lambda: ks.critical_coupling(omega)), lambda: brentq_critical_coupling(omega)
    assert calls[0]() == pytest.approx(calls[1](), rel=1e-11)
    target = for_this_machine(target)
    race(f"critical_coupling, N = {n:,}, 1 thread", "NumPy + brentq", *calls, target=target)


@pytest.mark.parametrize(
    ("name", "target"),
    [("lambda1", 30), ("stability", 30), ("approximate_state", 20), ("locked_state", 30)],
)
def test_a_small_system(race, name, target):
    omega, call = single(10).omega, getattr(ks, name)
    calls = (lambda: call(omega, 4.0)), lambda: brentq_critical_coupling(omega)
    race(f"{name}, N = 10", "K_C by NumPy + brentq", *calls, target=target)


def test_the_shortest_simulate(race):
    omega, ours = single(10).omega, replace(single(4), t_end=0.01).simulation(1e-8)
    other = partial(brentq_critical_coupling, omega)
    race("simulate, N = 4, one step", "K_C by NumPy + brentq", ours, other, target=10)


@pytest.mark.parametrize(
    ("against", "peer", "target"),
    [
        (
            "a loop of brentq",
            lambda sets: [brentq_critical_coupling(w) for w in sets],
            for_this_machine(400),
        ),
        ("vectorised Newton", newton_critical_couplings, None),
    ],
)
def test_many_critical_couplings(race, against, peer, target):
    sets = np.random.default_rng(0).standard_normal((100_000, 10))
    assert ks.critical_coupling(sets[:500]) == pytest.approx(peer(sets[:500]), rel=1e-11)
    calls = (lambda: ks.critical_coupling(sets)), lambda: peer(sets)
    race("critical_coupling, 100,000 sets of 10, 1 thread", against, *calls, target=target)


def meshed_grid(n):
    """Like a transmission grid: a tree of short lines, and 0.4 more for each bus."""
    rng = np.random.default_rng(0)
    places = rng.random((n, 2))
    triangles = Delaunay(places).simplices
    i, j = np.unique(np.sort(np.c_[triangles.ravel(), np.roll(triangles, 1, 1).ravel()]), axis=0).T
    lengths = np.hypot(*(places[i] - places[j]).T)
    tree = minimum_spanning_tree(sparse.csr_array((lengths, (i, j)), shape=(n, n)))
    kept = (tree.toarray()[i, j] > 0) | (rng.random(len(i)) < 0.2)
    upper = sparse.csr_array((1 / lengths[kept], (i[kept], j[kept])), shape=(n, n))
    power = rng.exponential(size=n) * np.where(rng.random(n) < 0.2, 4, -1)
    return power, upper + upper.T


def test_outages(results):
    power, matrix = meshed_grid(2000)
    network = ks.Network(matrix, "none")
    seconds, found = timed(lambda: ks.outages(power, network, threads=1, progress=False))
    sample = np.random.default_rng(0).choice(len(found.edges), 100, replace=False)

    def without(i, j):
        changed = matrix.copy()
        changed[i, j] = changed[j, i] = 0
        return ks.critical_coupling(power, ks.Network(changed, "none"))

    sampled, looped = timed(lambda: [without(*edge) for edge in found.edges[sample]])
    assert np.where(found.islands, np.inf, found.k_c)[sample] == pytest.approx(looped, rel=1e-8)
    work = f"outages, 2,000 buses and {len(found.edges):,} lines, 1 thread"
    against = f"a loop of critical_coupling, estimated from {len(sample)} lines"
    results.rows.append(Row(work, against, seconds, sampled / len(sample) * len(found.edges), 5))
