"""kurasync paper"""

from __future__ import annotations

import argparse
import csv


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--seed", type=int, default=0, help="of the starts and draws (default: 0)")


def run(args: argparse.Namespace) -> None:
    from ..paper import reproduce

    paths = reproduce(args.out, args.seed)
    print(*paths, sep="\n")
    with next(path for path in paths if path.name == "figure2.csv").open() as file:
        rows = list(csv.DictReader(file))
    left_out, draws = (sum(int(row[key]) for row in rows) for key in ("undefined", "draws"))
    print(f"Fig. 2 leaves out {left_out} of {draws} draws, in which lambda1 is undefined at K_S.")
