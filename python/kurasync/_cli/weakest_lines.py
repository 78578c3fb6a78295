"""The edges that decide K_C, and the angles across them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._inputs.numbers import FloatArray
from .._theory.edges import list_edges
from .._theory.locking import locked_state
from .._theory.sensitivity import sensitivity
from .system import System

#: At K_C itself, rounding would decide whether the state exists.
_JUST_ABOVE = 1 + 1e-7
#: Shares equal to this many decimals are ranked by angle. If a bridge sets K_C, all others are 0.
_DECIMALS = 4


def weakest_lines(
    system: System, k_c: float, terms: dict[str, Any], phases: FloatArray | None, count: int
) -> Iterator[dict[str, Any]]:
    """An edge's share is -d log K_C / d log A. The shares add up to 1, as only K A matters."""
    if (network := system.network) is None or not 0 < k_c < np.inf:
        return
    ends, weights = list_edges(network)
    sources, targets = ends.T
    shares = np.full(len(sources), np.nan)
    if not (network.directed or terms["lag"]) and terms["damping"] is None:
        shares = 0.0 - weights * sensitivity(system.omega, network).weights / k_c

    def across(theta: FloatArray | None) -> FloatArray:
        if theta is None:
            return np.full(len(sources), np.nan)
        return np.asarray(np.angle(np.exp(1j * (theta[sources] - theta[targets]))))

    last = across(locked_state(system.omega, k_c * _JUST_ABOVE, network, **terms).phases)
    present = across(phases)
    ranks = np.lexsort([-np.abs(last), -np.nan_to_num(shares).round(_DECIMALS)])
    names = system.labels or range(network.n)
    for k in ranks[:count]:
        yield {
            "source": names[sources[k]],
            "target": names[targets[k]],
            "weight": weights[k],
            "share": shares[k],
            "angle_at_k_c": last[k],
            "angle": present[k],
        }
