"""The paper's thresholds, and which of them a coupling meets."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.labels import PerOscillator
from .._inputs.numbers import Bools, FloatArray, Floats
from .._results.base import Result
from .equations import papers_inputs


@dataclass(frozen=True, eq=False, repr=False)
class Thresholds(Result):
    """Couplings in the units of ``omega``, each a float or a (...) array. K_C <= K_S <= K_P.

    Attributes
    ----------
    k_c
        A locked state exists from here on, and is stable above.
    k_s
        The phases span pi / 2, and the paper's Lyapunov argument starts to apply.
    k_p
        The sufficient condition K > sqrt(2) max(abs(w)) / r, solved for K.
    k_a
        The paper's estimate of K_P, with lambda1 for r. It is no guarantee: it can lie below K_C.
    k_lambda
        2 m, where lambda1 becomes real.
    """

    k_c: Floats
    k_s: Floats
    k_p: Floats
    k_a: Floats
    k_lambda: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Result):
    """Which criteria a coupling meets, each a bool or a (...) array.

    Attributes
    ----------
    stable
        K > K_C: the locked state exists and is linearly stable. This one is exact.
    meets_k_s, meets_k_p, meets_k_a
        K >= K_S, K > K_P and K > K_A, as the paper writes them.
    """

    stable: Bools
    meets_k_s: Bools
    meets_k_p: Bools
    meets_k_a: Bools


def _thresholds(omega: FloatArray) -> tuple[Floats, ...]:
    k_c, k_s, k_p, largest, m = _core.curve_thresholds(omega)
    ratio = m / (largest + (largest == 0))
    k_a = largest * (2 / (2 - ratio * ratio) ** 0.5)
    return k_c, k_s, k_p, k_a, 2 * m


def thresholds(omega: PerOscillator) -> Thresholds:
    """Return K_C, K_S, K_P, K_A and 2 m for natural frequencies of shape (..., N).

    With w = omega - mean(omega), a = max(w), b = -min(w), M = max(a, b) and
    K(u) = u / mean(sqrt(1 - (w / u)**2)): K_C is the minimum of K(u), K_S = K(sqrt(a**2 + b**2)),
    K_P = K(sqrt(2) M) and K_A = 2 M**2 / sqrt(2 M**2 - m**2), with m as in `lambda1`.

    Examples
    --------
    >>> ks.thresholds([0, 1, 2, 4, 8])
    Thresholds(k_c=6.53722, k_s=6.80916, k_p=7.76748, k_a=7.55929, k_lambda=5)
    """
    aligned = AlignedInputs(omega)
    return Thresholds(*_thresholds(aligned.omega))._named(aligned.labels)


def stability(omega: PerOscillator, coupling: ArrayLike) -> Stability:
    """Compare a coupling, a float or (...) array, with the `thresholds` of `omega`, (..., N).

    Examples
    --------
    K_A can promise a lock that does not exist:

    >>> ks.stability([-1, -1, 0, 0, 1, 1], 1.65)
    Stability(stable=False, meets_k_s=False, meets_k_p=False, meets_k_a=True)
    """
    w, k, labels = papers_inputs(omega, coupling)
    k_c, k_s, k_p, k_a, _ = _thresholds(w)
    met = {"stable": k > k_c, "meets_k_s": k >= k_s, "meets_k_p": k > k_p, "meets_k_a": k > k_a}
    return Stability._adopt(met, read_only=type(met["stable"]) is bool)._named(labels)
