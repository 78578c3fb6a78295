"""Finds the edges and nodes that `Network.without` is given, and takes them out."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .adjacency import Compressed, find_entries, from_rows, select_nodes
from .labels import Labels, Order, nearest, spelling

_BY_POSITION = "; to give positions, pass positions=True"


def _items(name: str, values: Any) -> list[Any]:
    values = np.asarray(values).tolist() if hasattr(values, "__array__") else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list, not {values!r}")
    return list(values)


def node_positions(name: str, given: Any, names: Labels | range, optional: bool = False) -> Order:
    """Where each of those nodes stands among `names`. A whole number also matches its digits.

    Labels are `optional` if the call has the keyword `positions`, which errors then point to.
    """
    nodes = _items(name, given)
    exact = {label: k for k, label in enumerate(names)}
    if nodes and len(exact) < len(names):
        remedy = ": use positions=True" * optional
        raise ValueError(f"{name} cannot name nodes whose labels repeat{remedy}")
    place = {spelling(label): k for label, k in exact.items()} | exact
    for node in nodes:
        if isinstance(node, bool | np.bool_):
            raise TypeError(f"{name} must list nodes; for a mask, pass numpy.flatnonzero(mask)")
        if not isinstance(node, Hashable) or not (node in place or spelling(node) in place):
            if isinstance(names, range):
                hint = f": its positions run from 0 to {len(names) - 1}"
            else:
                hint = nearest(node, names) if isinstance(node, str) else _BY_POSITION * optional
            raise ValueError(f"{name} names {node!r}, which the network lacks{hint}")
    return np.array([place.get(node, place.get(spelling(node))) for node in nodes], np.intp)


def remove_edges(
    matrix: Compressed, edges: Any, names: Labels | range, directed: bool
) -> Compressed:
    if not (pairs := _items("edges", edges)):
        return matrix
    for k, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise ValueError(f"edges must be a list of (node, node), but edges[{k}] is {pair!r}")
    listed = [node for pair in pairs for node in pair]
    ends = node_positions("edges", listed, names, True).reshape(-1, 2)
    # The edge u -> v is the entry (v, u), and its reverse is the entry (u, v).
    found = find_entries(matrix, ends[:, ::-1], ends)
    chosen = found[:, :1] if directed else found
    if (missing := np.flatnonzero((chosen < 0).all(axis=1))).size:
        u, v = pairs[missing[0]]
        hint = f"; it has one from {v!r} to {u!r}" if found[missing[0], 1] >= 0 else ""
        raise ValueError(f"the network has no edge from {u!r} to {v!r}{hint}")
    weights = matrix.values.copy()
    weights[chosen[chosen >= 0]] = 0
    return from_rows(matrix.starts, matrix.columns, weights)._replace(labels=matrix.labels)


def remove_nodes(matrix: Compressed, nodes: Any, names: Labels | range) -> Compressed:
    """Nodes without labels get their old positions as labels."""
    if not (listed := _items("nodes", nodes)):
        return matrix
    kept = np.delete(
        np.arange(len(names), dtype=np.intp), node_positions("nodes", listed, names, True)
    )
    if not kept.size:
        raise ValueError("nodes lists every node, and a network needs at least one")
    return select_nodes(matrix._replace(labels=matrix.labels or tuple(names)), kept)
