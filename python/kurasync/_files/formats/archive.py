"""Zip archives: a workbook, a sparse matrix of SciPy's, or else files of which one is read."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import replace

from ..reading import Reading
from ..source import library, parsing, require_size, unpacked
from . import Content, read_content, workbook
from .matlab import from_sparse

_MEMBER_LIMIT = 10_000
#: Folders, and the files that macOS and Windows add to them unasked.
_NO_DATA = re.compile(r"/$|(^|/)(__MACOSX/|\._|(\.DS_Store|Thumbs\.db|desktop\.ini)$)", re.I)


def _open(data: bytes) -> zipfile.ZipFile:
    with parsing("the zip archive or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if len(members) > _MEMBER_LIMIT:
        raise ValueError(f"the archive is over the limit of {_MEMBER_LIMIT:,} members")
    # zipfile keeps to the size that a member declares, but only these two methods do so as they go.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("the archive is not packed in the usual way, with deflate: unpack it")
    require_size(sum(member.file_size for member in members), "unpacked, the file")
    return archive


def read(data: bytes, reading: Reading) -> Content:
    archive = _open(data)
    names = archive.namelist()
    if "mimetype" in names or "xl/workbook.bin" in names:
        raise ValueError("the file is an .ods or .xlsb workbook: save it as .xlsx or CSV")
    if "[Content_Types].xml" in names:
        return workbook.read(archive, data, reading)
    if {"format.npy", "shape.npy", "data.npy"}.issubset(names):
        sparse = library("scipy.sparse", "a sparse matrix")
        with parsing("the sparse matrix"):
            matrix = sparse.load_npz(io.BytesIO(data))
        return from_sparse(matrix)
    files = {name.removesuffix(".npy"): name for name in names if not _NO_DATA.search(name)}
    chosen = files[reading.choose_part("member", dict.fromkeys(files, ""))]
    with parsing("the zip archive"), archive.open(chosen) as member:
        inner = member.read(archive.getinfo(chosen).file_size)
    inner = unpacked(inner)
    if inner.startswith(b"PK\x03\x04"):
        raise ValueError(f"{chosen!r} is a workbook or an archive within the archive: unpack it")
    return read_content(inner, replace(reading, part=None))
