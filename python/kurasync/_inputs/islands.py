"""The parts of a network that no edge joins, whichever way the edges point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .adjacency import Compressed, entry_rows
from .network import Network

Indices: TypeAlias = NDArray[np.intp]


def island_of_each(network: Network) -> Indices:
    """For each node, the number of its island. The largest is 0; equal ones keep their order."""
    matrix = network._matrix()
    root = np.arange(network.n)
    rows, columns = entry_rows(matrix.starts), matrix.columns.astype(np.int64)
    while (apart := rows != columns).any():
        # Each root goes under its lowest neighbour, and the edges then join the new roots.
        rows, columns = rows[apart], columns[apart]
        np.minimum.at(root, np.maximum(rows, columns), np.minimum(rows, columns))
        while not np.array_equal(higher := root[root], root):
            root = higher
        rows, columns = root[rows], root[columns]
    _, island, sizes = np.unique(root, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[island]


def grouped(island: Indices, count: int) -> Sequence[Indices]:
    """For each of `count` islands, where it occurs in `island`."""
    ends = np.cumsum(np.bincount(island, minlength=count))
    return np.split(np.argsort(island, kind="stable"), ends[:-1])


def island_network(network: Network, nodes: Indices) -> Network:
    """The network of one island, whose `nodes` are in rising order. W stays what it was."""
    matrix = network._matrix()
    degrees = matrix.starts[nodes + 1] - matrix.starts[nodes]
    starts = np.concatenate([[0], np.cumsum(degrees)])
    entries = np.arange(starts[-1]) + np.repeat(matrix.starts[nodes] - starts[:-1], degrees)
    columns = np.searchsorted(nodes, matrix.columns[entries]).astype(np.int32)
    weights = None if matrix.weights is None else matrix.weights[entries]
    normalize = network.normalize
    if normalize == "size":  # which would now divide by the size of the island
        weights = (np.ones(len(entries)) if weights is None else weights) / network.n
        normalize = "none"
    if weights is not None and (weights == 1).all():
        weights = None
    names = network.labels or range(network.n)
    return Network(Compressed(starts, columns, weights, tuple(names[i] for i in nodes)), normalize)
