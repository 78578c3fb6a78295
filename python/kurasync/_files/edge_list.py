"""Edges between numbered nodes, as a matrix."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.adjacency import Compressed, Symmetric, add_reverses, entry_rows, from_entries
from .._inputs.numbers import FloatArray

#: A node costs memory even if no edge mentions it, so a file may claim only so many of those.
SPARE_NODES = 1_000_000


class Edges(NamedTuple):
    #: (E, 2): source and target, as places in `nodes`.
    ends: NDArray[np.int64]
    nodes: Sequence[Hashable]
    #: None for all ones.
    weights: FloatArray | None
    #: For all edges, or for each.
    directed: bool | NDArray[np.bool_]
    #: Whether edges between the same nodes add up.
    multigraph: bool
    #: The line number of each edge. Empty for formats that list their nodes, such as GraphML.
    lines: Sequence[int] = ()


def most_nodes(edges: int) -> int:
    return 2 * edges + SPARE_NODES


def require_nodes(count: int, edges: int) -> None:
    if not 0 < count <= most_nodes(edges):
        raise ValueError(
            f"{count} nodes are announced for {edges} edges, but there must be at least one, and "
            f"the limit is {SPARE_NODES:,} more than the edges can join"
        )


def number_nodes(ends: NDArray[np.int64]) -> tuple[NDArray[np.int64], Sequence[int]]:
    """Whole numbers stand in rising order. If they count from 0 or 1, gaps are isolated nodes."""
    low, high = int(ends.min()), int(ends.max())
    if low < 0 or high >= most_nodes(len(ends)):
        numbers, places = np.unique(ends, return_inverse=True)
        return places.reshape(ends.shape), numbers.tolist()
    if low <= 1:
        return ends - 1 if low else ends, range(low, high + 1)
    present = np.zeros(high + 1, np.bool_)
    present[ends] = True
    return (np.cumsum(present, dtype=np.int64) - 1)[ends], np.flatnonzero(present).tolist()


def _all_directed(edges: Edges) -> Edges:
    """In a mixed graph, replaces each undirected edge by one in each direction."""
    ends, order = add_reverses(edges.ends, ~np.asarray(edges.directed))
    return edges._replace(
        ends=ends,
        weights=None if edges.weights is None else edges.weights[order],
        directed=True,
        lines=[edges.lines[k] for k in order.tolist()] if edges.lines else (),
    )


def _require_mirror_images(
    edges: Edges, earlier: NDArray[np.int32], later: NDArray[np.int32]
) -> None:
    """Two entries in one place must be one undirected edge, listed each way with one weight."""
    count = len(edges.ends)

    def first_lines(wrong: NDArray[np.bool_]) -> tuple[int, int]:
        pairs = np.sort(np.stack([earlier[wrong], later[wrong]], axis=1) % count)
        first, second = pairs[pairs[:, 1].argmin()].tolist()
        return edges.lines[first], edges.lines[second]

    if (repeated := (earlier < count) == (later < count)).any():
        first, second = first_lines(repeated)
        raise ValueError(
            f"line {second} repeats the edge of line {first}: list it once, or pass --multigraph "
            "(multigraph=True in Python) if these are parallel edges, whose weights add up"
        )
    weights = edges.weights
    if weights is not None and (unequal := weights[earlier] != weights[later - count]).any():
        first, second = first_lines(unequal)
        raise ValueError(
            f"lines {first} and {second} give the two directions of an edge different weights: "
            "pass --directed (directed=True in Python), or --multigraph if they are parallel edges"
        )


def to_matrix(edges: Edges) -> Compressed:
    """An edge u -> v is u acting on v, the entry (v, u)."""
    if not isinstance(edges.directed, bool):
        edges = _all_directed(edges) if edges.directed.any() else edges._replace(directed=False)
    n, weights = len(edges.nodes), edges.weights
    ends = np.ascontiguousarray(edges.ends)
    starts, columns, origins = _core.sort_edges(ends, n, not edges.directed)
    again = np.flatnonzero(columns[1:] == columns[:-1]) + 1
    again = again[starts[np.searchsorted(starts, again)] != again]  # those within one row
    if again.size and not edges.multigraph:
        _require_mirror_images(edges, origins[again - 1], origins[again])
        starts = starts - np.searchsorted(again, starts)
        columns, origins = np.delete(columns, again), np.delete(origins, again)
    values = None
    if weights is not None and not (weights == 1).all():
        values = (weights if edges.directed else np.tile(weights, 2))[origins]
    matrix = (Compressed if edges.directed else Symmetric)(starts, columns, values)
    if (again.size and edges.multigraph) or (weights is not None and not weights.all()):
        matrix = from_entries(n, entry_rows(starts), columns.astype(np.int64), matrix.values)
    return matrix._replace(labels=None if edges.nodes == range(n) else tuple(edges.nodes))


def reciprocals(values: FloatArray, lines: Sequence[int] = ()) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        weights = 1 / values
    if not (finite := np.isfinite(weights)).all():
        k = int(finite.argmin())
        where = f"line {lines[k]}" if lines else f"edge {k + 1}"
        raise ValueError(f"{where}: the weight would be 1/{values[k]:g}: merge its two nodes")
    return weights
