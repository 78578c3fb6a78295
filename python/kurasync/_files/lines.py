"""Lines of text, less comments and empty rows, and the delimiter that splits them into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count, repeat
from typing import NamedTuple

from .columns import end_columns
from .numerals import is_number
from .reading import Reading

#: As a delimiter, this stands for any run of white space.
SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACE)
#: The layout is found from this many lines, and every later line is checked against it.
SAMPLE = 200
#: A spreadsheet's error values, such as #N/A, start with # but are missing numbers.
_COMMENT = r"(?:%|//|#(?!N/A|[A-Z/0]+[!?]|##+$))"
#: A comment after a number. A bare #2 in that place is more likely a name, or the end of one.
_CLOSING_COMMENT = rf"(?m)(?<=[\d.])[ \t]+(?:(?!#\d+$){_COMMENT}[^\n,;\t]*|# .*)$"
#: Such as 1,5% or x=1,5. To cut it at the comma would leave half a number and a false name.
_DECIMAL_IN_TEXT = re.compile(r"([^,]*[\s=:])?[-+]?[\d.]*\d,\d+([^\d.,][^,]*)?")


class Lines(NamedTuple):
    texts: list[str]
    #: The number of each in the file, from 1.
    numbers: list[int]
    #: The comments before the first line. numpy.savetxt puts its header in the last.
    preamble: Sequence[str] = ()
    #: Number and text of each comment that may be a row, since no space follows its # or %.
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


def _score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """Higher if this delimiter finds a number in more lines, and then if it leaves fewer words."""
    found = words = 0
    for line in sample:
        cells = cells_of(line, delimiter)[:SAMPLE]
        numbers = sum(map(is_number, cells))
        if numbers and (len(cells) > 1 or delimiter == SPACE):
            found += 1
            words += sum(1 for cell in cells if cell.strip()) - numbers
    return found, -words


def _splits_header(sample: list[str], delimiter: str) -> bool:
    """Whether this delimiter cuts the line above the first row into as many cells as that row."""
    numeric = (any(map(is_number, cells_of(line, delimiter)[:SAMPLE])) for line in sample)
    first = next(compress(count(), numeric), 0) or bool(end_columns(cells_of(sample[0], delimiter)))
    if not 0 < first < len(sample):
        return False
    header, row = sample[first - 1 : first + 1]
    # The comma in "frequency, in Hz" or "at 1,5 Hz" is punctuation, so that line is a title.
    title = delimiter == "," and (re.search(r"\d,\d", header) or (", " in header) > (", " in row))
    return not title and len(cells_of(header, delimiter)) == len(cells_of(row, delimiter)) > 1


def _beside_decimal_commas(sample: list[str]) -> str | None:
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


def find_delimiter(lines: Lines, reading: Reading) -> str:
    """The option decides, then the header, and only then the shape of the rows."""
    if reading.delimiter:
        return reading.delimiter
    sample, decimal = lines.texts[:SAMPLE], reading.decimal
    several = reading.network or reading.several_columns
    possible = [d for d in _DELIMITERS[:-1] if any(d in line for line in sample)]
    if decimal == "," and not any(re.search(r'"[^"]*\d,\d', line) for line in sample):
        possible = [d for d in possible if d != ","]
    by_header = [d for d in possible if _splits_header(sample, d)]
    decimal_comma = any("," in c[:-1] and is_number(c) for c in re.split(r"[\s;|]", sample[-1]))
    if len(by_header) == 1 and not (by_header == [","] and decimal_comma):
        return by_header[0]
    scores = {d: _score(sample, d) if d in (*possible, SPACE) else (0, 0) for d in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if scores[best][0] == 0:
        return next((d for d in _DELIMITERS if d in sample[-1]), SPACE)
    if best == SPACE and several and (between := _between_spaced_names(sample)):
        return between
    if best in (",", SPACE) and (other := _beside_decimal_commas(sample)):
        return other
    if best == "," and re.match(r'"[^"]*" +[^\s,]', sample[-1]):
        return SPACE  # as R writes it: the space follows a closing quote, so commas are decimal
    tied = best not in (",", SPACE, *by_header) and scores[","][0] == scores[best][0]
    if tied and not any(re.search(r"\d,\d", line) for line in sample):
        flag = reading.option("delimiter", "comma")
        reading.warn(f"the rows are split at {best!r}: if commas split them, pass {flag}")
    if best not in (",", SPACE) or decimal == "," or scores[","][0] == 0:
        return best
    single = best == SPACE and len(cells_of(sample[-1], SPACE)) == 1
    in_text = best == "," and all(map(_DECIMAL_IN_TEXT.fullmatch, sample))
    if single or in_text or scores[","] == scores[SPACE]:
        indexed = sample[1:] and not cells_of(sample[0], ",")[0]
        if decimal == "." or several or ", " in sample[-1] or by_header or indexed:
            return ","
        for line, number in zip(sample, lines.numbers, strict=False):
            bare = any("," in cell and is_number(cell) for cell in cells_of(line, SPACE))
            if '"' not in line and (bare or in_text):
                raise ValueError(
                    f"line {number}: in {line.strip()[:40]!r} the comma is either a decimal mark "
                    "or between two values: pass --decimal comma or --decimal point (decimal=',' "
                    "or '.' in Python)"
                )
    return best
