"""One sheet of an Excel workbook, as the table that it would be in text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..lines import content_lines
from ..reading import Reading
from ..source import library, parsing, require_size
from ..table import Table, read_table
from .entities import refuse_entities

_ROW_LIMIT = 2**20  # Excel's own
#: Empty cells count too: one far corner makes a large table of a tiny file.
_CELL_LIMIT = 20_000_000


def _text(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(int(value) if isinstance(value, bool) else value)
    text = re.sub(r"[\t\r\n]", " ", value)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _open(data: bytes, *, results: bool) -> dict[str, Any]:
    """The sheets. A formula gives its stored result if `results`, and else its text."""
    openpyxl = library("openpyxl", "a workbook")
    with parsing("the workbook"):
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=results, keep_links=False
        )
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    """The number and the cells of each row that has any."""
    sheet.reset_dimensions()  # they may be wrong, and would pad every row
    rows, width, filled = sheet.iter_rows(), 0, 0
    for number in range(1, _ROW_LIMIT + 2):
        try:
            row = next(rows, None)
        except Exception:
            with parsing("the workbook"):
                raise
        if row is None:
            return
        if row:
            width, filled = max(width, len(row)), filled + 1
            if width * filled > _CELL_LIMIT:
                break
            yield number, row
    raise ValueError(
        f"sheet {sheet.title!r} is over the limit of {_ROW_LIMIT:,} rows or {_CELL_LIMIT:,} "
        "cells, empty ones included: save it as CSV"
    )


def _texts(data: bytes, sheet: Any) -> dict[int, list[str]]:
    rows, size = {}, 0
    formulas: set[tuple[int, int]] = set()
    for number, row in _rows(sheet):
        rows[number] = [_text(cell.value) for cell in row]
        if rows[number] == [""] and row[0].data_type == "inlineStr":
            rows[number] = ['""']  # how pandas writes a missing value, here as in CSV
        formulas.update((number, k) for k, cell in enumerate(row) if cell.data_type == "f")
        size += sum(map(len, rows[number]))  # many cells can share one long string
        require_size(size, "as text, the sheet")
    for number, row in _rows(_open(data, results=True)[sheet.title]) if formulas else ():
        for k, cell in enumerate(row):
            if (number, k) in formulas:
                if cell.value is None and cell.data_type == "n":
                    raise ValueError(
                        f"cell {cell.coordinate} has a formula but no result, and nothing is "
                        "evaluated here: open the workbook in a spreadsheet, and save it"
                    )
                rows[number][k] = _text(cell.value)
    return rows


def read(archive: zipfile.ZipFile, data: bytes, reading: Reading) -> Table:
    for member in archive.infolist():
        try:
            with archive.open(member) as stream:
                refuse_entities(stream)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise ValueError(f"the workbook is damaged: {error}") from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
        sheets = _open(data, results=False)
        filled = [
            name
            for name, sheet in sheets.items()
            if any(cell.value is not None for _, row in _rows(sheet) for cell in row)
        ]
        rows = _texts(data, sheets[reading.choose_part("sheet", dict.fromkeys(filled, ""))])
    width = max(map(len, rows.values()))
    lines = [""] * max(rows)
    for number, cells in rows.items():
        lines[number - 1] = "\t".join(cells) + "\t" * (width - len(cells))
    table = read_table(content_lines("\n".join(lines)), replace(reading, delimiter="\t"))
    if len(table.filled_columns()) == 1:  # an empty row is then a missing value
        first, last = table.numbers[0], table.numbers[-1]
        if gap := next((k for k in range(first, last) if not lines[k - 1].strip()), None):
            raise ValueError(f"line {gap}: a value is missing: fill the gap or remove the row")
        if table.header and not table.header_is_comment and not lines[first - 2].strip():
            reading.warn(f"the empty cell in row {first - 1} is not taken for a missing value")
    return table
