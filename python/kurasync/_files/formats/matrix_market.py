"""The Matrix Market exchange format, for real, integer and pattern matrices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._inputs.adjacency import Compressed, add_reverses
from ..._inputs.numbers import FloatArray
from ..edge_list import Edges, require_nodes, to_matrix
from ..lines import content_lines
from ..long_table import read_text_table
from ..reading import Reading
from ..source import decode, opening

_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def _banner(text: str) -> tuple[str, str, int]:
    words = re.sub(r"(?i)^%+ *MatrixMarket", "", text.lstrip().partition("\n")[0]).lower().split()
    if (
        len(words) != 4
        or words[0] != "matrix"
        or words[1] not in ("coordinate", "array")
        or words[2] not in _FIELDS
        or words[3] not in _MIRROR_SIGNS
    ):
        raise ValueError(
            "line 1 must be '%%MatrixMarket matrix', then coordinate or array, real, integer or "
            f"pattern, and general, symmetric or skew-symmetric, not {' '.join(words)[:80]!r}"
        )
    return words[1], words[2], _MIRROR_SIGNS[words[3]]


def _sizes(data: bytes, count: int, reading: Reading) -> tuple[int, list[int]]:
    """The number of the line that gives them, and the sizes."""
    lines = content_lines(opening(data, reading.encoding))
    if len(lines.texts) < 2:  # all that the file has, or a long comment
        lines = content_lines(decode(data, reading.encoding))
    words = lines.texts[0].split() if lines.texts else []
    line = lines.numbers[0] if lines.texts else 2
    if len(words) != count or not all(word.isdecimal() for word in words):
        raise ValueError(f"line {line} must give the size as {count} whole numbers")
    sizes = [int(word) for word in words]
    if sizes[0] != sizes[1]:
        raise ValueError(
            f"line {line}: the matrix is {sizes[0]} x {sizes[1]}, as that of a bipartite network "
            "is, but it must be square"
        )
    if len(lines.texts) == 1 and sizes[-1]:
        raise ValueError(f"line {line} announces entries, but none follow")
    return line, sizes


def _body(
    data: bytes, reading: Reading, line: int, height: int, width: int
) -> tuple[FloatArray, Sequence[int]]:
    if height == 0 and len(content_lines(decode(data, reading.encoding)).texts) == 1:
        return np.empty((0, width)), ()
    table = read_text_table(data, replace(reading, header=False, network=width > 1), line)
    if table.height != height:
        raise ValueError(f"line {line} announces {height} entries, but {table.height} follow")
    columns = table.filled_columns()
    if len(columns) != width:
        raise ValueError(
            f"line {table.numbers[0]} has {len(columns)} values, but line 1 calls for {width}: "
            "a pattern has no weights, and a real or integer matrix has"
        )
    return table.values(columns), table.numbers


def _places(body: FloatArray, lines: Sequence[int], n: int, mirrored: bool) -> NDArray[np.int64]:
    places = body[:, :2]
    if (wrong := (places < 1) | (places > n) | (places != np.rint(places))).any():
        line = lines[int(np.argmax(wrong)) // 2]
        raise ValueError(f"line {line}: row and column must be whole numbers from 1 to {n}")
    rows, columns = places.T
    if mirrored and (rows < columns).any() and (rows > columns).any():
        line = lines[int(np.argmax(rows < columns))]
        raise ValueError(f"line {line}: a symmetric matrix lists one triangle, but this has both")
    return places[:, ::-1].astype(np.int64, order="C") - 1


def read(data: bytes, reading: Reading) -> Compressed:
    layout, field, sign = _banner(opening(data, reading.encoding))
    line, (n, _, *count) = _sizes(data, 3 if layout == "coordinate" else 2, reading)
    height = count[0] if count else n * (n + sign) // 2 if sign else n * n
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    body, lines = _body(data, reading, line, height, width)
    try:
        require_nodes(n, height)
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None
    if layout == "coordinate":
        ends = _places(body, lines, n, sign != 0)
    else:  # column after column
        ends = np.stack(np.triu_indices(n, {1: 0, -1: 1, 0: -n}[sign]), axis=1).astype(np.int64)
    weights = np.ones(height) if width == 2 else body[:, -1]
    if sign < 0:
        ends, origins = add_reverses(ends)
        weights = np.concatenate([weights, -weights[origins[height:]]])
    return to_matrix(Edges(ends, range(n), weights, directed=sign <= 0, multigraph=True))
