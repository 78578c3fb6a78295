"""What all results share: read-only arrays, equality by value, labels, and a short repr."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import MISSING, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from .._inputs.network import Network
from .._inputs.values import Value, freeze, same
from .dataset import to_dataset


def _brief(value: object) -> str:
    longest = 6
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and value.size <= longest:
            return f"[{', '.join(map(_brief, value.tolist()))}]"
        return f"<array {'x'.join(map(str, value.shape))}>"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def _compared(value: Any) -> Any:
    """Labels do not count, nor does an option that was left out, or that a release lacked."""
    if isinstance(value, Network):
        return value._numbers()
    if isinstance(value, dict):
        return {key: _compared(item) for key, item in value.items() if item is not None}
    return value


class Result(Value):
    """The base of frozen dataclasses that are declared with ``eq=False, repr=False``."""

    #: The names of the oscillators, in the order of the last axis; None if no input had any.
    labels: tuple[Hashable, ...] | None = None
    #: For each attribute with axes of its own, their names. The batch axes come before them.
    _AXES: ClassVar[dict[str, tuple[str, ...]]] = {}
    __dataclass_fields__: ClassVar[dict[str, Any]]  # each subclass has them

    @classmethod
    def _adopt(cls, values: dict[str, Any], read_only: bool = False) -> Self:
        """Takes over all its fields at once, in a fraction of the time that `__init__` needs."""
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", values)
        if not read_only:
            freeze(values.values())
        return result

    def _named(self, labels: tuple[Hashable, ...] | None) -> Self:
        if labels is not None:
            self.__dict__["labels"] = labels
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(self._defaults() | state)
        # The first release kept labels with the network alone.
        network = state.get("_network") or state.get("_settings", {}).get("network")
        if self.labels is None and network is not None:
            self._named(network.labels)

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        """The values of fields that an older file or pickle lacks."""
        return {field.name: field.default for field in fields(cls) if field.default is not MISSING}

    def to_xarray(self) -> Any:
        """Return an ``xarray.Dataset`` with a variable for each attribute that is not None.

        The oscillators lie along ``oscillator``, with `labels` as its coordinate, and a batch
        along ``member``, or ``member_0``, ``member_1`` and so on. An axis of ``over`` has the
        name of its keyword. The arrays are not copied.
        """
        members = vars(type(self)) | {name: getattr(type(self), name, 0) for name in self._AXES}
        computed = [
            name for name, item in members.items() if isinstance(item, property | cached_property)
        ]
        names = [name for name in (*self._fields(), *computed) if not name.startswith("_")]
        attributes = {name: getattr(self, name) for name in names}
        return to_dataset(attributes, self._axes(), self.labels, getattr(self, "over", {}))

    def _axes(self) -> dict[str, tuple[str, ...]]:
        return self._AXES

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        mine, theirs = _compared(self._fields()), _compared(other._fields())
        for values in (mine, theirs):  # what ran counts, and not how it was chosen
            values.get("_settings", {}).pop("method", None)
        return same(mine, theirs)

    def __repr__(self) -> str:
        shown = [(field.name, getattr(self, field.name)) for field in fields(self) if field.repr]
        return f"{type(self).__name__}({', '.join(f'{k}={_brief(v)}' for k, v in shown)})"
