"""Turns the settings that a result keeps back into the keywords of its call.

Settings hold only numbers, text and dicts of them, so that a file can hold them too. The one
exception is the network of the call.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.adjacency import Compressed, entry_rows, from_entries
from .._inputs.forcing import Schedule
from .._inputs.labels import Labelled, Labels
from .._inputs.model import MODEL_KEYWORDS, PER_EDGE, TERMS
from .._inputs.network import Network

NETWORK_PARTS = ("indptr", "indices", "data", "normalize")
_NO_KEYWORDS = frozenset({"over", "schedule", "t_start", "noise_steps"})


def network_entries(network: Network) -> dict[str, Any]:
    matrix = network._matrix()
    return dict(zip(NETWORK_PARTS, (*matrix[:2], matrix.values, network.normalize), strict=True))


def network_from(entries: dict[str, Any], n: int, labels: Labels | None) -> Network:
    """The entries may come from a damaged file."""
    starts, columns, weights, normalize = (entries[part] for part in NETWORK_PARTS)
    fits = np.shape(starts) == (n + 1,) and np.shape(columns) == np.shape(weights) == (starts[-1],)
    if (
        not fits
        or starts[0]
        or (np.diff(starts) < 0).any()
        or ((columns < 0) | (columns >= n)).any()
    ):
        raise ValueError(f"its network is no matrix of {n} rows and columns")
    matrix = from_entries(n, entry_rows(starts), columns.astype(np.int64), weights)
    return Network(matrix._replace(labels=labels), normalize)


def _keyword(name: str, saved: Any, n: int, labels: Labels | None) -> Any:
    if isinstance(saved, np.ndarray):
        view = saved.view()
        view.flags.writeable = False
        return view if view.ndim else view.item()
    if not isinstance(saved, dict):
        return saved
    if name in TERMS:
        return TERMS[name](**saved)
    if name == "history":
        return tuple(_keyword(name, saved[part], n, labels) for part in ("times", "phases"))
    if name in ("omega", "coupling"):
        return Schedule(
            saved["times"], Labelled(saved["values"], labels if name == "omega" else None)
        )
    return network_from(saved, n, labels)


def over_of(settings: dict[str, Any], labels: Labels | None) -> dict[str, Any]:
    n, over = settings["omega"].shape[-1], {}
    for name, saved in settings.get("over", {}).items():
        if isinstance(saved, dict):
            values = (saved.get(str(k)) for k in range(saved["count"]))
            over[name] = tuple(_keyword(name, value, n, labels) for value in values)
        else:
            over[name] = _keyword(name, saved, n, labels)
    return over


def options_of(settings: dict[str, Any], labels: Labels | None) -> dict[str, Any]:
    """Without what `over` varies, but with None for an omega or a coupling that it varies."""
    saved = {k: v for k, v in settings.items() if v is not None and k not in _NO_KEYWORDS}
    for key, table in (settings.get("schedule") or {}).items():
        name, part = key.split("_")
        saved[name] = (saved[name] if isinstance(saved[name], dict) else {}) | {part: table}
    n = settings["omega"].shape[-1]
    options = {name: _keyword(name, value, n, labels) for name, value in saved.items()}
    for name in PER_EDGE:
        if isinstance(values := options.get(name), np.ndarray):
            starts, columns, *_ = settings["network"]._matrix()
            options[name] = Network(Compressed(starts, columns, values, labels), "none")
    if labels and len(set(labels)) == n and isinstance(omega := options["omega"], np.ndarray):
        options["omega"] = dict(zip(labels, np.moveaxis(omega, -1, 0), strict=True))
    for name in settings.get("over", ()):
        options.pop(name, None)
        if name in ("omega", "coupling"):
            options[name] = None
    if "t_start" in settings:
        options = {k: v for k, v in options.items() if k not in ("theta0", "velocity0")}
        options["start"] = ...
    return options


def model_options_of(options: dict[str, Any]) -> dict[str, Any]:
    model = {k: v for k, v in options.items() if k in MODEL_KEYWORDS or k in ("dt", "over")}
    if type(model.get("lag")) is float and not model["lag"]:
        del model["lag"]
    # Given phases belong to the start of a run, and `start` refuses them.
    if type(model.get("history")) is tuple:
        del model["history"]
    if "history" in (over := model.get("over", ())):
        model["over"] = over | {"history": [h if type(h) is str else None for h in over["history"]]}
    if "inertia" in model and "damping" in model and (model["damping"] == 1).all():
        del model["damping"]
    return model
