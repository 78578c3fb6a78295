"""A quantity for each edge, such as a delay, given as a matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .adjacency import Compressed, compress, find_entries, from_rows, sparse_rows
from .labels import Labels, split_matrix
from .network import Network
from .numbers import FloatArray


class EdgeValues:
    """Any form that an adjacency may have. Sparse ones stay sparse, and no value is checked."""

    def __init__(self, name: str, matrix: Any, n: int) -> None:
        self._dense: FloatArray | None = None
        self.labels: Labels | None = None
        if isinstance(matrix, Network):
            matrix = matrix._matrix()
        if isinstance(matrix, Compressed) or hasattr(matrix, "is_directed"):
            self._sparse = compress(matrix)
            self.labels = self._sparse.labels
            shape: tuple[int, ...] = (len(self._sparse.starts) - 1,) * 2
        elif hasattr(matrix, "tocsr"):
            self._sparse, shape = Compressed(*sparse_rows(name, matrix)), matrix.shape
        else:
            self._dense, self.labels, _ = split_matrix(name, matrix)
            shape = self._dense.shape
        if shape != (n, n):
            raise ValueError(
                f"{name} must be one number or a matrix of the shape {(n, n)}, like the adjacency, "
                f"but its shape is {shape}"
            )

    def at(self, rows: NDArray[Any], columns: NDArray[Any]) -> FloatArray:
        """A new array. What a sparse matrix does not hold is 0."""
        if self._dense is not None:
            return np.asarray(self._dense[rows, columns])
        return np.append(self._sparse.values, 0)[find_entries(self._sparse, rows, columns)]

    def finite(self) -> Compressed:
        """Without the values that can stand only where there is no edge."""
        if self._dense is not None:
            return compress(np.nan_to_num(self._dense, posinf=0, neginf=0))
        starts, columns, weights, _ = self._sparse
        if weights is None:
            return self._sparse
        return from_rows(starts, columns, np.nan_to_num(weights, posinf=0, neginf=0))
