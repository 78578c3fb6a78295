"""Writes that leave either the old file or the whole new one."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from .source import Path, source_name


def suffix_of(path: Path, allowed: Sequence[str]) -> str:
    name = source_name(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in allowed:
        raise ValueError(f"cannot write {name}: the name must end in {' or '.join(allowed)}")
    return suffix


@contextlib.contextmanager
def _draft(path: Path) -> Iterator[tuple[BinaryIO, str]]:
    """A new file beside the target, which is removed unless it has been renamed."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".kurasync-{os.urandom(6).hex()}.tmp")
    try:
        if os.path.isdir(target):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        if os.path.lexists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
            raise PermissionError(errno.EACCES, "Not a writable, regular file")
        with open(draft, "xb") as file:
            yield file, target
    except OSError as error:
        cause = f"cannot write: {error.strerror or error}"
        raise OSError(error.errno, cause, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def require_writable(path: Path) -> None:
    """Raises now the error that writing would raise later."""
    with _draft(path):
        pass


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    with _draft(path) as (file, target):
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        if os.path.exists(target):
            shutil.copymode(target, file.name)
        os.replace(file.name, target)
