"""What all results share: read-only arrays, equality by value, and a short repr."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs.values import freeze, same


def _brief(value: object) -> str:
    longest = 6
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and value.size <= longest:
            return f"[{', '.join(map(_brief, value.tolist()))}]"
        return f"<array {'x'.join(map(str, value.shape))}>"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


class Result:
    """The base of frozen dataclasses that are declared with ``eq=False, repr=False``."""

    #: The names of the oscillators, in the order of the last axis; None if no input had any.
    labels: tuple[Hashable, ...] | None = None
    #: For each attribute with axes of its own, their names. The batch axes come before them.
    _AXES: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __init_subclass__(cls) -> None:
        # Pickles then name the public module, and still open after the private ones have moved.
        cls.__module__ = "kurasync"

    def __post_init__(self) -> None:
        freeze(self.__dict__.values())

    @classmethod
    def _adopt(cls, values: dict[str, Any]) -> Self:
        """Takes over all its fields at once, in a fraction of the time that `__init__` needs."""
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", values)
        freeze(values.values())
        return result

    def _named(self, labels: tuple[Hashable, ...] | None) -> Self:
        if labels is not None:
            self.__dict__["labels"] = labels
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def _fields(self, *, shown_only: bool = False) -> dict[str, Any]:
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)  # type: ignore[arg-type]
            if field.repr or not shown_only
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return same(self._fields(), other._fields())

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        shown = self._fields(shown_only=True).items()
        return f"{type(self).__name__}({', '.join(f'{k}={_brief(v)}' for k, v in shown)})"
