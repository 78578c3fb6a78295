"""The edges of an undirected network, as results list them."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import entry_rows
from .._inputs.network import Graph, Network
from .._inputs.numbers import FloatArray

#: (E, 2): where the two nodes of each edge stand in omega.
Positions: TypeAlias = NDArray[np.int64]

EDGE_AXES = {"edges": ("edge", "end"), "positions": ("edge", "end")}


def undirected_graph(network: Network, call: str) -> Graph:
    if network.directed:
        raise ValueError(
            f"network is directed (its adjacency is not symmetric), and {call} needs an undirected "
            "one: call critical_coupling on each changed network instead"
        )
    return network._graph


def list_edges(network: Network) -> tuple[Positions, FloatArray]:
    """Each edge once, row by row and without self-loops, and its weight. The source comes first."""
    matrix, directed = network._matrix(), network.directed
    rows, columns = entry_rows(matrix.starts), matrix.columns
    sources, targets = (columns, rows) if directed else (rows, columns)
    kept = sources != targets if directed else sources < targets
    positions = np.column_stack([sources[kept], targets[kept]]).astype(np.int64)
    return positions, matrix.values[kept]
