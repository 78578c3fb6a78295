"""The result of `lyapunov_exponents`."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._inputs.labels import Labels
from .._inputs.numbers import Bools, Counts, FloatArray, Floats
from .recorded import Table
from .runs import Runs


@dataclass(frozen=True, eq=False, repr=False)
class LyapunovExponents(Runs):
    """The mean rates at which small disturbances of a run grow. A positive one means chaos.

    Attributes
    ----------
    exponents : (..., count) array
        In falling order, in the unit of ``omega``.
    error : (..., count) array
        The standard error of each, from its scatter over 16 blocks of the time. It is zero for the
        exact zero of a common shift of all phases.
    dimension : float or (...) array
        Kaplan and Yorke's dimension of the attractor, in which that shift counts. It is NaN if the
        sum of the exponents that were asked for has not yet fallen below zero.
    final, final_velocity, locked, t_stop, n_steps, seed, method
        As in `Trajectory`.
    """

    exponents: FloatArray
    error: FloatArray
    dimension: Floats
    final: FloatArray = field(repr=False)
    final_velocity: FloatArray | None = field(repr=False)
    locked: Bools = field(repr=False)
    t_stop: Floats = field(repr=False)
    n_steps: Counts = field(repr=False)
    seed: int = field(repr=False)
    method: str = field(repr=False)
    _settings: dict[str, Any] = field(repr=False)

    _KIND = "lyapunov_exponents"
    _ALWAYS = (*Runs._ALWAYS, "coupling", "transient")
    _FIXED = ("stop_on_lock",)
    _AXES = {  # noqa: RUF012
        **dict.fromkeys(("exponents", "error"), ("exponent",)),
        **dict.fromkeys(("final", "final_velocity"), ("oscillator",)),
    }

    def _output_options(self) -> dict[str, Any]:
        return {"count": self.exponents.shape[-1]}

    def _batch(self) -> Shape:
        return self.exponents.shape[:-1]

    def _table(self, index: Shape, names: Labels | range) -> Table:
        exponents, errors = self.exponents[index].tolist(), self.error[index].tolist()
        dimension = repeat(np.asarray(self.dimension)[index].item())
        rows = zip(range(len(errors)), exponents, errors, dimension, strict=False)
        return ["index", "exponent", "error", "dimension"], rows
