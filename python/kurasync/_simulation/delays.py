"""What a delay needs beyond its values: the times of its kinks, and memory for the past."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._inputs.adjacency import entry_rows
from .._inputs.model import Model
from .._inputs.numbers import FloatArray
from .memory import require_room
from .output import Output

#: Each return is smoother by one derivative. After these, a step's own error is the larger.
_RETURNS = 4
_MOST_FIRST_RETURNS = 200_000
_MOST_LATER_RETURNS = 2_000


def kinks(model: Model, output: Output, schedule_times: FloatArray | None) -> dict[str, Any]:
    """Where the kinks of a start or a schedule return. The error control finds those left out."""
    delays = np.unique(model.delay or 0.0 if model.edge_delays is None else model.edge_delays)
    latest = np.unique([0.0, output.t_start])
    if schedule_times is not None and len(schedule_times) * len(delays) <= _MOST_FIRST_RETURNS:
        latest = np.union1d(latest, schedule_times)
    found = [np.empty(0)]
    for most in (_MOST_FIRST_RETURNS, *[_MOST_LATER_RETURNS] * (_RETURNS - 1)):
        if len(latest) * len(delays) > most:
            break
        latest = np.unique(np.add.outer(latest, delays))
        found.append(latest := latest[latest < output.t_end])
    weight = 1.0
    if model.network is not None and model.edge_delays is not None:
        graph = model.network._graph
        sizes = graph.row_scale[entry_rows(graph.starts)]
        heaviest = (sizes if graph.weights is None else sizes * np.abs(graph.weights)).max()
        weight = min(1.0, heaviest / model.network._reach.max())
    return {"times": np.unique(np.concatenate(found)), "weight": weight}


def require_room_for_past(
    model: Model, output: Output, omega: FloatArray, stable: float, dt: float | None, members: int
) -> None:
    """`stable` is the shortest stable_step. Adaptive steps are estimated, on the long side."""
    delay = model.delay or 0.0
    channels = 1 if model.network is None else model.network.n
    with np.errstate(all="ignore"):
        speeds = (
            omega
            if model.damping is None
            else omega / np.where(model.damping, model.damping, np.inf)
        )
        spread = float(np.ptp(speeds, axis=-1).max()) / 2
        before = (
            float(np.abs(speeds.mean(axis=-1)).max()) if model.history == "constant" else spread
        )
    if model.noise is not None and dt is not None:
        points = delay / dt
    else:
        rate = 3 * (spread + 1 / stable) if dt is None else 1 / dt
        points = 8 * max(delay * before, min(delay, output.t_end - output.t_start) * rate)
    # Each thread has a ring, and what is kept of each member is copied once.
    copies = 2 * min(members, _core.threads()) + 2 * members * output.store_past
    require_room(
        points * (2 * channels + 1) * copies,
        "use a shorter delay or fewer runs" + (", or a longer dt" if dt else ""),
        f"the history of a delay of {delay:g}",
    )
