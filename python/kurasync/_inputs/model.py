"""The terms of the equation, for simulation, `velocity` and the theory alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from .adjacency import entry_rows
from .aligned import AlignedInputs
from .forcing import Drive
from .labels import Labelled
from .network import Network
from .numbers import FloatArray, choice, number, reals, refuse, require_non_negative
from .record import Record, option, system_option

HISTORIES = ("free", "constant")
NO_LAG = 0.0


def _for_each(name: str, array: FloatArray, aligned: AlignedInputs) -> FloatArray:
    if array.shape not in ((), (aligned.n,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {aligned.n} oscillators of omega, "
            f"but its shape is {array.shape}"
        )
    return np.full(aligned.n, array)


def _amounts(name: str, value: Any, aligned: AlignedInputs) -> FloatArray:
    return _for_each(name, require_non_negative(name, reals(name, value)), aligned)


def _refuse_edge(
    name: str, values: FloatArray, wrong: Any, expected: str, aligned: AlignedInputs
) -> None:
    if not wrong.any():
        return
    entry = int(np.argmax(wrong))
    ends = divmod(entry, aligned.n)
    if aligned.network is not None:
        graph = aligned.network._graph
        ends = int(entry_rows(graph.starts)[entry]), int(graph.columns[entry])
    i, j = (repr(aligned.labels[end]) if aligned.labels else end for end in ends)
    raise ValueError(f"{name} must be {expected}, but {name}[{i}, {j}] is {values[entry]}")


def _for_edges(name: str, value: Any, aligned: AlignedInputs) -> float | FloatArray:
    """One number for all edges, or else one for each entry of the network."""
    if type(value) is float or np.isscalar(value) or getattr(value, "ndim", None) == 0:
        return number(name, value)
    values = aligned.on_edges(name, value)
    _refuse_edge(name, values, ~np.isfinite(values), "finite", aligned)
    if not values.size:
        return 0.0
    return values if (values != values[0]).any() else float(values[0])


def _delays(name: str, value: Any, aligned: AlignedInputs) -> float | FloatArray:
    delays = _for_edges(name, value, aligned)
    if not isinstance(delays, float):
        _refuse_edge(name, delays, delays < 0, "zero or positive", aligned)
    elif delays < 0:
        raise ValueError(f"{name} must be zero or positive, but it is {delays}")
    return delays


def _drive(name: str, drive: Drive, aligned: AlignedInputs) -> dict[str, Any] | None:
    strength = _for_each("the drive's strength", reals(name, aligned.plain(name)), aligned)
    if not strength.any():
        return None
    return {"strength": strength, "frequency": drive.frequency, "phase": drive.phase}


def drive_strength(drive: object) -> Labelled:
    """What AlignedInputs must be given as `drive`."""
    if not isinstance(drive, Drive):
        raise TypeError(f"drive must be a kurasync.Drive, not {type(drive).__name__}")
    return Labelled(drive.strength, drive.labels)


class Model(Record):
    """Arrays hold a value for each oscillator, and None stands for a term that is absent."""

    #: Both are kept apart from their `edge_` arrays; the delay is then the longest of those.
    lag: float = system_option(NO_LAG, _for_edges)
    delay: float | None = system_option(None, _delays)
    history: str = option("free", lambda name, value: choice(name, value, HISTORIES), saved=False)
    inertia: FloatArray | None = system_option(None, _amounts, per_oscillator=True)
    #: None is 1 throughout, which inertia never has.
    damping: FloatArray | None = system_option(None, _amounts, per_oscillator=True)
    noise: FloatArray | None = system_option(None, _amounts, per_oscillator=True)
    drive: dict[str, Any] | None = system_option(None, _drive)

    #: None is all-to-all. A lag or a delay for each pair makes it the complete graph.
    network: Network | None = None
    #: One value for each entry of the network.
    edge_lags: FloatArray | None = None
    edge_delays: FloatArray | None = None

    @classmethod
    def of(cls, aligned: AlignedInputs, **options: Any) -> Self:
        """The options for each oscillator are those that `aligned` was given."""
        return cls.checked(dict.fromkeys(aligned.given()) | options, aligned)

    @classmethod
    def checked(cls, given: Mapping[str, Any], aligned: AlignedInputs) -> Self:
        model = super().checked(given, aligned)
        model.network = aligned.network
        if type(model.lag) is not float or model.delay is not None:
            model._sort_out_edges(aligned.n)
        if model.inertia is not None or model.damping is not None:
            model._complete_damping(aligned.n)
        if model.noise is not None and not model.noise.any():
            model.noise = None
        return model

    def _sort_out_edges(self, n: int) -> None:
        if isinstance(lags := vars(self)["lag"], np.ndarray):
            self.lag, self.edge_lags = 0.0, lags
        if isinstance(delays := vars(self)["delay"], np.ndarray):
            self.delay, self.edge_delays = float(delays.max()), delays
        self.delay = self.delay or None
        if self.network is None and (self.edge_lags is not None or self.edge_delays is not None):
            self.network = Network(np.ones((n, n)))

    def _complete_damping(self, n: int) -> None:
        damping = np.ones(n) if self.damping is None else self.damping
        unbound = (damping == 0) & (self.inertia is None or self.inertia == 0)
        if unbound.any():
            refuse("damping", damping, unbound, "positive where there is no inertia")
        self.damping = None if self.inertia is None and (damping == 1).all() else damping

    def save_given(self, given: Mapping[str, Any], settings: dict[str, Any]) -> None:
        super().save_given(given, settings)
        settings.update(network=self.network, damping=self.damping)
        if self.edge_lags is not None:
            settings["lag"] = self.edge_lags
        if self.delay is not None:
            settings["delay"] = self.delay if self.edge_delays is None else self.edge_delays
            settings["history"] = self.history
