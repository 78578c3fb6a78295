"""The results of `simulate` and `sweep`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._inputs.batches import Shape
from .._inputs.forcing import Schedule
from .._inputs.labels import Labels
from .._inputs.numbers import Bools, Counts, FloatArray, Floats
from .recorded import Recorded, Table

_COUNTS = ("locked", "t_stop", "n_steps", "n_rejected", "n_evals")
_STATES = ("final", "final_velocity")


class Runs(Recorded):
    """The base of results that come from a batch of runs."""

    seed: int
    method: str
    t_stop: Floats
    n_steps: Counts

    _ALWAYS: ClassVar[tuple[str, ...]] = (
        "omega",
        "t_end",
        "tol",
        "lag",
        "stop_on_lock",
        "max_steps",
    )

    def _parameters_at(self, index: Shape) -> tuple[FloatArray, float]:
        """The frequencies and the coupling of one run; of a schedule, those at its end."""
        values = self._settings.copy()
        for (name, over), k in zip(self.over.items(), index, strict=False):
            values[name] = over[k].values[-1] if isinstance(over[k], Schedule) else over[k]
        axes = len(self._settings.get("over", ()))
        batch, own = np.shape(vars(self)["t_stop"])[axes:], index[axes:]
        if isinstance(self, Sweep):
            batch, own, values["coupling"] = batch[:-2], own[:-2], self.couplings[own[-2]]
        elif self._settings["runs"] is not None:
            batch, own = batch[:-1], own[:-1]
        omega = np.broadcast_to(values["omega"], (*batch, self._settings["omega"].shape[-1]))
        return omega[own], float(np.broadcast_to(values["coupling"], batch)[own])

    @classmethod
    def _completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The first release kept the method among the settings, and only if it was given."""
        if not values.get("method"):
            settings = dict(values["_settings"])
            usual = "RK45" if settings["noise"] is None else "Heun"
            values = values | {"method": settings.pop("method", usual), "_settings": settings}
        return values


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Runs):
    """One run or a batch of runs. Samples after an early stop are NaN.

    Attributes
    ----------
    t : (T,) array
        The sample times.
    theta : (..., T, N) array, or None with ``store_phases=False``
        Phases in radians, unwrapped, in the laboratory frame.
    r, psi : (..., T) arrays
        The order parameter, and the mean phase in [-pi, pi].
    final : (..., N) array
        The phases at ``t_stop``. To go on from there, pass this result as ``start``.
    mean_frequency : (..., N) array
        ``final - theta0`` over the length of the run, so the transient is included.
    velocity, final_velocity : (..., T, N) and (..., N) arrays, or None without ``inertia``
        dtheta/dt.
    locked : bool or (...) array
        Whether the run ended at rest on a stable state with one common frequency.
    t_stop : float or (...) array
        When the run ended.
    n_steps, n_rejected, n_evals : int or (...) array
        Accepted steps, rejected steps, and evaluations of the right-hand side.
    seed : int
        Repeats the random starts and the noise, also if no seed was given.
    method : str
        What ran, such as ``"DOP853"``; or ``"DOP853+Rodas"`` if it took more than one.
    labels : tuple or None
        The names of the oscillators.
    """

    t: FloatArray
    theta: FloatArray | None
    r: FloatArray
    psi: FloatArray = field(repr=False)
    final: FloatArray = field(repr=False)
    mean_frequency: FloatArray = field(repr=False)
    velocity: FloatArray | None = field(repr=False)
    final_velocity: FloatArray | None = field(repr=False)
    locked: Bools
    t_stop: Floats
    n_steps: Counts
    n_rejected: Counts = field(repr=False)
    n_evals: Counts = field(repr=False)
    seed: int = field(repr=False)
    _settings: dict[str, Any] = field(repr=False)
    method: str = field(default="", repr=False)
    #: What a delay needs to go on; cpp/integrate/history/prehistory.hpp describes it.
    _past: FloatArray | None = field(default=None, repr=False)
    #: The velocities with which Verlet's method goes on, which differ from those that it reports.
    _own_velocity: FloatArray | None = field(default=None, repr=False)

    _KIND = "trajectory"
    _ALWAYS = (*Runs._ALWAYS, "coupling")
    _AXES = {  # noqa: RUF012
        **dict.fromkeys(("t", "r", "psi"), ("time",)),
        **dict.fromkeys(("theta", "velocity"), ("time", "oscillator")),
        **dict.fromkeys((*_STATES, "mean_frequency", "_own_velocity"), ("oscillator",)),
    }

    def _output_options(self) -> dict[str, Any]:
        return {"t_eval": self.t, "store_phases": self.theta is not None}

    def _batch(self) -> Shape:
        return self.final.shape[:-1]

    def _table(self, index: Shape, names: Labels | range) -> Table:
        stored = [key for key in ("theta", "velocity") if getattr(self, key) is not None]
        # The prefix also keeps a spreadsheet from taking a label for a formula.
        each = [f"{key}_{name}" for key in stored for name in names]
        series = [self.t, *(getattr(self, key)[index] for key in ("r", "psi", *stored))]
        return ["t", "r", "psi", *each], (row.tolist() for row in np.column_stack(series))


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Runs):
    """Runs at each of M couplings.

    Attributes
    ----------
    couplings : (M,) array
    r : (..., M, runs) array
        The order parameter, averaged over the time after the transient.
    locked : (..., M, runs) array
        As in `Trajectory`; so are ``t_stop``, ``n_steps``, ``n_rejected``, ``n_evals``,
        ``seed``, ``method`` and ``labels``.
    metastability : (..., M, runs) array
        The standard deviation of the order parameter over that time.
    phase_locking : (..., M, runs, N, N) array, or None
        With ``phase_locking=True``: abs of the mean of exp(i (theta_j - theta_i)) over that time.
        With ``"complex"``, that mean itself.
    r_mean, r_std : (..., M) arrays
        The mean and the population standard deviation of ``r`` over the runs.
    final, final_velocity : (..., M, runs, N) arrays, or None
        The last states, kept with ``store_phases=True``.
    """

    couplings: FloatArray
    r: FloatArray
    locked: NDArray[np.bool_]
    r_mean: FloatArray
    r_std: FloatArray = field(repr=False)
    final: FloatArray | None = field(repr=False)
    final_velocity: FloatArray | None = field(repr=False)
    t_stop: FloatArray = field(repr=False)
    n_steps: NDArray[np.int64] = field(repr=False)
    n_rejected: NDArray[np.int64] = field(repr=False)
    n_evals: NDArray[np.int64] = field(repr=False)
    seed: int = field(repr=False)
    _settings: dict[str, Any] = field(repr=False)
    method: str = field(default="", repr=False)
    metastability: FloatArray | None = field(default=None, repr=False)
    phase_locking: FloatArray | None = field(default=None, repr=False)

    _KIND = "sweep"
    _ALWAYS = (*Runs._ALWAYS, "transient", "continuation")
    _AXES = {  # noqa: RUF012
        **dict.fromkeys(("couplings", "r_mean", "r_std"), ("coupling",)),
        **dict.fromkeys(("r", "metastability", *_COUNTS), ("coupling", "run")),
        **dict.fromkeys(_STATES, ("coupling", "run", "oscillator")),
        "phase_locking": ("coupling", "run", "oscillator", "other"),
    }

    def _output_options(self) -> dict[str, Any]:
        matrices = self.phase_locking
        pairs = matrices is not None and ("complex" if np.iscomplexobj(matrices) else True)
        stored = self.final is not None
        return {"couplings": self.couplings, "store_phases": stored, "phase_locking": pairs}

    def _batch(self) -> Shape:
        return self.r_mean.shape[:-1]

    def _table(self, index: Shape, names: Labels | range) -> Table:
        columns = {
            "coupling": self.couplings,
            "r_mean": self.r_mean[index],
            "r_std": self.r_std[index],
            "locked_fraction": self.locked[index].mean(axis=-1),
        }
        if self.metastability is not None:  # the first release did not measure it
            columns["metastability"] = self.metastability[index].mean(axis=-1)
        return list(columns), np.column_stack(list(columns.values())).tolist()
