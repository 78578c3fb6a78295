"""Networks and noise."""

import numpy as np
import pytest
from scipy import sparse

import kurasync as ks
from report import duration
from workloads import PEER_TOL, on_random_graph, single


def test_sparse_network(race):
    name = "network, N = 10,000, mean degree 10, 1 thread"
    race.at_matched_error(name, on_random_graph(10_000, 10), "NumPy RK45", target=6)


def test_noise(race):
    work, noise, dt = single(10_000), 0.5, 0.05
    slope = work.numpy_slope()

    def heun():
        theta, rng = work.theta0, np.random.default_rng(0)
        for _ in range(round(work.t_end / dt)):
            first = slope(0, theta)
            guess = theta + dt * first + noise * np.sqrt(dt) * rng.standard_normal(work.n)
            theta = guess + dt / 2 * (slope(0, guess) - first)
        return theta

    ours = work.kurasync(PEER_TOL, noise=noise, dt=dt, seed=0)
    assert abs(ks.order_parameter(ours())) == pytest.approx(abs(ks.order_parameter(heun())), 0.02)
    race("noise, N = 10,000, 1 thread", "the same scheme in NumPy", ours, heun, target=10)


def test_lattice_threshold(benchmark, results):
    path = sparse.diags([1.0, 1.0], [1, -1], (100, 100))
    lattice, omega = ks.Network(sparse.kronsum(path, path), "none"), single(10_000).omega
    assert benchmark.pedantic(ks.critical_coupling, (omega, lattice), rounds=3) > 0
    results.figures.append(("K_C of a 100 x 100 lattice", duration(benchmark.stats["min"])))
