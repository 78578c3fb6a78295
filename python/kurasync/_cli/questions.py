"""What the commands states, basins and lyapunov share."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._inputs.islands import Indices, grouped, island_network, island_of_each
from .._inputs.network import Network
from .._results.states import WithStates
from .printing import MOST_ROWS, counted, rows_left_out, table, tell

_MOST_WINDINGS = 8


def add_question_options(parser: argparse.ArgumentParser, *, islands: bool) -> None:
    add = parser.add_argument
    add("--coupling", "-K", type=float, metavar="K", help="default: 1 for a case")
    add("--json", action="store_true", help="print everything, as one JSON object")
    if islands:
        text = "which island of a split network to take, by size; default: 0, the largest"
        add("--island", type=int, metavar="NUMBER", help=text)


def require_coupling(keywords: dict[str, Any]) -> None:
    if keywords.setdefault("coupling") is None and "coupling" not in keywords["over"]:
        raise ValueError("the following arguments are required: --coupling/-K")


def _on_island(name: str, value: Any, nodes: Indices) -> Any:
    if name == "network":
        return island_network(value, nodes)
    if isinstance(value, Network):  # a lag for each edge
        return Network(island_network(value, nodes)._matrix()._replace(labels=None), "none")
    return np.asarray(value)[nodes] if isinstance(value, np.ndarray) else value


def keep_island(keywords: dict[str, Any], number: int | None) -> None:
    """Cuts all inputs down to one island, since nothing fixes the phases between islands."""
    network = keywords.get("network")
    island = np.zeros(1, np.intp) if network is None else island_of_each(network)
    count = int(island.max()) + 1
    if not 0 <= (chosen := number or 0) < count:
        raise ValueError(f"--island must be from 0 to {count - 1}, but it is {chosen}")
    if count == 1:
        return
    nodes = grouped(island, count)[chosen]
    if number is None:
        tell(
            f"the network has {count} islands; this is the largest, with "
            f"{counted(len(nodes), 'node')}. --island 1 takes the next"
        )
    keywords.update({name: _on_island(name, value, nodes) for name, value in keywords.items()})
    for name, values in keywords["over"].items():
        if isinstance(values, list):
            keywords["over"][name] = [_on_island(name, value, nodes) for value in values]


def _winding_text(numbers: Any) -> str:
    if len(numbers) <= _MOST_WINDINGS:
        return " ".join(map(str, numbers))
    wound = np.flatnonzero(numbers)
    texts = [f"{numbers[c]:+d} on cycle {c}" for c in wound[:3]] + ["..."] * (len(wound) > 3)
    return ", ".join(texts) or "all 0"


def state_lines(result: WithStates, index: Shape, columns: dict[str, Any]) -> list[str]:
    """A table of the first states. `columns` has an array and its format under each heading."""
    r = result.r[index]
    if not (count := int(np.count_nonzero(~np.isnan(r)))):
        return []
    shown = range(min(count, MOST_ROWS))
    cells = {"state": list(map(str, shown)), "r": [f"{r[k]:.8f}" for k in shown]}
    for heading, (values, style) in columns.items():
        cells[heading] = [format(values[index][k], style) for k in shown]
    if result.cycles:
        cells["winding numbers"] = [_winding_text(result.winding[index][k]) for k in shown]
    return [*table(cells), *rows_left_out(count, len(shown))]
