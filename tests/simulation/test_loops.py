"""The short way of a call in a loop. Frequencies in a tuple take the long one."""

import itertools
import re

import numpy as np
import pytest

import kurasync as ks
from kurasync._simulation.call import Call

OPTIONS = [
    {},
    {"tol": 1e-5, "store_phases": False, "threads": 1},
    {"lag": 0.3, "method": "RK45", "stop_on_lock": True},
    {"inertia": 2, "damping": 0.5, "velocity0": 0.1, "stop_at_r": 0.9},
    {"dt": 0.05, "noise": 0.1},
    {"delay": 0.3},
    {"runs": 1},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_both_ways_give_the_same(rng, folder, options):
    for n, has_start, t_eval in itertools.product([1, 4, 9, 1024, 1025], [0, 1], [None, [0.5, 2]]):
        for kind in (np.array, np.ndarray.tolist):
            omega, theta0 = rng.normal(size=(2, n))
            given = {"seed": int(rng.integers(99)), "t_eval": t_eval, **options}
            given |= {"coupling": rng.uniform(0, 4), "t_end": 2}
            given["theta0"] = kind(theta0) if has_start else None
            short, long = ks.simulate(kind(omega), **given), ks.simulate(tuple(omega), **given)
            assert short == long
    short.save("run.npz")
    assert ks.load("run.npz") == long


def test_options_are_checked_once(monkeypatch):
    built, build = [], Call.__init__
    monkeypatch.setattr(Call, "__init__", lambda *given: built.append(1) or build(*given))
    for k in range(5):
        ks.simulate([0, k], k, 1.2345, seed=k)
    assert len(built) == 1


def test_a_result_keeps_its_own_inputs():
    omega, theta0 = np.array([-1.0, 1]), np.zeros(2)
    first = ks.simulate(omega, 1, 1, theta0=theta0)
    omega += 1
    theta0 += 1
    ks.simulate(omega, 2, 1, theta0=theta0)
    assert first == ks.simulate((-1, 1), 1, 1, theta0=(0, 0))


@pytest.mark.parametrize(
    "fault",
    [
        {"theta0": [0, 0, 0]},
        {"theta0": [0, np.nan]},
        {"coupling": np.inf},
        {"t_eval": [3]},
        {"seed": -1},
        {"tol": 0},
        {"threads": True},
        {"max_steps": 1},
    ],
    ids=str,
)
def test_both_ways_refuse_alike(fault):
    given = {"coupling": 1, "t_end": 2, "seed": 0, "threads": 1}
    ks.simulate([-1, 1], **given)
    with pytest.raises((TypeError, ValueError, ks.IntegrationError)) as long:
        ks.simulate((-1, 1), **given | fault)
    with pytest.raises(long.type, match=re.escape(str(long.value))):
        ks.simulate([-1, 1], **given | fault)
