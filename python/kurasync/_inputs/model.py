"""The options that choose the equations: network, lag, inertia, damping and noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .network import Graph, Network
from .numbers import FloatArray, reals, refuse, require_non_negative


class Stiffness(NamedTuple):
    """Bounds from which the core takes its longest step; see cpp/dynamics/problem.hpp."""

    reach: float
    relaxation: float
    swing: float
    friction: float


class Physics(NamedTuple):
    """Arrays hold one value for each oscillator. None is no inertia, unit damping, no noise."""

    graph: Graph | None
    lag: float
    inertia: FloatArray | None
    damping: FloatArray | None
    noise: FloatArray | None
    stiffness: Stiffness


_PAPER_MODEL = Physics(None, 0.0, None, None, None, Stiffness(1.0, 1.0, 0.0, 0.0))


def _per_oscillator(name: str, value: ArrayLike | None, n: int) -> FloatArray | None:
    if value is None:
        return None
    array = require_non_negative(name, reals(name, value))
    if array.shape not in ((), (n,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {n} oscillators of omega, "
            f"but its shape is {array.shape}"
        )
    return np.full(n, array)


def _stiffness(reach: FloatArray, inertia: FloatArray, damping: FloatArray) -> Stiffness:
    massive = inertia > 0
    with np.errstate(all="ignore"):
        return Stiffness(
            float(reach.max()),
            float(np.max(reach / damping, where=~massive, initial=0)),
            float(np.max(reach / inertia, where=massive, initial=0)),
            float(np.max(damping / inertia, where=massive, initial=0)),
        )


def make_physics(
    n: int,
    network: Network | None,
    lag: float,
    inertia: ArrayLike | None,
    damping: ArrayLike | None,
    noise: ArrayLike | None,
) -> Physics:
    if network is None and inertia is None and damping is None and noise is None:
        return _PAPER_MODEL._replace(lag=lag) if lag else _PAPER_MODEL
    masses = _per_oscillator("inertia", inertia, n)
    friction = _per_oscillator("damping", damping, n)
    strength = _per_oscillator("noise", noise, n)
    all_masses = np.zeros(n) if masses is None else masses
    all_friction = np.ones(n) if friction is None else friction
    if (unbound := (all_masses == 0) & (all_friction == 0)).any():
        refuse("damping", all_friction, unbound, "positive where there is no inertia")
    return Physics(
        None if network is None else network._graph,
        lag,
        masses,
        None if masses is None and (all_friction == 1).all() else all_friction,
        strength if strength is not None and strength.any() else None,
        _stiffness(np.ones(n) if network is None else network._reach, all_masses, all_friction),
    )
