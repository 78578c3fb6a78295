"""A table that is spelt out between brackets, which is nearly all of a case file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ..._inputs.numbers import FloatArray
from .arithmetic import Unsupported
from .statements import Statement

_ROW = re.compile(r"[^\s;][^;\n]*+")
_TIGHT_COMMA = re.compile(r"\d,\d")
_BARE_SPACE = re.compile(r"\d[ \t]++[-+]?\d")
_PLAIN = re.compile(r"[-+.\deE \t]*+", re.ASCII)


class Literal:
    """The text between `start` and the statement's last character, which has no [ or ] in it."""

    def __init__(self, statement: Statement, start: int) -> None:
        self._statement, self._start = statement, start

    def _rows(self) -> Iterator[re.Match[str]]:
        text = self._statement.text
        return _ROW.finditer(text, self._start, len(text) - 1)

    def line_of(self, row: int) -> int:
        return self._statement.line_at(next(islice(self._rows(), row, None)).start())

    def _at_once(self) -> FloatArray | None:
        body = self._statement.text[self._start : -1]
        if "," in body or not body.strip("; \t\n\v"):
            return None
        try:
            return np.loadtxt(body.replace(";", "\n").split("\n"), comments=None, ndmin=2)
        except ValueError:
            return None

    def read(self, evaluate: Callable[[str], FloatArray]) -> FloatArray | None:
        """None if a row is itself a block of rows, so that rows and lines do not correspond."""
        if (table := self._at_once()) is not None:
            return table
        rows = []
        for number, found in enumerate(self._rows()):
            try:
                rows.append(_row(found[0], evaluate))
            except Unsupported as error:
                raise ValueError(f"line {self.line_of(number)}: {error}") from None
        if any(len(row) != 1 for row in rows) or not rows:
            return None
        widths = [row.size for row in rows]
        usual = Counter(widths).most_common(1)[0][0]
        for number, width in enumerate(widths):
            if width != usual:
                raise ValueError(
                    f"line {self.line_of(number)} has {width} number(s), but line "
                    f"{self.line_of(widths.index(usual))} of the same table has {usual}"
                )
        return np.concatenate(rows)


def _row(text: str, evaluate: Callable[[str], FloatArray]) -> FloatArray:
    # MATLAB would take 0,5 for two numbers, and move every column after it.
    if "(" not in text and _TIGHT_COMMA.search(text) and _BARE_SPACE.search(text):
        raise Unsupported(
            "the row mixes commas and spaces; if those are decimal commas, use points"
        )
    if all(cells := [cell.strip() for cell in text.split(",")]):
        plain = " ".join(cells)
        if _PLAIN.fullmatch(plain):
            try:
                return np.array([[float(word) for word in plain.split()]])
            except ValueError:
                pass  # arithmetic, such as 1 - 2
    return evaluate(f"[{text}]")
