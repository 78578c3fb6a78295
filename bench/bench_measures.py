"""The measures of synchrony against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import sparse

import kurasync as ks
from kurasync import _core

RNG = np.random.default_rng(0)


@pytest.fixture
def compare(race):
    """Races on one thread, once both sides agree."""

    def run(work, against, ours, other):
        np.testing.assert_allclose(ours(), other(), rtol=0, atol=1e-12)
        race(work, against, ours, other)

    before = _core.threads()
    _core.cap_threads(1)
    yield run
    _core.cap_threads(before)


def test_weighted_order(compare):
    theta, weights = RNG.uniform(0, 100, (201, 1000)), RNG.random(1000)
    compare(
        "Weighted second harmonic, 201 times, N = 1,000",
        "NumPy",
        lambda: ks.order_parameter(theta, weights=weights, harmonic=2),
        lambda: np.exp(2j * theta) @ (weights / weights.sum()),
    )


def test_local_order(compare):
    n, degree = 1000, 10
    theta = RNG.uniform(0, 100, (201, n))
    places = np.repeat(np.arange(n), degree), RNG.integers(n, size=n * degree)
    matrix = sparse.csr_array((RNG.random(n * degree), places), (n, n))
    network, strengths = ks.Network(matrix), matrix @ np.ones(n)
    compare(
        "Local order, 201 times, N = 1,000, degree 10",
        "SciPy",
        lambda: ks.local_order(theta, network),
        lambda: (matrix @ np.exp(1j * theta.T)).T / strengths,
    )


@pytest.mark.parametrize(("samples", "n"), [(10_000, 76), (500, 1000)])
def test_phase_locking(compare, samples, n):
    theta = RNG.uniform(0, 100, (samples, n))

    def with_numpy():
        z = np.exp(1j * theta)
        return np.abs(z.conj().T @ z) / samples

    work = f"Phase locking, {samples:,} times, N = {n:,}"
    compare(work, "NumPy", lambda: ks.phase_locking(theta), with_numpy)
