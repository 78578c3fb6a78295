"""The options that say how long to integrate, how finely, and what to keep."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.model import Physics
from .._inputs.numbers import FloatArray, choice, flag, number, positive, reals, whole

DEFAULT_TOL = 1e-8
DEFAULT_MAX_STEPS = 10_000_000
#: In the order of the core's `Method`.
METHODS = ("RK45", "DOP853")
#: The longest step of each scheme, as a share of the core's `stable_step`.
_STRIDES = {"RK45": 1.0, "DOP853": 2.0, "Heun": 0.8}
_LEAST_TOL = 1e-15
_DEFAULT_SAMPLES = 201
_SAMPLE_NUMBERS = np.arange(float(_DEFAULT_SAMPLES))


class Average(IntEnum):
    NONE = 0
    OVER_TIME = 1
    OVER_SAMPLES = 2


class Plan(NamedTuple):
    """cpp/dynamics/problem.hpp describes the fields."""

    t_end: float
    times: FloatArray | None
    tol: float
    dt: float
    max_steps: float
    stop_on_lock: bool
    stop_at_r: float
    average: int
    transient: float
    in_lanes: bool
    method: int


def sample_times(t_eval: ArrayLike | None, t_end: float) -> FloatArray:
    """A new array of the output times."""
    if t_eval is None:
        times = _SAMPLE_NUMBERS * (t_end / (_DEFAULT_SAMPLES - 1))
        times[-1] = t_end
        return times
    times = reals("t_eval", t_eval).copy()
    if times.ndim != 1:
        raise ValueError(f"t_eval must be a 1-D array of times, but its shape is {times.shape}")
    if len(times) > 1 and (falls := times[1:] < times[:-1]).any():
        k = int(np.argmax(falls)) + 1
        raise ValueError(f"t_eval must not decrease, but t_eval[{k}] = {times[k]} does")
    if times.item(0) < 0 or times.item(-1) > t_end:
        raise ValueError(
            f"t_eval must lie between 0 and t_end = {t_end}, but it runs from {times[0]} "
            f"to {times[-1]}"
        )
    return times


def checked_tol(tol: float) -> float:
    result = positive("tol", tol)
    if result < _LEAST_TOL:
        raise ValueError(f"tol must be at least {_LEAST_TOL}, the rounding of a phase, not {tol}")
    return result


def checked_budget(max_steps: int) -> float:
    if max_steps is DEFAULT_MAX_STEPS:
        return float(max_steps)
    return float(min(whole("max_steps", max_steps), 2**52))


def checked_target(stop_at_r: float | None) -> float:
    if stop_at_r is None:
        return math.inf
    result = number("stop_at_r", stop_at_r)
    if not 0 <= result <= 1:
        raise ValueError(f"stop_at_r must lie between 0 and 1, but it is {result}")
    return result


def checked_stop_on_lock(stop_on_lock: bool, physics: Physics) -> bool:
    result = flag("stop_on_lock", stop_on_lock)
    if result and physics.noise is not None:
        raise ValueError("stop_on_lock cannot be used with noise, which never locks: use stop_at_r")
    return result


def checked_method(method: str, physics: Physics) -> str:
    result = choice("method", method, METHODS)
    if physics.noise is not None:
        raise ValueError(
            f"method={result!r} cannot be used with noise, which takes the stochastic Heun scheme: "
            "leave method out"
        )
    return result


def fixed_step(
    dt: float | None,
    method: str | None,
    physics: Physics,
    coupling: FloatArray,
    t_end: float,
    max_steps: float,
) -> float:
    """The step size, or 0 for adaptive steps."""
    if dt is None:
        if physics.noise is not None:
            raise ValueError("noise needs a fixed step: give dt, such as dt=0.01")
        return 0.0
    step = positive("dt", dt)
    strongest = float(np.abs(coupling).max())
    scheme = method or ("RK45" if physics.noise is None else "Heun")
    longest = _core.stable_step(physics.stiffness, strongest) * _STRIDES[scheme]
    if min(step, t_end) > longest:
        raise ValueError(
            f"dt = {step:g} is unstable at coupling {strongest:g}: it must be below "
            f"{longest:.3g}, and well below for accuracy"
        )
    if max_steps == DEFAULT_MAX_STEPS and t_end / step > max_steps + 0.5:
        raise ValueError(
            f"t_end / dt is {t_end / step:.4g} steps, more than max_steps = {DEFAULT_MAX_STEPS}: "
            "raise max_steps or dt"
        )
    return step


def suits_lanes(n: int, count: int) -> bool:
    """Whether to put one system in each SIMD lane.

    The two layouts round differently, so the choice depends on the whole batch alone: not on the
    threads, nor on how an executor divides the batch.
    """
    return n <= 64 and count >= 4
