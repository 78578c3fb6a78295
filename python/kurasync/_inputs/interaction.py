"""An interaction function in place of the sine."""

from __future__ import annotations

from dataclasses import dataclass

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
