"""A result as an xarray Dataset."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.labels import OSCILLATOR, Labels

#: The axes that run over the oscillators: the second is for the columns of a matrix.
_LABELLED = (OSCILLATOR, "other")
#: The attribute whose values are the coordinate along an axis.
_ALONG = {"time": "t", "coupling": "couplings", "node": "nodes"}


def batch_names(axes: int, over: Mapping[str, Any]) -> list[str]:
    axes -= len(over)
    return [*over, *(["member"] if axes == 1 else (f"member_{axis}" for axis in range(axes)))]


def over_coordinate(values: Any) -> NDArray[Any]:
    """Numbers and text stand for themselves, and anything else is counted from 0."""
    if isinstance(values, np.ndarray) or all(isinstance(value, str) for value in values):
        return np.asarray(values)
    return np.arange(len(values))


def _coordinate(labels: Labels) -> NDArray[Any]:
    if set(map(type, labels)) in ({str}, {int}, {float}):
        return np.array(labels)
    return np.fromiter(labels, object, len(labels))


def _type_in_files(array: NDArray[Any]) -> Any:
    """The text type in which to write what netCDF cannot hold; None if it can hold `array`.

    netCDF has no tuples, and its version 3, which SciPy writes, has no integers beyond 32 bits.
    """
    if array.dtype.kind in "iu" and (array != array.astype(np.int32)).any():
        return "U20"
    if array.dtype.kind == "O" and np.lib.NumpyVersion(np.__version__) >= "2.0.0":
        return np.dtypes.StringDType()  # the only type to which NumPy converts a tuple
    return None


def to_dataset(
    attributes: dict[str, Any],
    axes: dict[str, tuple[str, ...]],
    labels: Labels | None,
    over: Mapping[str, Any],
) -> Any:
    try:
        import xarray
    except ImportError as error:
        raise ImportError("to_xarray needs xarray: install it with pip install xarray") from error
    arrays = {
        name: np.asarray(value)
        for name, value in attributes.items()
        if isinstance(value, np.ndarray | np.generic | int | float | complex | str)
    }
    leading = {name: array.ndim - len(axes.get(name, ())) for name, array in arrays.items()}
    batch = batch_names(max(leading.values()), over)
    variables = {
        name: ((*batch[len(batch) - leading[name] :], *axes.get(name, ())), array)
        for name, array in arrays.items()
    }
    used = {axis for names, _ in variables.values() for axis in names}
    coordinates = {
        axis: arrays[name] for axis, name in _ALONG.items() if axis in used - over.keys()
    }
    coordinates.update({name: over_coordinate(values) for name, values in over.items()})
    if "method" in over:  # the axis takes the name
        variables["methods_used"] = variables.pop("method")
    if labels is not None:
        coordinates.update(
            {axis: _coordinate(labels) for axis in _LABELLED if axis in used | {OSCILLATOR}}
        )
    dataset = xarray.Dataset(variables, coordinates)
    for variable in dataset.variables.values():
        if (text := _type_in_files(variable.values)) is not None:
            variable.encoding["dtype"] = text
    return dataset
