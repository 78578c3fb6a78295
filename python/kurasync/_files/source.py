"""From a path to an array or to lines of text: the size limit, the format and the encoding."""

from __future__ import annotations

import codecs
import io
import os
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Path: TypeAlias = str | os.PathLike[str]

SIZE_LIMIT = 512 * 2**20

_UNSUPPORTED = (
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls)"),
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file"),
    (b"MATLAB 7.3 MAT", "a MATLAB .mat file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"PAR1", "a Parquet file"),
    (b"%PDF", "a PDF"),
    (b"{\\rtf", "a rich-text document"),
    (b"<?xml", "an XML file"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"BZh", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    *((bytes([0x80, protocol]), "a pickle, which is never loaded") for protocol in range(2, 6)),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def source_name(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a str or a Path, not {type(path).__name__}")
    return "standard input" if path == "-" else os.fspath(path)


def _read_bytes(path: Path) -> bytes:
    if path == "-":
        data = sys.stdin.buffer.read(SIZE_LIMIT + 1)
        size = len(data)
    else:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # zero for a pipe
            data = b"" if size > SIZE_LIMIT else file.read((size or SIZE_LIMIT) + 1)
    if max(size, len(data)) > SIZE_LIMIT:
        raise ValueError(
            f"the file is over the limit of {SIZE_LIMIT >> 20} MiB: load it yourself and pass "
            "the array"
        )
    return data


def _unsupported_format(data: bytes) -> str | None:
    if data.startswith(b"PK\x03\x04"):
        head = data[:4096]
        if any(mark in head for mark in (b"[Content_Types]", b"xl/", b"docProps/", b"spreadsheet")):
            return "a spreadsheet workbook"
        return "a NumPy .npz archive" if b".npy" in head else "a zip archive, such as a workbook"
    return next((name for magic, name in _UNSUPPORTED if data.startswith(magic)), None)


def _load_array(data: bytes) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header fails in whichever parser meets it first
        if "allow_pickle" in str(error):
            raise ValueError(
                "the .npy file holds pickled objects, which are never loaded"
            ) from None
        raise ValueError(f"the .npy file is damaged: {error}") from None
    return array


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, encoding in ((odd, "utf-16-le"), (even, "utf-16-be")):
        if high.count(0) > 0.6 * len(even):
            return encoding
    return None


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"the file is not valid {encoding} at byte {error.start}") from None
    # Digits and dashes are the same in every Windows code page, so only names can come out wrong.
    return data.decode("cp1252", errors="replace")


def load(path: Path, encoding: str | None) -> NDArray[Any] | str:
    """The array of an .npy file, or else the text, with plain line feeds."""
    data = _read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return _load_array(data)
    found = _unsupported_format(data)
    text = "" if found else _decode(data, encoding).rstrip("\x1a")  # the end mark of DOS
    if found or "\0" in text:
        raise ValueError(
            f"the file is {found or 'binary'}; this format is not supported: save it as CSV, "
            "text or .npy"
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
