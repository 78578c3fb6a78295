"""Networks in which no one part reaches all the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._inputs.adjacency import Compressed, select_nodes
from .._inputs.islands import Indices
from .._inputs.labels import Labels
from .._inputs.network import Graph
from .._inputs.numbers import FloatArray
from .equations import Equations

#: Frequencies that differ by less than this share of their terms may be equal.
_ROUNDING = 1e-12


def _alone(equations: Equations, nodes: Indices) -> Equations:
    """The equations of these nodes, which are in rising order and on which no other node acts."""
    graph, lag, damping = equations
    assert graph is not None
    starts, columns, weights, _ = select_nodes(Compressed(*graph[:3]), nodes)
    part = Graph(starts, columns, weights, graph.row_scale[nodes], None, None, graph.symmetric)
    return Equations(part, lag, None if damping is None else damping[nodes])


def _may_agree(omega: FloatArray, equations: Equations, parts: Iterator[Indices]) -> bool:
    """Whether in any system of the batch these parts, each locked alone, share one frequency."""
    batch = omega.shape[:-1]
    scale = np.abs(omega if equations.damping is None else omega / equations.damping).max(axis=-1)
    agree = np.ones(batch, bool)
    first = next(parts)
    for other in parts:
        pair = [(omega.take(nodes, -1), _alone(equations, nodes)) for nodes in (first, other)]
        ends = [_core.branch_ends(w, alone, False)[0] for w, alone in pair]
        critical = np.maximum(ends[0], ends[1])
        agree &= np.isfinite(critical)
        coupling = np.where(agree & (critical > 0), 2 * critical, np.where(scale > 0, scale, 1))
        a, b = (_core.locked_state(batch, (w, None), (coupling, None), own)[3] for w, own in pair)
        agree &= np.abs(a - b) <= _ROUNDING * (scale + np.abs(a))
        if not agree.any():
            return False
    return True


def _cause(graph: Graph, leaders: Any, labels: Labels | None) -> str:
    a, b = ((labels or range(len(graph.row_scale)))[node] for node in leaders[:2])
    if graph.symmetric:
        return f"is disconnected (no path joins node {a!r} to node {b!r})"
    return f"has no part that reaches all the rest (nothing acts on both {a!r} and {b!r})"


def require_one_leader(graph: Graph | None, labels: Labels | None, call: str) -> None:
    if graph is not None and len(leaders := _core.parts(graph)[1]) > 1:
        raise ValueError(
            f"network {_cause(graph, leaders, labels)}, so nothing fixes the phases between its "
            f"parts: give {call} each part alone"
        )


def why_apart(omega: FloatArray, equations: Equations, labels: Labels | None) -> str:
    """Why no coupling can lock the network; empty if one part of it reaches all the rest."""
    graph = equations.graph
    if graph is None:
        return ""
    part, leaders = _core.parts(graph)
    if len(leaders) == 1:
        return ""
    cause = _cause(graph, leaders, labels)
    sizes = np.bincount(part)
    ends, grouped = sizes.cumsum(), np.argsort(part, kind="stable")
    smallest_first = sorted(part[leaders], key=sizes.__getitem__)
    independent = (grouped[ends[k] - sizes[k] : ends[k]] for k in smallest_first)
    if _may_agree(omega, equations, independent):
        raise ValueError(
            f"network {cause}, and its {len(leaders)} independent parts share one frequency, so "
            "nothing fixes the phases between them: pass each part alone, or use simulate"
        )
    return f"the network {cause}, and its independent parts keep different frequencies"
