"""Arrays as values: read-only, and compared whole."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np


def freeze(values: Iterable[object]) -> None:
    array = np.ndarray  # NumPy's module has a __getattr__, which makes each look-up slow
    for value in values:
        if type(value) is array:
            value.setflags(False)  # type: ignore[call-arg]  # write=False takes twice as long


def same(a: Any, b: Any) -> bool:
    """Equality in which arrays compare whole and NaN equals NaN."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, np.ndarray | float) or isinstance(b, np.ndarray | float):
        numeric = all(np.asarray(side).dtype.kind in "biufc" for side in (a, b))
        return bool(np.array_equal(a, b, equal_nan=numeric))
    return bool(a == b)


class Value:
    """The base of frozen dataclasses that hold arrays, and are declared with ``eq=False``."""

    def __init_subclass__(cls) -> None:
        # Pickles then name the public module, and still open after the private ones have moved.
        cls.__module__ = "kurasync"

    def __post_init__(self) -> None:
        freeze(self.__dict__.values())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        return same(vars(self), vars(other)) if isinstance(other, type(self)) else NotImplemented
