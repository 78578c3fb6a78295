"""The order parameter and K_C against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.optimize import brentq

import kurasync as ks
from kurasync import _core
from race import for_this_machine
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
