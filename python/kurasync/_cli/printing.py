"""Tables for a terminal, and strict JSON."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np

from .._files.source import escaped, source_name
from .._results.dataset import over_coordinate

MOST_ROWS = 12


def tell(message: str) -> None:
    """Prints one line to standard error, so that standard output holds only the results."""
    print("kurasync:", escaped(" ".join(message.splitlines())), file=sys.stderr)


def tell_read(path: str, *phrases: str) -> None:
    tell(f"read {source_name(path)}: {'; '.join(phrases)}")


def rows_left_out(total: int, shown: int) -> list[str]:
    """The line that follows a table that was cut short, or no line if it is whole."""
    return [f"  ... {total - shown} more; --json and --out give all"] if total > shown else []


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else _strict(value.tolist())
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(found: dict[str, Any]) -> str:
    return json.dumps(_strict(found), allow_nan=False, default=str)


def public_values(result: Any) -> dict[str, Any]:
    """The attributes of a result for JSON, without those that have a value for each sample."""
    bulky = {"state", "kicks", "returned", "t_stop", "n_steps", "final", "final_velocity"}
    names = [name for name in result._fields() if name not in bulky and name[0] != "_"]
    names += [name for name in ("nodes", "winding", "cycles", "labels") if hasattr(result, name)]
    over = {name: over_coordinate(values) for name, values in result.over.items()}
    coupling = None if "coupling" in over else result._settings["coupling"]
    given = {"n": result._settings["omega"].shape[-1], "coupling": coupling, "over": over}
    return given | {name: getattr(result, name) for name in names}


def table(columns: dict[str, list[str]], left: Container[str] = ()) -> Iterator[str]:
    """The lines of a table. Its columns are aligned on the right, but for those in `left`."""
    padded = []
    for heading, cells in columns.items():
        width = max(map(len, [heading, *cells]))
        pad = str.ljust if heading in left else str.rjust
        padded.append([pad(cell, width) for cell in (heading, *cells)])
    for row in zip(*padded, strict=True):
        yield "  " + "   ".join(row)


def printable(label: object) -> str:
    return "".join(filter(str.isprintable, str(label)))[:24]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def edge_table(
    ends: Sequence[tuple[object, object]], columns: dict[str, list[str]]
) -> Iterator[str]:
    names = {"from": [printable(a) for a, _ in ends], "to": [printable(b) for _, b in ends]}
    return table(names | columns, left=names)
