"""What to keep of a run, and when to stop it."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, Self

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.numbers import FloatArray, flag, number, positive, reals, require_rising
from .._inputs.record import Record, option

_DEFAULT_SAMPLES = 201
_SAMPLE_NUMBERS = np.arange(float(_DEFAULT_SAMPLES))
#: A time this close to another, relative to t_end, has missed it by rounding, also in a long sum.
_ROUNDING = 1e-12


class Average(IntEnum):
    NONE = 0
    OVER_TIME = 1
    OVER_SAMPLES = 2


def _target(name: str, value: object) -> float:
    result = number(name, value)
    if not 0 <= result <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, but it is {result}")
    return result


class Output(Record):
    """cpp/integrate/problem.hpp describes the fields."""

    t_end: float = option(..., positive)
    store_phases: bool = option(True, flag, saved=False)
    stop_on_lock: bool = option(False, flag)
    stop_at_r: float | None = option(None, _target)
    phase_locking: bool = option(False, flag, saved=False)

    t_start: float = 0.0
    times: FloatArray | None = None
    average: int = Average.NONE
    transient: float = 0.0
    #: Whether to keep what a delay needs to go on.
    store_past: bool = False

    @classmethod
    def of(cls, given: dict[str, Any], aligned: AlignedInputs, t_start: float) -> Self:
        output = cls.checked(given, aligned)
        output.t_start = t_start
        if output.t_end <= t_start:
            raise ValueError(
                f"t_end is a time on the clock of start, so it must be after {t_start}, but it is "
                f"{output.t_end}"
            )
        return output

    def sample(self, t_eval: Any) -> FloatArray:
        """Keeps the state at these times, and returns them as a new array."""
        if t_eval is None:
            times = _SAMPLE_NUMBERS * ((self.t_end - self.t_start) / (_DEFAULT_SAMPLES - 1))
            if self.t_start:
                times += self.t_start
            times[-1] = self.t_end
        else:
            times = self.within_run(t_eval)
        self.times, self.store_past = times, True
        return times

    def within_run(self, t_eval: Any) -> FloatArray:
        times = require_rising("t_eval", reals("t_eval", t_eval).copy())
        first, last = times.item(0), times.item(-1)
        if first >= self.t_start and last <= self.t_end:
            return times
        single = getattr(t_eval, "dtype", None) == np.float32
        slack = self.t_end * (3e-7 if single else _ROUNDING)
        if first < self.t_start - slack or last > self.t_end + slack:
            raise ValueError(
                f"t_eval must lie between {self.t_start or 0} and t_end = {self.t_end}, but it "
                f"runs from {first} to {last}"
            )
        return times.clip(self.t_start, self.t_end)

    def average_r(self, transient: Any, t_eval: Any) -> None:
        """Averages from the transient on: over the given times, or else over continuous time."""
        if transient is None:
            transient = (self.t_start + self.t_end) / 2 if t_eval is None else self.t_start
        self.transient = start = number("transient", transient)
        if not self.t_start <= start < self.t_end:
            raise ValueError(
                f"transient must be at least {self.t_start or 0} and below t_end = {self.t_end}, "
                f"not {start}"
            )
        self.average = Average.OVER_TIME if t_eval is None else Average.OVER_SAMPLES
        if t_eval is not None:
            times = self.within_run(t_eval)
            self.times = times[times >= start * (1 - _ROUNDING)]
            if not self.times.size:
                raise ValueError(f"t_eval ends at {times[-1]}, before transient = {start}")
