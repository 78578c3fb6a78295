"""The order parameter against the coupling, in theory and simulated."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.labels import PerOscillator
from .._inputs.numbers import FloatArray, reals
from .._results.runs import Sweep
from .._theory.approximation import lambda1, lambda2
from .._theory.partial import partial_state
from .._theory.thresholds import thresholds
from .style import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    R_LABEL,
    SKY,
    VERMILION,
    Axes,
    axes_or_new,
    mark_couplings,
)
from .subjects import System, one_system, require

_K_LABEL = "coupling $K$"
#: Partial locking is drawn for that many quantiles of more frequencies: the curve looks the same.
_MOST_FREQUENCIES = 2000
#: The settings of a sweep that the theory of locked states lacks.
_BEYOND_THEORY = ("noise", "delay", "drive", "schedule")


def _from(start: float, stop: float) -> FloatArray:
    """Couplings that crowd towards `start`, where a branch rises as a square root."""
    return start + (max(start, stop) - start) * np.linspace(0, 1, 120) ** 2


def _draw_locked(ax: Axes, system: System, k: FloatArray) -> None:
    # A few at a time, since each state holds N phases.
    parts = np.array_split(k, min(len(k), 1 + len(system.omega) // 50_000))
    states = map(system.locked_state, parts)
    r, stable = map(np.concatenate, zip(*((s.r, s.stable) for s in states), strict=True))
    if stable.any():
        ax.plot(k, r, color=BLUE, linewidth=2, label="exact locked state")
    else:
        ax.plot(k, r, ":", color=BLUE, linewidth=2, label="exact locked state, not stable")


def _draw_branch(ax: Axes, system: System, critical: float, span: FloatArray) -> None:
    w, low, high = system.omega, span.min(), span.max()
    marks = {}
    if np.isfinite(critical):
        _draw_locked(ax, system, _from(critical, high))
        marks["K_C"] = critical
    else:
        ax.plot([], [], " ", label="no locked state at any $K$")
    if system.in_the_paper:
        at = thresholds(w)
        k = _from(float(at.k_lambda), high)
        ax.plot(k, lambda1(w, k), "--", color=VERMILION, label=r"$\lambda_1$")
        ax.plot(k, lambda2(w, k), "-.", color=GREEN, label=r"$\lambda_2$")
        others = {"K_S": at.k_s, "K_P": at.k_p, "K_A": at.k_a}
        marks = {"2m": float(at.k_lambda), **marks, **{n: float(v) for n, v in others.items()}}
    mark_couplings(ax, marks)
    ax.set(xlabel=_K_LABEL, ylabel=R_LABEL, ylim=(0, 1.03))
    if low < high:
        ax.set_xlim(low, high)


def branch(
    omega: PerOscillator,
    couplings: ArrayLike | None = None,
    *,
    network: Any = None,
    lag: float = 0.0,
    damping: PerOscillator | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact r(K) and K_C; for the paper's model also lambda1, lambda2 and its thresholds.

    `couplings` sets the range of K. The default is from 0 to twice K_C. `network`, `lag` and
    `damping` are those of `locked_state`. A branch that is not stable is dotted.

    Examples
    --------
    >>> ks.plot.branch([-2, -1, 1, 2]).get_xlabel()
    'coupling $K$'
    """
    system = one_system(omega, network, lag, damping)
    critical = system.critical_coupling()
    if couplings is None:
        couplings = [0, 2 * critical if 0 < critical < np.inf else 1]
    span = reals("couplings", couplings)
    ax = axes_or_new(ax)
    _draw_branch(ax, system, critical, span)
    ax.legend(fontsize="small")
    return ax


def _has_theory(settings: dict[str, Any]) -> bool:
    beyond = any(settings.get(name) is not None for name in _BEYOND_THEORY)
    return not beyond and settings["omega"].ndim == 1 and np.ndim(settings["lag"]) == 0


def _draw_theory(ax: Axes, settings: dict[str, Any], couplings: FloatArray) -> None:
    omega, network = settings["omega"], settings["network"]
    system = System(omega, network, settings["lag"], settings["damping"], None)
    try:
        critical = system.critical_coupling()
    except ValueError:  # simulate takes more than the theory does, such as nodes without damping
        return
    _draw_branch(ax, system, critical, couplings)
    low, high = max(couplings.min(), 0), min(couplings.max(), critical)
    if network is None and settings["inertia"] is None and system.evenly_damped and low < high:
        k = np.linspace(low, high, 60)
        if len(omega) > _MOST_FREQUENCIES:
            omega = np.quantile(omega, (np.arange(_MOST_FREQUENCIES) + 0.5) / _MOST_FREQUENCIES)
        r = partial_state(omega, k, lag=system.lag).r
        ax.plot(k, r, color=SKY, linewidth=2, label="partial locking")


def sweep(
    result: Sweep, *, theory: bool = True, label: str = "simulation", ax: Axes | None = None
) -> Axes:
    """Draw the mean of r against K, in a band of one standard deviation over the runs.

    With `theory`, `branch` is drawn too, for one system without noise, delay, drive, schedule or
    a lag for each edge. Below K_C, `partial_state` continues it where that applies: all-to-all,
    without inertia or unequal damping.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], np.linspace(0, 6, 13), 40, runs=10, seed=0)
    >>> ks.plot.sweep(result).get_ylabel()
    'order parameter $r$'
    """
    require("result", result, Sweep)
    ax = axes_or_new(ax)
    k, settings = result.couplings, result._settings
    drawn = sum(line.get_gid() == "sweep" for line in ax.lines)
    styles = [("black", "o"), (ORANGE, "s"), (PURPLE, "D"), (SKY, "v")]
    means, spreads = (a.reshape(-1, len(k)) for a in (result.r_mean, result.r_std))
    for j, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        colour, marker = styles[(drawn + j) % len(styles)]
        name = label if len(means) == 1 else f"{label} {j}" if j < len(styles) else None
        ax.plot(
            k, mean, marker + "-", color=colour, ms=3, lw=0.7, label=name, gid="sweep", zorder=3
        )
        ax.fill_between(k, mean - spread, mean + spread, color=colour, alpha=0.15, linewidth=0)
    if theory and not drawn and _has_theory(settings):
        _draw_theory(ax, settings, k)
    ax.set(xlabel=_K_LABEL, ylabel=R_LABEL, ylim=(0, 1.03))
    ax.legend(fontsize="small")
    return ax
