"""kurasync sweep"""

from __future__ import annotations

import argparse
import functools

from .._inputs.batches import Shape
from .._results.runs import Sweep
from .._simulation.sweep import sweep
from .over import range_or_list
from .run_options import add_integration_options, integrate


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--couplings",
        required=True,
        metavar="START:STOP:COUNT",
        help="both ends included; or a list",
    )
    add("--transient", type=float, metavar="T", help="time left out of the average (default: half)")
    add("--continuation", action="store_true", help="start each K where the one before ended")
    add("--metastability", action="store_true", help="print the deviation of r over time too")
    add("--phase-locking", action="store_true", help="keep that matrix for each run in the .npz")
    add_integration_options(parser, sweep)


def _describe(result: Sweep, index: Shape, metastability: bool) -> str:
    locked = result.locked[index].mean(axis=-1)
    columns = (result.couplings, result.r_mean[index], result.r_std[index], locked)
    lines = [f"{'coupling':>12}{'mean r':>12}{'std r':>12}{'locked':>9}"]
    lines += [f"{k:12.6g}{r:12.6f}{s:12.6f}{f:9.1%}" for k, r, s, f in zip(*columns, strict=True)]
    if metastability and result.metastability is not None:
        cells = ["metastability", *(f"{m:.6f}" for m in result.metastability[index].mean(axis=-1))]
        lines = [f"{line}{cell:>15}" for line, cell in zip(lines, cells, strict=True)]
    return "\n".join([*lines, f"{result.r.shape[-1]} run(s) at each coupling, seed {result.seed}"])


def run(args: argparse.Namespace) -> None:
    couplings = range_or_list("--couplings", args.couplings)
    if args.phase_locking and not (args.out or "").lower().endswith(".npz"):
        raise ValueError("--phase-locking needs --out FILE.npz, which holds the matrices")

    describe = functools.partial(_describe, metastability=args.metastability)
    integrate(args, sweep, lambda keywords: keywords.update(couplings=couplings), describe)
