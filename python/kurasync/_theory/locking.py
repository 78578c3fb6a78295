"""The exact theory: where a locked state exists, and what it is."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.batches import batch_shape, rows
from .._inputs.network import Network, as_network, theory_graph
from .._inputs.numbers import (
    Bools,
    FloatArray,
    Floats,
    oscillators,
    require_finite,
    theory_coupling,
    unchecked_oscillators,
)
from .._inputs.values import freeze
from .._results.base import Result


@dataclass(frozen=True, eq=False, repr=False)
class LockedState(Result):
    """The stable locked state. Where none exists, every number is NaN.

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

    @cached_property
    def decay_rate(self) -> Floats:
        """The slowest disturbance dies as ``exp(-decay_rate t)``. Computed when first read."""
        coupling = rows(self._coupling, self._coupling.shape, self.phases.shape[:-1])
        rate = _core.decay_rate(self.phases, coupling, theory_graph(self._network))
        freeze([rate])
        return rate


def _network_threshold(omega: ArrayLike, network: Any, *, linear: bool) -> Floats:
    w = oscillators("omega", omega)
    graph = theory_graph(as_network(network, w.shape[-1]))
    if graph is None:
        return _core.critical_coupling(w)
    return _core.network_threshold(w, graph, linear)


def critical_coupling(omega: ArrayLike, network: Any = None) -> Floats:
    """Return K_C, the least coupling at which all oscillators can lock.

    With w = omega - mean(omega) and c_j = sqrt(1 - (w_j / u)**2), it is u / mean(c) at the u for
    which 2 sum(c) = sum(1 / c). It is not the onset of partial synchrony, 2 / (pi g(0)).

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies, in any order.
    network : Network, or anything that it accepts
        Connected and undirected, with positive weights. K_C is then the fold that ends the branch
        of states which tends to equal phases as K grows. Cycles allow other stable states too.

    Returns
    -------
    float or (...) array
        In the units of `omega`.

    Examples
    --------
    >>> round(ks.critical_coupling([-2, -1, 1, 2]), 10)
    3.2835224804
    """
    if network is not None:
        return _network_threshold(omega, network, linear=False)
    w = unchecked_oscillators("omega", omega)
    result = _core.critical_coupling(w)
    if result != result if isinstance(result, float) else np.isnan(result).any():
        require_finite("omega", w)
    return result


def linear_threshold(omega: ArrayLike, network: Any) -> Floats:
    """Return the linear estimate of K_C on a network: the largest edge difference of L+ omega.

    L+ is the pseudo-inverse of the Laplacian (Doerfler, Chertkov and Bullo, 2013). The estimate is
    exact on trees, and no bound elsewhere. Arguments and shapes are those of `critical_coupling`.

    Examples
    --------
    >>> star = ks.Network([[0, 1, 1], [1, 0, 0], [1, 0, 0]], normalize="none")
    >>> round(ks.linear_threshold([3, -1, -2], star), 12)
    2.0
    """
    return _network_threshold(omega, network, linear=True)


def locked_state(omega: ArrayLike, coupling: ArrayLike, network: Any = None) -> LockedState:
    """Return the exact stable state in which all oscillators turn at one frequency.

    All-to-all, ``phases = arcsin(w / (K r))`` with w = omega - mean(omega), where r is the largest
    root of ``r = mean(cos(phases))``. Below K_C, ``exists`` is False.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies, in any order.
    coupling : float or (...) array
        K, zero or positive, in the units of `omega`.
    network : Network, or anything that it accepts
        As for `critical_coupling`.

    Examples
    --------
    >>> state = ks.locked_state([-2, -1, 1, 2], 4)
    >>> state.phases.round(4), round(state.r, 4), round(state.decay_rate, 4)
    (array([-0.593 , -0.2832,  0.2832,  0.593 ]), 0.8947, 2.2488)
    >>> ks.locked_state([-2, -1, 1, 2], 3).exists
    False
    """
    w = oscillators("omega", omega)
    k = theory_coupling(coupling)
    net = None if network is None else as_network(network, w.shape[-1])
    batch = batch_shape(omega=w.shape[:-1], coupling=k.shape)
    found = _core.locked_state(
        batch, rows(w, w.shape[:-1], batch), rows(k, k.shape, batch), theory_graph(net)
    )
    return LockedState(*found, k.copy(), net)
