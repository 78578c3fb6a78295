"""What the headings of columns say: which hold names, the ends of edges, or weights."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from .reading import WEIGHT, Column, Reading

_MOST_LISTED = 8
_NODE = "(node|bus|vertex|id|v)"
_NUMBER = r"(id|no\.?|nr\.?|num|number|idx|index|name|label)"
_SOURCE = "source|src|from|start|tail|origin|sender|pre|u|i|f"
_TARGET = "target|tgt|dst|dest|destination|receiver|post|to|end|head|v|j|t"
#: The first pair of which each names one column.
_ENDS = (
    ("source", "target"),
    (
        f"({_SOURCE})(.?{_NODE})?(.?{_NUMBER})?|{_NODE}.?(1|a|from|i)",
        f"({_TARGET})(.?{_NODE})?(.?{_NUMBER})?|{_NODE}.?(2|b|to|j)",
    ),
    (f"{_NODE}.?0", f"{_NODE}.?1"),
    ("rows?", "col(umn)?s?"),
)
_WEIGHT = r"((edge.?)?weights?|wt?|w_?ij|strength|coupling)( ?[(\[].*)?"
_EDGE_NAME = rf"((edge|line|branch|link).?)?{_NUMBER}|key|edge|line|branch|link|unnamed: 0|"

#: From the surest down. The last is any heading that ends in a word such as id or name.
_NAME_HEADINGS = (
    rf"(bus|node|vertex|oscillator)(.?({_NUMBER}|i|#))?",
    _NUMBER,
    rf".+[ _.-]{_NUMBER}",
)
_QUANTITY = (
    r"(omega|w|f|freq\w*|[pq]_?[dg]?|power|load|gen\w*|inertia|mass|[mhd]|damping|noise|theta\w*"
    r"|phase|velocity\w*|t|time|type|area|zone)\b.*"
)

WEIGHT_FLAG = "--weight NAME, or --weight none for all ones (weight= in Python)"


def _is(pattern: str, heading: str) -> bool:
    return re.fullmatch(pattern, heading.strip(), re.IGNORECASE) is not None


def listed(columns: Iterable[int], header: Sequence[str] | None) -> str:
    entries = [f"{k} {header[k]!r}" if header else str(k) for k in columns]
    return ", ".join(entries[:_MOST_LISTED]) + ", ..." * (len(entries) > _MOST_LISTED)


def headed(header: Sequence[str] | None, name: str | None) -> int | None:
    """The column with this heading, in any case if there is none in this."""
    for fold in (str, str.casefold) if header and name else ():
        found = [k for k, own in enumerate(header or ()) if fold(own) == fold(str(name).strip())]
        if len(found) > 1:
            raise ValueError(f"columns {listed(found, header)} share a name: give the number")
        if found:
            return found[0]
    return None


def column_number(column: Column, header: Sequence[str] | None, width: int) -> int:
    if isinstance(column, str):
        if (found := headed(header, column)) is not None:
            return found
        if not column.strip().isdecimal():
            known = f"the columns are {listed(range(width), header)}" if header else "no header"
            raise ValueError(f"no column is named {column!r}: {known}")
        column = int(column)
    if column >= width:
        raise ValueError(f"there is no column {column}: the columns count from 0 to {width - 1}")
    return column


def name_rank(heading: str) -> int | None:
    """How surely this heads names, 0 being the surest; None if it does not say so."""
    if _is("index|unnamed: 0", heading):
        return None
    return next((k for k, pattern in enumerate(_NAME_HEADINGS) if _is(pattern, heading)), None)


def is_quantity(heading: str) -> bool:
    return _is(_QUANTITY, heading)


def end_columns(header: Sequence[str]) -> list[int]:
    """Source and target, by their headings. Empty if those do not show edges."""
    for patterns in _ENDS:
        sources, targets = ([k for k, h in enumerate(header) if _is(p, h)] for p in patterns)
        if len(sources) == len(targets) == 1 and sources != targets:
            return sources + targets
    return []


def weight_column(
    header: Sequence[str] | None, width: int, numeric: Sequence[int], reading: Reading
) -> tuple[int | None, bool]:
    """The column of the weights, if any, and whether they are one over its values.

    `numeric` are the columns with numbers in them, but for the ends.
    """
    weight = reading.weight
    if (meant := headed(header, reading.purpose)) is not None:
        return meant, False
    if weight is None:
        return None, False
    if isinstance(weight, str) and weight.startswith("1/") and headed(header, weight) is None:
        return column_number(weight[2:], header, width), True
    if weight != WEIGHT:
        return column_number(weight, header, width), False
    if (found := headed(header, WEIGHT)) is not None:
        return found, False
    said = [k for k in numeric if header and _is(_WEIGHT, header[k])]
    if len(said) == 1:
        return said[0], False
    if unknown := [k for k in numeric if not (header and _is(_EDGE_NAME, header[k]))]:
        if reading.purpose:
            raise ValueError(f"of {listed(unknown, header)}, head one {reading.purpose!r}")
        reactances = [
            header[k] for k in unknown if header and _is(r"(br_)?x|x_\w+|reac.*", header[k])
        ]
        hint = f"; for a reactance, pass 1/{reactances[0]}" if reactances else ""
        raise ValueError(
            f"the edges have numbers that may or may not be weights ({listed(unknown, header)}): "
            f"pass {WEIGHT_FLAG}{hint}"
        )
    return None, False
