"""Which oscillator and which edge decide K_C."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.labels import PerOscillator, name_positions
from .._inputs.network import Network
from .._inputs.numbers import Bools, FloatArray, Floats, scalar_if_single
from .._results.base import Result
from .edges import EDGE_AXES, Positions, list_edges, undirected_graph
from .equations import Equations
from .parts import why_apart


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """The derivatives of K_C.

    Attributes
    ----------
    k_c : float or (...) array
    differentiable : bool or (...) array
        False, and the derivatives NaN, unless the branch ends in a fold of just one mode: where
        two edges reach their limit at once, at a pitchfork, and where K_C is zero or infinite.
    omega : (..., N) array
        dK_C / d omega[i].
    edges : (E, 2) array
        The two nodes of each edge: their `labels` if there are any, else their positions.
        All-to-all there are none.
    weights : (..., E) array
        dK_C / dA[i, j], with A[j, i] changing alike. Where it is positive, a stronger edge harms.
    positions : (E, 2) array
        Where the nodes of each edge stand in ``omega``.
    """

    k_c: Floats
    differentiable: Bools
    omega: FloatArray
    edges: NDArray[Any]
    weights: FloatArray
    positions: Positions = field(repr=False)

    _AXES = {"omega": ("oscillator",), "weights": ("edge",), **EDGE_AXES}  # noqa: RUF012


def _all_to_all(w: FloatArray) -> Sensitivity:
    batch = w.shape[:-1]
    k_c = _core.critical_coupling(w)
    phases, r = _core.locked_state(batch, (w, None), (np.asarray(k_c), None), None)[1:3]
    tangents = np.tan(phases)
    tangents -= tangents.mean(axis=-1, keepdims=True)
    # Identical frequencies sit at the tip of a cone; one oscillator has K_C = 0 throughout.
    smooth = np.greater(k_c, 0) | (w.shape[-1] == 1)
    slopes = tangents * np.where(smooth, 1 / (w.shape[-1] * np.square(r)), np.nan)[..., None]
    none = np.empty((0, 2), np.int64)
    return Sensitivity(k_c, scalar_if_single(smooth), slopes, none, np.empty((*batch, 0)), none)


def _on_network(aligned: AlignedInputs, network: Network) -> Sensitivity:
    w, batch = aligned.omega, aligned.omega.shape[:-1]
    graph = undirected_graph(network, "sensitivity")
    positions, weights = list_edges(network)
    if why_apart(w, equations := Equations(graph, 0.0, None), aligned.labels):
        k_c, smooth = (scalar_if_single(np.full(batch, value)) for value in (np.inf, False))
        phases = mode = np.full(w.shape, np.nan)
    else:
        k_c, smooth, both = _core.folds(w, equations)
        phases, mode = both.reshape(2, *w.shape)

    # Project the equations mass (omega - nu) + K force = 0 on the null vector of their Jacobian. A
    # small change of the phases then drops out, which leaves the change of K.
    mass = 1 / graph.row_scale

    def centred(x: FloatArray) -> FloatArray:
        x = x - x[..., :1]
        mean: FloatArray = np.average(x, -1, mass)
        return x - mean[..., None]

    k, w, mode = np.asarray(k_c)[..., None], centred(w), centred(mode)
    by_power = mode * (k / (mass * mode * w).sum(axis=-1, keepdims=True))
    i, j = positions.T
    by_weight = -k * (by_power[..., i] - by_power[..., j]) * np.sin(phases[..., i] - phases[..., j])
    if network.normalize == "strength":  # the weights are part of the masses
        by_mass = by_power * w
        by_weight += np.sign(weights) * (by_mass[..., i] + by_mass[..., j])
    edges = name_positions(positions, aligned.labels)
    return Sensitivity(k_c, smooth, mass * by_power, edges, by_weight, positions)


def sensitivity(omega: PerOscillator, network: Any = None) -> Sensitivity:
    """Return K_C with its derivatives in each frequency and each edge weight, for about its cost.

    All-to-all, ``dK_C / d omega = (tan(phases) - mean(tan(phases))) / (N r**2)`` at K_C. On a
    network they follow from the null vector of the Jacobian at the fold.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies.
    network : Network, or anything that it accepts
        Undirected; weights may be negative. They are those of the adjacency, before normalisation.

    Examples
    --------
    >>> ks.sensitivity([-2, -1, 1, 2]).omega.round(4)
    array([-0.7129, -0.2159,  0.2159,  0.7129])
    >>> chain = ks.Network([[0, 1, 0], [1, 0, 4], [0, 4, 0]], normalize="none")
    >>> found = ks.sensitivity([-1, -1, 2], chain)
    >>> found.edges[found.weights.argmin()].tolist(), round(float(found.weights.min()), 6)
    ([0, 1], -1.0)
    """
    aligned = AlignedInputs(omega, network)
    if aligned.network is None or aligned.n == 1:
        return _all_to_all(aligned.omega)._named(aligned.labels)
    return _on_network(aligned, aligned.network)._named(aligned.labels)
