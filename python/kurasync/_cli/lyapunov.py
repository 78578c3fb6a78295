"""kurasync lyapunov"""

from __future__ import annotations

import argparse

import numpy as np

from .._inputs.batches import Shape
from .._results.exponents import LyapunovExponents
from .._simulation.lyapunov import lyapunov_exponents
from .printing import MOST_ROWS, rows_left_out, table
from .questions import add_question_options, require_coupling
from .run_options import add_integration_options, count, integrate

#: An exponent counts as positive if it exceeds this many errors.
_CLEARLY = 3


def add_options(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, islands=False)
    add = parser.add_argument
    add("--count", type=count, help="how many of the largest exponents to find (default: all)")
    add("--transient", type=float, metavar="T", help="time left out (default: a fifth)")
    add_integration_options(parser, lyapunov_exponents, t_end=1000.0)


def _describe(result: LyapunovExponents, index: Shape) -> str:
    size = result.exponents.shape[-1]
    exponents, errors = (x[index].reshape(-1, size) for x in (result.exponents, result.error))
    dimensions, locked = (np.ravel(np.asarray(x)[index]) for x in (result.dimension, result.locked))
    lines = []
    for k, (values, error) in enumerate(zip(exponents, errors, strict=True)):
        if locked[k]:
            verdict = "The run locks"
        elif values[0] > _CLEARLY * error[0]:
            verdict = "The motion is chaotic"
        else:
            verdict = "No exponent is clearly positive"
        dimension = (
            "" if np.isnan(dimensions[k]) else f"; Kaplan-Yorke dimension {dimensions[k]:.4g}"
        )
        run = f"run {k}: " * (len(exponents) > 1)
        lines.append(f"{run}{verdict}{dimension} (seed {result.seed}).")
        cells = {
            "exponent": [f"{value:.6f}" for value in values[:MOST_ROWS]],
            "error": [f"{value:.1e}" for value in error[:MOST_ROWS]],
        }
        lines += table(cells)
        lines += rows_left_out(size, MOST_ROWS)
    return "\n".join(lines)


def run(args: argparse.Namespace) -> None:
    integrate(args, lyapunov_exponents, require_coupling, _describe, most_drawn=1)
