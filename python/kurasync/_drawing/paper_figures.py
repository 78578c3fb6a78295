"""Draws the paper's figures from their tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._theory.approximation import approximation_error
from .._theory.thresholds import thresholds
from .branches import branch
from .style import BLUE, GREEN, VERMILION, mark_couplings, panels
from .unit_circle import circle

Table = dict[str, NDArray[Any]]

_N_LABEL = "oscillators $N$"
_MEAN_LABEL = r"mean error $\bar\epsilon$"
_SIGMA_LABEL = r"deviation $\sigma$"


def _letter(axes: Sequence[Axes]) -> None:
    for ax, letter in zip(axes, "abcdefghi", strict=False):
        ax.set_title(f"({letter})", loc="left")


def _by_distribution(table: Table) -> Iterator[tuple[str, Table]]:
    for name in dict.fromkeys(table["distribution"].tolist()):
        rows = table["distribution"] == name
        yield name, {key: column[rows] for key, column in table.items()}


def figure1(omega: Sequence[float], weak_coupling: float, table: Table) -> Figure:
    figure, axes = panels(2, 2, 9, 8)
    at = thresholds(omega)
    k_c, k_s = float(at.k_c), float(at.k_s)
    circle(omega, weak_coupling, ax=axes[0]).set_title(f"$K$ = {weak_coupling} < $K_S$")
    circle(omega, k_s, ax=axes[1]).set_title(f"$K = K_S$ = {k_s:.4g}")
    k = table["coupling"]
    axes[2].plot(k, table["r_simulated"], "k.", markersize=3, label="simulated", zorder=3)
    branch(omega, k, ax=axes[2]).legend(fontsize="small", loc="upper left", labelspacing=0.2)
    locked = k >= k_c
    axes[3].plot(k[locked], table["mean_error"][locked], color=VERMILION, label=_MEAN_LABEL)
    axes[3].plot(k[locked], table["sigma"][locked], "--", color=BLUE, label=_SIGMA_LABEL)
    mark_couplings(axes[3], {"2m": float(at.k_lambda), "K_C": k_c, "K_S": k_s})
    top = 1.1 * float(approximation_error(omega, k_c)[0])
    axes[3].set(xlabel="coupling $K$", ylabel="phase error (rad)", xlim=(2.9, 6), ylim=(0, top))
    axes[3].legend(fontsize="small")
    _letter(axes)
    return figure


def figure2(table: Table) -> Figure:
    figure, axes = panels(3, 3, 10, 7.5, sharex=True, sharey="row", height_ratios=[3, 3, 1.6])
    for column, (name, rows) in enumerate(_by_distribution(table)):
        for ax, key in ((axes[column], "mean_error"), (axes[3 + column], "sigma")):
            ax.loglog(rows["n"], rows[key], color=VERMILION, label="the paper's method")
            ax.loglog(rows["n"], rows[f"{key}_rms"], "--", color=BLUE, label='method="rms"')
        share = 100 * rows["undefined"] / rows["draws"]
        axes[6 + column].vlines(rows["n"], 0, share, color=VERMILION, linewidth=3)
        axes[6 + column].set(xlabel=_N_LABEL, ylim=(0, 100))
        axes[column].set_title(name)
    for ax in axes:
        ax.minorticks_off()
    axes[0].set_yticks([0.001, 0.003, 0.01, 0.03, 0.1], ["0.001", "0.003", "0.01", "0.03", "0.1"])
    axes[3].set_yticks([0.001, 0.003, 0.01, 0.03], ["0.001", "0.003", "0.01", "0.03"])
    axes[0].set_ylabel(f"{_MEAN_LABEL} at $K_S$ (rad)")
    axes[3].set_ylabel(f"{_SIGMA_LABEL} at $K_S$ (rad)")
    axes[6].set_ylabel("draws left out,\n" r"$\lambda_1$ not real (%)")
    ticks = np.array([3, 10, 30, 100, 200])
    axes[6].set_xticks(ticks, list(map(str, ticks)))
    axes[1].legend(loc="lower left")
    _letter(axes)
    return figure


def figure3(table: Table) -> Figure:
    figure, axes = panels(1, 3, 11, 3.7)
    for ax, (name, rows) in zip(axes, _by_distribution(table), strict=True):
        ax.plot(rows["n"], rows["k_s"], color=BLUE, linewidth=1.2, label="$K_S$")
        ax.plot(rows["n"], rows["k_p"], color=GREEN, linewidth=3, alpha=0.5, label="$K_P$")
        ax.plot(rows["n"], rows["k_a"], "--", color=VERMILION, linewidth=1.2, label="$K_A$")
        ax.set(title=name, xlabel=_N_LABEL, ylabel="mean threshold coupling")
        ax.legend(loc="lower right")
    _letter(axes)
    return figure
