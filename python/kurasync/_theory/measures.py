"""Functions of one state, and of a series of states."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.interaction import Interaction, as_series
from .._inputs.labels import PerOscillator, is_plain, split
from .._inputs.matching import Matching, network_for
from .._inputs.model import model_of
from .._inputs.network import require_nodes
from .._inputs.numbers import (
    FloatArray,
    Floats,
    ended_rows,
    flag,
    number,
    reals,
    require_non_negative,
    states,
    unchecked_oscillators,
    unchecked_reals,
    whole,
)

#: Phases that `phase_locking` takes at a time: their sines and cosines then stay in the cache.
_PHASES_AT_ONCE = 2**16
#: It takes at least this many samples, or adding up N x N products would outweigh forming them.
_SAMPLES_AT_ONCE = 512


def _shares(weights: Any, n: int) -> FloatArray:
    """The weights, scaled to a sum of 1."""
    array = require_non_negative("weights", reals("weights", weights))
    if array.ndim == 0:
        array = np.full(n, array)
    if array.shape[-1] != n:
        raise ValueError(f"weights has {array.shape[-1]} oscillators but theta has {n}")
    if not (largest := array.max(axis=-1, keepdims=True)).all():
        raise ValueError("weights must not all be zero")
    shares: FloatArray = array / largest  # their own sum could overflow
    shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def _weighted_order(theta: FloatArray, weights: Any, harmonic: int) -> Any:
    multiple = number("harmonic", whole("harmonic", harmonic, least=-(2**53)))
    axes = batch = theta.shape[:-1]
    shares = None
    if weights is not None:
        array = _shares(weights, theta.shape[-1])
        try:
            batch = batch_shape(theta=axes, weights=array.shape[:-1])
        except ValueError as error:
            spread = "theta[..., " + "None, " * (array.ndim - 1) + ":]"
            raise ValueError(f"{error}: for each state under each mask, pass {spread}") from None
        shares = rows(array, array.shape[:-1], batch)
    return _core.order_parameter(batch, rows(theta, axes, batch), shares, multiple)


def order_parameter(
    theta: PerOscillator, *, weights: PerOscillator | None = None, harmonic: int = 1
) -> complex | NDArray[np.complex128]:
    """Return ``r exp(i psi)``, the weighted mean of ``exp(i harmonic theta)``.

    Parameters
    ----------
    theta : (..., N) array
        Phases in radians, of any size. A state that is all NaN, as after an early stop, gives NaN.
    weights : (..., N) array
        Zero or positive, such as degrees or inertias; a mask picks a group. Default: all equal.
        Leading axes broadcast, so G masks and ``run.theta[..., None, :]`` give (..., T, G).
    harmonic : int
        With m, r is 1 for m evenly spaced clusters.

    Returns
    -------
    complex or (...) array
        ``abs`` gives r, from 0 to 1, and ``numpy.angle`` gives the mean phase psi.

    Examples
    --------
    >>> round(abs(ks.order_parameter([0, np.pi / 2])), 6)
    0.707107
    >>> round(abs(ks.order_parameter([0, np.pi], weights=[3, 1])), 6)
    0.5
    >>> round(abs(ks.order_parameter([0, np.pi], harmonic=2)), 6)
    1.0
    """
    if not is_plain(theta) or not (weights is None or is_plain(weights)):
        theta, weights = Matching({"theta": theta, "weights": weights}, None).values.values()
    phases = unchecked_oscillators("theta", theta)
    if weights is None and type(harmonic) is int and harmonic == 1:
        result = _core.order_parameter(phases.shape[:-1], (phases, None), None, 1.0)
    else:
        result = _weighted_order(phases, weights, harmonic)
    doubtful = result != result if isinstance(result, complex) else np.isnan(result).any()
    if doubtful and (np.isnan(result) & ~ended_rows("theta", phases)).any():
        raise ValueError(f"theta times harmonic = {harmonic} is too large for a float64")
    return result


def local_order(theta: PerOscillator, network: Any) -> NDArray[np.complex128]:
    """Return the order parameter of each node's neighbours, in O(N + edges).

    For node i that is ``sum_j |A_ij| exp(i theta_j) / sum_j |A_ij|``, over the nodes that act on
    it. It is NaN where none does, and does not depend on the network's ``normalize``.

    Parameters
    ----------
    theta : (..., N) array
        As for `order_parameter`.
    network : Network, or anything that it accepts

    Returns
    -------
    (..., N) complex array
        In the order of `theta`.

    Examples
    --------
    >>> chain = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> abs(ks.local_order([0, 1, np.pi / 2], chain)).round(4)
    array([1.    , 0.7071, 1.    ])
    """
    if network is None:
        raise TypeError("local_order needs a network: all-to-all, use order_parameter")
    matching = Matching({"theta": theta}, network_for("theta", theta, network))
    phases = states("theta", matching.values["theta"])
    assert matching.network is not None
    return _core.local_order(
        phases, require_nodes(matching.network, "theta", phases.shape[-1])._graph
    )


def _locking_of(series: FloatArray, out: NDArray[Any]) -> None:
    """(B, T, N) to (B, N, N). These sums are matrix products, for which BLAS is hard to beat."""
    count, samples, n = series.shape
    step = max(_SAMPLES_AT_ONCE, _PHASES_AT_ONCE // n)
    real, crossed = out.real, np.zeros(out.shape)
    present = np.full(count, samples)
    for start in range(0, samples, step):
        sines, cosines = both = _core.sincos(np.ascontiguousarray(series[:, start : start + step]))
        if (ended := np.isnan(sines[..., 0])).any():
            both[:, ended] = 0
            present -= ended.sum(axis=1)
        real += cosines.swapaxes(1, 2) @ cosines
        real += sines.swapaxes(1, 2) @ sines
        crossed += cosines.swapaxes(1, 2) @ sines
    imaginary = crossed - crossed.swapaxes(1, 2)
    counts = np.where(present, present, np.nan)[:, None, None]
    if np.iscomplexobj(out):
        out.imag = imaginary / counts
    else:
        real *= real
        real += np.square(imaginary, out=imaginary)
        np.sqrt(real, out=real)
    real[:, range(n), range(n)] = present[:, None]
    real /= counts
    np.minimum(real, 1, out=real)


def phase_locking(theta: PerOscillator, *, complex: bool = False) -> NDArray[Any]:
    """Return the phase-locking value of each pair, ``abs(mean_t exp(i (theta_j - theta_i)))``.

    It is 1 for a pair that keeps its distance, and near 0 for one that drifts evenly.

    Parameters
    ----------
    theta : (..., T, N) array
        Phases in radians at T times, which count equally. Those that are all NaN, as after an
        early stop, are left out; if all are, the result is NaN.
    complex : bool
        Return the mean itself, without ``abs``. Its angle at [i, j] is positive if j is ahead of
        i, and its real part is the mean of ``cos(theta_j - theta_i)``.

    Returns
    -------
    (..., N, N) array
        Symmetric, or Hermitian if complex, with ones on the diagonal.

    Examples
    --------
    >>> t = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    >>> ks.phase_locking(np.column_stack([t, t + 1, 2 * t])).round(6)
    array([[1., 1., 0.],
           [1., 1., 0.],
           [0., 0., 1.]])
    >>> print(np.angle(ks.phase_locking(np.column_stack([t, t + 1]), complex=True)[0, 1]).round(6))
    1.0
    """
    phases = states("theta", split("theta", theta)[0])
    if phases.ndim < 2:
        raise ValueError(f"theta must have the shape (..., T, N), but its shape is {phases.shape}")
    *batch, samples, n = phases.shape
    series = phases.reshape(-1, samples, n)
    result = np.zeros((len(series), n, n), np.complex128 if flag("complex", complex) else float)
    step = max(1, _PHASES_AT_ONCE // (n * max(n, samples)))
    for start in range(0, len(series), step):
        _locking_of(series[start : start + step], result[start : start + step])
    return result.reshape(*batch, n, n)


def _instants(aligned: AlignedInputs, coupling: Any) -> tuple[Shape, Rows, Rows, Rows]:
    w = aligned.omega
    k = aligned.coupling(coupling)
    x = aligned.plain("theta")
    if not _core.is_ready(x):
        x = unchecked_reals("theta", x)
        x = states("theta", x if x.ndim else np.full(aligned.n, x))
    if x.shape[-1] != aligned.n:
        raise ValueError(f"theta has {x.shape[-1]} oscillators but omega has {aligned.n}")
    w_axes, x_axes = w.shape[:-1], x.shape[:-1]
    if not (w_axes or x_axes or k.shape):  # a solver's right-hand side, where microseconds count
        return (), (w, None), (k, None), (x, None)
    batch = batch_shape(omega=w_axes, coupling=k.shape, theta=x_axes)
    return batch, rows(w, w_axes, batch), rows(k, k.shape, batch), rows(x, x_axes, batch)


def velocity(
    omega: PerOscillator,
    coupling: ArrayLike,
    theta: PerOscillator,
    *,
    network: Any = None,
    lag: Any = 0.0,
    interaction: Interaction = None,
) -> FloatArray:
    """Return ``dtheta_i/dt = omega_i + K sum_j W_ij sin(theta_j - theta_i - lag_ij)``.

    It costs O(N), or O(N + edges) on a network, and serves as any solver's right-hand side.

    Parameters
    ----------
    omega, theta : (..., N) arrays
        Natural frequencies in radians per unit time, and phases in radians. A state that is all
        NaN, as after an early stop, gives NaN.
    coupling : float or (...) array
        K, in the units of `omega`.
    network : Network, or anything that it accepts
        Without one, W_ij = 1 / N. For repeated calls, build the `Network` once.
    lag : float or (N, N) matrix
        The phase lag in radians: one for all, or laid out like the adjacency.
    interaction : Fourier or function
        A function in place of the sine. For repeated calls, pass a `Fourier`, which needs no
        sampling.

    Returns
    -------
    (..., N) array
        In the laboratory frame.

    Examples
    --------
    >>> ks.velocity([-1, 1], 2, [0, np.pi / 2]).round(12) + 0
    array([0., 0.])
    """
    aligned = AlignedInputs(omega, network, theta=theta)
    # Checking the terms would double the time of a small call that has none.
    model: dict[str, Any] = {"network": aligned.network}
    if interaction is not None or type(lag) is not float or lag:
        model = model_of({"lag": lag, "interaction": as_series(interaction, 1e-13)}, aligned)
    return _core.velocity(*_instants(aligned, coupling), model)


def lyapunov_energy(
    omega: PerOscillator, coupling: ArrayLike, theta: PerOscillator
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
    return _core.lyapunov_energy(*_instants(AlignedInputs(omega, theta=theta), coupling))
