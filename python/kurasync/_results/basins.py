"""The results of `basins` and `basin_stability`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.batches import Shape
from .._inputs.labels import Labels, name_positions
from .._inputs.numbers import FloatArray, Floats
from .recorded import Table, as_cell
from .runs import Runs
from .states import Integers, WithStates


def standard_error(share: Any, samples: int) -> Any:
    """Half a hit and half a miss are added, as in Jeffreys's prior, so that it is never zero."""
    p = (share * samples + 0.5) / (samples + 1)
    return np.sqrt(p * (1 - p) / samples)


@dataclass(frozen=True, eq=False, repr=False)
class Basins(WithStates, Runs):
    """The S locked states that some starts reached, in the order of their falling shares.

    Leading axes come from ``over``. Where one member reached fewer states than another, the rest
    has NaN as its phases and r, and a share of zero.

    Attributes
    ----------
    phases : (..., S, N) array
        Radians from the mean phase, within pi. Where r is zero, they are from the first phase.
    r : (..., S) array
    fraction, error : (..., S) arrays
        The share of the starts that ended in each state, and its standard error.
    unlocked, unlocked_error : float or (...) array
        The same for the starts that had not locked by ``t_end``.
    state : (..., samples) array of int
        For each start, the index of its state, or -1. Given starts keep their axes.
    t_stop, n_steps : (..., samples) arrays
        When the end of each run was certain, and the steps that it took.
    winding, cycles
        The winding numbers of the states, and the cycles that they belong to.
    seed, method
        As in `Trajectory`.
    """

    phases: FloatArray
    r: FloatArray = field(repr=False)
    fraction: FloatArray
    error: FloatArray
    unlocked: Floats
    unlocked_error: Floats = field(repr=False)
    state: Integers = field(repr=False)
    t_stop: FloatArray = field(repr=False)
    n_steps: Integers = field(repr=False)
    seed: int = field(repr=False)
    method: str = field(repr=False)
    _settings: dict[str, Any] = field(repr=False)

    _KIND = "basins"
    _ALWAYS = (*Runs._ALWAYS, "coupling")
    _FIXED = ("stop_on_lock", "runs")

    def _axes(self) -> dict[str, tuple[str, ...]]:
        count = self.state.ndim - len(self.over)
        axes = ("sample",) if count == 1 else tuple(f"sample_{k}" for k in range(count))
        return self._AXES | dict.fromkeys(("state", "t_stop", "n_steps"), axes)

    def _output_options(self) -> dict[str, Any]:
        return {"samples": self._settings["runs"]}

    def _table(self, index: Shape, names: Labels | range) -> Table:
        headings, rows = self._rows(index, names, "fraction", "error", "r")
        rest = [-1, *(np.asarray(x)[index].item() for x in (self.unlocked, self.unlocked_error))]
        return headings, [*rows, rest + [""] * (len(headings) - len(rest))]


@dataclass(frozen=True, eq=False, repr=False)
class BasinStability(Runs):
    """What became of the kicks to each of M nodes. Leading axes come from ``over``.

    Attributes
    ----------
    fraction, error : (..., M) arrays
        The share of the kicks after which the run came back to the locked state, and its standard
        error. Both are NaN where a member of ``over`` has no stable locked state.
    undecided : (..., M) array of int
        The kicks that count as lost only because ``t_end`` had come: the run had neither locked
        anywhere, nor been found to drift steadily.
    survivability, survivability_error : (..., M) arrays, or None without ``max_velocity``
        The share of the kicks after which no velocity left that limit, and its standard error.
    nodes, positions : (M,) arrays
        The nodes: by their labels if there are any, and by their places in ``omega``.
    kicks : (..., M, samples, 2) array
        What was added to the phase and to the velocity.
    returned : (..., M, samples) array of bool
    t_stop, n_steps : (..., M, samples) arrays
        When the end of each run was certain, and the steps that it took.
    seed, method
        As in `Trajectory`.
    """

    fraction: FloatArray
    error: FloatArray
    undecided: Integers
    survivability: FloatArray | None = field(repr=False)
    survivability_error: FloatArray | None = field(repr=False)
    positions: Integers = field(repr=False)
    kicks: FloatArray = field(repr=False)
    returned: NDArray[np.bool_] = field(repr=False)
    t_stop: FloatArray = field(repr=False)
    n_steps: Integers = field(repr=False)
    seed: int = field(repr=False)
    method: str = field(repr=False)
    _settings: dict[str, Any] = field(repr=False)

    _KIND = "basin_stability"
    _ALWAYS = (*Runs._ALWAYS, "coupling", "phase_range", "velocity_range")
    _FIXED = ("stop_on_lock",)
    _SHARES = ("fraction", "error", "undecided", "survivability", "survivability_error")
    _AXES = {  # noqa: RUF012
        **dict.fromkeys((*_SHARES, "nodes", "positions"), ("node",)),
        **dict.fromkeys(("returned", "t_stop", "n_steps"), ("node", "sample")),
        "kicks": ("node", "sample", "variable"),
    }

    @property
    def nodes(self) -> NDArray[Any]:
        return name_positions(self.positions, self.labels)

    def _output_options(self) -> dict[str, Any]:
        return {"nodes": self.nodes.tolist(), "samples": self.returned.shape[-1]}

    def _table(self, index: Shape, names: Labels | range) -> Table:
        shares = [name for name in self._SHARES if getattr(self, name) is not None]
        nodes = [as_cell(names[position]) for position in self.positions.tolist()]
        columns = (getattr(self, name)[index].tolist() for name in shares)
        return ["node", *shares], zip(nodes, *columns, strict=True)
