"""Dense, labelled, SciPy sparse and NetworkX adjacencies, brought to one compressed-row form."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .labels import Labels, Order, as_labels, nearest, split_matrix
from .numbers import FloatArray, unchecked_reals

#: The edge attribute that holds the weights unless another is named. It may be missing.
WEIGHT = "weight"
_ADJACENCY = "the network's adjacency"


class Compressed(NamedTuple):
    """Row i holds the entries starts[i] to starts[i + 1] - 1: none zero, columns rising."""

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    #: None if every entry is 1.
    weights: FloatArray | None
    labels: Labels | None = None

    @property
    def values(self) -> FloatArray:
        """The weight of each entry, also if all are 1."""
        return np.ones(len(self.columns)) if self.weights is None else self.weights


class Symmetric(Compressed):
    """Known to equal its transpose, from how it was built."""

    __slots__ = ()


def _require_square(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"the network's adjacency must be a square matrix, not of shape {shape}")
    if shape[0] > np.iinfo(np.int32).max:
        raise ValueError(f"the network's adjacency has {shape[0]} nodes; the limit is 2**31 - 1")
    return shape[0]


def _real_weights(name: str, values: Any) -> FloatArray:
    return unchecked_reals(name, values) if len(values) else np.empty(0)


def unless_ones(weights: FloatArray) -> FloatArray | None:
    """A copy of the weights, as `Compressed` holds them."""
    return None if (weights == 1).all() else weights.copy()


def from_rows(starts: NDArray[Any], columns: NDArray[Any], weights: FloatArray) -> Compressed:
    """Checks the weights, drops zeros, and copies: the arrays may be the caller's."""
    if not (finite := np.isfinite(weights)).all():
        entry = int(np.argmin(finite))
        row = np.searchsorted(starts, entry, side="right") - 1
        raise ValueError(
            f"the network's weights must be finite, but adjacency[{row}, {columns[entry]}] "
            f"is {weights[entry]}"
        )
    if (zeros := np.flatnonzero(weights == 0)).size:
        starts = starts - np.searchsorted(zeros, starts)
        columns, weights = np.delete(columns, zeros), np.delete(weights, zeros)
    return Compressed(starts.astype(np.int64), columns.astype(np.int32), unless_ones(weights))


def from_entries(
    n: int, rows: NDArray[np.int64], columns: NDArray[np.int64], weights: FloatArray
) -> Compressed:
    """Entries in any order; those in the same place add up."""
    _require_square((n, n))
    places, position = np.unique(np.asarray(rows, np.int64) * n + columns, return_inverse=True)
    sums = np.bincount(position, weights, places.size).astype(np.float64, copy=False)
    starts = np.searchsorted(places, np.arange(n + 1, dtype=np.int64) * n)
    return from_rows(starts, places % n, sums)


def add_reverses(
    ends: NDArray[np.int64], undirected: Any = True
) -> tuple[NDArray[np.int64], Order]:
    """Appends v -> u for each undirected edge u -> v but loops. Also returns each row's origin."""
    back = np.flatnonzero(undirected & (ends[:, 0] != ends[:, 1]))
    return np.concatenate([ends, ends[back, ::-1]]), np.concatenate([np.arange(len(ends)), back])


def from_edges(n: int, ends: NDArray[np.int64], weights: FloatArray, directed: bool) -> Compressed:
    """`ends` is (E, 2). An edge u -> v is u acting on v, the entry (v, u)."""
    ends, origins = add_reverses(ends, not directed)
    return from_entries(n, ends[:, 1], ends[:, 0], weights[origins])


def entry_rows(starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """The row of each entry."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts))


def find_entries(matrix: Compressed, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.intp]:
    """Which entry of `matrix` stands in each of these places; -1 where none does."""
    n = len(matrix.starts) - 1
    places = np.append(entry_rows(matrix.starts) * n + matrix.columns, n * n)  # ends every search
    wanted = np.asarray(rows, np.int64) * n + columns
    found = np.searchsorted(places, wanted)
    return np.where(places[found] == wanted, found, -1)


def _edge_weights(graph: Any, weight: Hashable) -> list[tuple[Hashable, Hashable, Any]]:
    if weight is None:
        return [(u, v, 1.0) for u, v in graph.edges()]
    absent = object()
    edges = list(graph.edges(data=weight, default=1.0 if weight == WEIGHT else absent))
    for u, v, value in edges:
        if value is absent:
            known = {key for *_, attributes in graph.edges(data=True) for key in attributes}
            raise ValueError(
                f"the edge from {u!r} to {v!r} has no attribute {weight!r} to take as its weight"
                + nearest(weight, known - {weight})
            )
    return edges


def _from_networkx(graph: Any, weight: Hashable) -> Compressed:
    number = {label: k for k, label in enumerate(graph.nodes)}
    edges = _edge_weights(graph, weight)
    ends = np.array([[number[edge[k]] for edge in edges] for k in (0, 1)], np.int64).T
    weights = _real_weights(_ADJACENCY, [edge[2] for edge in edges])
    matrix = from_edges(len(number), ends, weights, graph.is_directed())
    return matrix._replace(labels=as_labels(number))


def sparse_rows(name: str, matrix: Any) -> tuple[NDArray[Any], NDArray[Any], FloatArray]:
    """The starts, columns and values of a SciPy matrix. They may be the caller's arrays."""
    matrix = matrix.tocsr()
    # SciPy does not check the indices that it is handed, and crashes on wrong ones.
    matrix = type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
    try:
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"{name} is a corrupt sparse matrix: {error}") from None
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix.indptr, matrix.indices, _real_weights(name, matrix.data)


def _from_dense(matrix: FloatArray) -> Compressed:
    n = _require_square(matrix.shape)
    present = matrix != 0
    starts = np.append(0, present.sum(axis=1, dtype=np.int64).cumsum())
    columns = np.broadcast_to(np.arange(n, dtype=np.int32), matrix.shape)[present]
    return from_rows(starts, columns, matrix[present])


def read_adjacency(adjacency: Any, weight: Hashable) -> tuple[Compressed, bool]:
    """The matrix, and whether its columns had to be put in the order of its rows."""
    if hasattr(adjacency, "is_directed"):
        return _from_networkx(adjacency, weight), False
    if weight not in (WEIGHT, None):
        raise ValueError(
            f"weight={weight!r} names an attribute of a NetworkX graph's edges, but the adjacency "
            "is a matrix: leave it out, or pass None for all ones"
        )
    moved = False
    if isinstance(adjacency, Compressed):
        matrix = adjacency
    elif hasattr(adjacency, "tocsr"):
        _require_square(adjacency.shape)
        matrix = from_rows(*sparse_rows(_ADJACENCY, adjacency))
    else:
        dense, labels, moved = split_matrix(_ADJACENCY, adjacency)
        matrix = _from_dense(dense)._replace(labels=labels)
    return matrix._replace(weights=None) if weight is None else matrix, moved


def compress(adjacency: Any) -> Compressed:
    return read_adjacency(adjacency, WEIGHT)[0]


def select_nodes(matrix: Compressed, nodes: Order) -> Compressed:
    """The network in which node k is what was node nodes[k]. Other nodes go, with their edges."""
    n, first = len(nodes), matrix.starts[nodes]
    lengths = matrix.starts[nodes + 1] - first
    rows = np.repeat(np.arange(n, dtype=np.int64), lengths)
    entries = np.arange(len(rows), dtype=np.int64) + (first + lengths - lengths.cumsum())[rows]
    columns = matrix.columns[entries]
    # Only the part that is read gets filled, so that a small island of a large network is cheap.
    new_number = np.empty(len(matrix.starts) - 1, np.int32)
    new_number[columns], new_number[nodes] = -1, np.arange(n, dtype=np.int32)
    columns = new_number[columns]
    order = (rows * n + columns).argsort(kind="stable")
    order = order[columns[order] >= 0]
    return Compressed(
        rows[order].searchsorted(np.arange(n + 1, dtype=np.int64)).astype(np.int64),
        columns[order],
        None if matrix.weights is None else unless_ones(matrix.weights[entries[order]]),
        matrix.labels and tuple(matrix.labels[k] for k in nodes.tolist()),
    )


def expand(matrix: Compressed, *, padded: bool = False) -> FloatArray:
    """If `padded`, each row starts on a cache line of 8 numbers, and is filled up with zeros."""
    n = len(matrix.starts) - 1
    if padded:
        room = np.zeros(n * (length := n + -n % 8) + 7)
        dense = room[-room.ctypes.data % 64 // 8 :][: n * length].reshape(n, length)
    else:
        dense = np.zeros((n, n))
    rows = np.repeat(np.arange(n, dtype=np.int32), np.diff(matrix.starts))
    dense[rows, matrix.columns] = 1 if matrix.weights is None else matrix.weights
    return dense
