"""Samples a function that was given as `history`, so that no Python runs during the steps."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .._inputs.history import spline
from .._inputs.labels import InputWarning, Labelled, pair, split
from .._inputs.numbers import FloatArray, reals
from .memory import require_room

_MOST_SAMPLES = 100_000
#: Where a spline is tested between two samples. A periodic function could hide from the middle.
_BETWEEN = 0.4472135954999579


def _sampled(function: Any, longest: float, tol: float, n: int) -> tuple[FloatArray, Labelled]:
    """Times and phases, ever finer wherever their spline misses the function by more than `tol`."""
    labels = split("history(0)", function(0.0))[1]

    @cache
    def phases_at(t: float) -> FloatArray:
        values, own = split(name := f"history({t:.10g})", function(t))
        if (array := reals(name, values)).shape not in ((), (n,)):
            raise ValueError(f"{name} must be one number or {n}, but its shape is {array.shape}")
        order = pair("history(0)", labels, name, own) if labels and own else None
        return np.full(n, array if order is None else array[order])

    times = np.linspace(-longest, 0, 33 if longest else 1)
    while True:
        require_room(12 * n * len(times), "raise tol", "sampling the history")
        between = times[:-1] + _BETWEEN * (lengths := np.diff(times))
        phases, exact = (np.array(list(map(phases_at, x.tolist()))) for x in (times, between))
        error = abs(spline(times, phases, between)[1] - exact.reshape(-1, n)).max(axis=1)
        # No spline can do better than the rounding of the phases.
        if not (wrong := error > max(tol / 2, 4e-15 * abs(phases).max())).any():
            return times, Labelled(phases, labels)
        if lengths[wrong].min() < 1e-14 * longest or len(times) > _MOST_SAMPLES:
            raise ValueError(
                f"history cannot be resolved to tol = {tol:g} near t = {between[error.argmax()]:g}"
                ": it must be continuous, so neither wrapped nor random. If it is, raise tol, or "
                "pass (times, phases)"
            )
        times = np.union1d(times, between[wrong])


def sample_histories(
    given: dict[str, Any], over: dict[str, list[Any]], checked: Callable[..., Any]
) -> None:
    """Replaces each function among the histories by one table, which serves all calls of `over`.

    `checked(given, over)` makes the call. It is first made with phases that rest, to learn the
    number of oscillators, the longest delay and the least tol.
    """
    histories = over.get("history", [given.get("history")])

    def replace_functions(by: Callable[[Any], Any]) -> None:
        tables = [by(history) if callable(history) else history for history in histories]
        if "history" in over:
            over["history"] = tables
        else:
            given["history"] = tables[0]

    def at_rest(function: Any) -> Any:
        values, labels = split("history(0)", function(0.0))
        phases = reals("history(0)", values)
        return ([-1e300, 0], Labelled([phases] * 2, labels)) if phases.ndim == 1 else "constant"

    replace_functions(at_rest)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        call = checked(given | {"seed": 0}, over)
    jobs = [settings for settings, _ in call.jobs(call.systems(), 0)]
    longest = max(np.max(job["delay"]) if job.get("delay") is not None else 0 for job in jobs)
    tol = min(job["tol"] for job in jobs)
    replace_functions(lambda function: _sampled(function, longest, tol, call.aligned.n))
