"""The variables that a file's assignments leave behind."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..._inputs.numbers import FloatArray
from .arithmetic import NAME, Budget, Expression, Unsupported
from .statements import Statement, statements
from .tables import Variable, read_literal

_ASSIGNMENT = re.compile(rf"""({NAME})\s*+([({{][^='"]*+)?=(?!=)\s*+""", re.ASCII)
_UNPACKING = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(\w++)(?:\(\))?")
_FUNCTION = re.compile(r"function\s*+\[?([\w\s,]*+)\]?\s*+=")
_EMPTY = re.compile(r"\[\s*+\]")
_WORD = re.compile(r"\w*+")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")


class Workspace:
    """Follows the assignments of a function or a script.

    One that cannot be applied spoils only its own variable: the error comes when that is read.
    Fields of a struct are named ``mpc.bus``, and those not in `fields` are passed over.
    `constants` has, for each function that only names numbers, those numbers in its order.
    """

    def __init__(
        self, text: str, fields: Sequence[str], constants: Mapping[str, Mapping[str, int]]
    ) -> None:
        #: What the function returns; empty for a script.
        self.outputs: list[str] = []
        self._fields, self._constants = fields, constants
        self._variables: dict[str, Variable | ValueError] = {}
        self._budget = Budget()
        self._follow(statements(text))

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def get(self, name: str) -> Variable | None:
        if isinstance(found := self._variables.get(name), ValueError):
            raise found
        return found

    def _values(self, name: str) -> FloatArray | None:
        return None if (found := self.get(name)) is None else found.values

    def _evaluate(self, text: str) -> FloatArray:
        return Expression(text, self._values, self._budget).value()

    def _follow(self, source: Iterator[Statement]) -> None:
        opened: list[Statement] = []
        for count, statement in enumerate(source):
            word = _keyword(statement)
            if word == "function" and count == 0:
                header = _FUNCTION.match(statement.text)
                self.outputs = header[1].replace(",", " ").split() if header else []
            elif word == "return" or (word == "function" and not opened):
                return
            elif word == "if":
                opened += self._enter_branch(statement, source)
            elif word in ("else", "elseif") and opened:
                while _keyword(_skip_branch(opened[-1], source)) not in _ENDS:
                    pass
                opened.pop()
            elif word in _ENDS and opened:
                opened.pop()
            elif word not in _ENDS or not self.outputs:
                with _applying(statement):
                    self._apply(statement)
        if opened:
            raise _never_ended(opened[-1])

    def _enter_branch(self, start: Statement, source: Iterator[Statement]) -> list[Statement]:
        """Moves to the branch of an `if` that is taken. Returns the blocks that are then open."""
        branch = start
        while _keyword(branch) not in _ENDS:
            with _applying(branch):
                if self._holds(branch):
                    return [start]
            branch = _skip_branch(start, source)
        return []

    def _holds(self, branch: Statement) -> bool:
        if branch.text == "else":
            return True
        if (word := _keyword(branch)) == "else":
            raise Unsupported("else needs a line of its own")
        value = self._evaluate(branch.text.lstrip().removeprefix(word))
        return bool(value.size and value.all())

    def _apply(self, statement: Statement) -> None:
        text = statement.text
        if text in ("define_constants", "define_constants()"):
            for numbers in self._constants.values():
                self._define(list(numbers), numbers)
        elif (found := _UNPACKING.fullmatch(text)) and found[2] in self._constants:
            self._define(found[1].replace(",", " ").split(), self._constants[found[2]])
        elif found := _ASSIGNMENT.match(text):
            self._assign(statement, found)
        else:
            raise Unsupported("only assignments and arithmetic are applied")

    def _define(self, names: list[str], numbers: Mapping[str, int]) -> None:
        for name, number in zip(names, numbers.values(), strict=False):
            self._variables[name] = Variable(np.array([[float(number)]]))

    def _assign(self, statement: Statement, found: re.Match[str]) -> None:
        name, index = found[1], found[2]
        struct, *fields = name.split(".")
        if fields and fields[0] not in self._fields:
            if not _EMPTY.fullmatch(statement.text, found.end()):
                self._variables[name] = _refusal(statement, Unsupported("that field is not read"))
            return
        whole_struct = [] if fields else [f"{struct}.{field}" for field in self._fields]
        for field in whole_struct:
            self._variables.pop(field, None)
        name = ".".join([struct, *fields[:1]])
        try:
            if len(fields) > 1:
                raise Unsupported(f"{name} must be a matrix")
            if index is None:
                self._variables[name] = self._whole(statement, found.end())
            else:
                self._change(name, index.rstrip(), statement.text[found.end() :])
        except Unsupported as error:  # the value may be a struct
            self._variables |= dict.fromkeys([name, *whole_struct], _refusal(statement, error))
        except ValueError as error:
            self._variables[name] = error

    def _whole(self, statement: Statement, start: int) -> Variable:
        text = statement.text
        one_bracket = text.rfind("[") == start and text.find("]", start) == len(text) - 1
        if one_bracket and (table := read_literal(statement, start + 1, self._evaluate)):
            return table
        values = self._evaluate(text[start:])
        self._budget.spend(values.size)
        return Variable(values.copy())

    def _change(self, name: str, index: str, text: str) -> None:
        if (matrix := self._values(name)) is None:
            raise Unsupported(f"{name} has no value yet")
        rows, columns = Expression(index, self._values, self._budget).places(matrix)
        values, shape = self._evaluate(text), (rows.size, columns.size)
        if values.size == 0:
            raise Unsupported("rows are not deleted; set their status to 0")
        if values.size != 1 and values.shape != shape:
            if 1 not in shape or values.shape != shape[::-1]:
                raise Unsupported("the sizes of its two sides differ")
            values = values.T
        matrix[rows, columns] = values


def _keyword(statement: Statement) -> str:
    return _WORD.match(statement.text.lstrip())[0]  # type: ignore[index]


def _refusal(statement: Statement, cause: Unsupported) -> ValueError:
    return ValueError(
        f"line {statement.line}: cannot apply {statement}: {cause}. The file is never run: "
        "let MATPOWER's savecase write out its numbers"
    )


@contextlib.contextmanager
def _applying(statement: Statement) -> Iterator[None]:
    try:
        yield
    except Unsupported as error:
        raise _refusal(statement, error) from None


def _never_ended(start: Statement) -> ValueError:
    return ValueError(f"line {start.line}: {start} has no end; is the file cut short?")


def _skip_branch(start: Statement, source: Iterator[Statement]) -> Statement:
    """Returns the else, elseif or end that closes the present branch."""
    depth = 0
    for statement in source:
        word = _keyword(statement)
        if depth == 0 and word in ("else", "elseif", *_ENDS):
            return statement
        depth += (word in _BLOCKS) - (word in _ENDS)
    raise _never_ended(start)
