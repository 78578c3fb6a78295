"""The parts of a network that no edge joins, whichever way the edges point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .adjacency import entry_rows, from_edges, select_nodes, unless_ones
from .network import Network

Indices: TypeAlias = NDArray[np.intp]


def island_of_each(network: Network) -> Indices:
    """For each node, the number of its island. The largest is 0; equal ones keep their order."""
    if network.directed:
        matrix = network._matrix()
        ends = np.column_stack([entry_rows(matrix.starts), matrix.columns])
        network = Network(from_edges(network.n, ends, np.ones(len(ends)), directed=False))
    part = _core.parts(network._graph)[0]
    first_node, sizes = np.unique(part, return_index=True)[1], np.bincount(part)
    return np.argsort(np.lexsort([first_node, -sizes]))[part]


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
    return Network(matrix._replace(weights=unless_ones(matrix.values / network.n)), "none")
