"""Text as a table: a title to skip, a header, and rows of equal width."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.numbers import FloatArray
from . import numerals
from .comments import with_marked_rows
from .heading import column_names, first_edge, first_row
from .lines import SAMPLE, SPACE, Lines, find_delimiter, split
from .numerals import are_words, as_text, is_number
from .reading import Reading


class RaggedRows(ValueError):
    def __init__(self, message: str, widths: list[int]) -> None:
        super().__init__(message)
        self.widths = widths


@dataclass
class Table:
    #: Row after row.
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

    @property
    def height(self) -> int:
        return len(self.numbers)

    def column(self, k: int, rows: int | None = None) -> list[str]:
        return self.cells[k : None if rows is None else rows * self.width : self.width]

    def texts(self, k: int) -> list[str]:
        return list(map(as_text, self.column(k)))

    def places(self, columns: list[int]) -> tuple[NDArray[np.int64], list[str]]:
        """The place of each cell among the texts of these columns, and those by first mention."""
        place: dict[str, int] = {}
        rows = zip(*map(self.texts, columns), strict=True)
        found = [place.setdefault(text, len(place)) for row in rows for text in row]
        return np.array(found, np.int64).reshape(-1, len(columns)), list(place)

    def filled_columns(self) -> list[int]:
        """All but the empty ones that a spreadsheet or a closing delimiter leaves at the edges."""

        def filled(k: int) -> bool:
            named = self.header is not None and bool(self.header[k])
            return named or any(map(str.strip, self.column(k)))

        first = next((k for k in range(self.width) if filled(k)), 0)
        last = next((k for k in reversed(range(self.width)) if filled(k)), 0)
        return list(range(first, last + 1))

    def has_numbers(self, k: int) -> bool:
        return any(map(is_number, self.column(k, SAMPLE)))

    def is_worded(self, k: int) -> bool:
        return are_words(self.column(k, SAMPLE))

    def is_index(self, k: int) -> bool:
        """Whether this is the column of row names that pandas or R writes."""
        if self.header is None or self.header[k].lower() not in ("", "unnamed: 0", "index"):
            return False
        names = self.column(k, SAMPLE)
        return all(name.strip().isdecimal() or not is_number(name) for name in names)

    def node_numbers(self, columns: list[int]) -> NDArray[Any]:
        """As `values`, but they may be integers, which saves a long table two conversions."""
        return self.values(columns)

    def first_values(self, columns: list[int]) -> FloatArray:
        """Those of the first rows, with either decimal mark."""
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


def _split_rows(texts: list[str], numbers: list[int], delimiter: str) -> tuple[list[str], int]:
    if delimiter == SPACE and '"' not in (flat := "".join(texts)) and flat.split(None, 1) == [flat]:
        return texts, 1
    joined = delimiter.join(texts)
    quoted = '"' in joined
    if not quoted and len(counts := set(map(len, split(texts, delimiter, quoted=False)))) == 1:
        return next(split([joined], delimiter, quoted=False)), counts.pop()
    cells: list[str] = []
    widths = []
    try:
        for row in split(texts, delimiter, quoted=quoted):
            cells += row
            widths.append(len(row))
    except csv.Error:
        widths = []
    if len(widths) != len(texts):
        number = next((n for t, n in zip(texts, numbers, strict=True) if t.count('"') % 2), None)
        raise ValueError(f"line {number or numbers[0]}: a quote is not closed on its line")
    width = min(widths)
    if width == max(widths):
        return cells, width
    # Rows may differ by closing delimiters, and in nothing else.
    usual = Counter(widths).most_common(1)[0][0]
    cells = []
    for row in split(texts, delimiter, quoted=quoted):
        if any(map(str.strip, row[width:])):
            odd = next(k for k, count in enumerate(widths) if count != usual)
            raise RaggedRows(
                f"line {numbers[odd]} has {widths[odd]} field(s) but line "
                f"{numbers[widths.index(usual)]} has {usual}: fill the gap, or start the line "
                "with '# ' if it is a note",
                widths,
            )
        cells += row[:width]
    return cells, width


def read_table(lines: Lines, reading: Reading, delimiter: str | None = None) -> Table:
    lines = with_marked_rows(lines, delimiter)
    if not lines.texts:
        raise ValueError("the file is empty, or holds nothing but comments")
    several = reading.network or reading.several_columns
    delimiter = delimiter or find_delimiter(lines, reading.decimal, several_columns=several)
    first = 0
    if reading.header is not False:
        first = (first_edge if reading.network else first_row)(lines, delimiter)
        first = max(first, bool(reading.header))
    if not (numbers := lines.numbers[first:]):
        raise ValueError("the file holds nothing but a header")
    cells, width = _split_rows(lines.texts[first:], numbers, delimiter)
    header = None
    if reading.header is not False:
        header = column_names(lines, first, delimiter, cells[: SAMPLE * width : width], width)
    commented = header is not None and not first
    return Table(
        cells, width, numbers, header, delimiter, reading.decimal, lines.preamble, commented
    )
