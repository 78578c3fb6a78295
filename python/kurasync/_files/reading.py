"""The options for reading one file, and a record of what was taken from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from .._inputs.labels import Labels, warn
from .._inputs.numbers import choice, flag, whole
from .source import escaped

#: A heading, or a number counted from 0.
Column: TypeAlias = str | int

#: The default of `weight`: the column is found from the headings.
WEIGHT = "weight"
_MOST_LISTED = 12
_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def first_few(entries: Sequence[str]) -> str:
    return ", ".join(entries[:_MOST_LISTED]) + ", ..." * (len(entries) > _MOST_LISTED)


def column_option(name: str, value: Column | None) -> Column | None:
    return value if value is None or isinstance(value, str) else whole(name, value, least=0)


@dataclass(frozen=True)
class Reading:
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    #: The sheet, variable or member of a file that has several.
    part: str | None = None
    delimiter: str | None = None
    #: What the values are for, such as "damping". A part or column of that name is the one meant.
    purpose: str | None = None
    #: Whether a column other than the first was asked for, so that there must be several.
    several_columns: bool = False

    network: bool = False
    weight: Column | None = WEIGHT
    #: The columns of source and target, if the user has named them.
    ends: Sequence[Column] = ()
    directed: bool = False
    multigraph: bool = False
    #: The oscillators' names, where they are known.
    namings: Sequence[Labels] = ()

    #: The name of the file, for warnings.
    source: str = "the file"
    #: The readers add a phrase for each choice that they make, and the commands print these.
    taken: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.header is not None:
            object.__setattr__(self, "header", flag("header", self.header))
        if not isinstance(self.part, str | None):
            raise TypeError(f"part must be a name, not {type(self.part).__name__}")
        if self.delimiter is not None:
            mark = choice("delimiter", self.delimiter, (*",;|:\t ", *_DELIMITER_NAMES))
            object.__setattr__(self, "delimiter", _DELIMITER_NAMES.get(mark, mark))

    def warn(self, message: str) -> None:
        warn(escaped(f"{self.source}: {message}"))

    def option(self, name: str, value: str = "") -> str:
        """How a message names an option that FILE and --network each have."""
        return f"--{'network-' * self.network}{name} {value}".rstrip()

    def choose_part(self, kind: str, parts: Mapping[str, str]) -> str:
        """The sheet, variable or member to read. `parts` has a remark on each, for messages."""
        for wanted in filter(None, (self.purpose, self.part)):
            for fold in (str, str.casefold):
                if found := [name for name in parts if fold(name) == fold(wanted)]:
                    self.taken.append(f"{kind} {found[0]!r}")
                    return found[0]
        if len(parts) == 1 and (self.part is None or self.purpose):
            return next(iter(parts))
        if not parts:
            raise ValueError(f"the file has no {kind} with values in it")
        listed = first_few([f"{name!r}{remark}" for name, remark in parts.items()])
        if self.purpose:
            raise ValueError(f"of the {kind}s {listed}, name the one to read {self.purpose!r}")
        if self.part is not None:
            raise ValueError(f"there is no {kind} {self.part!r}, only {listed}")
        raise ValueError(
            f"the file has several {kind}s ({listed}): pass {self.option('part', 'NAME')} "
            "(part= in Python)"
        )
