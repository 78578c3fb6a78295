"""`over=`: a call for each combination of the values of some keywords."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import product
from operator import or_
from typing import Any

import numpy as np

from .._inputs import model
from .._inputs.batches import Rows, Shape
from .._inputs.forcing import Schedule
from .._inputs.interaction import as_series
from .._inputs.labels import nearest
from .._inputs.network import Network
from .._results.options import network_entries
from . import start
from .call import CHECKS, DEFAULT_TOL, STARTS, Call, Job, seed_key
from .history_function import sample_histories
from .memory import require_room

#: Members whose values of these differ cannot share the lanes of a vector.
_APART = frozenset(CHECKS.keys() - {"t_end", "runs"})
_VARIABLE = frozenset({"omega", "coupling", *STARTS, *model.MODEL_KEYWORDS, *_APART})
_SIMPLE = ("coupling", "lag", "delay", "tol", "stop_at_r")
_NUMBER = (int, float, np.integer, np.floating, np.bool_)
_DOUBLES_IN_A_JOB = 256


def _values(name: Any, values: Any, variable: frozenset[str]) -> list[Any]:
    if name not in variable:
        raise ValueError(
            f"over cannot vary {name!r}{nearest(name, variable)}. It takes "
            + ", ".join(sorted(variable))
        )
    single = isinstance(values, str | Mapping) or hasattr(values, "is_directed")
    if single or hasattr(values, "columns") or hasattr(values, "tocsr") or not np.iterable(values):
        raise TypeError(
            f"over[{name!r}] must be a list of values for {name}, not a {type(values).__name__}"
        )
    if not (listed := list(values)):
        raise ValueError(f"over[{name!r}] has no values")
    return listed


def _saved(name: str, value: Any, call: Call) -> Any:
    """A checked value in plain numbers and the order of the results, as `options.py` reads it."""
    aligned = call.aligned
    if value is None or np.isscalar(value):
        return value
    if name in model.TERMS:
        return model.parameters_of(name, value, aligned)
    if name == "history":
        return call.settings[name]
    if type(value) is Schedule:
        return {part: call.settings["schedule"][f"{name}_{part}"] for part in ("times", "values")}
    if name == "network" and aligned.network is not None:
        return network_entries(aligned.network)
    if name in model.PER_EDGE and getattr(value, "ndim", None) != 0:
        return network_entries(Network(aligned.in_order(name, value), "none"))
    return np.array(aligned.plain(name) if name in model.PER_OSCILLATOR else call.settings[name])


def _require_alike(first: Call, other: Call, index: dict[str, int]) -> None:
    """The results of all calls must fit into one array."""
    inertias = (call.settings["inertia"] is None for call in (first, other))
    for what, one, two in (
        ("number of oscillators", first.aligned.n, other.aligned.n),
        ("labels, in the same order", first.aligned.labels, other.aligned.labels),
        ("batch axes", first.systems(), other.systems()),
        ("order of the equation (write inertia 0 for None)", *inertias),
    ):
        if one != two:
            values = " and ".join(f"over[{name!r}][{k}]" for name, k in index.items() if k)
            raise ValueError(f"all values of over must give the same {what}, but {values} does not")


class CallsOver(Call):
    """Stands for all the calls. Its own attributes are those of the first.

    Checking each combination would take longer than a small run. So a `simple` keyword, whose
    values are numbers that no other check depends on, is checked at the ends of its range alone.
    """

    def __init__(self, given: dict[str, Any], over: dict[str, list[Any]]) -> None:
        axes = tuple(map(len, over.values()))
        require_room(_DOUBLES_IN_A_JOB * math.prod(axes), "give over fewer values")
        given = given | {"over": over}
        # The runs of a start with the same axes go on one by one.
        paired = "start" in given and list(given["start"]._settings.get("over", ())) == list(over)
        if paired and np.shape(given["start"].t_stop)[: len(axes)] != axes:
            raise ValueError(f"over must have as many values as in start, {given['start'].over}")
        if "seed" in given or "start" not in given:
            given["seed"] = seed_key(given.get("seed"))
        numbers = {
            name: np.array(values, bool if name == "stop_on_lock" else float)
            for name, values in over.items()
            if all(isinstance(value, _NUMBER) for value in values)
        }
        # Without inertia, a damping of 1 is another model than any other damping.
        has_inertia = "inertia" in (numbers if "inertia" in over else given)
        simple = () if paired else _SIMPLE + ("inertia", "damping") * has_inertia
        self._simple = {name: values for name, values in numbers.items() if name in simple}

        def call_at(index: Shape, end: Any = np.max) -> Call:
            now = given | {name: over[name][k] for name, k in zip(over, index, strict=True)}
            now |= {name: float(end(values)) for name, values in self._simple.items()}
            now = {k: v for k, v in now.items() if v is not None or k in ("omega", "coupling")}
            return Call(now, index if paired else ())

        checked = [1 if name in self._simple else len(over[name]) for name in over]
        self._calls = {index: call_at(index) for index in np.ndindex(*checked)}
        first = self._calls[origin := (0,) * len(axes)]
        if self._simple:
            call_at(origin, np.min)
        for index, call in self._calls.items():
            _require_alike(first, call, dict(zip(over, index, strict=True)))
        vars(self).update(vars(first), over_axes=axes, settings=first.settings.copy())
        self.like_jobs = math.prod(len(over[name]) for name in over.keys() - _APART)
        # A history all-to-all has other columns than one on a network.
        self.keeps_history = len({c.settings["network"] is None for c in self._calls.values()}) == 1

        self.settings["over"] = {
            name: numbers[name] if name in numbers else self._saved_along(axis, name, over[name])
            for axis, name in enumerate(over)
        }
        # On the edges of the first network alone, a matrix would not serve the others.
        for name in model.PER_EDGE if "network" in over else ():
            if name in given and name not in over:
                self.settings[name] = _saved(name, given[name], first)
        if "delay" in over and "history" not in over:
            self.settings.setdefault("history", given.get("history", "free"))

    def _saved_along(self, axis: int, name: str, values: list[Any]) -> dict[str, Any]:
        calls = {index[axis]: call for index, call in reversed(self._calls.items())}
        saved = {str(k): _saved(name, value, calls[k]) for k, value in enumerate(values)}
        return {"count": len(values)} | saved

    def jobs(self, batch: Shape, added: int, couplings: Rows | None = None) -> list[Job]:
        checked = {k: call.jobs(batch, added, couplings)[0] for k, call in self._calls.items()}
        # For each axis and value: the index of its call, and the settings that it replaces there.
        choices: list[list[tuple[int, dict[str, Any]]]] = []
        for name, size in zip(self.settings["over"], self.over_axes, strict=True):
            if (values := self._simple.get(name)) is None:
                choices.append([(k, {}) for k in range(size)])
            elif name in model.PER_OSCILLATOR:
                choices.append([(0, {name: np.full(self.aligned.n, x)}) for x in values])
            else:
                choices.append([(0, {name: x}) for x in values.tolist()])
        jobs = []
        for combination in product(*choices):
            index, changes = zip(*combination, strict=True)
            settings, members = checked[index]
            jobs.append((reduce(or_, changes, settings), members))
        return jobs


def _call(given: dict[str, Any], over: dict[str, list[Any]]) -> Call:
    return CallsOver(given, over) if over else Call(given)


def _sample_interactions(given: dict[str, Any]) -> None:
    """Replaces each function by one series, which serves the least tol of the call."""
    over = given["over"] if isinstance(given.get("over"), Mapping) else {}
    if "interaction" not in over and not callable(given.get("interaction")):
        return
    over = given["over"] = {name: _values(name, values, _VARIABLE) for name, values in over.items()}
    tol = min(
        CHECKS["tol"]("tol", value) for value in over.get("tol", [given.get("tol", DEFAULT_TOL)])
    )
    if "interaction" in over:
        over["interaction"] = [as_series(value, tol) for value in over["interaction"]]
    if "interaction" in given:
        given["interaction"] = as_series(given["interaction"], tol)


def checked_call(given: dict[str, Any], keywords: Iterable[str] = _VARIABLE) -> Call:
    """`over` may vary only `keywords`."""
    if "interaction" in given or "over" in given:
        _sample_interactions(given)
    if "over" not in given and "start" not in given and not callable(given.get("history")):
        return Call(given)
    if not isinstance(entries := given.pop("over", {}), Mapping):
        raise TypeError(f"over must be a dict from keyword to values, not {type(entries).__name__}")
    variable = _VARIABLE.intersection(keywords) - (set() if "coupling" in given else {"coupling"})
    over = {name: _values(name, values, variable) for name, values in entries.items()}
    if "start" in given:
        start.warn_of_another_model(given | over)
    if any(map(callable, over.get("history", [given.get("history")]))):
        sample_histories(given, over, _call)
    return _call(given, over)
