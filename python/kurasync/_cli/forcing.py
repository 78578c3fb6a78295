"""The flags for a drive, and the file of a schedule."""

from __future__ import annotations

import argparse
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from .._files.columns import listed
from .._files.formats import read_content
from .._files.source import errors_in, read_bytes
from .._files.table import Table
from .._inputs.forcing import Drive, Schedule
from .._inputs.labels import Labelled, nearest
from .printing import counted, tell_read
from .system import System, number_or_file, reading_of

_COUPLING = "coupling"
_TIME = ("t", "time")


def add_forcing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("forcing").add_argument
    add("--drive", metavar="X", help="the strength of periodic forcing")
    add("--drive-frequency", type=float, metavar="SIGMA")
    add("--drive-phase", type=float, metavar="PHI", help="default: 0")
    add(
        "--schedule",
        metavar="FILE",
        help="a table with a header: the time, then a column for each oscillator whose frequency "
        f"changes, or one named {_COUPLING}",
    )


def _drive(args: argparse.Namespace, system: System) -> Drive | None:
    strength = number_or_file(args, args.drive, "drive", system)
    if strength is None and args.drive_frequency is None and args.drive_phase is None:
        return None
    if strength is None or args.drive_frequency is None:
        raise ValueError("a drive needs both --drive and --drive-frequency")
    return Drive(strength, args.drive_frequency, args.drive_phase or 0.0)


def _time_first(table: Table, header: Sequence[str], names: Container[str]) -> list[int]:
    """The columns that count. The time is the one that is named so, or else the first."""
    columns = table.filled_columns()
    first = header[columns[0]]
    if first.lower() in _TIME:
        return columns
    for k in columns:
        if header[k].lower() in _TIME and header[k] not in names:
            return [k, *(other for other in columns[table.is_index(columns[0]) :] if other != k)]
    if first in names or first.lower() == _COUPLING:
        raise ValueError(f"no column is named 'time', and the first one is for {first!r}")
    return columns


def _read_schedule(args: argparse.Namespace, system: System) -> dict[str, Schedule]:
    reading = reading_of(args, header=True, several_columns=True, purpose="schedule")
    table = read_content(read_bytes(args.schedule), reading)
    if not isinstance(table, Table) or table.header is None or len(table.filled_columns()) < 2:
        raise ValueError("a schedule is a table with a header, a column of times, and more")
    place = {str(label): i for i, label in enumerate(system.labels or range(len(system.omega)))}
    columns = _time_first(table, table.header, place)
    times, *series = table.values(columns).T
    headings = [table.header[k] for k in columns[1:]]
    headings = [_COUPLING if h.lower() == _COUPLING and h not in place else h for h in headings]
    omega = np.tile(np.asarray(system.omega), (len(times), 1))
    if not headings:
        raise ValueError("the schedule has only its times")
    found = {}
    for heading, values in zip(headings, series, strict=True):
        if headings.count(heading) > 1 or (heading == _COUPLING and heading in place):
            raise ValueError(f"the column {heading!r} stands for two things: rename one")
        if heading == _COUPLING:
            found["coupling"] = Schedule(times, values)
        elif heading in place:
            omega[:, place[heading]] = values
        else:
            raise ValueError(
                f"the column {heading!r} names no oscillator{nearest(heading, [*place, _COUPLING])}"
            )
    if len(headings) > len(found):
        labels = None if system.labels is None else tuple(system.labels)
        found["omega"] = Schedule(times, Labelled(omega, labels))
    when, what = listed(columns[:1], table.header), listed(columns[1:], table.header)
    taken = (
        *reading.taken,
        f"times: column {when}",
        f"values: column{'s' * (len(series) > 1)} {what}",
    )
    tell_read(args.schedule, counted(len(times), "time"), *taken)
    return found


def forcing_keywords(args: argparse.Namespace, system: System) -> dict[str, Any]:
    """`drive`, and `omega` or `coupling` where a schedule gives them."""
    keywords: dict[str, Any] = {"drive": _drive(args, system)}
    if args.schedule is not None:
        with errors_in(args.schedule):
            keywords |= _read_schedule(args, system)
    return keywords
