"""Refuses an output that cannot fit, before the operating system kills the process over it."""

from __future__ import annotations

import contextlib
import os
import sys

from .. import _core

_ALWAYS_FITS = 2**26


class OutputTooLarge(MemoryError, ValueError):
    """Both a lack of memory and a fault of the arguments."""


def _available_bytes() -> float:
    limits = [sys.maxsize, _core.available_memory()]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def require_room(doubles: float, remedy: str, what: str = "the output") -> None:
    needed = 8 * doubles
    if not needed <= _ALWAYS_FITS and not needed <= (available := _available_bytes()):
        amount = f"{needed / 1e9:.3g}" if needed < 1e300 else "over 1e291"
        raise OutputTooLarge(
            f"{what} needs {amount} GB but {available / 1e9:.3g} GB are available: {remedy}"
        )


def require_room_for_history(doubles: float, delay: float, dt: float) -> None:
    """The core calls this with its estimate, before it starts a run with a delay."""
    remedy = "use a shorter delay or fewer runs" + (", or a longer dt" if dt else "")
    require_room(doubles, remedy, f"the history of a delay of {delay:g}")
