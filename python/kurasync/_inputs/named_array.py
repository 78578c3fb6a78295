"""The values that a file gives, as an ordinary array that remembers whose they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .labels import Labels, warn


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, NamedArray) else value


def _rearranged(before: NDArray[Any], now: NDArray[Any]) -> bool:
    """Whether most of the values that have changed have only changed places."""
    changed = before != now
    count = np.count_nonzero(changed)
    return bool(count > 1 and 2 * np.isin(now[changed], before[changed]).sum() > count)


def named(values: NDArray[Any], namings: Sequence[Labels]) -> NDArray[Any]:
    """`values` with these names along its last axis; without any, `values` as a plain array."""
    if not namings:
        return _plain(values)  # type: ignore[no-any-return]
    array = values.view(NamedArray)
    array._bind(tuple(namings))
    return array


class NamedArray(np.ndarray[Any, Any]):
    """An array with `labels`. Elementwise arithmetic, copies and pickles keep them.

    Any other array made from it has them only if it turns out equal, as a flattened one does. A
    shuffle in place is found out from a copy of the values: NumPy does that through views, where no
    method sees it.
    """

    _namings: tuple[Labels, ...] = ()
    _seen: NDArray[Any]
    #: What it was made from, until its names are first asked for.
    _origin: NamedArray | None = None

    def __array_finalize__(self, origin: Any) -> None:
        if isinstance(origin, NamedArray):
            self._origin = origin if origin._namings else origin._origin

    def _bind(self, namings: tuple[Labels, ...]) -> None:
        self._namings, self._origin = namings, None
        if namings:
            self._seen = np.array(self)

    @property
    def namings(self) -> tuple[Labels, ...]:
        """`labels` and `aliases` together."""
        if (origin := self._origin) is not None:
            self._bind(origin.namings if np.array_equal(_plain(self), _plain(origin)) else ())
        if self._namings and (
            self._seen.shape != self.shape or _rearranged(self._seen, _plain(self))
        ):
            self._namings = ()
            warn(
                "the values from a file were rearranged in place, so its names no longer say "
                "whose they are, and they are paired by position: use numpy.array(values) for that"
            )
        return self._namings

    @property
    def labels(self) -> Labels | None:
        """The name of each oscillator."""
        return next(iter(self.namings), None)

    @property
    def aliases(self) -> tuple[Labels, ...]:
        """Their names in the file's other columns, such as bus numbers beside place names."""
        return self.namings[1:]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        outputs = options.get("out", ())
        found = [a.namings for a in inputs if isinstance(a, NamedArray) and a.namings]
        options = {key: _plain(value) for key, value in options.items()}
        if outputs:
            options["out"] = tuple(map(_plain, outputs))
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        if method != "__call__" or ufunc.signature or ufunc.nout > 1:
            return result
        namings = found[0] if found and np.shape(result)[-1] == len(found[0][0]) else ()
        if any(set(namings).isdisjoint(other) for other in found[1:]):
            namings = ()
            warn(
                "two arrays from files list different names, or in different orders, but "
                "arithmetic pairs them by position: make each a pandas.Series(values, "
                "values.labels) first"
            )
        if not outputs:
            real = type(result) is np.ndarray and result.dtype.kind == "f"
            return named(result, namings) if real else result
        if isinstance(outputs[0], NamedArray):
            outputs[0]._bind(namings)
        return outputs[0]

    def copy(self, order: Any = "C") -> Any:
        return named(_plain(self).copy(order), self.namings)

    def astype(self, *arguments: Any, **options: Any) -> Any:
        return named(_plain(self).astype(*arguments, **options), self.namings)

    def round(self, decimals: SupportsIndex = 0, out: Any = None) -> Any:
        rounded = _plain(self).round(decimals, out)
        return named(rounded, self.namings) if out is None else out

    def sort(self, *arguments: Any, **options: Any) -> None:
        self._bind(())
        super().sort(*arguments, **options)

    def partition(self, *arguments: Any, **options: Any) -> None:
        self._bind(())
        super().partition(*arguments, **options)

    __copy__ = copy

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return named, (_plain(self), self.namings)

    def __repr__(self) -> str:
        return repr(_plain(self))
