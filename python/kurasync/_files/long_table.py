"""A long text table: its first lines settle the layout, and the core scans the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.numbers import FloatArray
from .lines import SAMPLE, Lines, content_lines
from .reading import Reading
from .source import decode
from .table import Table, read_table

#: The lines from which the layout is found: the sample of rows, and room for a title above it.
_HEAD_LINES = 2 * SAMPLE
#: The limit for tables that Python parses, where even an empty line costs several objects.
_UNSCANNED_LINES = 20_000_000


@dataclass(kw_only=True)
class LongTable(Table):
    """`cells` holds only the first rows."""

    data: bytes = field(repr=False)
    #: Where the first row starts in `data`.
    start: int
    #: The columns with numbers, and all their values: integers if every cell is plain digits.
    numeric: list[int]
    scanned: NDArray[Any]

    def _scan_names(self, columns: list[int]) -> tuple[NDArray[np.int64], list[str]] | None:
        wanted = [k in columns for k in range(self.width)]
        rising = columns == sorted(columns)
        return _core.scan_names(self.data, self.start, self.delimiter, wanted) if rising else None

    def texts(self, k: int) -> list[str]:
        if found := self._scan_names([k]):
            return list(map(found[1].__getitem__, found[0].ravel().tolist()))
        rows = self.data[self.start :].decode("ascii").split("\n")[: self.height]
        return [row.split(self.delimiter.strip(" ") or None)[k].strip() for row in rows]

    def places(self, columns: list[int]) -> tuple[NDArray[np.int64], list[str]]:
        return self._scan_names(columns) or super().places(columns)

    def values(self, columns: list[int]) -> FloatArray:
        return self.node_numbers(columns).astype(np.float64, copy=False)

    def node_numbers(self, columns: list[int]) -> NDArray[Any]:
        place = {k: position for position, k in enumerate(self.numeric)}
        if not all(k in place for k in columns):
            return Table.values(self, columns)  # names the first cell that is no number
        first, last = place[columns[0]], place[columns[-1]]
        if columns == self.numeric[first : last + 1]:
            return self.scanned[:, first : last + 1]
        return self.scanned[:, [place[k] for k in columns]]


def _parsed(data: bytes, reading: Reading, skipped: int) -> Table:
    lines = content_lines(decode(data, reading.encoding))
    if first := sum(number <= skipped for number in lines.numbers[:skipped]):
        lines = Lines(lines.texts[first:], lines.numbers[first:])
    return read_table(lines, reading)


def _scanned(data: bytes, reading: Reading, skipped: int) -> LongTable | None:
    """None unless the table is long, and so plain that the result is sure to be `read_table`'s."""
    starts = [0]
    for _ in range(skipped + _HEAD_LINES):
        starts.append(data.find(b"\n", starts[-1]) + 1)
        if not starts[-1]:
            return None
    top = data[: starts[-1]]
    if reading.decimal == "," or b"\0" in top or top.count(b"\r") != top.count(b"\r\n"):
        return None
    try:
        head = _parsed(top, reading, skipped)
    except ValueError:
        return None
    if head.height < SAMPLE or len(head.filled_columns()) < head.width:
        return None
    line = head.numbers[0]
    start = starts[line - 1] or (3 if data.startswith(b"\xef\xbb\xbf") else 0)
    wanted = list(map(head.has_numbers, range(head.width)))
    numeric = np.flatnonzero(wanted).tolist()
    scanned: NDArray[Any] | None = None
    if all(cell.isdecimal() for k in numeric for cell in head.sample(k)):
        scanned = _core.scan_whole_numbers(data, start, head.delimiter, wanted)
    if scanned is None:
        scanned = _core.scan_numbers(data, start, head.delimiter, wanted)
    if scanned is None:
        return None
    whole = {**vars(head), "numbers": range(line, line + len(scanned))}
    return LongTable(**whole, data=data, start=start, numeric=numeric, scanned=scanned)


def read_text_table(data: bytes, reading: Reading, skipped: int = 0) -> Table:
    """The table below the first `skipped` lines."""
    if not reading.delimiter and (said := re.match(rb"(\xef\xbb\xbf)?sep=([,;|\t])\r?\n", data)):
        reading = replace(reading, delimiter=said[2].decode())  # Excel's way to declare it
    if table := _scanned(data, reading, skipped):
        return table
    if max(data.count(b"\n"), data.count(b"\r")) > _UNSCANNED_LINES:
        raise ValueError(
            f"the file is over the limit of {_UNSCANNED_LINES:,} lines for a table with quotes, "
            "comments, empty lines or faults among its rows: remove those, or save it as .npy"
        )
    return _parsed(data, reading, skipped)
