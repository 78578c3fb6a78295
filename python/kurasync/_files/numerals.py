"""Numbers as spreadsheets, word processors and Fortran write them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

import numpy as np

from .._inputs.numbers import FloatArray

_MINUS_SIGNS = "\u2212\u2013\u2010\u2011\u2012\uff0d"
_NUMBER = rf"[-+{_MINUS_SIGNS}]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+{_MINUS_SIGNS}]?\d+)?"
_MISSING = (
    r"[-+]?(?:nan|inf|infinity|\u221e)|n/?a|<na>|null|none|missing"
    r"|[-?.\u2013\u2014]{1,2}|#[A-Z/0]+[!?]?|##+"
)
#: Starts like a number and holds no word: more likely a mistyped value than a heading.
_MISTYPED = rf"[-+.,<>~(\[{_MINUS_SIGNS}]*\d(?!.*[^\W\d_]{{4}}).*"
_THOUSANDS = rf"[-+{_MINUS_SIGNS}]?[1-9]\d{{0,2}},\d{{3}}"
_GROUPED = rf"[-+{_MINUS_SIGNS}]?\d{{1,3}}([,.'\s]\d{{3}})+([.,]\d*)?"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_WHOLE = re.compile(r"-?\d{1,30}")
_REAL = re.compile(r"-?\d+(\.\d*([eE]\+?\d+)?)?")


def is_number(cell: str) -> bool:
    return _IS_NUMBER(cell.strip()) is not None


def is_value(cell: str) -> bool:
    """Whether the cell stands where a number should, be it good, missing or mistyped."""
    return re.fullmatch(f"{_NUMBER}|(?i:{_MISSING})|{_MISTYPED}", cell.strip()) is not None


def as_text(cell: str) -> str:
    """Normalises spaces and accents, so that names which look the same are equal."""
    return (cell if cell.isascii() else normalize("NFC", cell.replace("\xa0", " "))).strip()


def is_word(cell: str) -> bool:
    """Whether the cell has a letter, and is neither a number nor the mark of a missing one."""
    return any(map(str.isalpha, cell)) and not re.fullmatch(f"{_NUMBER}|(?i:{_MISSING})", cell)


def are_words(cells: list[str]) -> bool:
    """Whether at least half are not numbers. One word among numbers is a fault, not a name."""
    return 2 * sum(map(is_number, cells)) <= len(cells)


def are_whole(values: FloatArray) -> bool:
    return bool(((values == np.rint(values)) & (np.abs(values) < 2**53)).all())


def as_names(cells: Sequence[str]) -> tuple[int, ...] | tuple[str, ...]:
    """Whole numbers if all are, also where a program wrote 3.0 or 3e+00; else the text itself."""
    if all(map(_WHOLE.fullmatch, cells)):
        return tuple(map(int, cells))
    if all(map(_REAL.fullmatch, cells)) and are_whole(values := np.array(cells, np.float64)):
        return tuple(values.astype(np.int64).tolist())
    return tuple(map(as_text, cells))


def is_counted(names: Sequence[object], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether these are only the numbers 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(names[0] == k and tuple(names) == tuple(range(k, k + len(names))) for k in starts)


def _plain(text: str) -> str:
    """The spelling that `float` reads. Python's own 1_000 is made unreadable."""
    if not text.isascii():
        for sign in _MINUS_SIGNS:
            text = text.replace(sign, "-")
    return text.replace("D", "e").replace("d", "e").replace(",", ".").replace("_", "?")


def _fault(cell: str) -> str | None:
    if not cell.strip():
        return "a value is missing: fill the gap or remove the line"
    try:
        finite = math.isfinite(float(_plain(cell)))
    except ValueError:
        if re.fullmatch(_GROUPED, cell.strip()):
            return f"{cell.strip()[:40]!r} has separators of thousands: remove them"
        return (
            f"{cell.strip()[:40]!r} is not a number: correct it, or start the line with '# ' if "
            "it is a note"
        )
    return None if finite else f"{cell.strip()[:40]!r} is not a finite number"


def parse(
    cells: list[str], at: Callable[[int], str], decimal: str | None, *, comma_is_usual: bool = False
) -> FloatArray:
    """All cells as finite numbers. `at(k)` says where cell k stands, for errors."""
    joined = "\n".join(cells)
    plain = _plain(joined)
    try:
        values = np.fromiter(
            map(float, cells if plain == joined else plain.split("\n")), np.float64, len(cells)
        )
    except ValueError:
        values = np.array([math.nan])
    if not np.isfinite(values).all():
        k, fault = next((k, fault) for k, cell in enumerate(cells) if (fault := _fault(cell)))
        raise ValueError(f"{at(k)}: {fault}")

    def first_with(mark: str) -> str:
        k = joined.count("\n", 0, joined.index(mark))
        return f"{at(k)}: {cells[k].strip()[:40]!r}"

    # Refuse commas and points that might be separators of thousands.
    has_comma = "," in joined
    if has_comma and decimal == ".":
        raise ValueError(f"{first_with(',')} has a comma, but the decimal mark is a point")
    if "." in joined and (has_comma or decimal == ","):
        other = f"{first_with(',')} has a comma" if has_comma else "the decimal mark is a comma"
        raise ValueError(
            f"{first_with('.')} has a point, but {other}: use one decimal mark, and no "
            "separator of thousands"
        )
    grouped = (re.fullmatch(_THOUSANDS, cell.strip()) for cell in cells if "," in cell)
    if has_comma and decimal is None and not comma_is_usual and all(grouped):
        raise ValueError(
            f"{first_with(',')} has either a decimal comma or a separator of thousands: pass "
            "--decimal comma (decimal=',' in Python), or remove the separators"
        )
    return values
