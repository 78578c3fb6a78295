"""Lyapunov exponents against a parameter."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._inputs.numbers import whole
from .._results.exponents import LyapunovExponents
from .style import (
    AS_WRITTEN,
    BLUE,
    GREEN,
    GREY,
    K_LABEL,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    axes_or_new,
    printable,
)
from .subjects import require, value_names, varied_parameters

_STYLES = ((VERMILION, "o"), (BLUE, "s"), (GREEN, "^"), (ORANGE, "v"), (PURPLE, "D"), (SKY, "x"))


def lyapunov(
    result: LyapunovExponents, *, count: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the largest exponents against the parameter that varies, or else against their index.

    The parameter is one keyword of ``over``, or a list of couplings. Over any other axis of the
    batch, such as the runs, the mean is drawn. The bars are standard errors: that of a single run,
    or the scatter of the runs if that is larger.

    Parameters
    ----------
    count : int
        How many exponents to draw. Default: six against a parameter, and otherwise all.

    Examples
    --------
    >>> found = ks.lyapunov_exponents([-1, -1 / 3, 1 / 3, 1], [0.8, 1, 1.2], 500, seed=0)
    >>> ks.plot.lyapunov(found).get_xlabel()
    'coupling $K$'
    """
    require("result", result, LyapunovExponents)
    parameters = varied_parameters(result, 1)
    if len(parameters) > 1:
        names = " and ".join(name for name, _ in parameters.values())
        raise ValueError(
            f"the exponents are drawn against one parameter, but result varies {names}"
        )
    most = (len(_STYLES) if parameters else None) if count is None else whole("count", count)
    exponents, errors = result.exponents[..., :most], result.error[..., :most]
    others = tuple(k for k in range(exponents.ndim - 1) if k not in parameters)
    means = exponents.mean(axis=others)
    runs = exponents.size // means.size
    errors = (
        np.maximum(np.sqrt((errors**2).mean(axis=others)), exponents.std(axis=others)) / runs**0.5
    )
    errors = np.nan_to_num(errors, posinf=0)
    ax = axes_or_new(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_ylabel("Lyapunov exponent")
    if not parameters:
        ax.errorbar(np.arange(1, len(means) + 1), means, errors, fmt="o", color=BLUE, markersize=4)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel("index")
        return ax
    ((name, values),) = parameters.values()
    if not isinstance(values, np.ndarray):
        ax.set_xticks(range(len(values)), map(printable, value_names(values)), **AS_WRITTEN)
        values = np.arange(len(values))
    order = np.argsort(values, kind="stable")
    for k in range(means.shape[1]):
        colour, marker = _STYLES[k % len(_STYLES)]
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 1}
        ax.errorbar(
            values[order],
            means[order, k],
            errors[order, k],
            label=rf"$\lambda_{{{k + 1}}}$",
            **style,
        )
    ax.set_xlabel(K_LABEL if name == "coupling" else name)
    ax.legend()
    return ax
