"""`over=`: a call for each combination of the values of some keywords."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from itertools import product, repeat
from typing import Any

import numpy as np

from .._inputs import model
from .._inputs.batches import Rows, Shape
from .._inputs.forcing import Schedule
from .._inputs.labels import InputWarning, nearest, warn
from .._inputs.network import Network
from .._results.options import network_entries
from . import start
from .call import CHECKS, STARTS, Call, Job, seed_key
from .history_function import sample_histories
from .memory import require_room

#: Members whose values of these differ cannot share the lanes of a vector.
_APART = frozenset(CHECKS.keys() - {"t_end", "runs"})
_VARIABLE = frozenset({"omega", "coupling", *STARTS, *model.MODEL_KEYWORDS, *_APART})
#: As plain numbers, these are checked at the ends of their range alone, not in each combination.
_SIMPLE = frozenset({"coupling", "lag", "delay", "tol", "stop_at_r"})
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


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating | np.bool_)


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


class CallsOver(Call):
    """Stands for all the calls. Its own attributes are those of the first."""

    def __init__(self, given: dict[str, Any], over: dict[str, list[Any]]) -> None:
        axes = tuple(map(len, over.values()))
        require_room(_DOUBLES_IN_A_JOB * math.prod(axes), "give over fewer values")
        given = given | {"over": over}
        earlier = given.get("start")
        # The runs of a start with the same axes go on one by one.
        paired = earlier is not None and list(earlier._settings.get("over", ())) == list(over)
        if paired and np.shape(given["start"].t_stop)[: len(axes)] != axes:
            raise ValueError(f"over must have as many values as in start, {given['start'].over}")
        if "seed" in given or earlier is None:
            given["seed"] = seed_key(given.get("seed"))
        numbers = {name for name, values in over.items() if all(map(_is_number, values))}
        # Without inertia, a damping of 1 is another model than any other damping.
        simple = _SIMPLE | (
            {"inertia", "damping"} if "inertia" in numbers | given.keys() - over.keys() else set()
        )
        #: By axis, the name and the values of a keyword that only takes its place in the settings.
        self._simple = {
            axis: (name, list(map(float, values)))
            for axis, (name, values) in enumerate(over.items())
            if name in simple and name in numbers and not paired
        }

        def call_at(index: Shape, end: Any = np.max) -> Call:
            chosen = {name: over[name][k] for name, k in zip(over, index, strict=True)}
            chosen |= {name: float(end(values)) for name, values in self._simple.values()}
            now = {
                k: v
                for k, v in (given | chosen).items()
                if v is not None or k in ("omega", "coupling")
            }
            return Call(now, index if paired else ())

        checked_axes = [1 if axis in self._simple else size for axis, size in enumerate(axes)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            self._calls = {index: call_at(index) for index in np.ndindex(*checked_axes)}
            call_at(origin := (0,) * len(axes), np.min)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            warn(message)
        first = self._calls[origin]
        for index, call in self._calls.items():
            _require_alike(first, call, dict(zip(over, index, strict=True)))
        vars(self).update(vars(first), over_axes=axes, settings=first.settings.copy())
        self.like_jobs = math.prod(len(over[name]) for name in over.keys() - _APART)
        # A history all-to-all has other columns than one on a network.
        self.keeps_history = len({c.settings["network"] is None for c in self._calls.values()}) == 1

        saved = self.settings["over"] = {}
        for axis, (name, values) in enumerate(over.items()):
            if name in numbers:
                saved[name] = np.array(values, bool if name == "stop_on_lock" else float)
            else:
                calls = (
                    self._calls[(*origin[:axis], k, *origin[axis + 1 :])] for k in range(axes[axis])
                )
                each = map(_saved, repeat(name), values, calls)
                saved[name] = {"count": axes[axis]} | {str(k): v for k, v in enumerate(each)}
        # On the edges of the first network alone, a matrix would not serve the others.
        for name in model.PER_EDGE if "network" in over else ():
            if name in given and name not in over:
                self.settings[name] = _saved(name, given[name], first)
        if "delay" in over and "history" not in over:
            self.settings.setdefault("history", given.get("history", "free"))

    def jobs(self, batch: Shape, added: int, couplings: Rows | None = None) -> list[Job]:
        shared = {
            index: call.jobs(batch, added, couplings)[0] for index, call in self._calls.items()
        }
        picks = [[0] * n if k in self._simple else range(n) for k, n in enumerate(self.over_axes)]
        names = [name for name, _ in self._simple.values()]
        columns: list[Any] = picks.copy()
        for axis, (name, values) in self._simple.items():
            each = name in model.PER_OSCILLATOR
            columns[axis] = np.repeat(np.c_[values], self.aligned.n, axis=1) if each else values
        jobs = []
        for pick, row in zip(product(*picks), product(*columns), strict=True):
            settings, members = shared[pick]
            jobs.append(
                (
                    settings | dict(zip(names, map(row.__getitem__, self._simple), strict=True)),
                    members,
                )
            )
        return jobs


def _require_alike(first: Call, other: Call, where: dict[str, int]) -> None:
    """The results of all calls must fit into one array."""

    def described(call: Call) -> dict[str, Any]:
        return {
            "number of oscillators": call.aligned.n,
            "labels, in the same order": call.aligned.labels,
            "batch axes": call.systems(),
            "order of the equation (write inertia 0 for None)": call.settings["inertia"] is None,
        }

    for (what, one), two in zip(described(first).items(), described(other).values(), strict=True):
        if one != two:
            values = " and ".join(f"over[{name!r}][{k}]" for name, k in where.items() if k)
            raise ValueError(f"all values of over must give the same {what}, but {values} does not")


def _call(given: dict[str, Any], over: dict[str, list[Any]]) -> Call:
    return CallsOver(given, over) if over else Call(given)


def checked_call(given: dict[str, Any]) -> Call:
    if "over" not in given and "start" not in given and not callable(given.get("history")):
        return Call(given)
    if not isinstance(entries := given.pop("over", {}), Mapping):
        raise TypeError(f"over must be a dict from keyword to values, not {type(entries).__name__}")
    variable = _VARIABLE if "coupling" in given else _VARIABLE - {"coupling"}
    over = {name: _values(name, values, variable) for name, values in entries.items()}
    if "start" in given:
        start.warn_of_another_model(given | over)
    if any(map(callable, over.get("history", [given.get("history")]))):
        sample_histories(given, over, _call)
    return _call(given, over)
