"""Dense, SciPy sparse and NetworkX adjacencies, brought to one compressed-row form."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .numbers import FloatArray, unchecked_reals


class Compressed(NamedTuple):
    """Row i holds the entries starts[i] to starts[i + 1] - 1: none zero, columns rising."""

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    #: None if every entry is 1.
    weights: FloatArray | None
    labels: tuple[Hashable, ...] | None = None


def _require_square(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"the network's adjacency must be a square matrix, not of shape {shape}")
    if shape[0] > np.iinfo(np.int32).max:
        raise ValueError(f"the network's adjacency has {shape[0]} nodes; the limit is 2**31 - 1")
    return shape[0]


def _real_weights(values: Any) -> FloatArray:
    return unchecked_reals("the network's adjacency", values) if len(values) else np.empty(0)


def _from_rows(starts: NDArray[Any], columns: NDArray[Any], weights: FloatArray) -> Compressed:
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
    kept = None if (weights == 1).all() else weights.copy()
    return Compressed(starts.astype(np.int64), columns.astype(np.int32), kept)


def from_entries(
    n: int, rows: NDArray[np.int64], columns: NDArray[np.int64], weights: FloatArray
) -> Compressed:
    """Entries in any order; those in the same place add up."""
    _require_square((n, n))
    places, position = np.unique(rows * n + columns, return_inverse=True)
    sums = np.bincount(position, weights, places.size).astype(np.float64, copy=False)
    return _from_rows(np.searchsorted(places, np.arange(n + 1) * n), places % n, sums)


def from_edges(
    n: int,
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
    weights: FloatArray,
    *,
    directed: bool,
) -> Compressed:
    """An edge u -> v is u acting on v, the entry (v, u)."""
    if directed:
        return from_entries(n, targets, sources, weights)
    back = sources != targets
    return from_entries(
        n,
        np.concatenate([targets, sources[back]]),
        np.concatenate([sources, targets[back]]),
        np.concatenate([weights, weights[back]]),
    )


def _from_networkx(graph: Any) -> Compressed:
    number = {label: k for k, label in enumerate(graph.nodes)}
    edges = list(graph.edges(data="weight", default=1.0))
    sources, targets = (np.array([number[e[end]] for e in edges], np.int64) for end in (0, 1))
    weights = _real_weights([edge[2] for edge in edges])
    matrix = from_edges(len(number), sources, targets, weights, directed=graph.is_directed())
    return matrix._replace(labels=tuple(number))


def _from_sparse(matrix: Any) -> Compressed:
    _require_square(matrix.shape)
    matrix = matrix.tocsr()
    # The core trusts the indices, and SciPy does not check those that it is handed.
    matrix = type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
    try:
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"the network's adjacency is a corrupt sparse matrix: {error}") from None
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return _from_rows(matrix.indptr, matrix.indices, _real_weights(matrix.data))


def _from_dense(adjacency: Any) -> Compressed:
    matrix = unchecked_reals("the network's adjacency", adjacency)
    n = _require_square(matrix.shape)
    present = matrix != 0
    starts = np.concatenate([[0], np.cumsum(present.sum(axis=1))])
    columns = np.broadcast_to(np.arange(n, dtype=np.int32), matrix.shape)[present]
    return _from_rows(starts, columns, matrix[present])


def compress(adjacency: Any) -> Compressed:
    if isinstance(adjacency, Compressed):
        return adjacency
    if hasattr(adjacency, "is_directed"):
        return _from_networkx(adjacency)
    if hasattr(adjacency, "tocsr"):
        return _from_sparse(adjacency)
    return _from_dense(adjacency)


def expand(matrix: Compressed) -> FloatArray:
    n = len(matrix.starts) - 1
    dense = np.zeros((n, n))
    rows = np.repeat(np.arange(n, dtype=np.int32), np.diff(matrix.starts))
    dense[rows, matrix.columns] = 1 if matrix.weights is None else matrix.weights
    return dense
