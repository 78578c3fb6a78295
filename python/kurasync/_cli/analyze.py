"""kurasync analyze"""

from __future__ import annotations

import argparse
import math
from typing import Any

from .._theory.approximation import METHODS
from . import report
from .findings import Options, analyze
from .printing import as_json
from .system import System, add_system_options, check_outputs, number_or_file, read_system

_WEAKEST_OF_A_GRID = 5


def add_options(parser: argparse.ArgumentParser) -> None:
    add_system_options(parser)
    add = parser.add_argument
    add("--coupling", "-K", type=float, metavar="K", help="default: none, or 1 for a case")
    add("--lag", type=float, default=0.0, help="the phase lag in radians")
    add("--damping", metavar="X", help="one number, or a file with one for each oscillator")
    add("--weakest", type=int, metavar="COUNT", help="edges to list (default: 5 for a case)")
    add("--method", choices=METHODS, default="paper", help="the approximation (default: paper)")
    add("--json", action="store_true", help="print one JSON object, with null for what is missing")
    add("--plot", metavar="FILE", help="draw r(K) and the phases to a .png, .pdf or .svg")


def _options(args: argparse.Namespace, system: System) -> Options:
    is_grid = system.grid is not None
    if args.weakest is not None and (args.weakest < 0 or system.network is None):
        raise ValueError("--weakest needs a network, and a COUNT of zero or more")
    return Options(
        coupling=1.0 if is_grid and args.coupling is None else args.coupling,
        lag=args.lag,
        damping=number_or_file(args, args.damping, "damping", system),
        method=args.method,
        weakest=_WEAKEST_OF_A_GRID * is_grid if args.weakest is None else args.weakest,
        simulate=args.coupling is not None,
    )


def _draw(path: str, system: System, options: Options, found: dict[str, Any]) -> None:
    """Draws the largest island."""
    from .. import plot
    from .._drawing.style import panels, save_figure

    nodes, part = system.islands()[0]
    model = {"network": part.network, **options.for_nodes(nodes).terms}
    critical, coupling = found.get("islands", [found])[0]["k_c"], options.coupling
    count = 1 if coupling is None else 2
    figure, axes = panels(1, count, 1 + 5 * count, 4.5)
    top = max(2 * critical if critical < math.inf else 0, 1.1 * (coupling or 0)) or 1
    plot.branch(part.omega, [0, top], ax=axes[0], **model)
    if coupling is not None and part.grid is not None:
        plot.network(part.omega, coupling, ax=axes[1], **model)
    elif coupling is not None:
        plot.circle(part.omega, coupling, method=options.method, ax=axes[1], **model)
    save_figure(figure, path)


def run(args: argparse.Namespace) -> None:
    check_outputs(args)
    system = read_system(args, gap_is_reported=not args.json)
    options = _options(args, system)
    found = analyze(system, options)
    if args.plot is not None:
        _draw(args.plot, system, options, found)
    print(as_json(found) if args.json else report.as_text(found))
