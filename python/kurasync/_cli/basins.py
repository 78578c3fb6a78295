"""kurasync basins"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._results.basins import Basins, BasinStability
from .._simulation.basin_stability import basin_stability
from .._simulation.basins import basins
from .printing import MOST_ROWS, counted, printable, rows_left_out, table
from .questions import add_question_options, keep_island, require_coupling, state_lines
from .run_options import add_integration_options, count, integrate

_FOR_KICKS = ("nodes", "phase_range", "velocity_range", "max_velocity")
_FOR_STARTS = ("theta0", "velocity0")


def add_options(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, islands=True)
    text = "of starts (default: 1000), or of kicks to each node (default: 100)"
    parser.add_argument("--samples", type=count, metavar="COUNT", help=text)
    add = parser.add_argument_group("kicks to single nodes, in place of random starts").add_argument
    add("--each-node", action="store_true", help="kick each node of the locked state in turn")
    add("--nodes", type=lambda text: text.split(","), metavar="LIST", help="these nodes alone")
    add("--phase-range", type=float, metavar="A", help="kicks lie within this (default: pi)")
    add("--velocity-range", type=float, metavar="V", help="the same, with --inertia (default: 0)")
    add("--max-velocity", type=float, metavar="V", help="count the runs that stay within this")
    text = "take the runs that drift steadily to their end too"
    add("--no-stop-on-drift", dest="stop_on_drift", action="store_false", default=None, help=text)
    add_integration_options(parser, basins, t_end=500.0)


def _describe_starts(result: Basins, index: Shape) -> str:
    starts, unlocked = result.state[index].size, np.asarray(result.unlocked)[index]
    states = int(np.count_nonzero(result.fraction[index]))
    title = (
        f"{counted(starts, 'start')} reached {counted(states, 'locked state')}; "
        f"{unlocked:.2%} had not locked by t = {result._settings['t_end']:g} (seed {result.seed})."
    )
    columns = {"share": (result.fraction, ".4f"), "error": (result.error, ".4f")}
    return "\n".join([title, *state_lines(result, index, columns)])


def _describe_kicks(result: BasinStability, index: Shape) -> str:
    shares, (nodes, kicks) = result.fraction[index], result.returned.shape[-2:]
    if np.isnan(shares).all():
        return "There is no stable locked state to kick."
    title = (
        f"{counted(kicks, 'kick')} to each of {counted(nodes, 'node')}: {shares.mean():.2%} came "
        f"back by t = {result._settings['t_end']:g} (seed {result.seed}). The most fragile:"
    )
    worst = np.argsort(shares, kind="stable")[:MOST_ROWS]
    cells = {"node": list(map(printable, result.nodes[worst]))}
    columns = {
        "came back": result.fraction,
        "error": result.error,
        "survived": result.survivability,
    }
    for heading, values in columns.items():
        if values is not None:
            cells[heading] = [f"{value:.3f}" for value in values[index][worst]]
    cells["undecided"] = list(map(str, result.undecided[index][worst]))
    return "\n".join([title, *table(cells, left=["node"]), *rows_left_out(nodes, len(worst))])


def run(args: argparse.Namespace) -> None:
    for name in _FOR_STARTS if args.each_node else _FOR_KICKS:
        if getattr(args, name) is not None:
            verb = "cannot be used with" if args.each_node else "needs"
            raise ValueError(f"--{name.replace('_', '-')} {verb} --each-node")

    def complete(keywords: dict[str, Any]) -> None:
        require_coupling(keywords)
        keep_island(keywords, args.island)

    if args.each_node:
        integrate(args, basin_stability, complete, _describe_kicks, most_drawn=0)
    else:
        integrate(args, basins, complete, _describe_starts, most_drawn=0)
