"""Broadcasting over the systems of a batch, without copying their rows."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .numbers import FloatArray

Shape: TypeAlias = tuple[int, ...]
#: An input and the row of it that each system uses. Without an index, system k uses row k, or
#: the only row.
Rows: TypeAlias = tuple[FloatArray, NDArray[np.int64] | None]


def batch_shape(**axes: Shape) -> Shape:
    """The broadcast of the batch axes of the named arguments."""
    if not any(axes.values()):
        return ()
    try:
        return np.broadcast_shapes(*axes.values())
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in axes.items() if shape)
        raise ValueError(f"the batch axes of {listed} do not broadcast together") from None


def rows(array: FloatArray, axes: Shape, batch: Shape) -> Rows:
    """`array`, whose batch axes are `axes`, as seen by the systems of `batch`."""
    if axes == batch or (count := math.prod(axes)) == 1 or count == math.prod(batch):
        return array, None
    return array, np.broadcast_to(np.arange(count, dtype=np.int64).reshape(axes), batch).ravel()


def pick(source: Rows, length: int, systems: NDArray[np.int64]) -> Rows:
    """The rows, of `length` values each, that the given systems use, and no others."""
    array, index = source
    if array.size == length:
        return array, None
    used, positions = np.unique(systems if index is None else index[systems], return_inverse=True)
    return array.reshape(-1, length)[used], positions.astype(np.int64)
