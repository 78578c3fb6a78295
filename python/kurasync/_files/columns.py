"""What the headings of columns say: which hold names, the ends of edges, or weights."""

from __future__ import annotations

import re
import string
from collections.abc import Callable, Iterable, Sequence

from .reading import WEIGHT, Column, Reading, first_few


def _matcher(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.IGNORECASE).fullmatch


_NODE = "(node|bus|vertex|id|v)"
_NUMBER = r"(id|no\.?|nr\.?|num|number|idx|index|name|label)"
_END = f"({{}})(.?{_NODE})?(.?{_NUMBER})?".format
_SOURCE = "source|src|from|start|tail|origin|sender|pre"
_TARGET = "target|tgt|dst|dest|destination|receiver|post|to|end|head"
#: Headings of source and target, from the surest down. Letters come late, as U may be a voltage.
_ENDS = (
    ("source", "target"),
    (_END("source|src|from"), _END("target|tgt|dst|to")),
    (f"{_NODE}.?0", f"{_NODE}.?1"),
    (f"{_NODE}.?(1|a|from|i)", f"{_NODE}.?(2|b|to|j)"),
    (_END(_SOURCE), _END(_TARGET)),
    *((_END(source), _END(target)) for source, target in ("ft", "ij", "uv")),
    (_END(_SOURCE + "|f|i|u"), _END(_TARGET + "|t|j|v")),
    ("rows?", "col(umn)?s?"),
)
#: From the surest down. The last is any heading that ends in a word such as id or name.
_NAMES = (rf"(bus|node|vertex|oscillator)(.?({_NUMBER}|i|#))?", _NUMBER, rf".+[ _.-]{_NUMBER}")
_OFF = {"0", "0.0", "false", "f", "no", "n", "off", "out", "open", "inactive", "out of service"}
WEIGHT_FLAG = "--weight NAME, or --weight none for all ones (weight= in Python)"

_is_weight = _matcher(r"((edge.?)?weights?|wt?|w_?ij|strength|coupling)( ?[(\[].*)?")
_is_reactance = _matcher(r"(br_)?x|x[_ (\[].+|reac.*")
_is_no_weight = _matcher(r"(imped|resist)ance.*|t|time.*|date|year|delay.*|lag")
_is_status = _matcher(r"(\w+[ _])?(status|in.?service|active|enabled|online|closed)")
is_edge_name = _matcher(rf"(edge|line|branch|link)(.?{_NUMBER})?|key|unnamed: 0|(?!num){_NUMBER}")
is_quantity = _matcher(
    r"(omega|w|f|freq\w*|[pq]_?[dg]?|power|load|gen\w*|inertia|mass|[mhd]|damping|noise|theta\w*"
    r"|phase|velocity\w*|t|time|type|area|zone)\b.*"
)


def listed(columns: Iterable[int], header: Sequence[str] | None) -> str:
    return first_few([f"{k} {header[k]!r}" if header and header[k] else str(k) for k in columns])


def headed(header: Sequence[str] | None, name: str | None) -> int | None:
    """The column with this heading. Upper and lower case count only if several would match."""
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
    """How surely a column with this heading holds names: 0 is surest, and None is not at all."""
    ranks = (k for k, pattern in enumerate(_NAMES) if _matcher(pattern)(heading))
    return None if heading.lower() == "index" else next(ranks, None)


def end_columns(header: Sequence[str]) -> list[int]:
    """Source and target, by their headings. Empty if those do not show edges."""
    for pair in (map(_matcher, patterns) for patterns in _ENDS):
        sources, targets = ([k for k, h in enumerate(header) if fits(h.strip())] for fits in pair)
        if len(sources) == len(targets) == 1 and sources != targets:
            return sources + targets
    return []


def are_series(header: Sequence[str]) -> bool:
    """Whether the headings run like a matrix's: Bus 1, Bus 2, Bus 3, or a, b, c, d and so on."""
    letters = len(header) > 3 and "".join(header).lower() in string.ascii_lowercase
    return letters or (len(header) > 2 and len({h.rstrip(string.digits) for h in header}) == 1)


def warn_of_status(
    header: Sequence[str], cells: Callable[[int], list[str]], reading: Reading
) -> None:
    for k, heading in enumerate(header):
        if _is_status(heading) and (off := sum(cell.lower() in _OFF for cell in cells(k))):
            reading.warn(f"{heading!r} marks {off} row(s) as out of service, but none is left out")


def weight_column(
    header: Sequence[str], numeric: Sequence[int], reading: Reading, *, by_position: bool = False
) -> tuple[int | None, bool]:
    """The column of the weights, if any, and whether they are one over its values.

    The option decides, then a heading. `numeric` are the columns that could hold weights. With
    `by_position`, a single one of them does, unless its heading says that it holds something else.
    """
    weight, inverse = reading.weight, False
    column = headed(header, reading.purpose)
    if column is None and weight is not None and weight != WEIGHT:
        inverse = str(weight).startswith("1/") and headed(header, str(weight)) is None
        column = column_number(str(weight)[2:] if inverse else weight, header, len(header))
    elif column is None and weight and (column := headed(header, WEIGHT)) is None and numeric:
        said = [k for k in numeric if _is_weight(header[k])]
        column = (
            said[0] if len(said) == 1 else _unnamed_weight(header, numeric, reading, by_position)
        )
    where = "all ones" if column is None else f"column {listed([column], header)}"
    reading.taken.append(f"{reading.purpose or 'weights'}: {'one over ' * inverse}{where}")
    return column, inverse


def _unnamed_weight(
    header: Sequence[str], numeric: Sequence[int], reading: Reading, by_position: bool
) -> int:
    heading, shown = header[numeric[0]], listed(numeric, header)
    alone = by_position and len(numeric) == 1
    if alone and not heading.strip("0123456789"):  # pandas heads unnamed columns with numbers
        return numeric[0]
    if reading.purpose:
        raise ValueError(f"of {shown}, head one {reading.purpose!r}")
    hint = next((f"; for a reactance, pass 1/{h}" for h in header if _is_reactance(h)), "")
    if not alone or hint or _is_no_weight(heading):
        raise ValueError(
            f"the edges have numbers that may or may not be weights ({shown}): "
            f"pass {WEIGHT_FLAG}{hint}"
        )
    reading.warn(f"column {shown} is taken for the weights: to choose, pass {WEIGHT_FLAG}")
    return numeric[0]
