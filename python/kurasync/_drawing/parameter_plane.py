"""A quantity of each run, as a map over two parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._inputs.numbers import FloatArray, choice, number, unchecked_reals
from .._results.runs import Sweep, Trajectory
from .._theory.measures import order_parameter
from .style import AS_WRITTEN, K_LABEL, R_LABEL, axes_or_new, printable
from .subjects import value_names, varied_parameters

#: For each quantity, the label of the colour bar and the ends of its scale.
_QUANTITIES = {
    "r": (R_LABEL, 0, 1),
    "metastability": ("metastability", 0, None),
    "locked": ("share of runs that lock", 0, 1),
    "t_stop": ("time at which the run stopped", None, None),
    "n_steps": ("steps", None, None),
}


def _parameters(result: Trajectory | Sweep) -> dict[int, tuple[str, Any]]:
    """The name and the values of the two parameters, by their axes in the batch."""
    found = varied_parameters(result, 2)
    if len(found) != 2:
        names = ", ".join(name for name, _ in found.values()) or "none"
        raise ValueError(
            f"a plane needs two parameters, but result varies {len(found)} ({names}): give over= "
            "two keywords and one coupling, or one keyword and a list of couplings"
        )
    return found


def _of_each_run(result: Trajectory | Sweep, quantity: Any, transient: float | None) -> FloatArray:
    name = quantity if isinstance(quantity, str) else None
    if isinstance(result, Trajectory) and name in ("r", "metastability"):
        first = (result.t[0] + result.t[-1]) / 2 if transient is None else transient
        if not (late := result.t >= number("transient", first)).any():
            raise ValueError(f"transient is {first:g}, but the last sample is at {result.t[-1]:g}")
        # As in a sweep, a run that has stopped early keeps its last r.
        last = np.abs(order_parameter(result.final))[..., None]
        r = np.where(np.isnan(result.r[..., late]), last, result.r[..., late])
        return np.asarray(r.mean(axis=-1) if name == "r" else r.std(axis=-1))
    if transient is not None:
        raise ValueError('transient applies only to "r" and "metastability" of a Trajectory')
    if name is not None:
        quantity = getattr(result, choice("quantity", name, tuple(_QUANTITIES)))
    if (shape := np.shape(quantity)) != (batch := np.shape(result.t_stop)):
        raise ValueError(
            f"quantity must have a value for each run, in the shape {batch}, not {shape}"
        )
    return unchecked_reals("quantity", quantity)


def _evenly_spaced(x: FloatArray) -> bool:
    return bool(np.ptp(np.diff(x)) < 0.01 * np.diff(x).min())


def _cells(axis: Any, name: str, values: Any) -> tuple[Any, FloatArray]:
    """Labels a Matplotlib axis. Returns the order in which to draw the values, and cell borders."""
    axis.set_label_text(K_LABEL if name == "coupling" else name)
    count = len(values)
    numeric = isinstance(values, np.ndarray) and values.dtype != bool and np.isfinite(values).all()
    if not (numeric and len(np.unique(values)) == count > 1):
        axis.set_ticks(range(count), map(printable, value_names(values)), **AS_WRITTEN)
        return np.arange(count), np.linspace(-0.5, count - 0.5, count + 1)
    order = np.argsort(values)
    x = values[order]
    if geometric := x[0] > 0 and _evenly_spaced(np.log(x)) and not _evenly_spaced(x):
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})
        x = np.log(x)
    x = np.pad(x, 1, "reflect", reflect_type="odd")
    borders = (x[1:] + x[:-1]) / 2
    return order, np.exp(borders) if geometric else borders


def plane(
    result: Trajectory | Sweep,
    quantity: str | ArrayLike = "r",
    *,
    transient: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a quantity as a map over two parameters, averaged over all other axes of the batch.

    The first parameter runs upwards, and the second to the right. Numbers are sorted, and get a
    logarithmic axis if they have a constant ratio. Other values, such as networks or numbers that
    repeat, keep their order.

    Parameters
    ----------
    result : Trajectory or Sweep
        With two keywords in ``over`` and one coupling, or one keyword and several couplings.
    quantity : {"r", "metastability", "locked", "t_stop", "n_steps"} or array
        The first two are the mean and the standard deviation of r over time. An array has a value
        of your own for each run, in the shape of ``result.locked``.
    transient : float
        For a Trajectory, the time before which samples of r are left out. Default: halfway from
        the first sample to the last.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], [2, 4, 6], 20, seed=0, over={"lag": [0, 0.5, 1]})
    >>> ks.plot.plane(result, "locked").get_ylabel()
    'lag'
    """
    if not isinstance(result, Trajectory | Sweep):
        raise TypeError(f"result must be a Trajectory or a Sweep, not {type(result).__name__}")
    (row, upwards), (column, across) = _parameters(result).items()
    values = _of_each_run(result, quantity, transient)
    means = values.mean(axis=tuple(k for k in range(values.ndim) if k not in (row, column)))
    label, low, high = _QUANTITIES[quantity] if isinstance(quantity, str) else ("", None, None)
    ax = axes_or_new(ax)
    (rows, y), (columns, x) = _cells(ax.yaxis, *upwards), _cells(ax.xaxis, *across)
    mesh = ax.pcolormesh(x, y, means[np.ix_(rows, columns)], vmin=low, vmax=high)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    return ax
