"""A progress bar that costs nothing unless it is shown."""

from __future__ import annotations

import sys
import time
from typing import Any

_PATIENCE = 1.0  # seconds of work before a bar appears unasked


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Called with the number of runs done. `wanted` is True, False, or None for auto."""

    __slots__ = ("_bar", "_due", "_total", "_wanted")

    def __init__(self, wanted: bool | None, total: int) -> None:
        self._wanted = wanted
        self._total = total
        self._due = time.monotonic() + _PATIENCE
        self._bar: Any = None
        if wanted:
            self(0)

    def __call__(self, done: float) -> None:
        if self._wanted is None and time.monotonic() > self._due:
            self._wanted = _someone_is_watching()
        if not self._wanted:
            return
        done = min(max(done, 0), self._total)
        if self._bar is None:
            from tqdm.auto import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(total=self._total, initial=done, desc="kurasync", bar_format=layout)
        self._bar.update(done - self._bar.n)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._bar is not None:
            if failure is None:
                self._bar.n = self._total
            self._bar.close()
