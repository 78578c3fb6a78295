"""The parts of a network that no edge joins, whichever way the edges point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .adjacency import entry_rows, select_nodes, unless_ones
from .network import Network

Indices: TypeAlias = NDArray[np.intp]


def island_of_each(network: Network) -> Indices:
    """For each node, the number of its island. The largest is 0; equal ones keep their order."""
    matrix = network._matrix()
    root = np.arange(network.n, dtype=np.int64)
    rows, columns = entry_rows(matrix.starts), matrix.columns.astype(np.int64)
    while (apart := rows != columns).any():
        # Each group of nodes merges with its lowest neighbour, until no edge joins two groups.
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
    matrix = select_nodes(network._matrix(), nodes)
    matrix = matrix._replace(labels=matrix.labels or tuple(nodes.tolist()))
    if network.normalize != "size":
        return Network(matrix, network.normalize)
    # "size" would now divide by the size of the island, so the weights take over the old factor.
    weights = np.ones(len(matrix.columns)) if matrix.weights is None else matrix.weights
    return Network(matrix._replace(weights=unless_ones(weights / network.n)), "none")
