"""kurasync analyze"""

from __future__ import annotations

import argparse

from .._theory.approximation import METHODS
from . import findings, report
from .system import System, add_system_options, check_outputs, read_system


def add_options(parser: argparse.ArgumentParser) -> None:
    add_system_options(parser)
    add = parser.add_argument
    add("--coupling", "-K", type=float, metavar="K", help="without it, only the thresholds")
    add("--method", choices=METHODS, default="paper", help="the approximation (default: paper)")
    add("--json", action="store_true", help="print one JSON object, with null for what is missing")
    add("--plot", metavar="FILE", help="draw r(K) and the phases to a .png, .pdf or .svg")


def _draw(args: argparse.Namespace, system: System, critical: float) -> None:
    from .. import plot
    from .._drawing.style import panels, save_figure

    count = 1 if args.coupling is None else 2
    figure, axes = panels(1, count, 1 + 5 * count, 4.5)
    top = max(2 * critical, 1.1 * (args.coupling or 0)) or 1
    plot.branch(system.omega, [0, top], network=system.network, ax=axes[0])
    if args.coupling is not None:
        plot.circle(
            system.omega, args.coupling, method=args.method, network=system.network, ax=axes[1]
        )
    save_figure(figure, args.plot)


def run(args: argparse.Namespace) -> None:
    check_outputs(args)
    system = read_system(args)
    found = findings.analyze(system, args.coupling, args.method)
    if args.plot is not None:
        _draw(args, system, found["k_c"])
    print(report.as_json(found) if args.json else report.as_text(found))
