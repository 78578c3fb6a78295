"""The results of `simulate` and `sweep`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.numbers import Bools, Counts, FloatArray, Floats
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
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
        The phases at ``t_stop``. Pass them as ``theta0`` to continue.
    mean_frequency : (..., N) array
        ``(final - theta0) / t_stop``, so the transient is included.
    velocity, final_velocity : (..., T, N) and (..., N) arrays, or None without ``inertia``
        dtheta/dt. Pass the second as ``velocity0`` to continue.
    locked : bool or (...) array
        Whether the run ended at rest on a stable state with one common frequency.
    t_stop : float or (...) array
        When the run ended.
    n_steps, n_rejected, n_evals : int or (...) array
        Accepted steps, rejected steps, and evaluations of the right-hand side.
    seed : int
        Repeats the random starts and the noise, also if no seed was given.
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

    def save(self, path: str | os.PathLike[str], *, labels: Sequence[object] | None = None) -> None:
        """Write everything to an ``.npz``, or the samples to a ``.csv``, atomically.

        `labels` names the oscillators; the default is the network's labels, if it has any.
        """
        from .saving import save_trajectory

        save_trajectory(self, path, labels)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """Runs at each of M couplings.

    Attributes
    ----------
    couplings : (M,) array
    r : (..., M, runs) array
        The order parameter, averaged over the time after the transient.
    locked : (..., M, runs) array
        As in `Trajectory`; so are ``t_stop``, ``n_steps``, ``n_rejected``, ``n_evals``, ``seed``.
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

    def save(self, path: str | os.PathLike[str], *, labels: Sequence[object] | None = None) -> None:
        """Write everything to an ``.npz``, or a row for each coupling to a ``.csv``, atomically.

        `labels` names the oscillators; the default is the network's labels, if it has any.
        """
        from .saving import save_sweep

        save_sweep(self, path, labels)
