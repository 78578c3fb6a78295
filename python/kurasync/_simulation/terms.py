"""The model in the form that the integrator reads; cpp/model/model.hpp describes it."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._inputs.adjacency import Compressed, expand
from .._inputs.model import Model
from .._inputs.network import Graph
from .._inputs.numbers import FloatArray

#: The fields of a Model that are not None, and those that only the integrator needs.
Terms: TypeAlias = dict[str, Any]

_PAPER_STIFFNESS = {"reach": 1.0, "relaxation": 1.0}


def _stiffness(model: Model, n: int) -> dict[str, float]:
    network, inertia, damping = model.network, model.inertia, model.damping
    if network is None and damping is None and model.drive is None:
        return _PAPER_STIFFNESS
    reach = np.ones(n) if network is None else network._reach
    drive = np.zeros(n) if model.drive is None else np.abs(model.drive["strength"])
    damping = np.ones(n) if damping is None else damping
    rates = {"reach": reach.max()}
    light = slice(None) if inertia is None else inertia == 0
    with np.errstate(all="ignore"):
        for key, pulls in (("relaxation", reach), ("drive_relaxation", drive)):
            rates[key] = (pulls[light] / damping[light]).max(initial=0)
        if inertia is not None and (heavy := inertia > 0).any():
            for key, pulls in (("swing", reach), ("drive_swing", drive), ("friction", damping)):
                rates[key] = (pulls[heavy] / inertia[heavy]).max()
                rates[f"mean_{key}"] = pulls[heavy].sum() / inertia.sum()
            rates["least_friction"] = (damping[heavy] / inertia[heavy]).min()
    return rates


def _lagged_weights(graph: Graph, lags: FloatArray) -> dict[str, FloatArray]:
    weights = 1.0 if graph.weights is None else graph.weights
    parts = weights * np.cos(lags), weights * np.sin(lags)
    forms = {"rows": np.column_stack(parts)}
    if graph.dense is None:
        packed = [_core.packing(graph._replace(weights=part))[3] for part in parts]
        forms["packed"] = np.column_stack(packed)
    else:
        forms["dense"] = np.stack([expand(Compressed(*graph[:2], part)) for part in parts])
    return forms


def terms_of(model: Model, n: int) -> Terms:
    terms = {name: value for name, value in vars(model).items() if value is not None}
    terms["stiffness"] = _stiffness(model, n)
    if model.delay is not None:
        terms["constant_history"] = model.history == "constant"
    if model.edge_lags is not None and model.edge_delays is None and model.network is not None:
        terms["lagged_weights"] = _lagged_weights(model.network._graph, model.edge_lags)
    return terms
