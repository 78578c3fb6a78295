"""`history=`: a rule by name, or a pair (times, phases), which a function has become by now."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .aligned import AlignedInputs
from .labels import PerOscillator, warn
from .numbers import FloatArray, oscillators, reals, refuse, require_rising

HISTORIES = ("free", "constant")
History: TypeAlias = str | Callable[[float], PerOscillator] | tuple[Any, Any]


def given_phases(name: str, history: Any) -> Any:
    """What AlignedInputs must be given under `name`."""
    if isinstance(history, tuple | list) and len(history) == 2:
        return history[1]
    if isinstance(history, str) and history in HISTORIES:
        return None
    raise (ValueError if isinstance(history, str) else TypeError)(
        f"{name} must be one of 'free', 'constant', a function of time, or a pair "
        f"(times, phases), not {history!r:.60}"
    )


def checked_table(times: Any, longest: float, aligned: AlignedInputs) -> dict[str, FloatArray]:
    times = require_rising(name := "the history's times", reals(name, times))
    if (repeated := np.diff(times, prepend=-np.inf) == 0).any():
        refuse(name, times, repeated, "all different")
    phases = oscillators("history", aligned.plain("history"))
    if phases.shape != (shape := (len(times), aligned.n)):
        raise ValueError(
            f"history must have a phase for each time and oscillator, the shape {shape}, but its "
            f"phases have the shape {phases.shape}"
        )
    if times[0] > -longest * (1 - 1e-9) or times[-1] < -longest * 1e-9:
        raise ValueError(
            f"{name} must cover the longest delay, from {0 - longest:.10g} to 0, but they run from "
            f"{times[0]:.10g} to {times[-1]:.10g}"
        )
    if np.ptp(phases) <= 2 * np.pi and (abs(np.diff(phases, axis=0)) > np.pi).any():
        warn("the history's phases look wrapped: pass numpy.unwrap(phases, axis=0)")
    return {"times": times.copy(), "phases": phases.copy()}


def spline(times: FloatArray, phases: FloatArray, at: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The table that cpp/integrate/history/prehistory.hpp describes, and its phases at `at`."""
    table = np.zeros((1 + len(times), 1 + 2 * phases.shape[1]))
    table[0, 1], table[1:, 0], table[1:, 1 : 1 + phases.shape[1]] = 3, times, phases
    return table, _core.spline(table[1:], at) if len(times) > 1 else phases
