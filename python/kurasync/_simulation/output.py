"""The times at which a run is sampled or averaged."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._inputs.labels import warn
from .._inputs.numbers import FloatArray, number, reals, require_rising

#: A time this close to another, relative to t_end, has missed it by rounding, also in a long sum.
_ROUNDING = 1e-12


def sample_times(t_eval: Any, t_start: float, t_end: float) -> FloatArray:
    """A new, read-only array."""
    if (times := _core.sample_times(t_eval, t_start, t_end)) is not None:
        return times
    times = require_rising("t_eval", reals("t_eval", t_eval))
    first, last = times.item(0), times.item(-1)
    slack = t_end * (3e-7 if getattr(t_eval, "dtype", None) == np.float32 else _ROUNDING)
    if first < t_start - slack or last > t_end + slack:
        raise ValueError(
            f"t_eval must lie between {t_start or 0} and t_end = {t_end}, but it runs from "
            f"{first} to {last}"
        )
    if first < t_start or last > t_end:
        times = times.clip(t_start, t_end)
    return sample_times(np.asarray(times), t_start, t_end)


def warn_between_steps(times: FloatArray, t_start: float, t_end: float, dt: float) -> None:
    """The trapezoidal rule reverses a stiff mode in each step, so it is smaller in between."""
    steps = (times[times < t_end] - t_start) / dt
    if (np.abs(steps - steps.round()) > 1e-3).any():
        warn(
            "some times of t_eval lie between two steps of the method Trapezoid, where the "
            "fastest modes have too small a variance: sample at multiples of dt"
        )


def averaged_times(
    transient: Any, t_eval: Any, t_start: float, t_end: float
) -> tuple[float, FloatArray | None]:
    """When an average begins, and the times that it takes; None for the integral over time."""
    if transient is None:
        transient = (t_start + t_end) / 2 if t_eval is None else t_start
    start = number("transient", transient)
    if not t_start <= start < t_end:
        raise ValueError(
            f"transient must be at least {t_start or 0} and below t_end = {t_end}, not {start}"
        )
    if t_eval is None:
        return start, None
    times = sample_times(t_eval, t_start, t_end)
    if not (later := times[times >= start * (1 - _ROUNDING)]).size:
        raise ValueError(f"t_eval ends at {times[-1]}, before transient = {start}")
    return start, later
