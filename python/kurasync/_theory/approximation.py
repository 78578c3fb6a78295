"""The paper's two-cluster approximation of the order parameter and the phases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.batches import rows
from .._inputs.labels import PerOscillator
from .._inputs.numbers import Bools, FloatArray, Floats, choice, scalar_if_single
from .._results.base import Result
from .equations import papers_inputs

METHODS = ("paper", "rms")
#: A ratio this little above 1 is 1: the thresholds that users pass back in are rounded.
_ROUNDING = 1 + 4 * math.ulp(1)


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


def _ratio(a: Floats, b: Floats, slack: float) -> Any:
    """a / b up to 1, or 1 up to `slack`, and NaN beyond. Identical oscillators give 0 / 0 = 0."""
    if type(a) is float and type(b) is float:  # NumPy would take ten times as long
        ratio = a and (a / b if b else math.inf)
        return min(ratio, 1.0) if ratio <= slack else math.nan
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = np.where(a == 0, 0.0, np.divide(a, b))
    return np.where(ratios <= slack, np.minimum(ratios, 1), np.nan)


def _roots(m: Floats, coupling: Floats, slack: float = 1.0) -> tuple[Floats, Floats]:
    x = _ratio(m, coupling / 2, slack)
    sqrt: Any = math.sqrt if type(x) is float else np.sqrt
    upper = sqrt((1 + sqrt((1 - x) * (1 + x))) / 2)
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
    w, k, _ = papers_inputs(omega, coupling)
    return _roots(_core.spread(w, False)[1], k)[0]


def lambda2(omega: PerOscillator, coupling: ArrayLike) -> Floats:
    """Return ``sqrt((1 - sqrt(1 - (2 m / K)**2)) / 2)``, the unstable root beside `lambda1`.

    Examples
    --------
    >>> round(ks.lambda2([-2, -1, 1, 2], 4), 6)
    0.411438
    """
    w, k, _ = papers_inputs(omega, coupling)
    return _roots(_core.spread(w, False)[1], k)[1]


def _approximate(w: FloatArray, k: Floats, method: str) -> ApproximateState:
    largest, m = _core.spread(w, choice("method", method, METHODS) == "rms")
    r = _roots(m, k, _ROUNDING)[0]
    widest_sine = _ratio(largest, k * r, _ROUNDING)
    r += 0 * widest_sine  # NaN if any phase is not real
    # The sines are w / (K r), but none may exceed 1 by rounding. Without a spread, all are 0.
    field = k * r + (largest == 0)
    field = max(field, largest) if type(field) is float else np.maximum(field, largest)[..., None]
    phases = np.arcsin(_core.centred(w) / field)
    return ApproximateState._adopt({"defined": r == r, "phases": phases, "r": r})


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
    w, k, labels = papers_inputs(omega, coupling)
    return _approximate(w, k, method)._named(labels)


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
    w, couplings, _ = papers_inputs(omega, coupling)
    approximate = _approximate(w, couplings, method).phases
    k, batch = np.asarray(couplings), approximate.shape[:-1]
    exact = _core.locked_state(batch, rows(w, w.shape[:-1], batch), rows(k, k.shape, batch), None)
    error = np.abs(approximate - exact[1])
    return scalar_if_single(error.mean(axis=-1)), scalar_if_single(error.std(axis=-1))
