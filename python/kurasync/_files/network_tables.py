"""Tells a dense matrix from an edge list, and reads either."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import Compressed, compress
from .._inputs.numbers import FloatArray, reals
from .edge_list import Nodes, from_edge_list
from .lines import SAMPLE, Lines, content_lines
from .numerals import is_number
from .table import Table, read_table

_NODE = "(node|bus|vertex|id|v)"
_EDGE_HEADINGS = (
    f"(source|src|from|start|tail|u|i|f)(.?{_NODE})?|{_NODE}.?[1a]",
    f"(target|tgt|dst|dest|to|end|head|v|j|t)(.?{_NODE})?|{_NODE}.?[2b]",
    "weights?",
)


def _edge_columns(header: Sequence[str]) -> list[int]:
    """Source, target and any weight, by their headings. Empty if those do not show edges."""
    found = [
        [k for k, name in enumerate(header) if re.fullmatch(pattern, name.strip(), re.I)]
        for pattern in _EDGE_HEADINGS
    ]
    return [k for columns in found for k in columns] if len(found[0]) == len(found[1]) == 1 else []


def _whole_numbers(values: FloatArray) -> bool:
    return bool(((values % 1 == 0) & (np.abs(values) < 2**53)).all())


def _numeric_edges(
    values: FloatArray, lines: Sequence[int], nodes: Nodes, directed: bool
) -> Compressed:
    ends = values[:, :2]
    if not _whole_numbers(ends):
        row = next(k for k, pair in enumerate(ends) if not _whole_numbers(pair))
        raise ValueError(
            f"line {lines[row]}: the nodes of an edge list are names or whole numbers, not "
            f"{ends[row].tolist()}; and a matrix must be square, not {values.shape}"
        )
    weights = values[:, 2] if values.shape[1] == 3 else np.ones(len(values))
    return from_edge_list(ends.astype(np.int64).ravel(), weights, lines, nodes, directed=directed)


def _from_numbers(
    values: FloatArray, lines: Sequence[int], layout: str | None, nodes: Nodes, directed: bool
) -> Compressed:
    height, width = values.shape
    could_be_edges = width in (2, 3) and _whole_numbers(values[:, :2]) and values[:, :2].min() >= 0
    if layout is None and height == width and could_be_edges:
        raise ValueError(
            f"line {lines[0]}: this is either a {width} x {width} matrix or a list of {width} "
            "edges: pass --network-format matrix or --network-format edges (format= in Python)"
        )
    if layout != "edges" and height == width:
        return compress(values)
    if layout != "matrix" and width in (2, 3):
        return _numeric_edges(values, lines, nodes, directed)
    raise ValueError(
        f"there are {height} rows of {width} values, but a matrix must be square and an edge list "
        "has 2 or 3 columns: source, target and weight"
    )


def from_array(array: NDArray[Any], layout: str | None, nodes: Nodes, directed: bool) -> Compressed:
    if array.ndim != 2 or array.dtype.kind not in "fiub":
        raise ValueError(f"the array must be 2-D and real, not {array.dtype} {array.shape}")
    return _from_numbers(
        reals("the array", array), range(1, len(array) + 1), layout, nodes, directed
    )


def _labelled_matrix(table: Table, columns: list[int]) -> Compressed:
    """The first of `columns` names the rows."""
    labels = table.texts(columns[0])
    above = [table.header[k] for k in columns[1:]] if table.header else labels
    if above != labels and sorted(above) == sorted(labels):
        raise ValueError("the matrix names its rows and its columns in different orders")
    counted = all(label.isdecimal() for label in labels)
    return compress(table.values(columns[1:]))._replace(labels=None if counted else tuple(labels))


def _named_edges(table: Table, columns: list[int], nodes: Nodes, directed: bool) -> Compressed:
    ends = [""] * (2 * table.height)
    ends[0::2], ends[1::2] = table.texts(columns[0]), table.texts(columns[1])
    weights = table.values(columns[2:]).ravel() if columns[2:] else np.ones(table.height)
    return from_edge_list(ends, weights, table.numbers, nodes, directed=directed)


def _is_worded(table: Table, k: int) -> bool:
    """Whether a column holds names. One word among numbers is a fault, and no name."""
    cells = table.column(k, SAMPLE)
    return 2 * sum(map(is_number, cells)) <= len(cells)


def _table(lines: Lines, decimal: str | None) -> Table:
    table = read_table(lines, decimal, several_columns=True)
    columns = table.filled_columns()
    if len(columns) != 2 or not all(_is_worded(table, k) for k in columns):
        return table
    # Pairs of names look like a header, so only the usual headings are taken for one.
    rows = read_table(lines, decimal, headed=False, several_columns=True)
    if rows.height > 1 and _edge_columns(rows.cells[: rows.width]) == columns:
        del rows.cells[: rows.width], rows.numbers[0]
    return rows


def from_text(
    text: str, layout: str | None, nodes: Nodes, directed: bool, decimal: str | None
) -> Compressed:
    if "{" in text:  # the attributes that NetworkX writes by default
        text = re.sub(r"\{'weight': ([^,}]*)\}", r"\1", text).replace("{}", "1")
    table = _table(content_lines(text), decimal)
    columns = table.filled_columns()
    indexed = len(columns) > 2 and table.is_index(columns[0])
    headed = _edge_columns(table.header or ())
    row_names = indexed or _is_worded(table, columns[0])
    square = table.height == len(columns) - 1 > 1
    if layout is None and headed and not (square and row_names and len(columns) > 4):
        layout = "edges"  # a larger labelled matrix may just have nodes named u and v
    if layout != "edges" and row_names and square and not _is_worded(table, columns[1]):
        return _labelled_matrix(table, columns)
    columns = columns[indexed:]
    if headed and layout == "edges":
        others = [k for k in columns if k not in headed and table.has_numbers(k)]
        columns = headed if len(headed) == 3 else headed + others
    named = any(_is_worded(table, k) for k in columns[:2])
    if layout != "matrix" and len(columns) in (2, 3) and named:
        return _named_edges(table, columns, nodes, directed)
    values = table.values(columns)
    width = len(columns)
    # pandas heads the columns of a bare matrix 0, 1, 2 and so on.
    counted = len(values) == width + 1 and table.cells[:width] == list(map(str, range(width)))
    skip = int(counted and (width > 3 or layout == "matrix"))
    return _from_numbers(values[skip:], table.numbers[skip:], layout, nodes, directed)
