"""The exact theory: where a locked state exists, and what it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import batch_shape, rows
from .._inputs.labels import PerOscillator, is_plain
from .._inputs.model import model_of
from .._inputs.network import Network
from .._inputs.numbers import (
    Bools,
    Counts,
    FloatArray,
    Floats,
    oscillators,
    scalar_if_single,
    unchecked_reals,
)
from .._inputs.values import freeze
from .._results.base import Result
from .equations import Equations, is_one_system, one_lag, without_damping
from .parts import require_one_leader, why_apart

#: In the order of Ending in cpp/equilibria/branch.hpp.
_ENDINGS = ("fold", "instability", "identical", "lag")
_NO_LAG = 0.0
_ARRAY = np.ndarray  # NumPy's module has a __getattr__, which makes each look-up slow
_PAPER = Equations(None, _NO_LAG, None)


@dataclass(frozen=True, eq=False, repr=False)
class LockedState(Result):
    """The state in which all oscillators share one frequency. Where none exists, numbers are NaN.

    Attributes
    ----------
    exists : bool or (...) array
    phases : (..., N) array
        The master solution: radians from the mean phase psi, in the order of ``omega``.
    r : float or (...) array
        The order parameter.
    frequency : float or (...) array
        The common frequency.
    """

    exists: Bools
    phases: FloatArray
    r: Floats
    frequency: Floats
    _coupling: FloatArray = field(repr=False)
    _network: Network | None = field(repr=False)
    _lag: float = field(default=0.0, repr=False)
    _damping: FloatArray | None = field(default=None, repr=False)
    _unstable_modes: Counts = field(default=0, repr=False)

    _AXES = {"phases": ("oscillator",)}  # noqa: RUF012

    @property
    def stable(self) -> Bools:
        """Whether it exists and has no unstable mode. Negative weights or a guess can give one."""
        return self.exists & (self._unstable_modes == 0)

    @cached_property
    def decay_rate(self) -> Floats:
        """The slowest disturbance dies as ``exp(-decay_rate t)``. Computed when first read.

        It is that of the first-order equation, and negative where the state is unstable.
        """
        coupling = rows(self._coupling, self._coupling.shape, self.phases.shape[:-1])
        graph = None if self._network is None else self._network._graph
        equations = Equations(graph, self._lag, self._damping)
        trivial = self.phases.shape[-1] == 1 or not np.any(self.exists)
        stable = not np.any(self._unstable_modes)
        papers = equations.on_curve and self._damping is None and stable
        rate = _core.decay_rate(
            self.phases, coupling, None if trivial or papers else equations, stable
        )
        freeze([rate])
        return rate


class BranchEnd(NamedTuple):
    """How the branch of one system ends."""

    k_c: float
    #: "fold"; "instability" for a pitchfork or a Hopf point; "identical" where K_C is zero; "parts"
    #: or "lag" where it is infinite.
    kind: str
    unstable_modes: int
    #: Why K_C is infinite, or why the branch is unstable; else empty.
    reason: str


def _read(
    omega: Any, network: Any, lag: Any, damping: Any, guess: Any = None
) -> tuple[AlignedInputs, Equations]:
    if network is None and lag is _NO_LAG and damping is None and guess is None:
        return AlignedInputs(omega), _PAPER
    aligned = AlignedInputs(omega, network, damping=damping, guess=guess)
    graph, wrapped = None if aligned.network is None else aligned.network._graph, one_lag(lag)
    model = model_of({"damping": aligned.plain("damping")}, aligned)
    return aligned, Equations(graph, wrapped, model.get("damping"))


def _threshold(aligned: AlignedInputs, equations: Equations, *, linear: bool) -> Floats:
    w = aligned.omega
    if equations.on_curve:
        return _core.critical_coupling(without_damping(w, equations.damping)[0])
    if why_apart(w, equations, aligned.labels):
        never: Floats = scalar_if_single(np.full(w.shape[:-1], np.inf))
        return never
    return _core.branch_ends(w, equations, linear)[0]


def critical_coupling(
    omega: PerOscillator,
    network: Any = None,
    *,
    lag: float = _NO_LAG,
    damping: PerOscillator | None = None,
) -> Floats:
    """Return K_C, the least coupling at which all oscillators can lock.

    With w = omega - mean(omega) and c_j = sqrt(1 - (w_j / u)**2), it is u / mean(c) at the u for
    which 2 sum(c) = sum(1 / c). It is not the onset of partial synchrony, 2 / (pi g(0)).

    In general it is the end of a branch of locked states. That starts from equal phases at infinite
    K, where the lag is switched on, and ends where it first folds or changes its number of unstable
    modes. Cycles in a network allow other stable states too.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies, in any order.
    network : Network, or anything that it accepts
        It may be directed, and have negative weights; see `LockedState.stable` for those.
    lag : float
        The phase lag in ``sin(theta_j - theta_i - lag)``, in radians.
    damping : float or (N,) array
        The positive factor of each oscillator's velocity.

    Returns
    -------
    float or (...) array
        In the units of `omega`. It is ``inf`` where no coupling locks them: if no part of the
        network reaches all the rest, or the lag is too large.

    Examples
    --------
    >>> round(ks.critical_coupling([-2, -1, 1, 2]), 10)
    3.2835224804
    >>> round(ks.critical_coupling([-2, -1, 1, 2], lag=0.5), 8)
    4.09520464
    """
    paper = network is None and lag is _NO_LAG and damping is None
    if paper and (type(omega) is _ARRAY or is_plain(omega)):
        omega = unchecked_reals("omega", omega)
        # The core reports a frequency that is not finite by a NaN.
        if omega.ndim == 1 and (result := _core.critical_coupling(omega)) == result:
            return result
    return _threshold(*_read(omega, network, lag, damping), linear=False)


def branch_end(
    omega: PerOscillator,
    network: Any = None,
    *,
    lag: float = _NO_LAG,
    damping: PerOscillator | None = None,
) -> BranchEnd:
    """`critical_coupling` of one system, with how its branch ends and why."""
    aligned, equations = _read(omega, network, lag, damping)
    if equations.on_curve:
        k_c = float(_threshold(aligned, equations, linear=False))
        return BranchEnd(k_c, "fold" if k_c else "identical", 0, "")
    if reason := why_apart(aligned.omega, equations, aligned.labels):
        return BranchEnd(math.inf, "parts", 0, reason)
    end, code, modes, last_lag = _core.branch_ends(aligned.omega, equations, False)
    kind = _ENDINGS[code]
    if kind == "lag":
        reason = f"even at infinite coupling, the locked state is lost at a lag of {last_lag:.4g}"
    elif modes:
        reason = (
            f"negative weights give the locked state {modes} unstable mode{'s' * (modes > 1)} at "
            "every coupling, so a simulation leaves it"
        )
    return BranchEnd(float(end), kind, modes, reason)


def linear_threshold(omega: PerOscillator, network: Any) -> Floats:
    """Return the linear estimate of K_C on a network: the largest edge difference of L+ omega.

    L+ is the pseudo-inverse of the Laplacian (Doerfler, Chertkov and Bullo, 2013). The estimate is
    exact on trees, and no bound elsewhere. Arguments and shapes are those of `critical_coupling`.

    Examples
    --------
    >>> star = ks.Network([[0, 1, 1], [1, 0, 0], [1, 0, 0]], normalize="none")
    >>> round(ks.linear_threshold([3, -1, -2], star), 12)
    2.0
    """
    return _threshold(*_read(omega, network, _NO_LAG, None), linear=True)


def _state(found: Any, k: FloatArray, network: Network | None, equations: Equations) -> LockedState:
    exists, phases, r, frequency, modes = found
    values = {
        "exists": exists,
        "phases": phases,
        "r": r,
        "frequency": frequency,
        "_coupling": k,
        "_network": network,
        "_lag": equations.lag,
        "_damping": equations.damping,
        "_unstable_modes": modes,
    }
    return LockedState._adopt(values)


def _from_guess(aligned: AlignedInputs, equations: Equations, coupling: Any) -> LockedState:
    w, k = aligned.omega, aligned.theory_coupling(coupling)
    guess = oscillators("guess", aligned.plain("guess"), aligned.n)
    axes = {"omega": w.shape[:-1], "coupling": k.shape, "guess": guess.shape[:-1]}
    batch = batch_shape(**axes)
    require_one_leader(equations.graph, aligned.labels, "locked_state with a guess")
    inputs = (rows(x, own, batch) for x, own in zip((w, k, guess), axes.values(), strict=True))
    omegas, couplings, guesses = inputs
    found = _core.states_from_guesses(batch, omegas, couplings, guesses, equations)
    return _state(found, k.copy(), aligned.network, equations)._named(aligned.labels)


def locked_state(
    omega: PerOscillator,
    coupling: ArrayLike,
    network: Any = None,
    *,
    lag: float = _NO_LAG,
    damping: PerOscillator | None = None,
    guess: PerOscillator | None = None,
) -> LockedState:
    """Return the exact state in which all oscillators rotate at one frequency.

    All-to-all, ``phases = arcsin(w / (K r))`` with w = omega - mean(omega), where r is the largest
    root of ``r = mean(cos(phases))``. In general it is the state on the branch that
    `critical_coupling` describes. Below K_C, ``exists`` is False.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies, in any order.
    coupling : float or (...) array
        K, zero or positive, in the units of `omega`.
    network, lag, damping
        As for `critical_coupling`.
    guess : (..., N) array
        Phases from which Newton's method starts, in place of that branch. The state that it reaches
        may be unstable. If it reaches none, ``exists`` is False, which does not rule out others.

    Examples
    --------
    >>> state = ks.locked_state([-2, -1, 1, 2], 4)
    >>> state.phases.round(4), round(state.r, 4), round(state.decay_rate, 4)
    (array([-0.593 , -0.2832,  0.2832,  0.593 ]), 0.8947, 2.2488)
    >>> ks.locked_state([-2, -1, 1, 2], 3).exists
    False
    >>> round(ks.locked_state([-2, -1, 1, 2], 5, lag=0.5).frequency, 4)
    -2.0067
    """
    if guess is not None:
        return _from_guess(*_read(omega, network, lag, damping, guess), coupling)
    if network is None and lag is _NO_LAG and damping is None and is_one_system(omega, coupling):
        k = np.array(coupling, float)
        return _state(_core.locked_state((), (omega, None), (k, None), None), k, None, _PAPER)  # type: ignore[arg-type]
    aligned, equations = _read(omega, network, lag, damping)
    w, k = aligned.omega, aligned.theory_coupling(coupling)
    axes = w.shape[:-1]
    batch = batch_shape(omega=axes, coupling=k.shape)
    couplings = rows(k, k.shape, batch)
    common = None
    if equations.on_curve:
        w, common = without_damping(w, equations.damping)
        found = _core.locked_state(batch, rows(w, axes, batch), couplings, None)
    elif why_apart(w, equations, aligned.labels):
        never, missing = (scalar_if_single(np.full(batch, value)) for value in (False, np.nan))
        found = never, np.full((*batch, aligned.n), np.nan), missing, missing, 0
    else:
        found = _core.locked_state(batch, rows(w, axes, batch), couplings, equations)
    if common is not None:
        found = *found[:3], scalar_if_single(np.where(found[0], common, np.nan)), found[4]
    return _state(found, k.copy(), aligned.network, equations)._named(aligned.labels)
