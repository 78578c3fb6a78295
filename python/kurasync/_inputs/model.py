"""The keywords that describe the equation, for simulation, `velocity` and the theory alike.

Their checked values go into one dict, which the core reads and which results keep. A term that is
absent is None there. An array has a value for each oscillator, or for each entry of the network.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .adjacency import entry_rows
from .aligned import AlignedInputs
from .forcing import Drive
from .history import checked_table
from .interaction import Fourier
from .labels import Labelled
from .network import Network
from .numbers import FloatArray, filled, number, reals, refuse, require_non_negative

NO_LAG = 0.0
#: The keywords whose values are objects with the parameters of a term in cpp/model/terms.
TERMS: dict[str, Any] = {"drive": Drive, "interaction": Fourier}
PER_EDGE = ("lag", "delay")
PER_OSCILLATOR = ("inertia", "damping", "noise")


def _for_each(name: str, array: FloatArray, aligned: AlignedInputs) -> FloatArray:
    if array.shape not in ((), (aligned.n,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {aligned.n} oscillators of omega, "
            f"but its shape is {array.shape}"
        )
    return filled(aligned.n, array)


def _amounts(name: str, _: Any, aligned: AlignedInputs) -> FloatArray:
    if type(value := aligned.plain(name)) is float and 0 <= value < math.inf:
        return filled(aligned.n, value)
    return _for_each(name, require_non_negative(name, reals(name, value)), aligned)


def _refuse_edge(
    name: str, values: FloatArray, wrong: Any, expected: str, aligned: AlignedInputs
) -> None:
    if not wrong.any():
        return
    entry = int(np.argmax(wrong))
    ends = divmod(entry, aligned.n)
    if aligned.network is not None:
        graph = aligned.network._graph
        ends = int(entry_rows(graph.starts)[entry]), int(graph.columns[entry])
    i, j = (repr(aligned.labels[end]) if aligned.labels else end for end in ends)
    raise ValueError(f"{name} must be {expected}, but {name}[{i}, {j}] is {values[entry]}")


def _for_edges(name: str, value: Any, aligned: AlignedInputs) -> float | FloatArray:
    """One number for all edges, or else one for each entry of the network."""
    if type(value) is float or np.isscalar(value) or getattr(value, "ndim", None) == 0:
        return number(name, value)
    values = aligned.on_edges(name, value)
    _refuse_edge(name, values, ~np.isfinite(values), "finite", aligned)
    if not values.size:
        return 0.0
    return values if (values != values[0]).any() else float(values[0])


def _delays(name: str, value: Any, aligned: AlignedInputs) -> float | FloatArray:
    delays = _for_edges(name, value, aligned)
    if not isinstance(delays, float):
        _refuse_edge(name, delays, delays < 0, "zero or positive", aligned)
    elif delays < 0:
        raise ValueError(f"{name} must be zero or positive, but it is {delays}")
    return delays


def labelled_parameter(name: str, term: Any) -> Labelled | None:
    """A term's parameter for each oscillator, which AlignedInputs must be given under `name`."""
    kind = TERMS[name]
    if not isinstance(term, kind):
        raise TypeError(f"{name} must be a kurasync.{kind.__name__}, not {type(term).__name__}")
    return Labelled(getattr(term, kind._EACH), term.labels) if kind._EACH else None


def parameters_of(name: str, term: Any, aligned: AlignedInputs) -> dict[str, Any]:
    """The arguments that make the term again, with the oscillators in the order of the call."""
    parameters = {key: value for key, value in vars(term).items() if key != "labels"}
    if labelled_parameter(name, term):
        parameters[term._EACH] = aligned.plain(name)
    return parameters


def _term(name: str, term: Any, aligned: AlignedInputs) -> dict[str, Any] | None:
    parameters = parameters_of(name, term, aligned)
    if each := term._EACH:
        parameters[each] = _for_each(f"the {name}'s {each}", reals(name, parameters[each]), aligned)
    return parameters if term._has_effect() else None


CHECKS: dict[str, Callable[[str, Any, AlignedInputs], Any]] = {
    "lag": _for_edges,
    "delay": _delays,
    **dict.fromkeys(PER_OSCILLATOR, _amounts),
    **dict.fromkeys(TERMS, _term),
}
MODEL_KEYWORDS = frozenset({"network", "history", *CHECKS})


def model_of(given: Mapping[str, Any], aligned: AlignedInputs) -> dict[str, Any]:
    """Checks the model's keywords in `given`. `aligned` has those for each oscillator."""
    model: dict[str, Any] = {"network": aligned.network}
    for name, value in given.items():
        if value is not None and name in CHECKS:
            model[name] = CHECKS[name](name, value, aligned)
    if aligned.network is None and np.ndarray in (type(model.get("lag")), type(model.get("delay"))):
        model["network"] = Network(np.ones((aligned.n, aligned.n)))
    if not isinstance(history := given.get("history", "free"), str):
        longest = float(np.max(model.get("delay", 0)))
        history = model["history"] = checked_table(history[0], longest, aligned)
    if "delay" in model:
        is_delayed = type(model["delay"]) is not float or model["delay"] > 0
        model.update({"history": history} if is_delayed else {"delay": None})
    if "inertia" in model or "damping" in model:
        model["damping"] = _damping(model.get("inertia"), model.get("damping"), aligned.n)
    if "noise" in model and not model["noise"].any():
        model["noise"] = None
    return model


def _damping(inertia: FloatArray | None, given: FloatArray | None, n: int) -> FloatArray | None:
    """None stands for 1 throughout, but only where there is no inertia."""
    if given is None:
        return filled(n, 1.0)
    if not given.all() and (unbound := (given == 0) & (inertia is None or inertia == 0)).any():
        refuse("damping", given, unbound, "positive where there is no inertia")
    return None if inertia is None and (given == 1).all() else given
