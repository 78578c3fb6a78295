"""Lines of text, less comments and empty rows, and the delimiter that splits them into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count, repeat
from typing import NamedTuple

from .numerals import DECIMAL_FLAG, is_number

#: Stands for runs of white space.
SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACE)
#: The lines that settle the layout. Every line is checked against it.
SAMPLE = 200
#: A spreadsheet's error values, such as #N/A, start with # but are missing numbers.
_COMMENT = r"(?:%|//|#(?!N/A|[A-Z/0]+[!?]|##+$))"
#: After a number. A bare #2 there is rather a name, or the end of one.
_CLOSING_COMMENT = rf"(?m)(?<=[\d.])[ \t]+(?:(?!#\d+$){_COMMENT}[^\n,;\t]*|# .*)$"
_DRESSED_DECIMAL = re.compile(r"([^,]*[\s=:])?[-+]?[\d.]*\d,\d+([^\d.,][^,]*)?")


class Lines(NamedTuple):
    texts: list[str]
    #: The number of each in the file, from 1.
    numbers: list[int]
    #: The comments before the first line. numpy.savetxt puts its header in the last.
    preamble: Sequence[str] = ()
    #: By their numbers, the comments that may be rows: a letter or digit follows the mark at once.
    marked: Sequence[tuple[int, str]] = ()


def content_lines(text: str) -> Lines:
    if "#" in text or "%" in text:
        text = re.sub(_CLOSING_COMMENT, "", text)
    texts = text.split("\n")
    cores = list(map(str.strip, texts, repeat(" \t,;\xa0\f")))
    kept: Sequence[object] = cores
    marked = []
    marks = ("#", "%", "//", "sep=", '""', "---", "===", "```")
    if any(mark[0] in text and mark in text for mark in marks):  # one character is found faster
        # A lone "" is not among these: it is how pandas writes a missing value.
        ignored = re.compile(
            rf'"?{_COMMENT}|sep=.?$|""([,;\t ]"")+$|[-=]{{3}}[-= \t]*$|```\w*$'
        ).match
        kept = [core and not ignored(core) for core in cores]
        glued = re.compile(r'"?[#%]\w').match
        marked = [(k + 1, texts[k]) for k, core in enumerate(cores) if not kept[k] and glued(core)]
    numbers = list(compress(count(1), kept))
    preamble = list(filter(None, cores[: numbers[0] - 1] if numbers else cores))
    return Lines(list(compress(texts, kept)), numbers, preamble, marked)


def split(texts: Iterable[str], delimiter: str, *, quoted: bool = True) -> Iterator[list[str]]:
    """The cells of each line. A quote that stays open swallows lines: callers count the rows."""
    if not quoted:
        return map(str.split, texts, repeat(None if delimiter == SPACE else delimiter))
    if delimiter == SPACE:
        texts = (" ".join(line.split()) for line in texts)
    return csv.reader(texts, delimiter=delimiter, skipinitialspace=True)


def cells_of(line: str, delimiter: str) -> list[str]:
    quoted = '"' in line and len(line) < csv.field_size_limit()
    return next(split([line], delimiter, quoted=quoted))


def _fit(sample: list[str], delimiter: str) -> tuple[int, int]:
    """The lines in which this delimiter finds a number, and minus the words beside those."""
    found = words = 0
    if delimiter != SPACE and not any(delimiter in line for line in sample):
        return 0, 0
    for line in sample:
        cells = cells_of(line, delimiter)[:SAMPLE]
        numbers = sum(map(is_number, cells))
        if numbers and (len(cells) > 1 or delimiter == SPACE):
            found += 1
            words += sum(1 for cell in cells if cell.strip()) - numbers
    return found, -words


def _has_comma_header(sample: list[str]) -> bool:
    rows = [cells_of(line, ",") for line in sample]
    first = next(k for k, row in enumerate(rows) if any(map(is_number, row)))
    header = rows[first - 1]
    # A space after the comma makes it a title, "frequency, in Hz", as much as a header.
    named = first > 0 and len(header) == len(rows[first]) > 1 and ", " not in sample[first - 1]
    return named or (not rows[0][0] and len(rows) > 1)


def _stronger_than_comma(sample: list[str]) -> str | None:
    """A delimiter that stands between two cells in every line with a comma.

    Those commas are then decimal marks, even if a malformed number makes them fit better.
    """
    bare = [re.sub(r'"[^"]*"', "x", line) for line in sample]
    with_commas = [line for line in bare if re.search(r"\d,\d", line)]
    for delimiter in "\t;|":
        between = re.compile(rf"[^\s,] *[{delimiter}] *[^\s,]").search
        if with_commas and all(map(between, with_commas)):
            return delimiter
    return None


def _between_spaced_names(sample: list[str]) -> str | None:
    """The delimiter of rows such as `bus 1,bus 2`, in which only the space finds numbers."""
    for delimiter in _DELIMITERS[:-1]:
        rows = [cells_of(line, delimiter) for line in sample[len(sample) // 2 :]]
        if delimiter == "\t" and not any(" " in row[0].strip() for row in rows):
            continue  # a tab between the names, and a space before the weight
        if all(len(row) > 1 and all(re.search(r"[^\W\deEdD]", c) for c in row[:2]) for row in rows):
            return delimiter
    return None


def find_delimiter(lines: Lines, decimal: str | None, *, several_columns: bool) -> str:
    sample = lines.texts[:SAMPLE]
    fits = {delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS}
    if decimal == ",":
        quoted_values = any(re.search(r'"[^"]*\d,\d', line) for line in sample)
        fits[","] = fits[","] if quoted_values else (0, 0)
    best = max(fits, key=fits.__getitem__)
    if fits[best][0] == 0:
        return next((d for d in _DELIMITERS if d in sample[-1]), SPACE)
    if best == SPACE and several_columns and (between := _between_spaced_names(sample)):
        return between
    if best in (",", SPACE) and (stronger := _stronger_than_comma(sample)):
        return stronger
    if best not in (",", SPACE) or decimal == "," or fits[","][0] == 0:
        return best
    single = best == SPACE and len(cells_of(sample[-1], SPACE)) == 1
    # Such as 1,5% or x=1,5: cutting it at the comma would leave half a number and a "name".
    dressed = best == "," and all(map(_DRESSED_DECIMAL.fullmatch, sample))
    if single or dressed or fits[","] == fits[SPACE]:
        if decimal == "." or several_columns or ", " in sample[-1] or _has_comma_header(sample):
            return ","
        for line, number in zip(sample, lines.numbers, strict=False):
            bare = any("," in cell and is_number(cell) for cell in cells_of(line, SPACE))
            if '"' not in line and (bare or dressed):
                raise ValueError(
                    f"line {number}: in {line.strip()[:40]!r} the comma is either a decimal mark "
                    f"or between two values: pass {DECIMAL_FLAG}"
                )
    return best
