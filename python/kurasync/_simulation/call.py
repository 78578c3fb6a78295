"""The arguments that `simulate` and `sweep` share, checked and copied."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.model import make_physics
from .._inputs.network import as_network
from .._inputs.numbers import FloatArray, flag, number, oscillators, positive, whole
from . import method as _plan
from .executors import Job
from .members import Members, seed_key
from .progress import Progress

if TYPE_CHECKING:
    from .members import Seed


def _rows_before(array: FloatArray | None, added: int, batch: Shape) -> Rows | None:
    """An input whose batch axes are followed, in `batch`, by `added` axes that it lacks."""
    if array is None:
        return None
    return (array, None) if array.ndim == 1 else rows(array, array.shape[:-1] + (1,) * added, batch)


class Request:
    """The arrays are copies, since the result keeps them for `save`."""

    def __init__(
        self,
        omega: ArrayLike,
        coupling: FloatArray,
        t_end: float,
        theta0: ArrayLike | None,
        seed: Seed,
        runs: int | None,
        tol: float,
        stop_on_lock: bool,
        stop_at_r: float | None,
        max_steps: int,
        threads: int | None,
        progress: bool | None,
        network: Any,
        lag: float,
        inertia: ArrayLike | None,
        damping: ArrayLike | None,
        velocity0: ArrayLike | None,
        noise: ArrayLike | None,
        dt: float | None,
        method: str | None = None,
    ) -> None:
        self.omega = oscillators("omega", omega).copy()
        self.n = n = self.omega.shape[-1]
        self.coupling = coupling.copy()
        self.t_end = positive("t_end", t_end)
        self.theta0 = None if theta0 is None else oscillators("theta0", theta0, n).copy()
        self.runs = None if runs is None else whole("runs", runs)
        self.network = None if network is None else as_network(network, n)
        self.physics = make_physics(n, self.network, number("lag", lag), inertia, damping, noise)
        self.velocity0 = None if velocity0 is None else self._checked_velocity0(velocity0)
        if theta0 is not None and noise is None and (self.runs or 1) > 1:
            raise ValueError(
                "runs draws random starts, so without noise it cannot be used with theta0: "
                "give theta0 a leading axis instead"
            )
        self.tol = _plan.checked_tol(tol)
        self.max_steps = _plan.checked_budget(max_steps)
        self.method = None if method is None else _plan.checked_method(method, self.physics)
        self.dt = _plan.fixed_step(
            dt, self.method, self.physics, coupling, self.t_end, self.max_steps
        )
        self.stop_on_lock = _plan.checked_stop_on_lock(stop_on_lock, self.physics)
        self.stop_at_r = _plan.checked_target(stop_at_r)
        self.threads = 0 if threads is None else min(whole("threads", threads), sys.maxsize)
        self.wants_bar = None if progress is None else flag("progress", progress)
        random = seed is not None or theta0 is None or self.physics.noise is not None
        self.seed = seed_key(seed) if random else 0

    def _checked_velocity0(self, velocity0: Any) -> FloatArray:
        if self.physics.inertia is None:
            raise ValueError("velocity0 needs inertia: without it the phases fix the velocities")
        if isinstance(velocity0, int | float):
            velocity0 = [velocity0] * self.n
        return oscillators("velocity0", velocity0, self.n).copy()

    def system_axes(self) -> dict[str, Shape]:
        """The batch axes of each per-oscillator argument."""
        axes = {"omega": self.omega.shape[:-1]}
        if self.theta0 is not None:
            axes["theta0"] = self.theta0.shape[:-1]
        if self.velocity0 is not None:
            axes["velocity0"] = self.velocity0.shape[:-1]
        return axes

    def batch(self) -> Shape:
        """The batch axes of all arguments, `runs` last."""
        runs = () if self.runs is None else (self.runs,)
        one_start = self.velocity0 is None and (self.theta0 is None or self.theta0.ndim == 1)
        if one_start and self.omega.ndim == 1:
            return self.coupling.shape + runs
        return batch_shape(coupling=self.coupling.shape, **self.system_axes()) + runs

    def progress(self, total: int) -> Progress:
        return Progress(self.wants_bar, total)

    def job(
        self,
        batch: Shape,
        added: int,
        coupling: Rows,
        times: FloatArray | None,
        store_phases: bool,
        average: int = _plan.Average.NONE,
        transient: float = 0.0,
    ) -> Job:
        """The work for a batch whose last `added` axes are not those of omega and the starts."""
        size = math.prod(batch)
        members = Members(
            size,
            self.seed,
            0,
            rows(self.omega, self.omega.shape[:-1] + (1,) * added, batch),
            coupling,
            _rows_before(self.theta0, added, batch),
            _rows_before(self.velocity0, added, batch),
        )
        plan = _plan.Plan(
            self.t_end,
            times,
            self.tol,
            self.dt,
            self.max_steps,
            self.stop_on_lock,
            self.stop_at_r,
            average,
            transient,
            _plan.suits_lanes(self.n, size),
            0 if self.method is None else _plan.METHODS.index(self.method),
        )
        return Job(self.physics, plan, members, store_phases, self.threads)

    def settings(self) -> dict[str, Any]:
        """The arguments that repeat the run, by their public names; None where left out."""
        physics = self.physics
        return {
            "omega": self.omega,
            "t_end": self.t_end,
            "theta0": self.theta0,
            "runs": self.runs,
            "tol": self.tol,
            "stop_on_lock": self.stop_on_lock,
            "stop_at_r": self.stop_at_r if self.stop_at_r <= 1 else None,
            "max_steps": int(self.max_steps),
            "network": self.network,
            "lag": physics.lag,
            "inertia": physics.inertia,
            "damping": physics.damping,
            "velocity0": self.velocity0,
            "noise": physics.noise,
            "dt": self.dt or None,
        }
