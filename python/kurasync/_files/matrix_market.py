"""The Matrix Market exchange format, for real, integer and pattern matrices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import Compressed, from_entries
from .._inputs.numbers import FloatArray
from .edge_list import NODE_LIMIT
from .lines import Lines, content_lines
from .table import read_table

_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "skew-symmetric": -1}
Entries = tuple[NDArray[np.int64], NDArray[np.int64], FloatArray]


def _banner(text: str) -> tuple[str, str, int]:
    words = text.lstrip().partition("\n")[0].lower().split()
    if (
        len(words) != 5
        or words[:2] != ["%%matrixmarket", "matrix"]
        or words[2] not in ("coordinate", "array")
        or words[3] not in ("real", "double", "integer", "pattern")
        or words[4] not in _MIRROR_SIGNS
    ):
        raise ValueError(
            "line 1 must be '%%MatrixMarket matrix', then coordinate or array, real, integer or "
            f"pattern, and general, symmetric or skew-symmetric, not {' '.join(words)[:80]!r}"
        )
    return words[2], words[3], _MIRROR_SIGNS[words[4]]


def _sizes(lines: Lines, count: int) -> list[int]:
    words = lines.texts[0].split()
    where = f"line {lines.numbers[0]}"
    if len(words) != count or not all(word.isdecimal() for word in words):
        raise ValueError(f"{where} must give the size as {count} whole numbers")
    sizes = [int(word) for word in words]
    if sizes[0] != sizes[1] or not 0 < sizes[0] <= NODE_LIMIT:
        raise ValueError(
            f"{where}: the matrix is {sizes[0]} x {sizes[1]}, but it must be square, with 1 to "
            f"{NODE_LIMIT} rows"
        )
    return sizes


def _body(lines: Lines, height: int, width: int) -> FloatArray:
    if len(lines.texts) - 1 != height:
        raise ValueError(
            f"line {lines.numbers[0]} announces {height} entries, but {len(lines.texts) - 1} follow"
        )
    if height == 0:
        return np.empty((0, width))
    table = read_table(Lines(lines.texts[1:], lines.numbers[1:], ""), None, headed=False)
    columns = table.filled_columns()
    if len(columns) != width:
        raise ValueError(f"line {lines.numbers[1]} has {len(columns)} values, not {width}")
    return table.values(columns)


def _coordinates(lines: Lines, n: int, count: int, pattern: bool, mirrored: bool) -> Entries:
    body = _body(lines, count, 2 if pattern else 3)
    places = body[:, :2]
    if (wrong := ((places < 1) | (places > n) | (places % 1 != 0)).any(axis=1)).any():
        line = lines.numbers[1 + int(np.argmax(wrong))]
        raise ValueError(f"line {line}: row and column must be whole numbers from 1 to {n}")
    rows, columns = places.T.astype(np.int64) - 1
    if mirrored and (rows < columns).any() and (rows > columns).any():
        line = lines.numbers[1 + int(np.argmax(rows < columns))]
        raise ValueError(f"line {line}: a symmetric matrix lists one triangle, but this has both")
    return rows, columns, np.ones(count) if pattern else body[:, 2]


def _column_major(lines: Lines, n: int, sign: int) -> Entries:
    values = _body(lines, n * (n + sign) // 2 if sign else n * n, 1).ravel()
    columns, rows = np.triu_indices(n, {1: 0, -1: 1, 0: -n}[sign])
    return rows, columns, values


def read_matrix_market(text: str) -> Compressed:
    layout, field, sign = _banner(text)
    lines = content_lines(text)
    if layout == "coordinate":
        n, _, count = _sizes(lines, 3)
        rows, columns, values = _coordinates(lines, n, count, field == "pattern", sign != 0)
    else:
        n = _sizes(lines, 2)[0]
        rows, columns, values = _column_major(lines, n, sign)
    back = (rows != columns) & (sign != 0)
    return from_entries(
        n,
        np.concatenate([rows, columns[back]]),
        np.concatenate([columns, rows[back]]),
        np.concatenate([values, sign * values[back]]),
    )
