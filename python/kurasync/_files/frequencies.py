"""One value for each oscillator from a file, such as the natural frequencies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._inputs.labels import Labels
from .._inputs.named_array import named
from .._inputs.numbers import FloatArray, reals
from .columns import column_number, headed, is_quantity, listed, name_rank
from .formats import read_content
from .name_columns import (
    is_counted,
    names_in,
    namings_of,
    numbers_as_names,
    says_names,
    unannounced_numbers,
)
from .numerals import as_names, is_value
from .reading import Column, Reading, column_option
from .source import Path, read_bytes, source_name
from .table import Table

#: The column with the names. None finds it, and False takes none.
LabelColumn = Column | Literal[False] | None
Found = tuple[FloatArray, list[Labels]]


def _column_remedy(reading: Reading) -> str:
    if reading.purpose:
        return f"head the one to read {reading.purpose!r}, and the names bus, node or name"
    return "pass --column NAME or --column NUMBER, counted from 0 (column= in Python)"


def _real(array: NDArray[Any]) -> FloatArray:
    try:
        return reals("the array", array.ravel())
    except TypeError as error:
        raise ValueError(str(error)) from None


def _array_names(array: NDArray[Any]) -> Labels | None:
    if array.dtype.kind in "US":
        return as_names(array.astype(str).ravel().tolist())
    return numbers_as_names(array.astype(np.float64)) if array.dtype.kind in "fiu" else None


def _from_array(
    array: NDArray[Any], column: Column | None, labels: LabelColumn, reading: Reading
) -> Found:
    fields = list(array.dtype.names or ()) or None
    if array.ndim > (1 if fields else 2):
        raise ValueError(f"the array has shape {array.shape}, but one row or column is expected")
    width = len(fields) if fields else array.shape[1] if array.ndim == 2 else 1
    if fields is None and (array.ndim < 2 or (column is None and (width == 1 or len(array) <= 1))):
        column_number(column or 0, None, 1)
        return _real(array), []

    def take(k: int) -> NDArray[Any]:
        return np.atleast_1d(array[fields[k]]) if fields else array[:, k]

    said = [k for k, field in enumerate(fields or ()) if name_rank(field) is not None]
    if labels is not None:
        said = [] if labels is False else [column_number(labels, fields, width)]
    column = headed(fields, reading.purpose) if column is None else column
    if column is None and width - len(said) > 1:
        columns = listed(range(min(width, 9)), fields)
        raise ValueError(f"the array has several columns ({columns}): {_column_remedy(reading)}")
    if column is None:
        column = next((k for k in range(width) if k not in said), 0)
    chosen = column_number(column, fields, width)
    values = _real(take(chosen))
    namings = [names for k in said if k != chosen and (names := _array_names(take(k)))]
    if labels is None and not namings and chosen and not (fields and is_quantity(fields[0])):
        namings = unannounced_numbers(_array_names(take(0)), listed([0], fields))
    elif labels is not None and labels is not False and not namings:
        raise ValueError(f"column {listed(said, fields)} holds no names or whole numbers")
    return values, namings


def _from_row(table: Table) -> Found:
    columns = table.filled_columns()
    first = table.cells[columns[0]]
    if table.header is None and table.delimiter != "\t" and is_value(first):
        columns = list(range(columns[-1] + 1))  # an empty cell before the values is a gap
    elif len(columns) > 1 and (table.is_index(columns[0]) or not is_value(first)):
        columns = columns[1:]
    values = table.values(columns)[0]
    if not table.header or len(columns) == 1:
        return values, []
    names = as_names([table.header[k] for k in columns])
    return values, [] if is_counted(names, [0]) else [names]


def _value_column(table: Table, names: int | None, reading: Reading) -> int:
    if (meant := headed(table.header, reading.purpose)) is not None:
        return meant
    filled = table.filled_columns()
    numeric = [k for k in filled if table.has_numbers(k) and k != names]
    if len(filled) > 1:
        numeric = [k for k in numeric if not (k == filled[0] and table.is_index(k))]
    numeric = [k for k in numeric if not says_names(table, k)]
    if not numeric and all(says_names(table, k) for k in filled):
        raise ValueError(
            f"the file has names ({listed(filled, table.header)}) but no values: if one of these "
            f"holds them, {_column_remedy(reading)}"
        )
    if len(numeric) > 1:
        raise ValueError(
            f"line {table.numbers[0]} has several numeric columns "
            f"({listed(numeric, table.header)}): {_column_remedy(reading)}"
        )
    return (numeric or [k for k in filled if not says_names(table, k)])[-1]


def _from_table(
    table: Table, column: Column | None, labels: LabelColumn, reading: Reading
) -> Found:
    names = None
    if labels is not None and labels is not False:
        names = column_number(labels, table.header, table.width)
    if table.height == 1 and column is None and names is None and not says_names(table, 0):
        values, namings = _from_row(table)
        return values, [] if labels is False else namings
    if column is None:
        column = _value_column(table, names, reading)
    chosen = column_number(column, table.header, table.width)
    values = np.ascontiguousarray(table.values([chosen]).ravel())
    if labels is None:
        return values, namings_of(table, chosen)
    return values, [] if names is None else [names_in(table, names)]


def read_values(
    path: Path, reading: Reading, column: Column | None = None, labels: LabelColumn = None
) -> FloatArray:
    """With the names of the oscillators attached, if the file has them."""
    name = source_name(path)
    if str(column).isdecimal() and int(column or 0) > 0:
        reading = replace(reading, several_columns=True)
    try:
        content = read_content(read_bytes(path), reading)
        if isinstance(content, Table):
            return named(*_from_table(content, column, labels, reading))
        if isinstance(content, np.ndarray):
            return named(*_from_array(content, column, labels, reading))
        raise ValueError("the file holds a network: give it to --network or read_network")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def read_frequencies(
    path: Path,
    column: int | str | None = None,
    *,
    labels: int | str | Literal[False] | None = None,
    part: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FloatArray:
    """Read natural frequencies, or any other value of each oscillator, from one row or column.

    The file is text, CSV, TSV, ``.npy``, ``.xlsx`` or ``.mat``, and may be compressed. Titles,
    headers, comments and empty rows are passed over. No value is ever dropped or guessed: a gap, a
    word or an ambiguity raises a ValueError that names its line.

    Parameters
    ----------
    path : str or Path
        ``"-"`` is standard input. The size limit is 512 MiB, after unpacking.
    column : str or int
        Its name in the header, or its number, from 0. Needed if several columns are numeric.
    labels : str, int or False
        The column with the oscillators' names or numbers, or False for none. Default: found from
        the headings and the content.
    part : str
        The sheet of a workbook, the variable of a ``.mat`` file or the member of an archive.
        Needed if there are several.
    header : bool
        Whether the rows have a header above them. Needed only if it could be a row.
    decimal : {".", ","}
        The decimal mark. Needed only where a comma could also be a delimiter.
    encoding : str
        Default: what the file marks, else UTF-8, else Windows-1252.

    Returns
    -------
    (N,) array
        If the file names the oscillators, the array has ``.labels``, by which it is matched with a
        network and with other labelled inputs. Arithmetic and copies keep them. Slices, sorted
        arrays and ``numpy.asarray`` do not.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("machines.csv").write_text("name;omega\\nnorth;-1,5\\nsouth;2,25\\n")
    >>> omega = ks.read_frequencies("machines.csv")
    >>> omega, omega.labels
    (array([-1.5 ,  2.25]), ('north', 'south'))
    """
    if labels is not False:
        labels = column_option("labels", labels)
    reading = Reading(decimal, encoding, header, part)
    return read_values(path, reading, column_option("column", column), labels)
