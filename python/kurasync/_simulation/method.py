"""The names of the methods. cpp/integrate/methods.cpp says what each one takes."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .. import _core

AUTO = "auto"
METHODS = (AUTO, *(name for name, _, _ in _core.methods()))


def checked_method(name: str, value: object) -> str | None:
    """None leaves the choice to the core."""
    if value is None or (isinstance(value, str) and value == AUTO):
        return None
    if not isinstance(value, str) or not set(value.split("+")) <= set(METHODS[1:]):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, METHODS))}, not {value!r}")
    return value


@functools.cache
def _joined_names(schemes: int) -> str:
    return "+".join(name for bit, name in enumerate(METHODS[1:]) if schemes >> bit & 1)


def name_of(schemes: Any) -> str:
    """What ran, from the core's `SchemeSet` of each member."""
    return _joined_names(
        schemes if type(schemes) is int else int(np.bitwise_or.reduce(schemes, axis=None))
    )
