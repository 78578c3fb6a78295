"""What a picture shows: one system, one member of a batch, and a sample of many oscillators."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Shape
from .._inputs.labels import Labels
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, number, reals
from .._results.runs import Runs, Sweep, Trajectory
from .._theory.locking import LockedState, critical_coupling, locked_state

Member: TypeAlias = int | tuple[int, ...] | None


class System(NamedTuple):
    """The arguments of `locked_state`, with the oscillators in the same order in each."""

    omega: FloatArray
    network: Network | None
    lag: float
    damping: FloatArray | None
    labels: Labels | None

    @property
    def evenly_damped(self) -> bool:
        """Equal damping only changes the unit of time, so the locked phases stay the same."""
        return self.damping is None or bool(np.ptp(self.damping) == 0)

    @property
    def is_papers_model(self) -> bool:
        return self.network is None and self.lag == 0 and self.evenly_damped

    def critical_coupling(self) -> float:
        return float(
            critical_coupling(self.omega, self.network, lag=self.lag, damping=self.damping)
        )

    def locked_state(self, coupling: float | FloatArray) -> LockedState:
        return locked_state(self.omega, coupling, self.network, lag=self.lag, damping=self.damping)


def one_system(omega: Any, network: Any, lag: float, damping: Any) -> System:
    aligned = AlignedInputs(omega, network, damping=damping)
    if (w := aligned.omega).ndim != 1:
        raise ValueError(f"omega must be one system to be plotted, but its shape is {w.shape}")
    friction = None if damping is None else reals("damping", aligned.plain("damping"))
    return System(w, aligned.network, number("lag", lag), friction, aligned.labels)


def spread_out(values: FloatArray, most: int) -> Any:
    """The indices of at most `most` values, evenly by rank and with both extremes."""
    ranks = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(np.intp)
    return np.argsort(values, kind="stable")[ranks]


def varied_parameters(result: Runs, wanted: int) -> dict[int, tuple[str, Any]]:
    """The name and the values of each parameter that varies, by its axis in the batch."""
    found = dict(enumerate(result.over.items()))
    axes = np.ndim(result.t_stop)
    if isinstance(result, Sweep):
        found[axes - 2] = "coupling", result.couplings
    elif "coupling" not in dict(found.values()):
        k = np.asarray(result._settings["coupling"])
        if k.size not in (1, *k.shape):
            raise ValueError(f"the couplings must lie along one axis, but have the shape {k.shape}")
        if k.ndim:  # its axes are aligned with the last ones of the batch, before that of the runs
            last = axes - (result._settings["runs"] is not None)
            found[last - k.ndim + int(np.argmax(k.shape))] = "coupling", k.ravel()
    for axis in reversed(list(found)):  # a parameter with one value counts only if it is needed
        if len(found) > wanted and len(found[axis][1]) == 1:
            del found[axis]
    return found


def value_names(values: Any) -> list[str]:
    """A short name for each value of one entry of `over`. Networks and arrays go by position."""
    return [
        f"{v:g}" if isinstance(v, float) else str(v) if v is None or np.isscalar(v) else f"#{k}"
        for k, v in enumerate(values)
    ]


def require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")


def member_index(batch: Shape, member: Member) -> tuple[int, ...]:
    index = (0,) * len(batch) if member is None else tuple(np.atleast_1d(member))
    if len(index) != len(batch) or any(not -n <= k < n for k, n in zip(index, batch, strict=True)):
        raise ValueError(f"member must be an index into the batch {batch}, not {member!r}")
    return index


def one_run(run: Trajectory, member: Member) -> tuple[FloatArray, ...]:
    """theta, r, psi and omega of one member of a run."""
    require("run", run, Trajectory)
    if run.theta is None:
        raise ValueError("run has no phases to plot: simulate with store_phases=True")
    index = member_index(run.r.shape[:-1], member)
    return run.theta[index], run.r[index], run.psi[index], run._parameters_at(index)[0]
