"""Places in the plane for the nodes of a network, as complex numbers.

Stress majorisation fits distances in the plane to the lengths of shortest paths (hops). It uses
only each node's distances to its neighbours and to a sample of nodes, the pivots, so the cost grows
as N. The layouts of NetworkX cost N**2 a step, and would be one more dependency.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._inputs.numbers import FloatArray

Places: TypeAlias = NDArray[np.complex128]

_FEWEST_PIVOTS = 50
#: Pairs of a node and a pivot. Up to 500 nodes, all are pivots.
_PAIRS = 250_000
_STEPS = 60


def _hops_from(neighbours: list[list[int]], start: int) -> FloatArray:
    hops = np.full(len(neighbours), np.inf)
    seen, frontier, depth = {start}, {start}, 0
    while frontier:
        hops[list(frontier)] = depth
        if len(seen) == len(neighbours):
            break
        frontier = set().union(*(neighbours[i] for i in frontier)) - seen
        seen |= frontier
        depth += 1
    return hops


def _pivots(neighbours: list[list[int]]) -> tuple[list[int], FloatArray]:
    """The pivots, each the farthest node from those before it, and every node's hops to them."""
    n = len(neighbours)
    pivots, columns, nearest = [], [], np.full(n, np.inf)
    for _ in range(min(n, max(_FEWEST_PIVOTS, _PAIRS // n))):
        pivots.append(int(nearest.argmax()))
        columns.append(_hops_from(neighbours, pivots[-1]))
        nearest = np.minimum(nearest, columns[-1])
    hops = np.column_stack(columns)
    joined = np.isfinite(hops)
    return pivots, np.where(joined, hops, 0.7 * hops[joined].max() + 2)  # islands lie nearby


def _first_guess(hops: FloatArray) -> Places:
    """Classical scaling, with a little scatter for nodes that have the same hops to all pivots."""
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares.T @ squares)[1][:, -2:]
    places = squares @ axes @ np.array([1j, 1])[: axes.shape[1]]
    scale = hops.max() / (2 * np.abs(places).max() or 1)
    scatter = np.random.default_rng(0).normal(0, 0.2, (len(hops), 2)) @ [1, 1j]
    return np.asarray(scale * places + scatter)


def place_nodes(n: int, edges: NDArray[np.int64]) -> Places:
    """`edges` is (E, 2), without loops."""
    if n == 1:
        return np.zeros(1, complex)
    both = np.concatenate([edges, edges[:, ::-1]])
    tails, heads = both[np.argsort(both[:, 0], kind="stable")].T
    starts = np.searchsorted(tails, np.arange(n + 1))
    pivots, hops = _pivots([heads[a:b].tolist() for a, b in pairwise(starts)])
    places = _first_guess(hops)
    # A far pivot is weighted by the nodes nearest to it. Neighbours get a separate term below.
    stands_for = np.minimum(np.bincount(hops.argmin(axis=1), minlength=len(pivots)), hops)
    weights = np.where(hops > 1, stands_for / np.maximum(hops, 1) ** 2, 0)
    total, reach = weights.sum(axis=1) + np.diff(starts), weights * hops
    tiny = 1e-9
    for _ in range(_STEPS):
        apart = places[:, None] - places[pivots]
        wanted = weights @ places[pivots] + (apart * (reach / (np.abs(apart) + tiny))).sum(axis=1)
        along = places[tails] - places[heads]
        np.add.at(wanted, tails, places[heads] + along / (np.abs(along) + tiny))
        places += 0.9 * (wanted / total - places)  # a whole step would make pairs swap for ever
    return places
