"""Schedules, cut into the straight pieces of one run."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.forcing import Schedule
from .._inputs.numbers import FloatArray
from .output import Output


class Timetable(NamedTuple):
    #: For the members: the frequencies at t_end, and the coupling that the pieces scale.
    omega: FloatArray
    coupling: FloatArray
    #: cpp/model/model.hpp describes these, as `Schedule`.
    pieces: dict[str, Any]
    #: The schedules as they were given, for the result to keep.
    settings: dict[str, FloatArray]


def _limit(times: FloatArray, values: FloatArray, at: FloatArray, side: Any) -> FloatArray:
    """The values just before (side "left") or just after ("right") each of the times `at`."""
    after = np.searchsorted(times, at, side)
    low, high = np.maximum(after - 1, 0), np.minimum(after, len(times) - 1)
    length = times[high] - times[low]
    share = ((at - times[low]) / np.where(length > 0, length, 1)).reshape(
        -1, *[1] * (values.ndim - 1)
    )
    between: FloatArray = values[low] + share * (values[high] - values[low])
    return np.where(share == 1, values[high], between)


def _frequencies(schedule: Schedule, aligned: AlignedInputs) -> FloatArray:
    if schedule.values.ndim == 1:
        return np.repeat(schedule.values[:, None], aligned.n, axis=1)
    return np.asarray(aligned.plain("schedule"))


def cut(
    omega: Any, coupling: Schedule | FloatArray, aligned: AlignedInputs, output: Output
) -> Timetable:
    """One of `omega` and `coupling` is a Schedule. `aligned` has the former's values in order."""
    tables = {}
    if isinstance(omega, Schedule):
        tables["omega"] = omega.times, _frequencies(omega, aligned)
    if isinstance(coupling, Schedule):
        if coupling.values.ndim != 1:
            raise ValueError(
                "a schedule of the coupling must have one value for each time, but its values "
                f"have the shape {coupling.values.shape}"
            )
        tables["coupling"] = coupling.times, coupling.values
    given = np.concatenate([times for times, _ in tables.values()])
    inner = np.unique(given[(given > output.t_start) & (given < output.t_end)])
    times = np.concatenate([[output.t_start], inner, [output.t_end]])
    ends = {
        name: np.stack([_limit(*table, times[:-1], "right"), _limit(*table, times[1:], "left")], 1)
        for name, table in tables.items()
    }
    changing = [(e != e[-1, 1]).reshape(len(e), -1).any(axis=1) for e in ends.values()]
    pieces = {"times": times, "settled": times[1:][np.any(changing, axis=0)].max(initial=0)}
    final_omega = aligned.omega
    if "omega" in ends:
        final_omega = ends["omega"][-1, 1].copy()
        before = _limit(*tables["omega"], times[:1], "left")
        rows = np.vstack([ends["omega"].reshape(-1, aligned.n), before])
        pieces["omega"] = np.ascontiguousarray(rows - final_omega)
    if isinstance(coupling, Schedule):
        coupling = np.array(ends["coupling"].flat[np.abs(ends["coupling"]).argmax()])
        pieces["coupling"] = ends["coupling"] / (coupling or 1)
    parts = ("times", "values")
    settings = {f"{n}_{p}": a for n in tables for p, a in zip(parts, tables[n], strict=True)}
    return Timetable(final_omega, coupling, pieces, settings)
