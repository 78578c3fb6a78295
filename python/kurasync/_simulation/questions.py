"""What the calls about states, basins and chaos share: each takes some keywords of `simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from .._inputs.forcing import Schedule
from .._inputs.numbers import scalar_if_single
from .._results.failure import failure
from .._results.runs import Runs
from .._theory.parts import require_one_leader
from .call import Call, Job
from .over import checked_call

#: A looser default `tol` for results that are statistics: their sampling error is far larger than
#: the error of integration.
LOOSE_TOL = 1e-6

Answer = TypeVar("Answer", bound=Runs)


def call_from(arguments: dict[str, Any], **fixed: Any) -> Call:
    """`arguments` are all those of a public call, and `fixed` what it sets by itself."""
    given = {k: v for k, v in arguments.items() if v is not None or k in ("omega", "coupling")}
    return checked_call(given | fixed, arguments.keys())


def require_constant(arguments: dict[str, Any], name: str) -> None:
    over = arguments["over"] if isinstance(arguments["over"], Mapping) else {}
    for key in ("omega", "coupling"):
        listed = over[key] if isinstance(over.get(key), list | tuple) else ()
        if any(isinstance(value, Schedule) for value in (arguments[key], *listed)):
            raise TypeError(f"{name} is about locked states, so {key} cannot be a Schedule")


def require_single_systems(call: Call, jobs: list[Job], name: str) -> None:
    """Each job must have one set of frequencies, one coupling, and a network that can lock."""
    networks = {}
    for settings, _ in jobs:
        for key, axes in (("omega", 1), ("coupling", 0)):
            if np.ndim(settings[key]) > axes:
                raise ValueError(
                    f"{name} takes one system, but {key} has the shape {settings[key].shape}: "
                    f"for several, pass None and over={{{key!r}: values}}"
                )
        if (network := settings["network"]) is not None:
            networks[id(network)] = network
    for network in networks.values():
        require_one_leader(network._graph, call.aligned.labels, name)


def answer(kind: type[Answer], out: dict[str, Any]) -> Answer:
    """The result with those of `out` that are its fields, or the error if a run has failed."""
    values = {field.name: scalar_if_single(out.get(field.name)) for field in fields(kind)}
    result = kind._adopt(values)._named(out.get("labels"))
    if np.any(out["status"]):
        raise failure(result, out["status"])
    return result
