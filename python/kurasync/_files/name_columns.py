"""Which columns of a table of oscillators hold their names."""

from __future__ import annotations

from .._inputs.labels import Labels
from .columns import is_quantity, name_rank
from .numerals import is_counted
from .reading import Reading
from .table import Table

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "median")
#: A summary is looked for in this many rows at the end, since others such as SD may follow it.
_LAST_ROWS = 10


def says_names(table: Table, k: int) -> bool:
    """Whether the heading says so. Above fractions, only the heading "name" is believed."""
    if table.header is None or name_rank(table.header[k]) is None:
        return False
    return table.header[k].lower() == "name" or not table.has_fractions(k)


def names_in(table: Table, k: int) -> Labels:
    names = table.names(k)
    for line, name in zip(table.numbers[-_LAST_ROWS:], names[-_LAST_ROWS:], strict=False):
        if str(name).lower().rstrip(":") in _SUMMARIES:
            raise ValueError(
                f"line {line}: {name!r} looks like a summary and no oscillator: rename it, or "
                "start the line, and any others like it, with '# '"
            )
    return names


def could_number_nodes(names: Labels) -> bool:
    return all(isinstance(n, int) and n >= 0 for n in names) and len(set(names)) == len(names)


def namings_of(table: Table, values: int, reading: Reading) -> dict[int, Labels]:
    """Each column of names beside the column `values`, the likeliest first."""
    columns = [k for k in table.filled_columns() if k != values]
    header, found = table.headings, []
    for k in columns:
        said = says_names(table, k)
        if said or (not table.has_numbers(k) and table.cells[k].strip()):
            names, rank = names_in(table, k), name_rank(header[k]) if said else None
            distinct = len(set(names))
            # Words that often repeat are kinds, such as gen and load, unless they are called names.
            sure = rank in (0, 1) and header[k].lower() != "label"
            if any(name != "" for name in names) and (sure or 3 * distinct > 2 * len(names)):
                order = distinct < len(names), not said, isinstance(names[0], int), rank
                found.append((order, k, names))
    namings = {k: names for _, k, names in sorted(found)}
    first = columns[0] if columns and columns[0] < values else None
    if first is None or not table.has_numbers(first) or says_names(table, first):
        return namings
    heading, indexed = header[first], table.is_index(first)
    numbered = any(isinstance(names[0], int) for names in namings.values())
    if namings if indexed else numbered or is_quantity(heading) or table.has_fractions(first):
        return namings
    names = names_in(table, first)
    if is_counted(names) or not (indexed or (names[1:] and could_number_nodes(names))):
        return namings
    # Numbers that rise change no order. Others do, so a heading such as "degree" rules them out.
    if not indexed and tuple(sorted(names)) != names:  # type: ignore[type-var]
        verdict = f"but under {heading!r} they are not" if heading else "so they are"
        reading.warn(
            f"column {first} holds distinct whole numbers, {verdict} taken for names: pass "
            "--labels COLUMN or --labels none (labels= a column or False in Python)"
        )
        return namings if heading else namings | {first: names}
    return namings | {first: names}
