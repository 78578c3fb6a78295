"""Networks in which no one part reaches all the rest."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.labels import Labels
from .._inputs.numbers import FloatArray
from .equations import Equations

#: Frequencies that differ by less than this share of their terms may be equal.
_ROUNDING = 1e-12


def _alone(equations: Equations, nodes: NDArray[np.intp]) -> Equations:
    """The equations of rising `nodes` on which no others act."""
    graph, lag, damping = equations
    assert graph is not None
    lengths = graph.starts[nodes + 1] - graph.starts[nodes]
    starts = np.concatenate([[0], lengths.cumsum()])
    entries = np.arange(starts[-1]) + np.repeat(graph.starts[nodes] - starts[:-1], lengths)
    part = graph._replace(
        starts=starts,
        columns=np.searchsorted(nodes, graph.columns[entries]).astype(np.int32),
        weights=None if graph.weights is None else graph.weights[entries],
        row_scale=graph.row_scale[nodes],
        packing=None,
        dense=None,
    )
    return Equations(part, lag, None if damping is None else damping[nodes])


def _may_agree(omega: FloatArray, equations: Equations, parts: Iterator[NDArray[np.intp]]) -> bool:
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
        a, b = (
            _core.branch_states(batch, (w, None), (coupling, None), alone)[0][3]
            for w, alone in pair
        )
        agree &= np.abs(a - b) <= _ROUNDING * (scale + np.abs(a))
        if not agree.any():
            return False
    return True


def why_apart(omega: FloatArray, equations: Equations, labels: Labels | None) -> str:
    """Why no coupling can lock the network; empty if one part of it reaches all the rest."""
    graph = equations.graph
    if graph is None:
        return ""
    part, leaders = _core.parts(graph)
    if len(leaders) == 1:
        return ""
    a, b = ((labels or range(len(part)))[node] for node in leaders[:2])
    if graph.symmetric:
        cause = f"is disconnected (no path joins node {a!r} to node {b!r})"
    else:
        cause = f"has no part that reaches all the rest (nothing acts on both {a!r} and {b!r})"
    sizes = np.bincount(part)
    ends = sizes.cumsum()
    grouped = np.argsort(part, kind="stable")
    smallest_first = sorted(part[leaders], key=sizes.__getitem__)
    if _may_agree(
        omega, equations, (grouped[ends[k] - sizes[k] : ends[k]] for k in smallest_first)
    ):
        raise ValueError(
            f"network {cause}, and its {len(leaders)} independent parts share one frequency, so "
            "nothing fixes the phases between them: pass each part alone, or use simulate"
        )
    return f"the network {cause}, and its independent parts keep different frequencies"
