"""Lists of locked states, and the winding numbers that name them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.batches import Shape
from .._inputs.labels import Labels
from .._inputs.network import Network
from .._inputs.numbers import Bools, FloatArray, Floats
from .recorded import Recorded, Table

Integers: TypeAlias = NDArray[np.int64]
Cycles: TypeAlias = tuple[tuple[Hashable, ...], ...]
#: The name of the axis that runs over a list of states.
STATE = "locked_state"


class Windings(NamedTuple):
    cycles: Cycles
    numbers: Integers


def windings_of(network: Network | None, labels: Labels | None, theta: FloatArray) -> Windings:
    if network is None:
        return Windings((), np.zeros((*theta.shape[:-1], 0), np.int64))
    nodes, ends, numbers = _core.cycles(network._graph, theta)
    named = [(labels or range(network.n))[node] for node in nodes.tolist()]
    cycles = tuple(tuple(named[start:end]) for start, end in pairwise([0, *ends]))
    numbers.flags.writeable = False
    return Windings(cycles, numbers.reshape(*theta.shape[:-1], len(cycles)))


class WithStates(Recorded):
    """Where ``over`` gives the members different numbers of states, the rest is NaN."""

    phases: FloatArray
    r: FloatArray

    _AXES = {  # noqa: RUF012
        "phases": (STATE, "oscillator"),
        "winding": (STATE, "cycle"),
        **dict.fromkeys(("r", "stable", "unstable_modes", "fraction", "error"), (STATE,)),
    }

    @cached_property
    def _windings(self) -> Windings:
        varies = "network" in self._settings.get("over", ())
        return windings_of(None if varies else self._settings["network"], self.labels, self.phases)

    @property
    def winding(self) -> Integers:
        """(..., S, C): how often each state winds around each of `cycles`."""
        return self._windings.numbers

    @property
    def cycles(self) -> Cycles:
        """The `cycle_basis` of the network. It is empty all-to-all, or if ``over`` varies that."""
        return self._windings.cycles

    def _rows(self, index: Shape, names: Labels | range, *attributes: str) -> Table:
        """A row for each state, with its number, those attributes, its windings and its phases."""
        columns = [getattr(self, name)[index] for name in (*attributes, "winding", "phases")]
        headings = ["state", *attributes, *(f"winding_{c}" for c in range(len(self.cycles)))]
        rows = (
            [
                k,
                *(c[k].item() for c in columns[:-2]),
                *columns[-2][k].tolist(),
                *columns[-1][k].tolist(),
            ]
            for k in np.flatnonzero(~np.isnan(self.r[index])).tolist()
        )
        return [*headings, *(f"theta_{name}" for name in names)], rows


def padded(arrays: list[NDArray[Any]], axes: Shape, fill: float) -> NDArray[Any]:
    """One array of those of all members, each filled up to the length of the longest."""
    if not axes:
        return arrays[0]
    shape = (max(map(len, arrays)), *arrays[0].shape[1:])
    whole = np.full((len(arrays), *shape), fill, arrays[0].dtype)
    for place, array in zip(whole, arrays, strict=True):
        place[: len(array)] = array
    return whole.reshape(*axes, *shape)


@dataclass(frozen=True, eq=False, repr=False)
class LockedStates(WithStates):
    """S locked states, in the order of falling r. Leading axes come from ``over``.

    Attributes
    ----------
    phases : (..., S, N) array
        Radians from the mean phase, within pi. Where r is zero, they are from the first phase.
    r : (..., S) array
    stable : (..., S) array of bool
    unstable_modes : (..., S) array of int
        The number of disturbances that grow. It is -1, and the others NaN, where one member of
        ``over`` has fewer states than another.
    frequency : float or (...) array
        The common frequency, which is the same in all states.
    complete : bool or (...) array
        Whether all states of the kind that `locked_states` looks for have been found.
    winding, cycles
        The winding numbers, and the cycles that they belong to.
    """

    phases: FloatArray
    r: FloatArray
    stable: NDArray[np.bool_]
    unstable_modes: Integers = field(repr=False)
    frequency: Floats = field(repr=False)
    complete: Bools
    _settings: dict[str, Any] = field(repr=False)

    _KIND = "locked_states"
    _ALWAYS = ("omega", "coupling", "stable_only")

    def _table(self, index: Shape, names: Labels | range) -> Table:
        return self._rows(index, names, "r", "unstable_modes")
