"""The part of the model that locked states depend on."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import batch_shape
from .._inputs.labels import Labels
from .._inputs.network import Graph
from .._inputs.numbers import FloatArray, Floats, reals, scalar_if_single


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


def is_one_system(omega: Any, coupling: Any) -> bool:
    """Whether these need no checks, which would take longer than the theory of a small system."""
    is_number = type(coupling) is float or type(coupling) is int
    return is_number and 0 <= coupling < 1e300 and _core.is_ready(omega) and omega.ndim == 1


def papers_inputs(omega: Any, coupling: Any) -> tuple[FloatArray, Floats, Labels | None]:
    """The checked frequencies and couplings of the paper's model, and the oscillators' names."""
    if is_one_system(omega, coupling):
        return omega, float(coupling), None
    aligned = AlignedInputs(omega)
    k = aligned.theory_coupling(coupling)
    batch_shape(omega=aligned.omega.shape[:-1], coupling=k.shape)
    return aligned.omega, scalar_if_single(k), aligned.labels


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
