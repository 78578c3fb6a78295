"""One value for each oscillator from a file, such as the natural frequencies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._inputs.named_array import named
from .._inputs.numbers import FloatArray, reals
from .columns import column_number, headed, listed, name_rank, warn_of_status
from .formats import read_content
from .name_columns import could_number_nodes, names_in, namings_of, says_names
from .numerals import as_names, is_counted, is_value
from .reading import Column, Reading, column_option
from .source import Path, errors_in, read_bytes, source_name
from .table import ArrayTable, Table

#: The column with the names. None finds it, and False takes none.
LabelColumn = Column | Literal[False] | None


def _column_remedy(reading: Reading) -> str:
    if reading.purpose:
        return f"head the one to read {reading.purpose!r}, and the names bus, node or name"
    return "pass --column NAME or --column NUMBER, counted from 0 (column= in Python)"


def _from_array(
    array: NDArray[Any], column: Column | None, labels: LabelColumn, reading: Reading
) -> FloatArray:
    dimensions = array.ndim + bool(array.dtype.names)
    if dimensions > 2 or not array.size:
        raise ValueError(f"the array has shape {array.shape}, but one row or column is expected")
    try:
        if array.dtype.names or (dimensions == 2 and (column is not None or 1 not in array.shape)):
            return _from_table(ArrayTable(np.atleast_1d(array)), column, labels, reading)
        column_number(column or 0, None, 1)  # refuses any column but the first
        return reals("the array", array.ravel())
    except TypeError as error:  # it holds no real numbers
        raise ValueError(error) from None


def _from_row(table: Table, labels: LabelColumn, reading: Reading) -> FloatArray:
    columns = table.filled_columns()
    first = table.cells[columns[0]]
    if table.header is None and table.delimiter != "\t" and is_value(first):
        columns = list(range(columns[-1] + 1))  # an empty cell before the values is a gap
    elif len(columns) > 1 and (table.is_index(columns[0]) or not is_value(first)):
        columns = columns[1:]
    names = as_names([table.header[k] for k in columns]) if table.header else ()
    is_named = len(names) > 1 and labels is not False and not is_counted(names, [0])
    reading.taken.append(f"values: line {table.numbers[0]}" + "; names: the header" * is_named)
    return named(table.values(columns)[0], [names] if is_named else [])


def _value_columns(table: Table, names: int | None, reading: Reading) -> list[int]:
    """The columns that could hold the values: the numeric ones, less the index and the names."""
    filled = table.filled_columns()
    indexed = len(filled) > 1 and table.is_index(filled[0])
    numeric = [k for k in filled[indexed:] if table.has_numbers(k) and k != names]
    if found := [k for k in numeric if not says_names(table, k)]:
        return found
    # The only numbers are the values, even below a title that ends in a word such as "number".
    if len(numeric) == 1 and name_rank(table.headings[numeric[0]]) != 0:
        if could_number_nodes(as_names(table.sample(numeric[0]))):
            reading.warn(f"column {listed(numeric, table.header)} is taken for values, not names")
        return numeric
    if not numeric and (worded := [k for k in filled if not says_names(table, k)]):
        return worded[-1:]  # reading it then fails, and names the cell that is not a number
    raise ValueError(
        f"the file has names ({listed(filled, table.header)}) but no values: if one of these "
        f"holds them, {_column_remedy(reading)}"
    )


def _from_table(
    table: Table, column: Column | None, labels: LabelColumn, reading: Reading
) -> FloatArray:
    names = None
    if labels is not None and labels is not False:
        names = column_number(labels, table.header, table.width)
    if column is None and (column := headed(table.header, reading.purpose)) is None:
        one_row = table.height == 1 and names is None
        if one_row and not says_names(table, 0):
            return _from_row(table, labels, reading)
        column, *more = _value_columns(table, names, reading)
        if more and one_row and table.is_worded(0):  # as in "name,a,b" above "omega,1,2"
            return _from_row(table, labels, reading)
        if more:
            raise ValueError(
                f"line {table.numbers[0]} has several numeric columns "
                f"({listed([column, *more], table.header)}): {_column_remedy(reading)}"
            )
    chosen = column_number(column, table.header, table.width)
    values = np.ascontiguousarray(table.values([chosen]).ravel())
    warn_of_status(table.header or (), table.texts, reading)
    namings = {} if names is None else {names: names_in(table, names)}
    namings = namings_of(table, chosen, reading) if labels is None else namings
    shown = " or ".join(listed([k], table.header) for k in namings)
    reading.taken.append(f"values: column {listed([chosen], table.header)}")
    reading.taken.append(f"names: column {shown}" if namings else "no names")
    return named(values, list(namings.values()))


def read_values(
    path: Path, reading: Reading, column: Column | None = None, labels: LabelColumn = None
) -> FloatArray:
    """The values in a file, with the names of the oscillators attached if it has them."""
    several = str(column).isdecimal() and int(column or 0) > 0
    reading = replace(reading, source=source_name(path), several_columns=several)
    with errors_in(path):
        content = read_content(read_bytes(path), reading)
        if isinstance(content, Table):
            return _from_table(content, column, labels, reading)
        if isinstance(content, np.ndarray):
            return _from_array(content, column, labels, reading)
        raise ValueError("the file holds a network: give it to --network or read_network")


def read_frequencies(
    path: Path,
    column: int | str | None = None,
    *,
    labels: int | str | Literal[False] | None = None,
    part: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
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
    delimiter : {",", ";", "|", ":", "\\t", " "}
        A space stands for any white space. Default: found from the header, or else from the rows.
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
    reading = Reading(decimal, encoding, header, part, delimiter)
    return read_values(path, reading, column_option("column", column), labels)
