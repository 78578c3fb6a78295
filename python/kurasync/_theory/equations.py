"""The part of the model that locked states depend on."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._inputs.network import Graph
from .._inputs.numbers import FloatArray, reals


class Equations(NamedTuple):
    """``damping nu = omega + K sum_j W[i, j] sin(theta_j - theta_i - lag)``."""

    #: None for all-to-all.
    graph: Graph | None
    #: Within pi of zero.
    lag: float
    #: None for all ones.
    damping: FloatArray | None

    @property
    def on_curve(self) -> bool:
        """Whether the paper's curve K(u) holds the answers, so that no branch need be followed."""
        return self.graph is None and self.lag == 0


def one_lag(lag: Any) -> float:
    value = reals("lag", lag)
    if value.ndim:
        raise ValueError(
            f"the theory takes one lag for all edges, but lag has the shape {value.shape}: "
            "use simulate instead"
        )
    return math.remainder(value, 2 * math.pi)


def without_damping(omega: FloatArray, damping: FloatArray | None) -> tuple[FloatArray, Any]:
    """Frequencies that give the same locked phases without damping, if there is no lag.

    Also returns the common frequency of the damped system, or None if there is no damping.
    """
    if damping is None:
        return omega, None
    frequency = omega.sum(axis=-1) / damping.sum()
    if (damping == damping[0]).all():
        return omega, frequency
    rates = omega / damping
    differ = (rates != rates[..., :1]).any(axis=-1, keepdims=True)
    return differ * (omega - np.multiply.outer(frequency, damping)), frequency
