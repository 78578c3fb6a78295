"""Functions of one state."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.network import as_network
from .._inputs.numbers import (
    FloatArray,
    Floats,
    number,
    oscillators,
    reals,
    require_finite,
    unchecked_oscillators,
)


def order_parameter(theta: ArrayLike) -> complex | NDArray[np.complex128]:
    """Return ``r exp(i psi) = mean(exp(i theta))``.

    Parameters
    ----------
    theta : (..., N) array
        Phases in radians, of any size.

    Returns
    -------
    complex or (...) array
        ``abs`` gives r, from 0 to 1, and ``numpy.angle`` gives the mean phase psi.

    Examples
    --------
    >>> round(abs(ks.order_parameter([0, np.pi / 2])), 6)
    0.707107
    """
    phases = unchecked_oscillators("theta", theta)
    result = _core.order_parameter(phases)
    if result != result if isinstance(result, complex) else np.isnan(result).any():
        require_finite("theta", phases)
    return result


def _instants(
    omega: ArrayLike, coupling: ArrayLike, theta: ArrayLike
) -> tuple[Shape, Rows, Rows, Rows]:
    w = oscillators("omega", omega)
    k = reals("coupling", coupling)
    x = oscillators("theta", theta, w.shape[-1])
    w_axes, x_axes = w.shape[:-1], x.shape[:-1]
    batch = batch_shape(omega=w_axes, coupling=k.shape, theta=x_axes)
    return batch, rows(w, w_axes, batch), rows(k, k.shape, batch), rows(x, x_axes, batch)


def velocity(
    omega: ArrayLike,
    coupling: ArrayLike,
    theta: ArrayLike,
    *,
    network: Any = None,
    lag: float = 0.0,
) -> FloatArray:
    """Return ``dtheta_i/dt = omega_i + K sum_j W_ij sin(theta_j - theta_i - lag)``.

    It costs O(N), or O(N + edges) on a network, and serves as any solver's right-hand side.

    Parameters
    ----------
    omega, theta : (..., N) arrays
        Natural frequencies in radians per unit time, and phases in radians.
    coupling : float or (...) array
        K, in the units of `omega`.
    network : Network, or anything that it accepts
        Without one, W_ij = 1 / N. For repeated calls, build the `Network` once.
    lag : float
        The phase lag in radians.

    Returns
    -------
    (..., N) array
        In the laboratory frame.

    Examples
    --------
    >>> ks.velocity([-1, 1], 2, [0, np.pi / 2]).round(12) + 0
    array([0., 0.])
    """
    batch, w, k, x = _instants(omega, coupling, theta)
    graph = None if network is None else as_network(network, w[0].shape[-1])._graph
    return _core.velocity(batch, w, k, x, graph, number("lag", lag))


def lyapunov_energy(
    omega: ArrayLike, coupling: ArrayLike, theta: ArrayLike
) -> tuple[Floats, Floats]:
    """Return the paper's Lyapunov function E and its rate dE/dt, in O(N).

    With v the velocity in the frame that turns at the mean frequency, ``E = sum(v**2) / 2`` and
    ``dE/dt = -(K / N) sum_{i<j} cos(theta_i - theta_j) (v_i - v_j)**2``. The arguments are those
    of `velocity`, and each result has the batch shape (...).

    Examples
    --------
    >>> ks.lyapunov_energy([-1, 1], 3, [0, 0])
    (1.0, -6.0)
    """
    return _core.lyapunov_energy(*_instants(omega, coupling, theta))
