"""The paper's two-cluster approximation of the order parameter and the phases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import batch_shape, rows
from .._inputs.labels import PerOscillator
from .._inputs.numbers import Bools, FloatArray, Floats, choice, scalar_if_single
from .._results.base import Result

METHODS = ("paper", "rms")
#: A ratio this little above 1 is 1: the thresholds that users pass back in are rounded.
_ROUNDING = 1 + 4 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False, repr=False)
class ApproximateState(Result):
    """The approximate locked state. Where it is not defined, every number is NaN.

    Attributes
    ----------
    defined : bool or (...) array
        Whether the formula is real. That does not show that a locked state exists.
    phases : (..., N) array
        Radians from the mean phase, in the order of ``omega``.
    r : float or (...) array
        lambda1, the estimate of the order parameter.
    """

    defined: Bools
    phases: FloatArray
    r: Floats

    _AXES = {"phases": ("oscillator",)}  # noqa: RUF012


def _read(omega: PerOscillator, coupling: ArrayLike) -> tuple[AlignedInputs, FloatArray]:
    aligned = AlignedInputs(omega)
    return aligned, aligned.theory_coupling(coupling)


def _ratio(numerator: Floats, denominator: FloatArray) -> FloatArray:
    """The quotient, with 0 / 0 = 0: identical oscillators are locked at K = 0 too."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(numerator == 0, 0.0, numerator / denominator)


def _within_one(ratio: FloatArray, slack: float) -> FloatArray:
    return np.where(np.abs(ratio) <= slack, np.clip(ratio, -1, 1), np.nan)


def _roots(
    aligned: AlignedInputs, k: FloatArray, *, rms: bool = False, slack: float = 1.0
) -> tuple[FloatArray, FloatArray]:
    batch_shape(omega=aligned.omega.shape[:-1], coupling=k.shape)
    x = _within_one(2 * _ratio(_core.spread(aligned.omega, rms), k), slack)
    upper = np.sqrt((1 + np.sqrt((1 - x) * (1 + x))) / 2)
    return upper, x / (2 * upper)  # the product is m / K; the paper's form cancels at large K


def lambda1(omega: PerOscillator, coupling: ArrayLike) -> Floats:
    """Return ``sqrt((1 + sqrt(1 - (2 m / K)**2)) / 2)``, the paper's estimate of r.

    m is the magnitude of the mean of the floor(N / 2) lowest centred frequencies. `omega` is
    (..., N), `coupling` is a float or (...), and the result is NaN where K < 2 m.

    Examples
    --------
    >>> round(ks.lambda1([-2, -1, 1, 2], 4), 6)
    0.911438
    """
    root: Floats = scalar_if_single(_roots(*_read(omega, coupling))[0])
    return root


def lambda2(omega: PerOscillator, coupling: ArrayLike) -> Floats:
    """Return ``sqrt((1 - sqrt(1 - (2 m / K)**2)) / 2)``, the unstable root beside `lambda1`.

    Examples
    --------
    >>> round(ks.lambda2([-2, -1, 1, 2], 4), 6)
    0.411438
    """
    root: Floats = scalar_if_single(_roots(*_read(omega, coupling))[1])
    return root


def _approximate(aligned: AlignedInputs, k: FloatArray, method: str) -> ApproximateState:
    rms = choice("method", method, METHODS) == "rms"
    r = _roots(aligned, k, rms=rms, slack=_ROUNDING)[0]
    sines = _ratio(_core.centred(aligned.omega), (k * r)[..., None])
    phases = np.arcsin(_within_one(sines, _ROUNDING))
    defined = ~(np.isnan(phases).any(axis=-1) | np.isnan(r))
    phases[~defined] = np.nan
    return ApproximateState(
        scalar_if_single(defined), phases, scalar_if_single(np.where(defined, r, np.nan))
    )._named(aligned.labels)


def approximate_state(
    omega: PerOscillator, coupling: ArrayLike, method: str = "paper"
) -> ApproximateState:
    """Return the paper's closed form, ``phases = arcsin(w / (K lambda1))``.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies; w = omega - mean(omega).
    coupling : float or (...) array
        K, zero or positive, in the units of `omega`.
    method : {"paper", "rms"}
        ``"rms"`` puts the standard deviation of `omega` in place of m in `lambda1`. That is an
        upper bound on r, is defined for all K >= K_C, and is usually closer.

    Examples
    --------
    >>> ks.approximate_state([-2, -1, 1, 2], 4).phases.round(4)
    array([-0.5807, -0.2779,  0.2779,  0.5807])
    """
    return _approximate(*_read(omega, coupling), method)


def approximation_error(
    omega: PerOscillator, coupling: ArrayLike, method: str = "paper"
) -> tuple[Floats, Floats]:
    """Return the mean and the standard deviation of ``abs(approximate - exact phases)``.

    Both are in radians, with the batch shape (...), and NaN where either state is missing. The
    arguments are those of `approximate_state`.

    Examples
    --------
    >>> omega = [-2, -1, 1, 2]
    >>> np.round(ks.approximation_error(omega, ks.thresholds(omega).k_s), 7)
    array([0.0330837, 0.0146725])
    """
    aligned, k = _read(omega, coupling)
    approximate = _approximate(aligned, k, method).phases
    w, batch = aligned.omega, approximate.shape[:-1]
    exact = _core.locked_state(batch, rows(w, w.shape[:-1], batch), rows(k, k.shape, batch), None)
    error = np.abs(approximate - exact[1])
    return scalar_if_single(error.mean(axis=-1)), scalar_if_single(error.std(axis=-1))
