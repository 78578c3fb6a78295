"""Natural frequencies from a file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from .._inputs.numbers import FloatArray, choice, reals, whole
from .source import Path, load, source_name

if TYPE_CHECKING:
    from .table import Table

_COLUMN_FLAG = "--column NAME or --column NUMBER, counted from 0 (column= in Python)"
_MOST_LISTED = 8
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")


class Frequencies(NamedTuple):
    values: FloatArray
    #: The names of the oscillators, if a column holds them.
    labels: list[str] | None


def _listed(columns: list[int], names: list[str] | None) -> str:
    entries = [f"{k} {names[k]!r}" if names else str(k) for k in columns[:_MOST_LISTED]]
    return ", ".join(entries) + (", ..." if len(columns) > _MOST_LISTED else "")


def _column_number(column: int | str, names: list[str] | None, width: int) -> int:
    if isinstance(column, str):
        for fold in (str, str.casefold):
            found = [k for k, name in enumerate(names or ()) if fold(name) == fold(column.strip())]
            if len(found) > 1:
                raise ValueError(f"columns {_listed(found, names)} share a name: give the number")
            if found:
                return found[0]
        if not column.strip().isdecimal():
            known = f"the columns are {_listed(list(range(width)), names)}"
            raise ValueError(f"no column is named {column!r}: {known if names else 'no header'}")
        column = int(column)
    if column >= width:
        raise ValueError(f"there is no column {column}: the columns count from 0 to {width - 1}")
    return column


def _from_array(array: NDArray[Any], column: int | str | None) -> FloatArray:
    names = list(array.dtype.names or ()) or None
    if array.ndim > (1 if names else 2):
        raise ValueError(f"the array has shape {array.shape}, but one row or column is expected")
    width = len(names) if names else array.shape[1] if array.ndim == 2 else 1
    if column is None and width > 1 and (names or len(array) > 1):
        listed = _listed(list(range(width)), names)
        raise ValueError(f"the array has several columns ({listed}): pass {_COLUMN_FLAG}")
    k = 0 if column is None else _column_number(column, names, width)
    if names:
        array = array[names[k]]
    elif column is not None and array.ndim == 2:
        array = array[:, k]
    try:
        return reals("the array", array.ravel())
    except TypeError as error:
        raise ValueError(str(error)) from None


def _from_row(table: Table) -> Frequencies:
    from .numerals import is_value

    columns = table.filled_columns()
    if table.header is None and table.delimiter != "\t" and is_value(table.cells[columns[0]]):
        columns = list(range(columns[-1] + 1))  # an empty cell before the values is a gap
    elif len(columns) > 1 and (table.is_index(columns[0]) or not is_value(table.cells[columns[0]])):
        columns = columns[1:]
    labels = [table.header[k] for k in columns] if table.header and len(columns) > 1 else None
    return Frequencies(table.values(columns)[0], labels)


def _from_table(table: Table, column: int | str | None) -> Frequencies:
    if table.height == 1 and column is None:
        return _from_row(table)
    filled = table.filled_columns()
    numeric = [k for k in filled if table.has_numbers(k)]
    if len(filled) > 1 and filled[0] in numeric and table.is_index(filled[0]):
        numeric.remove(filled[0])
    if column is not None:
        chosen = _column_number(column, table.header, table.width)
    elif len(numeric) > 1:
        raise ValueError(
            f"line {table.numbers[0]} has several numeric columns "
            f"({_listed(numeric, table.header)}): pass {_COLUMN_FLAG}"
        )
    else:
        chosen = numeric[0] if numeric else filled[-1]
    values = table.values([chosen]).ravel()
    worded = (k for k in filled if not table.has_numbers(k) and table.cells[k].strip())
    named = next(worded, None)
    labels = None if named is None else table.texts(named)
    if labels and labels[-1].lower().rstrip(":") in _SUMMARIES:
        raise ValueError(
            f"line {table.numbers[-1]}: {labels[-1]!r} looks like a summary and no oscillator: "
            "start the line with #, or rename it"
        )
    return Frequencies(values, labels)


def read_labelled(
    path: Path, column: int | str | None, decimal: str | None, encoding: str | None
) -> Frequencies:
    from .lines import content_lines
    from .table import read_table

    name = source_name(path)
    if column is not None and not isinstance(column, str):
        column = whole("column", column, least=0)
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    try:
        content = load(path, encoding)
        if not isinstance(content, str):
            return Frequencies(_from_array(content, column), None)
        several = str(column).isdecimal() and int(column or 0) > 0
        table = read_table(content_lines(content), decimal, several_columns=several)
        return _from_table(table, column)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def read_frequencies(
    path: Path,
    column: int | str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FloatArray:
    """Read natural frequencies from one row or one column of a text, CSV, TSV or ``.npy`` file.

    Titles, headers, comments, empty rows, labels and an index column are passed over. No value is
    ever dropped or guessed: a gap, a word or an ambiguity raises a ValueError that names its line.

    Parameters
    ----------
    path : str or Path
        ``"-"`` is standard input. The size limit is 512 MiB.
    column : str or int
        Its name in the header, or its number, from 0. Needed if several columns are numeric.
    decimal : {".", ","}
        The decimal mark. Needed only where a comma could also be a delimiter.
    encoding : str
        Default: what the file marks, else UTF-8, else Windows-1252.

    Returns
    -------
    (N,) array

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("machines.csv").write_text("name;omega\\nnorth;-1,5\\nsouth;2,25\\n")
    >>> ks.read_frequencies("machines.csv")
    array([-1.5 ,  2.25])
    """
    return read_labelled(path, column, decimal, encoding).values
