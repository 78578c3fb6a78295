"""kurasync outages"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator
from typing import Any

from .._files.atomic import suffix_of
from .._results.recorded import as_cell
from .._results.saving import write_csv
from .._simulation.outages import outages
from .printing import MOST_ROWS, as_json, counted, edge_table, rows_left_out
from .run_options import count
from .system import System, add_system_options, check_outputs, read_system

_COLUMNS = ("source", "target", "island", "splits", "k_c", "k_c_intact")
#: The least relative fall of K_C that the summary mentions.
_NOTICEABLE = 1e-3


def add_options(parser: argparse.ArgumentParser) -> None:
    add_system_options(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print every line, as one JSON object")
    add("--out", metavar="FILE", help="save every line to a .csv")
    add("--threads", type=count, metavar="COUNT")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")


def _table(system: System, **options: Any) -> list[dict[str, Any]]:
    table = []
    for island, (nodes, part) in enumerate(system.islands()):
        if len(nodes) == 1:
            continue
        lines = None if part.grid is None else part.grid.lines
        found = outages(part.omega, part.network, lines, **options)
        names = part.labels or range(len(nodes))
        for (i, j), splits, k_c in zip(
            found.positions.tolist(), found.islands.tolist(), found.k_c.tolist(), strict=True
        ):
            row = (names[i], names[j], island, splits, k_c, found.intact)
            table.append(dict(zip(_COLUMNS, row, strict=True)))
    return table


def _summary(table: list[dict[str, Any]], *, is_grid: bool) -> Iterator[str]:
    whole = sorted((row for row in table if not row["splits"]), key=lambda row: -row["k_c"])
    yield (
        f"{counted(len(table), 'line')}; the loss of {len(table) - len(whole)} of them splits the "
        "network."
    )
    if not whole:
        return
    if is_grid:
        lost = sum(row["k_c"] > 1 for row in whole)
        yield f"For {lost} of the others, K_C is then above 1, the coupling of the grid as built."
    changes = [row["k_c"] / row["k_c_intact"] - 1 for row in whole if row["k_c_intact"]]
    if gains := [-change for change in changes if change < -_NOTICEABLE]:
        yield (
            f"Braess's paradox: the loss of any one of {counted(len(gains), 'line')} lowers K_C, "
            f"by up to {max(gains):.1%}."
        )
    worst = whole[:MOST_ROWS]
    columns = {
        "K_C without it": [f"{row['k_c']:.7g}" for row in worst],
        "K_C with it": [f"{row['k_c_intact']:.7g}" for row in worst],
    }
    yield ""
    yield from edge_table([(row["source"], row["target"]) for row in worst], columns)
    yield from rows_left_out(len(whole), MOST_ROWS)


def _cell(value: object) -> object:
    return "" if isinstance(value, float) and math.isnan(value) else as_cell(value)


def run(args: argparse.Namespace) -> None:
    if args.out is not None:
        suffix_of(args.out, [".csv"])
    check_outputs(args)
    system = read_system(args)
    if system.network is None:
        raise ValueError("outages needs a MATPOWER case as FILE, or --network")
    progress = sys.stderr.isatty() if args.progress is None else args.progress
    table = _table(system, threads=args.threads, progress=progress)
    notes = () if system.grid is None else system.grid.notes
    if args.out is not None:
        write_csv(args.out, _COLUMNS, ([_cell(v) for v in row.values()] for row in table))
    if args.json:
        print(as_json({"n": len(system.omega), "notes": notes, "outages": table}))
    else:
        lines = _summary(table, is_grid=system.grid is not None)
        print(*(f"Note: {note}." for note in notes), *lines, sep="\n")
