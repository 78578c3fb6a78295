"""The lines whose loss is studied, and what each loss leaves of the network."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._inputs.adjacency import entry_rows, find_entries
from .._inputs.labels import Labels, nearest
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, number
from .edges import Positions, list_edges

#: A line whose weight is this close to its edge's is the whole edge.
_ROUNDING = 1e-12


def _rows(lines: Any) -> list[Any]:
    if getattr(getattr(lines, "dtype", None), "names", None):
        known = [name for name in ("source", "target", "weight") if name in lines.dtype.names]
        lines = lines[known] if known[:2] == ["source", "target"] else lines
    if hasattr(lines, "itertuples"):  # a DataFrame
        return _rows(lines.to_records(index=False))
    try:
        return list(lines.tolist() if isinstance(lines, np.ndarray) else lines)
    except TypeError:
        raise TypeError(f"lines must be a sequence of lines, not {lines!r}") from None


def _read(lines: Any, names: Labels | range) -> tuple[Positions, FloatArray]:
    """Each line's nodes, and its weight; NaN where it has none."""
    position_of: dict[Hashable, int] = {name: k for k, name in enumerate(names)}
    if len(position_of) < len(names):
        raise ValueError("lines cannot name the nodes, since their labels repeat")
    rows = _rows(lines)
    positions, weights = np.empty((len(rows), 2), np.int64), np.full(len(rows), np.nan)
    for k, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise ValueError(
                f"lines[{k}] must be (node, node) or (node, node, weight), but it is {row!r}"
            )
        for end, node in enumerate(row[:2]):
            if not isinstance(node, Hashable) or node not in position_of:
                hint = "" if isinstance(names, range) else nearest(node, names)
                raise ValueError(f"lines[{k}] names {node!r}, which the network lacks{hint}")
            positions[k, end] = position_of[node]
        if len(row) == 3:
            weights[k] = number(f"the weight of lines[{k}]", row[2])
    return positions, weights


def _edge_weights(
    network: Network, positions: Positions, given: FloatArray, names: Labels | range
) -> FloatArray:
    """The weight of each line's edge, of which the line's `given` weight must be a part."""
    weights, (low, high) = network._matrix().values, np.sort(positions).T
    found = find_entries(network._matrix(), low, high)
    for k in np.flatnonzero((found < 0) | (low == high)):
        a, b = (names[node] for node in positions[k])
        raise ValueError(f"lines[{k}] joins {a!r} to {b!r}, but no edge of network does")
    shares = given / weights[found]
    add_up = np.abs(np.bincount(found, shares)[found] - 1) < 1e-9
    for k in np.flatnonzero(((shares < 0) | (shares > 1 + _ROUNDING)) & ~add_up):
        raise ValueError(
            f"lines[{k}] weighs {given[k]}, but its whole edge weighs {weights[found[k]]}: give a "
            "part of that, or list all the lines of an edge whose lines have opposite signs"
        )
    return weights[found]


def losses(network: Network, labels: Labels | None, lines: Any) -> tuple[Positions, FloatArray]:
    """Each line's nodes; and the weight left on its edge, with the row scales of those nodes."""
    graph = network._graph
    if lines is None:
        positions, whole = list_edges(network)
        left = np.zeros(len(whole))
    else:
        names = labels or range(network.n)
        positions, weights = _read(lines, names)
        whole = _edge_weights(network, positions, weights, names)
        left = np.where(np.abs(whole - weights) > _ROUNDING * np.abs(whole), whole - weights, 0)
    scales = graph.row_scale[positions]
    if network.normalize in ("degree", "strength"):
        size = np.abs if network.normalize == "strength" else lambda x: 1.0 * (x != 0)
        sums = np.bincount(entry_rows(graph.starts), size(network._matrix().values), network.n)
        sums = sums[positions] + (size(left) - size(whole))[:, None]
        scales = 1 / np.where(sums > 0, sums, 1)
    return positions, np.ascontiguousarray(np.column_stack([left, scales]))
