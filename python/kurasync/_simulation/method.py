"""How to step: the options, and the one table of what each scheme takes."""

from __future__ import annotations

import functools
import math
import operator
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.numbers import FloatArray, positive, whole
from .._inputs.record import Record, option
from .output import Output
from .terms import Terms

DEFAULT_TOL = 1e-8
DEFAULT_MAX_STEPS = 10_000_000
AUTO = "auto"
_LEAST_TOL = 1e-15

#: What a call may ask of a scheme beyond the paper's model, by its key in the terms.
_TERMS = {
    "noise": "noise",
    "network": "a network",
    "edge_lags": "a lag for each edge",
    "inertia": "inertia",
    "damping": "damping",
    "delay": "a delay",
    "drive": "a drive",
    "schedule": "a schedule",
}
_WORDS = {**_TERMS, "dt": "a fixed step dt", "phase_locking": "phase_locking"}
_ALL = frozenset(_WORDS)


class Scheme(NamedTuple):
    name: str
    takes: frozenset[str]
    needs: frozenset[str] = frozenset()
    #: Its longest fixed step, as a share of the core's `stable_step`.
    stride: float = 0.0


#: In the order of the core's `Scheme`.
SCHEMES = (
    Scheme("RK45", _ALL - {"noise"}, stride=1.0),
    Scheme("DOP853", _ALL - {"noise"}, stride=2.0),
    Scheme("Heun", _ALL, frozenset({"noise"}), stride=0.8),
    Scheme("Verlet", _ALL, frozenset({"noise", "inertia"}), stride=0.8),
    Scheme("Rodas", _ALL - {"noise", "delay", "dt"}),
    Scheme("Moebius", frozenset()),
)
METHODS = (AUTO, *(scheme.name for scheme in SCHEMES))


def _method(name: str, value: object) -> str:
    if value is None or (isinstance(value, str) and value == AUTO):
        return AUTO
    if not isinstance(value, str) or not set(value.split("+")) <= set(METHODS[1:]):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, METHODS))}, not {value!r}")
    return value


def _tolerance(name: str, value: object) -> float:
    result = positive(name, value)
    if result < _LEAST_TOL:
        raise ValueError(f"tol must be at least {_LEAST_TOL}, the rounding of a phase, not {value}")
    return result


@functools.cache
def _allowed(method: str, asked: tuple[str, ...]) -> int:
    """The schemes that may run, as the core's `SchemeSet`."""
    allowed = 0
    for bit, scheme in enumerate(SCHEMES):
        faults = [f"cannot be used with {_WORDS[key]}" for key in asked if key not in scheme.takes]
        faults += [f"needs {_WORDS[key]}" for key in sorted(scheme.needs.difference(asked))]
        named = scheme.name in method.split("+")
        if named and faults:
            raise ValueError(f"method={scheme.name!r} {faults[0]}: leave method out")
        if named or (method == AUTO and not faults):
            allowed |= 1 << bit
    return allowed


@functools.cache
def _members_of(schemes: int) -> tuple[Scheme, ...]:
    return tuple(scheme for bit, scheme in enumerate(SCHEMES) if schemes >> bit & 1)


@functools.cache
def _joined_names(schemes: int) -> str:
    return "+".join(scheme.name for scheme in _members_of(schemes))


def name_of(schemes: Any) -> str:
    """What ran, from the core's `SchemeSet` of each member."""
    if not isinstance(schemes, int):
        schemes = operator.index(np.bitwise_or.reduce(schemes, axis=None))
    return _joined_names(schemes)


def _rounded_down(step: float) -> float:
    """To two digits, so that the step in a message is one that works."""
    if not step > 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(step)) - 1)
    return math.floor(step / unit * (1 - 1e-12)) * unit


class Method(Record):
    """cpp/integrate/problem.hpp describes the fields."""

    method: str = option(AUTO, _method, saved=False)  # the result says what ran
    tol: float = option(DEFAULT_TOL, _tolerance)
    dt: float | None = option(None, positive)
    max_steps: int = option(DEFAULT_MAX_STEPS, lambda name, value: min(whole(name, value), 2**52))

    schemes: int = 0
    in_lanes: bool = False

    @classmethod
    def of(
        cls,
        given: dict[str, Any],
        aligned: AlignedInputs,
        terms: Terms,
        output: Output,
        coupling: FloatArray,
    ) -> Self:
        method = cls.checked(given, aligned)
        asked = [key for key in terms if key in _TERMS]
        if output.phase_locking:
            asked.append("phase_locking")
        if method.dt is not None:
            asked.append("dt")
        method.schemes = _allowed(method.method, tuple(asked))
        if method.dt is not None:
            method._check_step(method.dt, terms, output.t_end - output.t_start, coupling)
        elif "noise" in asked:
            raise ValueError("noise needs a fixed step: give dt, such as dt=0.01")
        return method

    def _check_step(self, dt: float, terms: Terms, span: float, coupling: FloatArray) -> None:
        strongest = float(np.abs(coupling).max())
        stride = min(scheme.stride for scheme in _members_of(self.schemes))
        longest = _core.stable_step(terms["stiffness"], strongest) * stride
        if self.method == "Heun":
            longest = min(longest, _core.faithful_heun_step(terms["stiffness"], strongest))
        if min(dt, span) > longest:
            remedy = f"it must be {_rounded_down(longest):.2g} or less, and well below for accuracy"
            if self.method == "Heun" and "inertia" in terms:
                remedy = f"Heun's method feeds a swing, so leave method out; or {remedy}"
            raise ValueError(f"dt = {dt:g} is unstable at coupling {strongest:g}: {remedy}")
        if self.max_steps == DEFAULT_MAX_STEPS and span / dt > self.max_steps + 0.5:
            raise ValueError(
                f"t_end / dt is {span / dt:.4g} steps, more than max_steps = {DEFAULT_MAX_STEPS}: "
                "raise max_steps or dt"
            )


def suits_lanes(terms: Terms, n: int, count: int) -> bool:
    """Whether to put one system in each SIMD lane.

    The two layouts round differently, so the choice depends on the whole batch alone: not on the
    threads, nor on how an executor divides the batch.
    """
    return n <= 64 and count >= 4 and "delay" not in terms
