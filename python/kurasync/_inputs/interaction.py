"""An interaction function in place of the sine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .numbers import FloatArray, number, reals
from .values import Value


def _coefficients(name: str, values: ArrayLike) -> FloatArray:
    array = reals(name, values) if np.shape(values) != (0,) else np.zeros(0)
    if array.ndim != 1:
        raise ValueError(
            f"{name} must list one coefficient for each harmonic, but its shape is {array.shape}"
        )
    return array


@dataclass(frozen=True, init=False, eq=False)
class Fourier(Value):
    """The interaction ``H(x) = constant + sum_m sin[m - 1] sin(m x) + cos[m - 1] cos(m x)``.

    It takes the place of the sine in ``K sum_j W_ij sin(theta_j - theta_i - lag)``. All-to-all,
    the sum includes j = i.

    Parameters
    ----------
    sin, cos : (M,) arrays
        The coefficients from the first harmonic on. The shorter list is filled up with zeros.
    constant : float

    Examples
    --------
    The second harmonic alone also locks two oscillators half a turn apart:

    >>> run = ks.simulate([0, 0], 1, 50, theta0=[0, 3], interaction=ks.Fourier(sin=[0, 1]))
    >>> run.locked, np.diff(run.final).round(6)
    (True, array([3.141593]))
    """

    _EACH = None  # no parameter has a value for each oscillator

    sin: FloatArray
    cos: FloatArray
    constant: float

    def __init__(self, sin: ArrayLike = (), cos: ArrayLike = (), constant: float = 0.0) -> None:
        series = {"sin": _coefficients("sin", sin), "cos": _coefficients("cos", cos)}
        harmonics = max(1, *map(len, series.values()))
        series = {name: np.pad(a, (0, harmonics - len(a))) for name, a in series.items()}
        self.__setstate__({**series, "constant": number("constant", constant)})

    def _has_effect(self) -> bool:
        return bool(self.sin[0] != 1 or self.sin[1:].any() or self.cos.any() or self.constant)


Interaction: TypeAlias = Fourier | Callable[[Any], Any] | None

_MOST_HARMONICS = 1024
#: Angles at which a series is tested. They lie on no grid, so no harmonic can hide from them.
_PROBES = 2 * np.pi * (np.arange(1, 98) * 0.6180339887498949 % 1) - np.pi


def _values(function: Callable[[Any], Any], angles: FloatArray) -> FloatArray:
    try:
        values = function(angles.copy())
    except (TypeError, ValueError):  # it takes one number at a time, as math.sin does
        values = [function(angle) for angle in angles.tolist()]
    array = reals("the values of interaction", values)
    if array.shape not in ((), angles.shape):
        raise ValueError(
            f"interaction must give one number for each angle, but for {len(angles)} angles its "
            f"values have the shape {array.shape}"
        )
    return np.broadcast_to(array, angles.shape)


def as_series(interaction: Any, tol: float) -> Any:
    """A function as the shortest series that is within `tol` times its size; all else as it is."""
    if not callable(interaction) or isinstance(interaction, type):
        return interaction
    exact = _values(interaction, _PROBES)
    allowed = max(tol, 1e-13) * np.abs(exact).max()
    for turn in (2 * np.pi, -2 * np.pi):
        if (gaps := np.abs(_values(interaction, _PROBES + turn) - exact)).max() > 10 * allowed:
            x = _PROBES[gaps.argmax()]
            raise ValueError(
                f"interaction must have the period 2 pi, but its values at {x:.4g} and "
                f"{x + turn:.4g} differ by {gaps.max():.3g}"
            )
    for samples in (64, 256, 1024, 4 * _MOST_HARMONICS):
        angles = 2 * np.pi * np.fft.fftfreq(samples)
        series = 2 / samples * np.fft.rfft(_values(interaction, angles))
        # Rounding would give an odd function some cosines, and so cost it its symmetry.
        parts = series.view(float)
        parts[np.abs(parts) < 1e-15 * np.abs(parts).max()] = 0
        harmonics = np.count_nonzero(np.cumsum(np.abs(series[:0:-1])) > allowed / 2)
        constant, kept = series[0].real / 2, series[1 : harmonics + 1]
        powers = np.exp(1j * np.outer(_PROBES, np.arange(1, harmonics + 1)))
        if (
            harmonics <= samples // 4
            and abs(constant + (powers @ kept).real - exact).max() <= allowed
        ):
            return Fourier(0 - kept.imag, kept.real, constant)
    raise ValueError(
        f"the Fourier series of interaction does not converge to tol = {tol:g} within "
        f"{_MOST_HARMONICS} harmonics, as happens at a jump or a corner: smooth the function, "
        "raise tol, or pass a Fourier series that you have cut off yourself"
    )
