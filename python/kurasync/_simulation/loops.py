"""The short way for `simulate` in a loop: one small system, and options that were seen before.

Sorting and checking the options takes longer than such a run, so a checked `Call` is kept for each
set of them. Only the frequencies, the coupling, the start and the sample times are taken anew.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._inputs.numbers import FloatArray, reals
from .call import Call
from .executors import Job, Outputs
from .members import seed_key
from .progress import Progress

_ANEW = ("omega", "coupling", "theta0", "seed", "t_eval")
_PLAIN = frozenset({type(None), bool, int, float, str, np.float64, np.int64})
_NUMBERS = frozenset({int, float, np.float64})
#: Up to these sizes, no output needs a look at the free memory.
_MOST_OSCILLATORS, _MOST_SAMPLES = 1024, 2048


class _Kept(NamedTuple):
    call: Call
    job: Job
    times: FloatArray


def _vector(name: str, value: Any) -> FloatArray | None:
    """A copy, if it is plain and has one axis."""
    if type(value) is np.ndarray or (type(value) is list and _NUMBERS.issuperset(map(type, value))):
        array = reals(name, value)
        return array.copy() if array.ndim == 1 else None
    return None


class Loop:
    def __init__(self, parameters: Iterable[str]) -> None:
        self._names = [name for name in parameters if name not in _ANEW]
        self._options = operator.itemgetter(*self._names)
        self._kept = functools.lru_cache(16, typed=True)(self._keep)

    def _keep(self, n: int, *options: Any) -> _Kept | None:
        arguments = dict(zip(self._names, options, strict=True))
        # The checks of a step and of a delay depend on the frequencies or the coupling.
        if any(arguments[name] is not None for name in ("runs", "dt", "delay", "executor")):
            return None
        call = Call({"omega": np.zeros(n), "coupling": 0, **arguments})
        times = call.output.sample(None)
        return _Kept(call, call.job((), 0, (call.coupling, None)), times)

    def run(self, arguments: dict[str, Any]) -> Outputs | None:
        """The core's outputs with the rest of a trajectory's fields; None for any other call."""
        options, coupling = self._options(arguments), arguments["coupling"]
        if type(coupling) not in _NUMBERS or not _PLAIN.issuperset(map(type, options)):
            return None
        omega = arguments["omega"]
        if type(omega) is np.ndarray and omega.size > _MOST_OSCILLATORS:
            return None
        if (omega := _vector("omega", omega)) is None or (n := len(omega)) > _MOST_OSCILLATORS:
            return None
        if (kept := self._kept(n, *options)) is None:
            return None
        call, (model, method, output, members, threads), times = kept

        settings = call.settings.copy()
        settings["omega"], settings["coupling"] = omega, reals("coupling", coupling)
        rows = {**members.rows, "omega": (omega, None), "coupling": (settings["coupling"], None)}
        if (theta0 := arguments["theta0"]) is not None:
            if (theta0 := _vector("theta0", theta0)) is None or len(theta0) != n:
                return None
            rows["theta0"], settings["theta0"] = (theta0, None), theta0
        if arguments["t_eval"] is None:
            times = times.copy()
        elif len(times := call.output.within_run(arguments["t_eval"])) > _MOST_SAMPLES:
            return None
        seed = arguments["seed"]
        seed = 0 if seed is None and theta0 is not None else seed_key(seed)

        members_now = {**vars(members), "seed": seed, "rows": rows}
        with Progress(arguments["progress"], 1) as bar:
            out = _core.integrate(
                model, method, {**output, "times": times}, members_now, (), threads, bar
            )
        out["_settings"], out["t"], out["seed"] = settings, times, seed
        return out
