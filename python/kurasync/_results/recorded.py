"""Results that keep the arguments of their call, and can be saved."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, TypeAlias

from .._inputs.batches import Shape
from .._inputs.labels import Labels
from .base import Result
from .options import model_options_of, options_of, over_of

#: The headings of a table, and its rows.
Table: TypeAlias = tuple[list[str], Iterable[Sequence[object]]]


def as_cell(value: object) -> object:
    """Keeps a spreadsheet from taking a name for a formula."""
    return (
        f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
    )


class Recorded(Result):
    _settings: dict[str, Any]
    #: Its name in an .npz, and the settings that each such file has.
    _KIND: ClassVar[str]
    _ALWAYS: ClassVar[tuple[str, ...]]
    #: Settings that its call does not take as keywords.
    _FIXED: ClassVar[tuple[str, ...]] = ()

    @property
    def over(self) -> Mapping[str, Any]:
        """For each leading axis that ``over=`` added, its keyword and values; otherwise empty.

        Numbers come as an array, and anything else as a tuple.
        """
        return MappingProxyType(over_of(self._settings, self.labels))

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of the call, by name: ``simulate(**run.options)`` repeats it.

        A lag or a delay for each edge comes as a `Network`. A result does not keep the run that it
        continued, so ``start`` is then ``...``, and has to be replaced.
        """
        options = options_of(self._settings, self.labels)
        options = {k: v for k, v in options.items() if k not in self._FIXED}
        options |= self._output_options()
        options |= {"seed": vars(self)["seed"]} if "seed" in vars(self) else {}
        return options | ({"over": over} if (over := dict(self.over)) else {})

    @property
    def model_options(self) -> dict[str, Any]:
        """Those of `options` that give the same equation again, but for omega and the coupling."""
        return model_options_of(self.options)

    def save(self, path: str | os.PathLike[str], *, labels: Sequence[object] | None = None) -> None:
        """Write everything to an ``.npz``, or a table to a ``.csv``, atomically.

        The table has a row for each sample of a `Trajectory`, for each coupling of a `Sweep`, and
        otherwise for each state, node or exponent. `labels` names the oscillators; the default is
        this result's own.
        """
        from .saving import save  # its libraries would slow the first call of simulate

        save(self, path, labels)

    def _output_options(self) -> dict[str, Any]:
        return {}

    def _batch(self) -> Shape:
        """The axes of which each place has its own rows in a table."""
        return tuple(map(len, self.over.values()))

    def _table(self, index: Shape, names: Labels | range) -> Table:
        """The rows of one place of that batch."""
        raise NotImplementedError

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The fields as this release has them, from those of an earlier one."""
        return values

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(self._completed(state))
