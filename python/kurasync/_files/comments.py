"""What hides in comments: rows whose names start with # or %, and the kind of a network."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .lines import SAMPLE, Lines, cells_of, find_delimiter
from .numerals import is_number, is_value


def with_marked_rows(lines: Lines, delimiter: str | None) -> Lines:
    """Takes back the comments that are laid out like the rows, where those start with a name."""
    if not lines.marked:
        return lines
    sample = lines.texts[:SAMPLE]
    shown = sample if sample[1:] else sample + [text for _, text in lines.marked[:SAMPLE]]
    delimiter = delimiter or find_delimiter(
        Lines(shown, [0] * len(shown)), ".", several_columns=True
    )
    model = cells_of((sample or shown)[-1], delimiter)
    start = next((k for k, cell in enumerate(model) if cell.strip()), 0)
    if len(model) < start + 2 or is_number(model[start]):
        return lines
    numeric = [k for k, cell in enumerate(model) if is_number(cell)]
    headed = not sample or not any(map(is_number, cells_of(sample[0], delimiter)))
    rows = []
    for number, text in lines.marked:
        cells = cells_of(text, delimiter)
        if len(cells) != len(model) or not all(is_value(cells[k]) for k in numeric):
            continue
        at_top = not sample or number < lines.numbers[0]
        if re.match(r'[ \t,;]*("|[#%]\d)', text) and not (at_top and sample and headed and numeric):
            rows.append((number, text))
        elif not (at_top and headed):
            raise ValueError(
                f"line {number}: {text.strip()[:40]!r} is either a row or a comment: put its name "
                f"in quotes, or a space after the {text.strip(' ,;')[0]}"
            )
    if not rows:
        return lines
    rows = sorted([*zip(lines.numbers, lines.texts, strict=True), *rows])
    restored = {text.strip() for _, text in lines.marked}
    preamble = [text for text in lines.preamble if text not in restored]
    return Lines([text for _, text in rows], [number for number, _ in rows], preamble)


class Declared(NamedTuple):
    directed: bool = False
    multigraph: bool = False
    #: Then the third column is the weight, and a fourth the time.
    konect: bool = False


def declared_kind(preamble: Sequence[str]) -> Declared:
    """What the first lines of the KONECT and SNAP collections say."""
    if preamble and (kind := re.fullmatch(r"%\s*(sym|asym|bip)\s+(\w+)", preamble[0])):
        if kind[1] == "bip":
            raise ValueError(
                "this is a bipartite KONECT network, whose two columns number different nodes: "
                "give the nodes of each side names of their own"
            )
        if kind[2] == "dynamic":
            raise ValueError(
                "this KONECT network adds and removes edges over time: list those of one time"
            )
        return Declared(kind[1] == "asym", kind[2].startswith(("positive", "multi")), True)
    said = re.compile(r"[#%\s]+directed(\s+(graph|network)\b.*|\s*[:=]\s*(true|yes|1))?", re.I)
    return Declared(any(map(said.fullmatch, preamble)))
