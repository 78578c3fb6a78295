"""Which columns of a table of oscillators hold their names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._inputs.labels import Labels, warn
from .._inputs.numbers import FloatArray
from .columns import is_quantity, listed, name_rank
from .lines import SAMPLE
from .numerals import are_whole, as_names
from .table import Table

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")


def says_names(table: Table, k: int) -> bool:
    """Whether the heading says so. Above fractions, it is not believed."""
    if table.header is None or name_rank(table.header[k]) is None:
        return False
    cells = [cell.strip() for cell in table.column(k, SAMPLE)]
    fractions = [cell for cell in cells if cell.lstrip("-")[:1].isdecimal() and "." in cell]
    return table.header[k].lower() == "name" or not isinstance(as_names(fractions or ["0"])[0], str)


def is_counted(names: Labels, starts: Sequence[int] = (0, 1)) -> bool:
    """Whether these only count the rows."""
    first = names[0]
    return (
        isinstance(first, int)
        and first in starts
        and names == tuple(range(first, first + len(names)))
    )


def names_in(table: Table, k: int) -> Labels:
    texts = table.texts(k)
    if texts[-1].lower().rstrip(":") in _SUMMARIES:
        raise ValueError(
            f"line {table.numbers[-1]}: {texts[-1]!r} looks like a summary and no oscillator: "
            "start the line with '# ', or rename it"
        )
    return as_names(texts)


def numbers_as_names(values: FloatArray) -> Labels | None:
    return tuple(values.astype(np.int64).tolist()) if are_whole(values) else None


def unannounced_numbers(names: Labels | None, column: str) -> list[Labels]:
    """A first column of distinct whole numbers holds names, though nothing says so."""
    if not names or not isinstance(names[0], int) or len(names) < 2 or is_counted(names):
        return []
    numbers = sorted(names)  # type: ignore[type-var]
    if len(set(names)) < len(names) or numbers[0] < 0:  # type: ignore[operator]
        return []
    if tuple(numbers) != names:
        warn(
            f"column {column} holds distinct whole numbers, so they are taken for the "
            "oscillators' names: say so with --labels COLUMN, or pass --labels none (labels= a "
            "column or False in Python)"
        )
    return [names]


def namings_of(table: Table, values: int) -> list[Labels]:
    """Each set of names beside the column `values`, the likeliest first."""
    columns = [k for k in table.filled_columns() if k != values]
    header = table.header or [""] * table.width
    found = []
    for k in columns:
        said = says_names(table, k)
        if said or (not table.has_numbers(k) and table.cells[k].strip()):
            names, rank = names_in(table, k), name_rank(header[k]) if said else None
            distinct = len(set(names))
            # A kind such as gen or load repeats itself. So may a name, which is then reported.
            if any(name != "" for name in names) and (
                rank in (0, 1) or 3 * distinct > 2 * len(names)
            ):
                order = distinct < len(names), not said, isinstance(names[0], int), rank, k
                found.append((order, names))
    namings = [names for _, names in sorted(found)]
    first = columns[0] if columns and columns[0] < values else None
    if first is None or not table.has_numbers(first) or says_names(table, first):
        return namings
    if table.is_index(first):
        names = names_in(table, first)
        return namings or ([] if is_counted(names) else [names])
    if is_quantity(header[first]) or any(isinstance(names[0], int) for names in namings):
        return namings
    return namings + unannounced_numbers(names_in(table, first), listed([first], table.header))
