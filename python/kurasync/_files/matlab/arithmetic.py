"""Arithmetic on real matrices, by MATLAB's rules of precedence, brackets and indexing."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._inputs.numbers import FloatArray

#: How many numbers a file's statements may compute in all, beyond those that it spells out.
MOST_COMPUTED = 10**8
MOST_NESTED = 32

NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_NUMBER = r"(?:\d++(?:\.(?![*/^])\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?(?!\w|\.\d)"
_TOKEN = re.compile(rf"([^\S\n]*+)(?:({_NUMBER})|({NAME})|(\.[*/^]|[\w.]++|\S|\n|\Z))", re.ASCII)
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
}  # fmt: skip


class Unsupported(ValueError):
    """A statement cannot be applied. The message does not yet say where it is."""


class Budget:
    """Keeps a short file from filling the memory, as by doubling a matrix again and again."""

    def __init__(self) -> None:
        self._left = MOST_COMPUTED

    def spend(self, count: float) -> None:
        if not count <= self._left:
            raise Unsupported(f"the file computes over the limit of {MOST_COMPUTED:,} numbers")
        self._left -= int(count)


class _Token(NamedTuple):
    spaced: bool
    number: str
    name: str
    symbol: str


def _scalar(value: FloatArray) -> float:
    if value.size != 1:
        raise Unsupported("a range needs single numbers")
    return float(value.item())


class Expression:
    """Reads `text` from left to right. Every value is a matrix, and `look_up` gives a name's."""

    def __init__(
        self, text: str, look_up: Callable[[str], FloatArray | None], budget: Budget
    ) -> None:
        self._tokens = (_Token(bool(m[1]), m[2], m[3], m[4]) for m in _TOKEN.finditer(text))
        self._next = self._after = _Token(False, "", "", "")
        self._advance()
        self._advance()
        self._look_up, self._budget = look_up, budget
        #: For each open bracket, whether white space separates values in it.
        self._spacing = [False]
        #: What `end` means.
        self._ends: list[int] = []

    def value(self) -> FloatArray:
        value = self._range()
        self._expect("")
        return value

    def places(self, matrix: FloatArray) -> Any:
        """The NumPy index for a text such as ``(:, [3 4])``."""
        index = self._index(matrix)
        self._expect("")
        return index

    def _advance(self) -> _Token:
        token, self._next = self._next, self._after
        self._after = next(self._tokens, _Token(False, "", "", ""))
        return token

    def _take(self, *symbols: str) -> bool:
        found = self._next.symbol in symbols
        if found:
            self._advance()
        return found

    def _unexpected(self) -> Unsupported:
        word = self._next.number or self._next.name or self._next.symbol
        return Unsupported(f"{word[:40]!r} is not understood here" if word else "it is incomplete")

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected()

    def _open(self, symbol: str) -> None:
        self._expect(symbol)
        self._spacing.append(symbol == "[")
        if len(self._spacing) > MOST_NESTED + 1:
            raise Unsupported(f"brackets are nested over the limit of {MOST_NESTED}")

    def _close(self, symbol: str) -> None:
        self._expect(symbol)
        self._spacing.pop()

    def _starts_an_element(self) -> bool:
        return self._spacing[-1] and self._next.spaced

    def _apply(self, function: Callable[..., Any], *values: FloatArray) -> FloatArray:
        try:
            shape = np.broadcast_shapes(*(value.shape for value in values))
        except ValueError:
            raise Unsupported("the sizes of its matrices differ") from None
        self._budget.spend(math.prod(shape))
        try:
            with np.errstate(all="ignore", invalid="raise"):
                return np.asarray(function(*values))
        except FloatingPointError:
            raise Unsupported("its result is not a real number") from None

    def _operate(self, left: FloatArray, right: Callable[[], FloatArray]) -> FloatArray:
        symbol = self._advance().symbol
        value = right()
        single = left.size == 1, value.size == 1
        if not {"*": any(single), "/": single[1], "^": all(single)}.get(symbol, True):
            raise Unsupported(f"{symbol} of matrices is not applied; .{symbol} is")
        return self._apply(_OPERATORS[symbol[-1]], left, value)

    def _range(self) -> FloatArray:
        value = self._sum()
        if not self._take(":"):
            return value
        first, last = _scalar(value), _scalar(self._sum())
        if not (first.is_integer() and last.is_integer()):
            raise Unsupported("a range needs whole numbers")
        self._budget.spend(count := max(last - first + 1, 0))
        return first + np.arange(count)[None]

    def _sum(self) -> FloatArray:
        value = self._product()
        while self._next.symbol in ("+", "-"):
            if self._starts_an_element() and not self._after.spaced:  # [1 -2] has two elements
                break
            value = self._operate(value, self._product)
        return value

    def _product(self) -> FloatArray:
        value = self._signed(self._power)
        while self._next.symbol in ("*", "/", ".*", "./"):
            value = self._operate(value, lambda: self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], FloatArray]) -> FloatArray:
        negative = False
        while self._next.symbol in ("+", "-"):
            negative ^= self._advance().symbol == "-"
        return self._apply(np.negative, operand()) if negative else operand()

    def _power(self) -> FloatArray:
        value = self._operand()
        while self._next.symbol in ("^", ".^"):
            value = self._operate(value, lambda: self._signed(self._operand))
        return value

    def _operand(self) -> FloatArray:
        if self._next.number:
            return np.array([[float(self._advance().number.lower().replace("d", "e"))]])
        if self._next.name:
            return self._named(self._advance().name)
        if self._next.symbol == "[":
            return self._matrix()
        self._open("(")
        value = self._range()
        self._close(")")
        return value

    def _named(self, name: str) -> FloatArray:
        called = self._next.symbol == "(" and not self._starts_an_element()
        if name == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if (value := self._look_up(name)) is not None:
            return value[self._index(value)] if called else value
        if called and name in _FUNCTIONS:
            return self._apply(_FUNCTIONS[name], self._operand())
        if name in _CONSTANTS:
            return np.array([[_CONSTANTS[name]]])
        raise Unsupported(f"{name[:40]} is not known")

    def _axis(self, length: int) -> Any:
        if self._take(":"):
            return np.arange(length)
        self._ends.append(length)
        index = self._range().ravel(order="F")
        self._ends.pop()
        if (outside := index[(index < 1) | (index > length) | (index != np.floor(index))]).size:
            raise Unsupported(f"the index {outside[0]:g} is not one of 1 to {length}")
        return index.astype(np.intp) - 1

    def _index(self, matrix: FloatArray) -> Any:
        self._open("(")
        rows = self._axis(matrix.shape[0])
        if not self._take(","):
            raise Unsupported("an index needs both rows and columns")
        columns = self._axis(matrix.shape[1])
        self._close(")")
        self._budget.spend(rows.size * columns.size)
        return np.ix_(rows, columns)

    def _matrix(self) -> FloatArray:
        self._open("[")
        rows: list[list[FloatArray]] = [[]]
        separated = True
        while self._next.symbol != "]":
            if self._take(";", "\n"):
                rows.append([])
                separated = True
            elif not separated and self._take(","):
                separated = True
            elif separated or self._next.spaced:
                if (value := self._range()).size:
                    rows[-1].append(value)
                self._budget.spend(value.size)
                separated = False
            else:
                raise self._unexpected()
        self._close("]")
        try:
            return np.block([row for row in rows if row]) if any(rows) else np.empty((0, 0))
        except ValueError:
            raise Unsupported("its rows differ in length") from None
