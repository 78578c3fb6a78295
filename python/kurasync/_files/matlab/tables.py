"""A table that is spelt out between brackets, which is nearly all of a case file."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._inputs.numbers import FloatArray
from .arithmetic import Unsupported
from .statements import Statement

Evaluate = Callable[[str], FloatArray]

_ROW = re.compile(r"[^\s;][^;\n]*+")
_TIGHT_COMMA = re.compile(r"\d,\d")
_BARE_SPACE = re.compile(r"\d[ \t]++[-+]?\d")
_PLAIN = re.compile(r"[-+.\deE \t]*+", re.ASCII)


class Variable(NamedTuple):
    values: FloatArray
    #: Gives the line of the file for each row, if the table was spelt out.
    line_of: Callable[[int], int] | None = None


def read_literal(statement: Statement, start: int, evaluate: Evaluate) -> Variable | None:
    """The table between `start` and the statement's last character, which has no [ or ] in it.

    None if a row is itself a block of rows, so that rows and lines do not correspond.
    """
    body = statement.text[start:-1]

    def line_of(row: int) -> int:
        return statement.line_at(start + next(islice(_ROW.finditer(body), row, None)).start())

    if "," not in body and body.strip("; \t\n\v"):
        with contextlib.suppress(ValueError):  # then the rows are read one by one, below
            texts = body.replace(";", "\n").split("\n")
            return Variable(np.loadtxt(texts, comments=None, ndmin=2), line_of)
    rows = []
    for number, text in enumerate(_ROW.findall(body)):
        try:
            rows.append(_row(text, evaluate))
        except Unsupported as error:
            raise ValueError(f"line {line_of(number)}: {error}") from None
    if any(len(row) != 1 for row in rows) or not rows:
        return None
    widths = [row.size for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    for number, width in enumerate(widths):
        if width != usual:
            raise ValueError(
                f"line {line_of(number)} has {width} number(s), but line "
                f"{line_of(widths.index(usual))} of the same table has {usual}"
            )
    return Variable(np.concatenate(rows), line_of)


def _row(text: str, evaluate: Evaluate) -> FloatArray:
    # MATLAB would take 0,5 for two numbers, and move every column after it.
    if "(" not in text and _TIGHT_COMMA.search(text) and _BARE_SPACE.search(text):
        raise Unsupported(
            "the row mixes commas and spaces; if those are decimal commas, use points"
        )
    cells = [cell.strip() for cell in text.split(",")]
    if all(cells) and _PLAIN.fullmatch(plain := " ".join(cells)):
        with contextlib.suppress(ValueError):  # arithmetic, such as 1 - 2
            return np.array([[float(word) for word in plain.split()]])
    return evaluate(f"[{text}]")
