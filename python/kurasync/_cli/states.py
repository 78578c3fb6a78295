"""kurasync states"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._results.states import LockedStates
from .._simulation.locked_states import locked_states
from .printing import counted
from .questions import add_question_options, keep_island, require_coupling, state_lines
from .run_options import add_integration_options, count, integrate


def add_options(parser: argparse.ArgumentParser) -> None:
    add_question_options(parser, islands=True)
    add = parser.add_argument
    add("--unstable", dest="stable_only", action="store_false", help="list those too (all-to-all)")
    add("--max-states", type=count, metavar="COUNT", help="stop after so many")
    add_integration_options(parser, locked_states)


def _describe(result: LockedStates, index: Shape) -> str:
    found, stable = np.count_nonzero(~np.isnan(result.r[index])), result.stable[index].sum()
    if result._settings["network"] is not None:
        title = f"{counted(int(found), 'stable state')} with all angles below pi/2."
    elif result._settings["stable_only"]:
        title = f"{counted(int(found), 'stable state')}."
    else:
        title = f"{counted(int(found), 'locked state')}, {stable} of them stable."
    if not np.asarray(result.complete)[index]:
        title += " The search was not complete, so there may be more."
    columns = {"unstable modes": (result.unstable_modes, "d")}
    return "\n".join([title, *state_lines(result, index, columns)])


def run(args: argparse.Namespace) -> None:
    def complete(keywords: dict[str, Any]) -> None:
        require_coupling(keywords)
        keep_island(keywords, args.island)

    args.plot = None
    integrate(args, locked_states, complete, _describe)
