"""Turns what users pass into the arrays and numbers that the core reads, or says what is wrong."""

from __future__ import annotations

import math
import operator
import sys
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core

FloatArray: TypeAlias = NDArray[np.float64]
#: One value for each system: a Python scalar for one system, an array for a batch.
Floats: TypeAlias = float | FloatArray
Bools: TypeAlias = bool | NDArray[np.bool_]
Counts: TypeAlias = int | NDArray[np.int64]

_FLOAT = np.dtype(np.float64)
_EXACT_INTEGERS = 2**53


def _has_masked_values(value: object) -> bool:
    masked = sys.modules.get("numpy.ma")  # NumPy loads it on demand, and so can the caller
    if masked is None:
        return False
    if isinstance(value, list | tuple):
        nested = bool(value) and isinstance(value[0], list | tuple | np.ndarray)
        return nested and any(map(_has_masked_values, value))
    return isinstance(value, masked.MaskedArray) and bool(masked.is_masked(value))


def _convert(name: str, value: object) -> FloatArray:
    if _has_masked_values(value):
        raise ValueError(f"{name} has masked values: fill them or leave them out")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from None
    kind = array.dtype.kind
    if kind == "O":
        for item in array.flat:
            if isinstance(item, str | bytes | complex) or not hasattr(item, "__float__"):
                raise TypeError(f"{name} must hold real numbers, not {type(item).__name__}")
    elif kind not in "fiub":
        found = {"c": "complex numbers", "U": "text", "S": "text"}.get(kind, array.dtype)
        raise TypeError(f"{name} must hold real numbers, not {found}")
    try:
        return array.astype(_FLOAT, order="C", copy=not array.flags.aligned)
    except (OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers that fit a float64: {error}") from None


def unchecked_reals(name: str, value: object) -> FloatArray:
    """A non-empty C-contiguous float64 array, which may still hold NaN."""
    ready = type(value) is np.ndarray and value.dtype is _FLOAT
    if ready and (flags := value.flags).c_contiguous and flags.aligned:  # type: ignore[attr-defined]
        array: FloatArray = value  # type: ignore[assignment]
    else:
        array = _convert(name, value)
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    return array


def refuse(name: str, array: NDArray[Any], wrong: NDArray[np.bool_], expected: str) -> NoReturn:
    """Raises the error for the first element of `array` at which `wrong` is set."""
    where = np.unravel_index(np.argmax(wrong), wrong.shape)
    element = f"{name}[{', '.join(map(str, where))}]" if where else "it"
    raise ValueError(f"{name} must be {expected}, but {element} is {array[where]}")


def require_finite(name: str, array: FloatArray) -> FloatArray:
    if not _core.all_finite(array):
        refuse(name, array, ~np.isfinite(array), "finite")
    return array


def require_non_negative(name: str, array: FloatArray, hint: str = "") -> FloatArray:
    if (array.item() if array.size == 1 else array.min()) < 0:
        refuse(name, array, array < 0, f"zero or positive{hint}")
    return array


def require_rising(name: str, times: FloatArray) -> FloatArray:
    if times.ndim != 1:
        raise ValueError(f"{name} must be a 1-D array of times, but its shape is {times.shape}")
    if len(times) > 1 and (falls := times[1:] < times[:-1]).any():
        k = int(np.argmax(falls)) + 1
        raise ValueError(f"{name} must not decrease, but {name}[{k}] = {times[k]} does")
    return times


def reals(name: str, value: object) -> FloatArray:
    """A finite array of any shape."""
    if type(value) is float and math.isfinite(value):
        return np.array(value)
    if type(value) is int and abs(value) < _EXACT_INTEGERS:
        return np.array(float(value))
    if _core.is_ready(value):
        return value  # type: ignore[return-value]
    return require_finite(name, unchecked_reals(name, value))


def unchecked_oscillators(name: str, value: object) -> FloatArray:
    """As `oscillators`, for calls in which the core reports a non-finite value by a NaN."""
    array = unchecked_reals(name, value)
    if array.ndim == 0:
        raise ValueError(f"{name} must have one value for each oscillator, but it is a scalar")
    return array


def oscillators(name: str, value: ArrayLike, n: int | None = None) -> FloatArray:
    """A finite array with the oscillators on its last axis: `n` of them, if that is given."""
    array: Any = value
    if not _core.is_ready(value):
        array = require_finite(name, unchecked_oscillators(name, value))
    if n is not None and array.shape[-1] != n:
        raise ValueError(f"{name} has {array.shape[-1]} oscillators but omega has {n}")
    return array  # type: ignore[no-any-return]


def ended_rows(name: str, array: FloatArray) -> NDArray[np.bool_]:
    """Marks the states that are all NaN, as after an early stop. All others must be finite."""
    ended = np.isnan(array).all(axis=-1, keepdims=True)
    if (wrong := ~(np.isfinite(array) | ended)).any():
        refuse(name, array, wrong, "finite, or all NaN as after an early stop")
    return np.asarray(ended)[..., 0]


def states(name: str, value: ArrayLike) -> FloatArray:
    """As `oscillators`, but a state may be all NaN, as it is after a run has stopped early."""
    if _core.is_ready(value):
        return value  # type: ignore[return-value]
    if not _core.all_finite(array := unchecked_oscillators(name, value)):
        ended_rows(name, array)
    return array


def number(name: str, value: object) -> float:
    """One finite real number."""
    if type(value) is float and math.isfinite(value):
        return value
    if type(value) is int and abs(value) < _EXACT_INTEGERS:
        return float(value)
    array = reals(name, value)
    if array.ndim != 0:
        raise ValueError(f"{name} must be one number, but its shape is {array.shape}")
    return float(array)


def positive(name: str, value: object) -> float:
    if type(value) is float and 0 < value < math.inf:
        return value
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, but it is {result}")
    return result


def whole(name: str, value: Any, least: int = 1) -> int:
    """An integer of at least `least`. A whole float, such as 1e6, counts."""
    if type(value) is int and value >= least:
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        result = operator.index(value)
    except TypeError:
        result = None
    if result is None or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if result < least:
        raise ValueError(f"{name} must be at least {least}, but it is {result}")
    return result


def flag(name: str, value: object) -> bool:
    if value is True or value is False:
        return value
    if isinstance(value, int | np.bool_) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {value!r}")


def choice(name: str, value: object, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def filled(n: int, values: Any) -> FloatArray:
    """np.full, in a third of its time."""
    array = np.empty(n)
    array[:] = values
    return array


def scalar_if_single(array: Any) -> Any:
    """A Python scalar in place of a NumPy one or of an array without axes."""
    return array.item() if getattr(array, "ndim", 1) == 0 else array
