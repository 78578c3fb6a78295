"""From a path to bytes, and from bytes to text: compression, the size limit and the encoding."""

from __future__ import annotations

import codecs
import contextlib
import importlib
import io
import os
import re
import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

Path: TypeAlias = str | os.PathLike[str]

SIZE_LIMIT = 512 * 2**20

_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ"}
#: A compressed file that unpacks to more than this is measured first, and then unpacked again.
_UNPACKED_IN_ONE_PASS = 32 * 2**20
_BYTE_ORDER_MARKS = (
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


def escaped(message: str) -> str:
    """With control characters written out, so that a file cannot send commands to a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)


@contextlib.contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Puts the name of the file before the message of any ValueError."""
    name = source_name(path)
    try:
        yield
    except ValueError as error:
        raise ValueError(escaped(f"{name}: {error}")) from None


def require_size(size: int, what: str = "the file") -> None:
    if size > SIZE_LIMIT:
        raise ValueError(
            f"{what} is over the limit of {SIZE_LIMIT >> 20} MiB: load it yourself and pass "
            "the array"
        )


def library(module: str, what: str) -> Any:
    """A module of the `files` extra, which is needed to read `what`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"reading {what} needs {module.partition('.')[0]}: install the files extra, "
            "kurasync[files]"
        ) from error


@contextlib.contextmanager
def parsing(what: str) -> Iterator[None]:
    """For a library's parser, which meets a damaged file with an exception of any kind."""
    try:
        yield
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise ValueError(f"{what} is damaged: {cause[:200] or type(error).__name__}") from None


def _stored_bytes(path: Path) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read(SIZE_LIMIT + 1)
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size  # zero for a pipe
        require_size(size)
        return file.read((size or SIZE_LIMIT) + 1)


def _decompressed(data: bytes, compression: str) -> bytes:
    module = importlib.import_module(compression)
    with parsing("the compressed file"), module.open(io.BytesIO(data)) as stream:
        start: bytes = stream.read(_UNPACKED_IN_ONE_PASS)
        size = len(start)
        while size <= SIZE_LIMIT and (more := len(stream.read(2**20))):
            size += more
        if len(start) < size <= SIZE_LIMIT:
            stream.seek(0)
            start = stream.read(size)
    require_size(size, "unpacked, the file")
    return start


def unpacked(data: bytes) -> bytes:
    """Undoes gzip, bzip2 or xz, and leaves all else as it is."""
    for compression, signature in _COMPRESSIONS.items():
        if re.match(signature, data):
            return _decompressed(data, compression)
    return data


def read_bytes(path: Path) -> bytes:
    data = _stored_bytes(path)
    require_size(len(data))
    return unpacked(data)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, encoding in ((odd, "utf-16-le"), (even, "utf-16-be")):
        if high.count(0) > 0.6 * len(even):
            return encoding
    return "utf-8"


def _text(data: bytes, encoding: str, errors: str = "strict") -> str:
    try:
        text = data.decode(encoding, errors)
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known") from None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, encoding: str | None) -> str:
    """The text, with plain line feeds."""
    declared = encoding or data.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS))
    encoding = encoding or _marked_encoding(data)
    try:
        text = _text(data, encoding)
    except UnicodeDecodeError as error:
        if declared:
            raise ValueError(f"the file is not valid {encoding} at byte {error.start}") from None
        # Digits and dashes are the same in every Windows code page, so only names can be wrong.
        text = _text(data, "cp1252", "replace")
    if "\0" in text:
        raise ValueError("the file is binary, in no format known here: save it as CSV or .npy")
    return text.rstrip("\x1a")  # the end mark of DOS


def opening(data: bytes, encoding: str | None) -> str:
    """The start of the text, good enough to tell its format by."""
    return _text(data[: 2**16], encoding or _marked_encoding(data), "replace")
