"""Text as a table: a title to skip, a header, and rows of equal width."""

from __future__ import annotations

import contextlib
import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.labels import Labels
from .._inputs.numbers import FloatArray, reals
from . import numerals
from .heading import column_names, first_row, with_marked_rows
from .lines import SAMPLE, SPACE, Lines, find_delimiter, split
from .numerals import are_whole, are_words, as_names, as_text, is_number
from .reading import Reading


@dataclass
class Table:
    #: The text of each cell, row after row.
    cells: list[str]
    width: int
    #: The line of each row.
    numbers: Sequence[int]
    header: list[str] | None
    delimiter: str
    decimal: str | None
    #: The comments at the top of the file.
    preamble: Sequence[str] = ()
    #: Whether `header` is the last of those, which may be a remark of as many words.
    header_is_comment: bool = False
    #: Whether the columns were attributes of edges, so that their order says nothing.
    of_attributes: bool = False

    @property
    def headings(self) -> list[str]:
        return self.header or [""] * self.width

    @property
    def height(self) -> int:
        return len(self.numbers)

    def column(self, k: int, rows: int | None = None) -> list[str]:
        return self.cells[k : None if rows is None else rows * self.width : self.width]

    def sample(self, k: int) -> list[str]:
        return [cell.strip() for cell in self.column(k, SAMPLE)]

    def texts(self, k: int) -> list[str]:
        return list(map(as_text, self.column(k)))

    def names(self, k: int) -> Labels:
        return as_names(self.texts(k))

    def places(self, columns: list[int]) -> tuple[NDArray[np.int64], list[str]]:
        """An index for each cell, and the distinct texts that it points into, by first mention."""
        place: dict[str, int] = {}
        rows = zip(*map(self.texts, columns), strict=True)
        found = [place.setdefault(text, len(place)) for row in rows for text in row]
        return np.array(found, np.int64).reshape(-1, len(columns)), list(place)

    def filled_columns(self) -> list[int]:
        """All but the empty ones that a spreadsheet or a closing delimiter leaves at the edges."""

        def filled(k: int) -> bool:
            return bool(self.header and self.header[k]) or any(map(str.strip, self.column(k)))

        first = next((k for k in range(self.width) if filled(k)), 0)
        last = next((k for k in reversed(range(self.width)) if filled(k)), 0)
        return list(range(first, last + 1))

    def has_numbers(self, k: int) -> bool:
        return any(map(is_number, self.column(k, SAMPLE)))

    def has_fractions(self, k: int) -> bool:
        return any(is_number(cell) and as_names([cell]) == (cell,) for cell in self.sample(k))

    def is_worded(self, k: int) -> bool:
        return are_words(self.column(k, SAMPLE))

    def is_index(self, k: int) -> bool:
        """Whether this is the column of row names that pandas or R writes."""
        if self.header is None or self.header[k].lower() not in ("", "unnamed: 0", "index"):
            return False
        return all(name.isdecimal() or not is_number(name) for name in self.sample(k))

    def node_numbers(self, columns: list[int]) -> NDArray[Any]:
        """As `values`, but they may be integers, which saves a long table two conversions."""
        return self.values(columns)

    def first_values(self, columns: list[int]) -> FloatArray:
        """The values of these columns in the first rows, with either decimal mark."""
        cells, lines = self.cells[: SAMPLE * self.width], self.numbers[:SAMPLE]
        return Table(cells, self.width, lines, None, ";", None).values(columns)

    def values(self, columns: list[int]) -> FloatArray:
        """These columns as a (height, len(columns)) array."""
        count = len(columns)
        cells = self.cells
        if columns != list(range(self.width)):
            cells = [""] * (count * (len(cells) // self.width))
            for position, k in enumerate(columns):
                cells[position::count] = self.column(k)

        def at(cell: int) -> str:
            line = f"line {self.numbers[cell // count]}"
            return line if self.width == 1 else f"{line}, column {columns[cell % count]}"

        values = numerals.parse(cells, at, self.decimal, comma_is_usual=self.delimiter == ";")
        return values.reshape(self.height, count)


class ArrayTable(Table):
    """The columns of a 2-D array, or the fields of a structured one."""

    def __init__(self, array: NDArray[Any]) -> None:
        fields = list(array.dtype.names or ())
        self._columns = [array[field].ravel() for field in fields] or list(array.T)
        first = [str(column[0]) for column in self._columns]
        super().__init__(first, len(first), range(1, len(array) + 1), fields or None, "\t", ".")

    def column(self, k: int, rows: int | None = None) -> list[str]:
        return list(self._columns[k][:rows].astype(str))

    def names(self, k: int) -> Labels:
        whole = (column := self._columns[k]).dtype.kind in "fiu" and are_whole(column)
        return tuple(column.astype(np.int64).tolist()) if whole else super().names(k)

    def values(self, columns: list[int]) -> FloatArray:
        return reals("the array", np.stack([self._columns[k] for k in columns], axis=-1))


def _split_rows(lines: Lines, delimiter: str, reading: Reading) -> tuple[list[str], int]:
    texts, numbers = lines.texts, lines.numbers
    if delimiter == SPACE and '"' not in (flat := "".join(texts)) and flat.split(None, 1) == [flat]:
        return texts, 1
    joined = delimiter.join(texts)
    quoted = '"' in joined
    if not quoted and len(counts := set(map(len, split(texts, delimiter, quoted=False)))) == 1:
        return next(split([joined], delimiter, quoted=False)), counts.pop()
    cells: list[str] = []
    widths = []
    with contextlib.suppress(csv.Error):
        for row in split(texts, delimiter, quoted=quoted):
            cells += row
            widths.append(len(row))
    if len(widths) != len(texts):
        number = next((n for t, n in zip(texts, numbers, strict=True) if t.count('"') % 2), None)
        raise ValueError(f"line {number or numbers[0]}: a quote is not closed on its line")
    if (width := min(widths)) == max(widths):
        return cells, width
    rows = list(split(texts, delimiter, quoted=quoted))
    if not any(cell.strip() for row in rows for cell in row[width:]):  # only closing delimiters
        return [cell for row in rows for cell in row[:width]], width
    usual = Counter(widths).most_common(1)[0][0]
    odd = next(k for k, count in enumerate(widths) if count != usual)
    remedy = "fill the gap, or start the line with '# ' if it is a note"
    if reading.network and len(set(widths)) > 2:
        remedy = "in place of an adjacency list or a triangle, write edges or the whole matrix"
    raise ValueError(
        f"line {numbers[odd]} has {widths[odd]} field(s) but line {numbers[widths.index(usual)]} "
        f"has {usual}: {remedy}. If {delimiter!r} is not the delimiter, pass "
        f"{reading.option('delimiter')} (delimiter= in Python)"
    )


def read_table(lines: Lines, reading: Reading) -> Table:
    lines = with_marked_rows(lines, reading)
    if not lines.texts:
        raise ValueError("the file is empty, or holds nothing but comments")
    delimiter, first = find_delimiter(lines, reading), 0
    if reading.header is not False:
        first = max(first_row(lines, delimiter, reading), bool(reading.header))
    if not (numbers := lines.numbers[first:]):
        raise ValueError("the file holds nothing but a header")
    cells, width = _split_rows(Lines(lines.texts[first:], numbers), delimiter, reading)
    header = None
    if reading.header is not False:
        header = column_names(lines, first, delimiter, cells[: SAMPLE * width : width], width)
    commented = header is not None and not first
    return Table(
        cells, width, numbers, header, delimiter, reading.decimal, lines.preamble, commented
    )
