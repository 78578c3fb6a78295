"""Where title and header end and the values begin.

A line in doubt counts as a row. That gives an error which names it, where the other choice would
lose a value in silence.
"""

from __future__ import annotations

import re
from collections import Counter

from .columns import end_columns
from .lines import SAMPLE, SPACE, Lines, cells_of
from .numerals import are_words, is_number, is_value


def _is_default_header(row: list[str]) -> bool:
    """pandas names unnamed columns 0, 1, 2 and so on, after an empty cell for the index."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """Whether the first row heads a matrix with the same node numbers that start the others."""
    corner, *above = rows[0]
    return (
        len(above) > (2 if corner else 1)
        and not is_number(corner)
        and all(map(str.isdecimal, above))
        and len(numbers := set(above)) == len(above)
        and numbers.issuperset(row[0] for row in rows[1:])
    )


def _holds_values(row: list[str], width: int, delimiter: str) -> bool:
    filled = [cell for cell in row[:SAMPLE] if cell]
    return (
        all(map(is_value, filled))
        or (len(row) == width and any(map(is_value, filled)))
        or is_value(" ".join(filled))
        or (is_number(filled[0]) and delimiter != SPACE)
    )


def _after_header(lines: Lines, rows: list[list[str]], first: int, delimiter: str) -> int:
    """Moves `first` up over rows whose numbers are all missing or have been replaced by words."""
    width = len(rows[first])
    if width == 1:
        worded_value = first > 1 and re.fullmatch(r"\S+ -?\d*[.,]\d+", lines.texts[first - 1])
        return first - bool(worded_value)
    numeric = [k for k, cell in enumerate(rows[first]) if is_value(cell)]

    def is_header(k: int) -> bool:
        return len(rows[k]) == width and all(rows[k][j] for j in numeric if j > 0)

    def is_prose(k: int) -> bool:
        spaced = delimiter + " "
        apart = lines.numbers[k + 1] > lines.numbers[k] + 1 or not all(rows[k][1:])
        return (
            apart
            or delimiter == SPACE
            or (spaced in lines.texts[k]) > (spaced in lines.texts[first])
        )

    header = next(filter(is_header, reversed(range(first))), None)
    if header is None:
        above = rows[first - 1] if first else []
        return first - (len(above) == width and not any(above[j] for j in numeric))
    while header > 0 and is_header(header - 1) and not is_prose(header - 1):
        header -= 1
    after_title = delimiter == SPACE and len(rows[first - 1]) == width - 1
    return first if after_title and not any(map(is_number, rows[first - 1])) else header + 1


def first_row(lines: Lines, delimiter: str) -> int:
    rows = [[cell.strip() for cell in cells_of(line, delimiter)] for line in lines.texts[:SAMPLE]]
    widths = Counter(len(row) for row in reversed(rows) if any(map(is_number, row[:SAMPLE])))
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    for k, row in enumerate(rows):
        if _holds_values(row, width, delimiter):
            if rows[k + 1 :] and _numbers_the_columns(rows[k:]):
                return k + 1
            if not (_is_default_header(row) and rows[k + 1 :]):
                return _after_header(lines, rows, k, delimiter)
    return 0


def first_edge(lines: Lines, delimiter: str) -> int:
    """As `first_row`. Rows of names all look like headers, so only the usual headings are one."""
    rows = [[cell.strip() for cell in cells_of(line, delimiter)] for line in lines.texts[:SAMPLE]]
    first = first_row(lines, delimiter)
    numeric = sum(any(map(is_number, row[:SAMPLE])) for row in rows[first:])
    pairs = len(rows[-1]) == 2 and all(
        are_words([row[k] for row in rows[first:] if len(row) == 2]) for k in (0, 1)
    )
    if numeric and not pairs:
        return first
    for k, row in enumerate(rows):
        if sum(map(bool, row)) > 1 and len(row) == len(rows[-1]):
            below = {cell for later in rows[k + 1 :] for cell in later}
            ends = end_columns(row)
            lone_edge = not below and all(len(cell) < 2 for cell in row)  # u v, or i j
            if ends and not lone_edge and below.isdisjoint(row[end] for end in ends):
                return k + 1
            return k if k and lines.numbers[k] > lines.numbers[k - 1] + 1 else 0
    return 0


def column_names(
    lines: Lines, first: int, delimiter: str, first_column: list[str], width: int
) -> list[str] | None:
    """From the line above the rows, or else from the comment there."""
    text = lines.texts[first - 1] if first else "".join(lines.preamble[-1:]).lstrip("#%/ ")
    names = [name.strip() for name in cells_of(text, delimiter)] if text else []
    if first and width == 1:
        return [" ".join(names)]
    if first and len(names) == width - 1:
        # R's write.table gives the row names no heading. Its quotes or numbers give it away.
        counted = first_column == [str(k + 1) for k in range(len(first_column))]
        return ["", *names] if counted or '"' in text else None
    return names if len(names) == width and (first or not any(map(is_number, names))) else None
