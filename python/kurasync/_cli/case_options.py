"""A MATPOWER case as FILE."""

from __future__ import annotations

import argparse

from .._files.grids import Grid, is_case, read_grid


def add_case_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a MATPOWER case (.m or .mat) as FILE").add_argument
    add("--slack", action="store_true", help="the reference bus balances generation and load")
    add("--zero-reactance", type=float, metavar="X", help="what stands in for x = 0, per unit")


def read_case(args: argparse.Namespace) -> Grid | None:
    """None if FILE is not a case."""
    if args.file is None or not is_case(args.file):
        if args.slack or args.zero_reactance is not None:
            raise ValueError("--slack and --zero-reactance need a MATPOWER case as FILE")
        return None
    if args.network is not None:
        raise ValueError(f"--network does not apply to {args.file}: a case has its own network")
    return read_grid(
        args.file, slack=args.slack, zero_reactance=args.zero_reactance, encoding=args.encoding
    )
