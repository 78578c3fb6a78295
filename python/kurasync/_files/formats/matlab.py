"""MATLAB's .mat files, up to version 7."""

from __future__ import annotations

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inputs.adjacency import Compressed, compress
from ..edge_list import require_nodes
from ..reading import Reading
from ..source import library, parsing, require_size
from . import MATLAB_73, MATPOWER

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = (*range(1, 8), 9, 12, 13, 16, 17, 18)
_INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_COMPLEX = 0x800
_SPARSE, _OPAQUE = 5, 17
_HOLDERS = (1, 2, 3, 16, _OPAQUE)  # cells, structures, objects and functions


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes share the eight of their tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it ends within a variable")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_sparse(parts: list[tuple[int, memoryview]], order: str) -> None:
    """SciPy 1.15 writes to wherever the indices point."""
    n_rows, n_columns = np.frombuffer(parts[1][1], order + "i4").tolist()
    if any(kind not in _INTEGERS for kind, _ in parts[3:5]):
        raise ValueError("a sparse matrix has indices that are not integers")
    rows, starts = (np.frombuffer(part, order + _INTEGERS[kind]) for kind, part in parts[3:5])
    if not 0 <= n_columns < len(starts):
        raise ValueError(f"a sparse matrix lacks some of its {n_columns} columns")
    starts = starts[: n_columns + 1]
    if starts[0] != 0 or (starts[1:] < starts[:-1]).any() or int(starts[-1]) > len(rows):
        raise ValueError("the columns of a sparse matrix do not fit its entries")
    rows = rows[: int(starts[-1])]
    if len(rows) and not 0 <= int(rows.min()) <= int(rows.max()) < n_rows:
        raise ValueError(f"a sparse matrix has an entry outside its {n_rows} rows")


def _check_matrix(data: memoryview, order: str) -> None:
    """SciPy trusts the types, and takes the memory that the shapes ask for before it reads."""
    if not (parts := list(_elements(data, order))):
        return
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    form = flags & 0xFF
    # Flags, shape, name, the indices if it is sparse, and its values. SciPy reads on if any lack.
    needed = 4 + 2 * (form == _SPARSE) + bool(flags & _COMPLEX)
    if form not in _HOLDERS and len(parts) < needed:
        raise ValueError("a variable lacks some of its values")
    if form == _SPARSE:
        _check_sparse(parts, order)
    elif form != _OPAQUE:
        shape = np.frombuffer(parts[1][1], order + "i4").tolist()
        if not shape or math.prod(map(abs, shape)) > len(data):
            raise ValueError(f"a variable of {len(data)} bytes claims the shape {tuple(shape)}")
    for kind, part in parts:
        if kind == _MATRIX and form in _HOLDERS:
            _check_matrix(part, order)
        elif kind not in _NUMBER_TYPES:
            raise ValueError(f"a variable has the unknown type {kind}")


def _check(data: bytes) -> None:
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    with parsing("the MATLAB file"):
        variables = list(_elements(memoryview(data)[_HEADER:], order))
        sizes = [
            struct.unpack(order + "II", zlib.decompressobj().decompress(part, 8))[1]
            if kind == _COMPRESSED
            else len(part)
            for kind, part in variables
        ]
    require_size(sum(sizes), "unpacked, the file")
    with parsing("the MATLAB file"):
        for (kind, part), size in zip(variables, sizes, strict=True):
            if kind == _COMPRESSED:
                part = memoryview(zlib.decompressobj().decompress(part, 8 + size))[8:]
            _check_matrix(part, order)


def load_variables(data: bytes) -> dict[str, Any]:
    """As scipy.io.loadmat gives them with simplify_cells: a structure is a dict."""
    if re.match(MATLAB_73.signature.encode(), data, re.DOTALL):
        raise MATLAB_73.refusal()
    scipy_io = library("scipy.io", "a MATLAB file")
    _check(data)
    with parsing("the MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = scipy_io.loadmat(io.BytesIO(data), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def from_sparse(matrix: Any) -> Compressed | NDArray[Any]:
    require_nodes(max(matrix.shape), matrix.nnz)
    if hasattr(matrix, "check_format"):
        with parsing("the sparse matrix"):
            matrix.check_format(full_check=True)
    if matrix.dtype.kind not in "fiub":
        raise ValueError(f"the sparse matrix must be real, not {matrix.dtype}")
    return np.asarray(matrix.toarray()) if min(matrix.shape) == 1 else compress(matrix)


def _matrices(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _matrices(value, f"{prefix}{name}.")
        elif hasattr(value, "shape") and value.dtype.kind in "fiubc" and math.prod(value.shape) > 1:
            yield prefix + name, value


def read(data: bytes, reading: Reading) -> Compressed | NDArray[Any]:
    matrices = dict(_matrices(load_variables(data)))
    fields = {name.rpartition(".")[2] for name in matrices}
    if reading.part is None and fields.issuperset(("bus", "gen", "branch")):
        raise MATPOWER.refusal()
    shapes = {name: f" of shape {value.shape}" for name, value in matrices.items()}
    matrix = matrices[reading.choose_part("numeric variable", shapes)]
    return matrix if isinstance(matrix, np.ndarray) else from_sparse(matrix)
