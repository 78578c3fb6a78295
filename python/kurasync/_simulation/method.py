"""The names of the methods. cpp/integrate/methods.cpp says what each one takes."""

from __future__ import annotations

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


#: For each value of the core's `SchemeSet`, the names of its methods.
_JOINED = [""]
for _name in METHODS[1:]:
    _JOINED += [f"{others}+{_name}".lstrip("+") for others in _JOINED]


def name_of(schemes: Any) -> str:
    """What ran, from the core's `SchemeSet` of each member."""
    return _JOINED[schemes if type(schemes) is int else np.bitwise_or.reduce(schemes, axis=None)]
