"""Below K_C: a locked cluster among drifting oscillators."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import batch_shape
from .._inputs.labels import PerOscillator
from .._inputs.numbers import FloatArray, Floats, scalar_if_single
from .._results.base import Result
from .equations import one_lag
from .locking import locked_state


@dataclass(frozen=True, eq=False, repr=False)
class PartialState(Result):
    """Which oscillators lock to the mean field, and which drift.

    Attributes
    ----------
    r : float or (...) array
        The order parameter; zero if there is no cluster.
    frequency : float or (...) array
        The cluster's; NaN if there is none.
    locked : (..., N) array of bool
    phases : (..., N) array
        Radians from the mean phase psi; NaN for a drifting oscillator.
    mean_frequency : (..., N) array
        The time average of each oscillator's frequency.
    """

    r: Floats
    frequency: Floats
    locked: NDArray[np.bool_]
    phases: FloatArray
    mean_frequency: FloatArray

    _AXES = dict.fromkeys(("locked", "phases", "mean_frequency"), ("oscillator",))


def _of_one_system(
    omega: FloatArray, couplings: FloatArray, lag: float
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """r, the cluster's frequency, the phases and the mean frequencies at each coupling."""
    ordered = np.sort(omega)
    median = ordered[len(ordered) // 2]
    r, frequency = np.full((2, len(couplings)), np.nan)
    phases, means = np.full((2, len(couplings), len(omega)), np.nan)
    # No coupling below half the range of the frequencies can lock them all.
    if (strong := couplings >= ordered[-1] / 2 - ordered[0] / 2).any():
        state = locked_state(omega, couplings[strong], lag=lag)
        r[strong], frequency[strong], phases[strong] = state.r, state.frequency, state.phases
        means[:] = frequency[:, None]

    below = np.flatnonzero(np.isnan(r))
    r[below], offsets = _core.clusters(ordered - median, couplings[below], lag)
    frequency[below] = median + offsets
    for k, offset in zip(below, offsets, strict=True):
        if r[k] == 0:
            means[k] = omega
            continue
        field, detuning = couplings[k] * r[k], (omega - median) - offset
        size = np.abs(detuning)
        locked = size <= field
        phases[k, locked] = np.arcsin(detuning[locked] / field) - lag
        beat = np.sqrt(np.maximum(size - field, 0)) * np.sqrt(size + field)
        means[k] = frequency[k] + np.copysign(beat, detuning)
    return r, frequency, phases, means


def partial_state(omega: PerOscillator, coupling: ArrayLike, *, lag: float = 0.0) -> PartialState:
    """Return the largest cluster that a steady mean field holds, all-to-all, at any coupling.

    It solves ``r exp(i lag) = mean(f(x))`` with x = (omega - frequency) / (K r) for the largest r.
    A locked oscillator has f = sqrt(1 - x**2) + i x, and a drifting one has the time average
    f = i (x - sign(x) sqrt(x**2 - 1)). From K_C up this is the exact `locked_state`. Below, it
    neglects that a finite system's field fluctuates: it is close to simulation for thousands of
    oscillators, and rough for a few. A cluster needs two oscillators, and an r above both
    0.002 and 0.5 / sqrt(N), which is about half the size of those fluctuations.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies, in any order.
    coupling : float or (...) array
        K, zero or positive, in the units of `omega`.
    lag : float
        The phase lag, in radians.

    Examples
    --------
    >>> lorentzian = np.tan(np.pi * (np.arange(10_000) + 0.5) / 10_000 - np.pi / 2)
    >>> state = ks.partial_state(lorentzian, 4)
    >>> round(state.r, 4), int(state.locked.sum())
    (0.7071, 7836)
    """
    aligned = AlignedInputs(omega)
    k, wrapped = aligned.theory_coupling(coupling), one_lag(lag)
    axes, n = aligned.omega.shape[:-1], aligned.n
    batch = batch_shape(omega=axes, coupling=k.shape)
    systems = aligned.omega.reshape(-1, n)
    # Each row of omega is solved once, for all the couplings that the batch pairs it with.
    owners = np.broadcast_to(np.arange(len(systems)).reshape(axes), batch).ravel()
    couplings = np.broadcast_to(k, batch).ravel()
    r, frequency = np.empty((2, len(couplings)))
    phases, means = np.empty((2, len(r), n))
    for w, at in zip(systems, owners.argsort().reshape(len(systems), -1), strict=True):
        r[at], frequency[at], phases[at], means[at] = _of_one_system(w, couplings[at], wrapped)
    phases = phases.reshape(*batch, n)
    return PartialState(
        scalar_if_single(r.reshape(batch)),
        scalar_if_single(frequency.reshape(batch)),
        ~np.isnan(phases),
        phases,
        means.reshape(*batch, n),
    )._named(aligned.labels)
