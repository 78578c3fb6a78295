"""The build, and the caps that the environment puts on it."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass

from . import _core
from ._inputs.numbers import choice

SIMD_LEVELS = ("baseline", "avx2", "avx512")


@dataclass(frozen=True)
class BuildInfo:
    """The version, the compiler, the instruction set in use and the most threads a call may use."""

    __module__ = "kurasync"  # for pickles, as in Value

    version: str
    compiler: str
    simd: str
    threads: int


def build_info() -> BuildInfo:
    """Describe this build and what it uses on this machine.

    ``simd`` is ``"avx512"``, ``"avx2"`` or ``"baseline"``. The environment variables
    ``KURASYNC_SIMD`` and ``KURASYNC_NUM_THREADS``, read at import, cap it and ``threads``.

    Examples
    --------
    >>> ks.build_info().threads >= 1
    True
    """
    simd = SIMD_LEVELS[_core.active_simd()]
    return BuildInfo(_core.version, _core.compiler, simd, _core.threads())


def apply_environment() -> None:
    if simd := os.environ.get("KURASYNC_SIMD", "").strip().lower():
        _core.cap_simd(SIMD_LEVELS.index(choice("KURASYNC_SIMD", simd, SIMD_LEVELS)))
    if threads := os.environ.get("KURASYNC_NUM_THREADS", "").strip():
        if not threads.isdecimal() or int(threads) < 1:
            raise ValueError(f"KURASYNC_NUM_THREADS must be a positive integer, not {threads!r}")
        _core.cap_threads(min(int(threads), sys.maxsize))
