"""Which lines of a table are its rows, and which its title, header or comments.

A line that could be a header or a row counts as a row. If that is wrong, an error names the line,
whereas the other choice would lose a value in silence.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from .columns import end_columns
from .lines import SAMPLE, SPACE, Lines, cells_of, find_delimiter
from .numerals import are_words, is_number, is_value
from .reading import Reading


def with_marked_rows(lines: Lines, reading: Reading) -> Lines:
    """Among rows that start with names, a line that starts with #1 or a quoted "#a" is a row.

    Any other such line is a comment. Where the file leaves a doubt, a warning says what was done.
    """
    if not lines.marked:
        return lines
    sample = lines.texts[:SAMPLE]
    shown = sample if sample[1:] else sample + [text for _, text in lines.marked[:SAMPLE]]
    several = replace(reading, decimal=".", several_columns=True)
    delimiter = find_delimiter(Lines(shown, [0] * len(shown)), several)
    model = cells_of((sample or shown)[-1], delimiter)
    start = next((k for k, cell in enumerate(model) if cell.strip()), 0)
    if len(model) < start + 2 or is_number(model[start]):
        return lines
    numeric = [k for k, cell in enumerate(model) if is_number(cell)]
    headed = not sample or not any(map(is_number, cells_of(sample[0], delimiter)))
    mixed = bool(sample[1:]) or not headed  # some rows have no mark
    name = re.compile(r'[ \t,;]*("|[#%]\d+\b)' if mixed else r'[ \t,;]*("|[#%]\d)')
    rows, doubts = [], {}
    for number, text in reversed(lines.marked):
        cells = cells_of(text, delimiter)
        if len(cells) != len(model) or not all(is_value(cells[k]) for k in numeric):
            continue
        at_top = headed and (not sample or number < lines.numbers[0])
        if (found := name.match(text)) and not (at_top and sample and numeric):
            rows.append((number, text))
            if mixed and found[1] != '"':
                doubts["a row"] = number, text
        elif not at_top:
            doubts["a comment"] = number, text
    for kind, (number, text) in doubts.items():
        reading.warn(
            f"line {number}, {text.strip()[:40]!r}, is taken for {kind}, as are any like it: put "
            "the name in quotes to make a row, or a space after the mark to make a comment"
        )
    if not rows:
        return lines
    restored = {text.strip() for _, text in rows}
    rows = sorted([*zip(lines.numbers, lines.texts, strict=True), *rows])
    preamble = [text for text in lines.preamble if text not in restored]
    return Lines([text for _, text in rows], [number for number, _ in rows], preamble)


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
    """The first row, given the first line with a number. Rows with missing values can be above."""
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
        # A title such as "Grid, case 14" ends in a number, which the line below it does not.
        numbered = [bool(re.search(r", .*\D \d[\d.]*$", text)) for text in lines.texts[k : k + 2]]
        return (
            apart
            or numbered == [True, False]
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


def _first_values(lines: Lines, rows: list[list[str]], delimiter: str) -> int:
    widths = Counter(len(row) for row in reversed(rows) if any(map(is_number, row[:SAMPLE])))
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    for k, row in enumerate(rows):
        if _holds_values(row, width, delimiter):
            if rows[k + 1 :] and _numbers_the_columns(rows[k:]):
                return k + 1
            # pandas heads unnamed columns 0, 1, 2 and so on, after an empty cell for the index.
            if not (rows[k + 1 :] and row[1:] and row == ["", *map(str, range(len(row) - 1))]):
                return _after_header(lines, rows, k, delimiter)
    return 0


def first_row(lines: Lines, delimiter: str, reading: Reading) -> int:
    """The index in `lines` of the first row, below any title and header."""
    rows = [[cell.strip() for cell in cells_of(line, delimiter)] for line in lines.texts[:SAMPLE]]
    named = {end.casefold() for end in map(str, reading.ends) if not end.isdecimal()}
    for k, row in enumerate(rows if named else ()):
        if named.issubset(map(str.casefold, row)):
            return k + 1
    first = _first_values(lines, rows, delimiter)
    if not reading.network:
        return first
    if rows[0][2:] == ["0"] and rows[0][0].lower() in ("", "level_0", "source", "from"):
        return 1  # the header of a pandas Series that is keyed by pairs and has no name
    numeric = sum(any(map(is_number, row[:SAMPLE])) for row in rows[first:])
    pairs = len(rows[-1]) == 2 and all(
        are_words([row[k] for row in rows[first:] if len(row) == 2]) for k in (0, 1)
    )
    if numeric and not pairs:
        return first
    # Rows of names all look like headers, so only the usual headings of edges make one.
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
    """The headings, from the line above the rows or else from the last comment above them."""
    text = lines.texts[first - 1] if first else "".join(lines.preamble[-1:]).lstrip("#%/ ")
    names = [name.strip() for name in cells_of(text, delimiter)] if text else []
    if first and width == 1:
        return [" ".join(names)]
    if first and len(names) == width - 1:
        # R's write.table gives the row names no heading. It quotes them, or numbers them from 1.
        counted = first_column == [str(k + 1) for k in range(len(first_column))]
        return ["", *names] if counted or '"' in text else None
    return names if len(names) == width and (first or not any(map(is_number, names))) else None
