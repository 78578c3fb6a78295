"""What acts on the oscillators from outside: a periodic drive, and parameters that change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .labels import Labelled, Labels, PerOscillator, split
from .numbers import FloatArray, number, reals, require_rising, scalar_if_single
from .values import Value


@dataclass(frozen=True, init=False, eq=False)
class Drive(Value):
    """Periodic forcing: the term ``strength_i sin(frequency t + phase - theta_i)``.

    Parameters
    ----------
    strength : float or (N,) array
        In the units of ``omega``. Labels are matched as in any argument for each oscillator.
    frequency : float
        In radians per unit time, in the laboratory frame.
    phase : float
        The drive's phase at t = 0, in radians.

    Examples
    --------
    >>> run = ks.simulate([0.9, 1.3], 1, 100, seed=0, drive=ks.Drive(0.8, frequency=1.5))
    >>> run.locked, (run.theta[-1] - run.theta[-3]).round(6)
    (True, array([1.5, 1.5]))
    """

    _EACH = "strength"  # the parameter that has a value for each oscillator

    strength: float | FloatArray
    frequency: float
    phase: float
    labels: Labels | None

    def __init__(self, strength: PerOscillator, frequency: float, phase: float = 0.0) -> None:
        values, labels = split(name := "the drive's strength", strength)
        if (values := reals(name, values).copy()).ndim > 1:
            raise ValueError(
                f"{name} must be one number or one for each oscillator, but its shape is "
                f"{values.shape}"
            )
        timing = {"frequency": frequency, "phase": phase}
        timing = {key: number(f"the drive's {key}", value) for key, value in timing.items()}
        self.__setstate__({"strength": scalar_if_single(values), **timing, "labels": labels})

    def _has_effect(self) -> bool:
        return bool(np.any(self.strength))


@dataclass(frozen=True, init=False, eq=False)
class Schedule(Value):
    """An ``omega`` or a ``coupling`` that changes in time.

    It is linear between the times and constant outside them. A repeated time is a jump.

    Parameters
    ----------
    times : (T,) array
        Not decreasing.
    values : (T,) or (T, N) array
        The coupling at each time, or the frequencies. The columns of a DataFrame name the
        oscillators.

    Examples
    --------
    A pulse of area 3 on the first of two free oscillators:

    >>> pulse = ks.Schedule([1, 1, 1.001, 1.001], [[0, 0], [3000, 0], [3000, 0], [0, 0]])
    >>> ks.simulate(pulse, 0, 100, theta0=0).final.round(6) + 0
    array([3., 0.])
    """

    times: FloatArray
    values: FloatArray
    labels: Labels | None

    def __init__(self, times: ArrayLike, values: Any) -> None:
        instants = require_rising(name := "the schedule's times", reals(name, times).copy())
        # The index of a Series, or of a DataFrame of one column, labels times and not oscillators.
        flat = not isinstance(values, dict | Labelled) and np.shape(values)[1:] in ((), (1,))
        table, labels = split("the schedule's values", np.asarray(values) if flat else values)
        table = reals("the schedule's values", table).copy()
        if table.ndim not in (1, 2) or len(table) != len(instants):
            raise ValueError(
                f"the schedule has {len(instants)} times, so its values must have the shape "
                f"({len(instants)},) or ({len(instants)}, N), not {table.shape}"
            )
        self.__setstate__({"times": instants, "values": table, "labels": labels})

    def _labelled(self, rows: Any) -> Labelled:
        return Labelled(self.values[rows], self.labels)
