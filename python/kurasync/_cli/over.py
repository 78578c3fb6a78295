"""--over, and the other flags that take a list of values."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._inputs.model import PER_EDGE, PER_OSCILLATOR
from .._inputs.numbers import FloatArray, whole
from .._simulation.call import DEFAULT_MAX_STEPS, DEFAULT_TOL, STARTS
from .._simulation.memory import require_room
from .._simulation.questions import LOOSE_TOL
from .system import System, number_list, number_or_file, number_or_matrix, read_system

#: The flags whose value is one number or a file, and what reads it.
READERS: dict[str, Any] = dict.fromkeys(PER_EDGE, number_or_matrix)
READERS |= dict.fromkeys((*PER_OSCILLATOR, *STARTS), number_or_file)
_NUMBERS = ("coupling", "tol", "dt", "max_steps", "stop_at_r")
_NAMES = ("method", "history")
_NOT_GIVEN = (None, DEFAULT_TOL, LOOSE_TOL, DEFAULT_MAX_STEPS)


def range_or_list(option: str, text: str) -> FloatArray:
    if ":" not in text:
        return number_list(option, text)
    try:
        start, stop, length = text.split(":")
        first, last = number_list(option, f"{start},{stop}")
        size = whole("COUNT", float(length))
    except (TypeError, ValueError):
        raise ValueError(
            f"{option} must be START:STOP:COUNT, such as 0:6:61, not {text!r}"
        ) from None
    require_room(8 * size, f"give {option} fewer values")
    return np.linspace(first, last, size)


def over_texts(args: argparse.Namespace) -> dict[str, str]:
    """The values of each --over, by its keyword. The first network stands in for --network."""
    texts: dict[str, str] = {}
    known = (*READERS, *_NUMBERS, *_NAMES, "network")
    for entry in args.over:
        name, _, text = entry.partition("=")
        name = name.replace("-", "_")
        if not text or name not in known:
            raise ValueError(
                f"--over must be NAME=VALUES, such as lag=0:1:11, with one of the names "
                f"{', '.join(known)}; not {entry!r}"
            )
        if name in texts or getattr(args, name, None) not in _NOT_GIVEN:
            raise ValueError(f"{name} is given twice: give all its values in one --over")
        texts[name] = text
    if "network" in texts:
        args.network = texts["network"].split(",")[0]
    return texts


def over_values(args: argparse.Namespace, name: str, text: str, system: System) -> Any:
    cells = text.split(",")
    if name == "network":
        others = (argparse.Namespace(**vars(args) | {name: path}) for path in cells[1:])
        return [system.network, *(read_system(other).network for other in others)]
    if name in _NUMBERS or (text.count(":") == 2 and len(cells) == 1):
        return range_or_list(f"--over {name}", text)
    return cells if name in _NAMES else [READERS[name](args, cell, name, system) for cell in cells]


def combinations(over: Any, texts: dict[str, str]) -> Iterator[tuple[Shape, str]]:
    """The index of each combination of a result's `over`, and the words that start its lines."""
    words = [
        [f"{name}={v:.6g} " for v in values]
        if isinstance(values, np.ndarray)
        else [f"{name}={cell} " for cell in texts[name].split(",")]
        for name, values in over.items()
    ]
    return zip(np.ndindex(*map(len, words)), map("".join, product(*words)), strict=True)
