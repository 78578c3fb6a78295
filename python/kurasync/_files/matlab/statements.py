"""MATLAB text, cut into statements without their comments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

#: Stands for a line break after "...": it is white space, and still counts as a line.
CONTINUED = "\v"

_INSIDE = re.compile(r"""[%#'"()\[\]{}]|\.\.\.""")
_OUTSIDE = re.compile(r"""[%#'"()\[\]{};,\n]|\.\.\.""")
_STRING = re.compile(r"""'[^'\n]*+(?:''[^'\n]*+)*+'|"[^"\n]*+(?:""[^"\n]*+)*+\"""")
_TRANSPOSED = re.compile(r"[\w)\]}.']")
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*[%#]([{}])[ \t]*$")
_BETWEEN = re.compile(r"(?:[\s;,]++|[%#][^\n]*+)*+")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Statement(NamedTuple):
    #: Where it starts, from 1.
    line: int
    text: str

    def line_at(self, position: int) -> int:
        return self.line + sum(self.text.count(mark, 0, position) for mark in ("\n", CONTINUED))

    def __str__(self) -> str:
        shown = " ".join(self.text[:200].split())
        return repr(shown if len(shown) <= 60 else f"{shown[:57]}...")


def _without_block_comments(text: str) -> str:
    if "%{" not in text and "#{" not in text:
        return text
    pieces, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                pieces.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                pieces.append("\n" * text.count("\n", start, mark.end()))
                start = mark.end()
    if depth:
        line = text.count("\n", 0, start) + 1
        raise ValueError(f"line {line}: this block comment is never closed")
    return "".join([*pieces, text[start:]])


def _past_plain_rows(text: str, start: int) -> int:
    """Skips most of a large table at the speed of `str.find`, which is 20 times a pattern's."""
    end = text.find("]", start)
    if text.find("[", start, max(end, start)) >= 0:
        return start
    for mark in (*"%#'\"(){}", "..."):
        if (found := text.find(mark, start, max(end, start))) >= 0:
            end = found
    return max(end, start)


def _statement(text: str, start: int) -> tuple[str, int]:
    """The statement that starts there, and where it ends. `text` ends with a line break."""

    def error(position: int, cause: str) -> ValueError:
        line = text.count("\n", 0, position) + 1
        return ValueError(f"line {line}: {cause}")

    pieces: list[str] = []
    opened: list[int] = []
    at = start
    while found := (_INSIDE if opened else _OUTSIDE).search(text, at):
        mark, here, at = found[0], found.start(), found.end()
        if mark in ";,\n":
            return "".join([*pieces, text[start:here]]), here
        if mark in "%#":
            pieces.append(text[start:here])
            start = at = text.index("\n", here)
        elif mark == "...":
            pieces += [text[start:here], CONTINUED]
            start = at = text.index("\n", here) + 1
        elif mark in _CLOSERS:
            if mark == "[" and not opened:
                at = _past_plain_rows(text, at)
            opened.append(here)
        elif mark in ")]}":
            if not opened or _CLOSERS[text[opened.pop()]] != mark:
                raise error(here, f"this {mark} closes no bracket of its kind")
        elif mark == '"' or not (here and _TRANSPOSED.match(text, here - 1)):
            if not (string := _STRING.match(text, here)):
                raise error(here, "a quote is not closed on its line")
            at = string.end()
    if opened:
        raise error(opened[0], f"this {text[opened[0]]} is never closed; is the file cut short?")
    return "".join(pieces), len(text)


def statements(text: str) -> Iterator[Statement]:
    text = _without_block_comments(text) + "\n"
    line, counted, end = 1, 0, 0
    while (start := _BETWEEN.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", counted, start)
        counted = start
        code, end = _statement(text, start)
        if code.strip():
            yield Statement(line, code.rstrip())
