"""A table of source, target and optional weight, as a matrix."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import Compressed, from_edges
from .._inputs.numbers import FloatArray

#: Each node costs memory whether or not the file mentions it.
NODE_LIMIT = 50_000_000

Nodes = int | Sequence[object] | None


def _number_by_name(
    ends: list[str], nodes: Nodes, lines: Sequence[int]
) -> tuple[NDArray[np.int64], tuple[Hashable, ...]]:
    given = not (nodes is None or isinstance(nodes, int))
    names = tuple(map(str, nodes)) if given else tuple(dict.fromkeys(ends))  # type: ignore[arg-type]
    number = {name: k for k, name in enumerate(names)}
    if len(number) < len(names):
        twice = next(name for k, name in enumerate(names) if number[name] != k)
        raise ValueError(f"two of the oscillators are named {twice!r}")
    number.pop("", None)
    try:
        return np.array([number[end] for end in ends], np.int64), names
    except KeyError as error:
        (end,) = error.args
        cause = f"node {end!r} is not among the oscillators' names" if end else "a node is missing"
        raise ValueError(f"line {lines[ends.index(end) // 2]}: {cause}") from None


def _number_by_value(
    ends: NDArray[np.int64], count: int | None
) -> tuple[NDArray[np.int64], Sequence[int]]:
    """Whole numbers stand in rising order. Those that are left out may be isolated nodes."""
    low, high = int(ends.min()), int(ends.max())
    if count is None and low in (0, 1) and high < NODE_LIMIT:
        return ends - low, range(low, high + 1)
    if count is not None and (low, high >= count) == (0, False):
        return ends, range(count)
    if count is not None and low >= 1 and high == count:
        return ends - 1, range(1, count + 1)
    names, numbers = np.unique(ends, return_inverse=True)
    if count is not None and len(names) != count:
        raise ValueError(
            f"the edges name {len(names)} nodes, from {low} to {high}, for {count} oscillators: "
            "give each isolated node a line of weight 0, or a line to itself"
        )
    return numbers, names.tolist()


def _drop_mirror_images(
    ends: NDArray[np.int64], weights: FloatArray, n: int, directed: bool, lines: Sequence[int]
) -> NDArray[np.bool_]:
    """The edges to keep. An undirected one may be listed once each way, with one weight."""

    def repeats(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        order = np.argsort(keys, kind="stable")
        again = np.flatnonzero(keys[order][1:] == keys[order][:-1])
        return order[again], order[again + 1]

    first, second = repeats(ends[:, 0] * n + ends[:, 1])
    if first.size:
        raise ValueError(
            f"line {lines[second[0]]} repeats the edge of line {lines[first[0]]}: list it once, "
            "with the sum of the weights if the edges are parallel"
        )
    keep = np.ones(len(weights), np.bool_)
    if not directed:
        first, second = repeats(ends.min(axis=1) * n + ends.max(axis=1))
        if (unequal := np.flatnonzero(weights[first] != weights[second])).size:
            raise ValueError(
                f"lines {lines[first[unequal[0]]]} and {lines[second[unequal[0]]]} give the two "
                "directions of an edge different weights: pass --directed (directed=True in Python)"
            )
        keep[second] = False
    return keep


def from_edge_list(
    ends: list[str] | NDArray[np.int64],
    weights: FloatArray,
    lines: Sequence[int],
    nodes: Nodes,
    *,
    directed: bool,
) -> Compressed:
    """`ends` holds source and target of each edge in turn, as names or as whole numbers."""
    names: Sequence[Hashable]
    if not isinstance(ends, list) and not (nodes is None or isinstance(nodes, int)):
        known = set(map(str, nodes))
        spelled = list(map(str, ends.tolist()))
        ends, nodes = (spelled, nodes) if known.issuperset(spelled) else (ends, len(nodes))
    if isinstance(ends, list):
        numbers, names = _number_by_name(ends, nodes, lines)
    else:
        numbers, names = _number_by_value(ends, nodes if isinstance(nodes, int) else None)
    pairs = numbers.reshape(-1, 2)
    keep = _drop_mirror_images(pairs, weights, len(names), directed, lines)
    matrix = from_edges(
        len(names), pairs[keep, 0], pairs[keep, 1], weights[keep], directed=directed
    )
    return matrix._replace(labels=None if names == range(len(names)) else tuple(names))
