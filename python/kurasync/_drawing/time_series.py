"""A run against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from .._results.runs import Trajectory
from .style import BLUE, OMEGA_LABEL, R_LABEL, VERMILION, axes_or_new, shown_names
from .subjects import Member, one_run, require, spread_out

_MOST_LINES = 200
_MOST_IN_LEGEND = 12


def order_parameter(run: Trajectory, *, ax: Axes | None = None) -> Axes:
    """Draw r against time; for a batch, up to 200 members and the mean of all that are running.

    Examples
    --------
    >>> ks.plot.order_parameter(ks.simulate([-1, 0, 1], 3, 10, seed=0)).get_xlabel()
    'time $t$'
    """
    require("run", run, Trajectory)
    ax = axes_or_new(ax)
    series = run.r.reshape(-1, len(run.t))
    if len(series) == 1:
        ax.plot(run.t, series[0], color=BLUE)
    else:
        lines = ax.plot(run.t, series[:_MOST_LINES].T, color=BLUE, linewidth=0.6, alpha=0.35)
        lines[0].set_label(f"{len(lines)} of {len(series)} runs")
        with np.errstate(invalid="ignore"):
            mean = np.nansum(series, axis=0) / np.isfinite(series).sum(axis=0)
        ax.plot(run.t, mean, color=VERMILION, linewidth=2, label="mean")
        ax.legend(loc="lower right")
    ax.set(xlabel="time $t$", ylabel=R_LABEL, ylim=(0, 1.03))
    return ax


def phases(run: Trajectory, *, member: Member = None, ax: Axes | None = None) -> Axes:
    """Draw each phase against time, measured from the mean phase and coloured by frequency.

    `member` picks one run of a batch; the default is the first. Above 200 oscillators, that many
    are shown, evenly spread by frequency. Up to 12 labelled ones are named in a legend.

    Examples
    --------
    >>> len(ks.plot.phases(ks.simulate([-1, 0, 1], 3, 10, seed=0)).lines)
    3
    """
    theta, _, psi, omega = one_run(run, member)
    ax = axes_or_new(ax)
    scale = ScalarMappable(Normalize(omega.min(), omega.max()), "viridis")
    shown = spread_out(omega, _MOST_LINES)
    names = shown_names(run.labels, _MOST_IN_LEGEND)
    lines = []
    for rank, (i, colour) in enumerate(zip(shown, scale.to_rgba(omega[shown]), strict=True)):
        angle = (theta[:, i] - psi + np.pi) % (2 * np.pi) - np.pi
        wraps = np.flatnonzero(np.abs(np.diff(angle)) > np.pi) + 1
        t, angle = np.insert(run.t, wraps, np.nan), np.insert(angle, wraps, np.nan)
        dashes = ("-", "--", ":", "-.")[rank % 4 if names else 0]  # neighbours are alike in colour
        lines += ax.plot(t, angle, dashes, color=colour, linewidth=1.5 if len(shown) <= 20 else 0.6)
    if names:
        names = [names[i] for i in shown]
        legend = ax.legend(lines, names, ncols=4, loc="upper right", fontsize="x-small")
        for text in legend.get_texts():
            text.set_parse_math(False)
    ax.set(xlabel="time $t$", ylabel=r"$\theta_i - \psi$ (rad)", ylim=(-np.pi, np.pi))
    ax.set_yticks(
        np.pi * np.linspace(-1, 1, 5), [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"]
    )
    ax.figure.colorbar(scale, ax=ax, label=OMEGA_LABEL)
    return ax
