"""The order parameter against the coupling, in theory and simulated."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._inputs.labels import PerOscillator
from .._inputs.model import TERMS
from .._inputs.numbers import FloatArray, reals
from .._results.runs import Sweep
from .._theory.approximation import lambda1, lambda2
from .._theory.partial import partial_state
from .._theory.thresholds import thresholds
from . import style
from .style import axes_or_new, mark_couplings, printable
from .subjects import System, one_system, require, value_names

#: With more frequencies, partial locking is drawn for this many quantiles, which looks the same.
_MOST_FREQUENCIES = 2000
#: The settings of a sweep that the theory of locked states lacks.
_BEYOND_THEORY = ("noise", "delay", *TERMS, "schedule")


def _branch_couplings(start: float, stop: float) -> FloatArray:
    """Couplings that lie closer together near `start`, where r(K) rises like a square root."""
    return start + (stop - start) * np.linspace(0, 1, 120) ** 2


def _draw_locked(ax: Axes, system: System, k: FloatArray) -> None:
    # A few at a time, since each state holds N phases.
    parts = np.array_split(k, min(len(k), 1 + len(system.omega) // 50_000))
    states = map(system.locked_state, parts)
    r, stable = map(np.concatenate, zip(*((s.r, s.stable) for s in states), strict=True))
    if stable.any():
        ax.plot(k, r, color=style.BLUE, linewidth=2, label="exact locked state")
    else:
        ax.plot(k, r, ":", color=style.BLUE, linewidth=2, label="exact locked state, not stable")


def _draw_branch(ax: Axes, system: System, critical: float, span: FloatArray) -> None:
    """Draws only what lies within `span`, so that the legend lists nothing that cannot be seen."""
    w, marks = system.omega, {"K_C": critical}
    low, high = (span.min(), span.max()) if np.ptp(span) else sorted([0, span.max()])
    if critical <= high:
        _draw_locked(ax, system, _branch_couplings(max(critical, low), high))
    elif np.isinf(critical):
        ax.plot([], [], " ", label="no locked state at any $K$")
    if system.is_papers_model:
        at = thresholds(w)
        if at.k_lambda <= high:
            k = _branch_couplings(max(float(at.k_lambda), low), high)
            ax.plot(k, lambda1(w, k), "--", color=style.VERMILION, label=r"$\lambda_1$")
            ax.plot(k, lambda2(w, k), "-.", color=style.GREEN, label=r"$\lambda_2$")
        others = {"2m": at.k_lambda, **marks, "K_S": at.k_s, "K_P": at.k_p, "K_A": at.k_a}
        marks = {name: float(value) for name, value in others.items()}
    mark_couplings(ax, {name: value for name, value in marks.items() if low <= value <= high})
    ax.set(xlabel=style.K_LABEL, ylabel=style.R_LABEL, ylim=(0, 1.03))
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
    if span.max() < critical < np.inf:
        ax.plot([], [], " ", label=f"no locked state below $K$ = {critical:.4g}")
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
        ax.plot(k, r, color=style.SKY, linewidth=2, label="partial locking")


def _directions(result: Sweep) -> Iterator[tuple[str, str, Any]]:
    """For each curve of one system: what the legend adds, its line, and its couplings' indices."""
    steps = np.sign(np.diff(result.couplings))
    if not (result._settings["continuation"] and steps.any()):
        yield "", "o-", np.argsort(result.couplings, kind="stable")
        return
    for sign, words, line in ((1, ", $K$ rising", ">-"), (-1, ", $K$ falling", "<--")):
        if sign in steps:  # the index -1 stands for a gap, where K goes the other way
            taken = np.append(steps != -sign, False) | np.append(False, steps != -sign)
            yield words, line, np.where(taken, np.arange(len(taken)), -1)


def _system_names(result: Sweep) -> list[str]:
    """What the legend adds for each system of a batch: its values of `over`, or its number."""
    over, count = result.over, result.r_mean[..., 0].size
    words = [[f", {key} = {v}" for v in value_names(values)] for key, values in over.items()]
    names = list(map("".join, product(*words)))
    rest = count // len(names)
    return [f" {k}" * (rest > 1) + name for name in names for k in range(rest)]


def sweep(
    result: Sweep, *, theory: bool = True, label: str = "simulation", ax: Axes | None = None
) -> Axes:
    """Draw the mean of r against K, in a band of one standard deviation over the runs.

    With ``continuation=True``, rising and falling couplings get a curve each, whose markers point
    the way. With `theory`, `branch` is drawn too, for one system without noise, delay, drive,
    schedule or a lag for each edge. Below K_C, `partial_state` continues it where that applies:
    all-to-all, without inertia or unequal damping.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], np.linspace(0, 6, 13), 40, runs=10, seed=0)
    >>> ks.plot.sweep(result).get_ylabel()
    'order parameter $r$'
    """
    require("result", result, Sweep)
    ax = axes_or_new(ax)
    drawn = sum(line.get_gid() == "sweep" for line in ax.lines)
    means, spreads = (r.reshape(-1, len(result.couplings)) for r in (result.r_mean, result.r_std))
    curves = product(enumerate(_system_names(result)), _directions(result))
    for count, ((system, name), (words, line, points)) in enumerate(curves):
        curve = result.couplings, means[system], spreads[system]
        k, mean, spread = (np.append(values, np.nan)[points] for values in curve)
        colour, marker = style.SWEEP_MARKERS[(drawn + count) % len(style.SWEEP_MARKERS)]
        text = printable(f"{label}{name}{words}") if count < len(style.SWEEP_MARKERS) else None
        line = line.replace("o", marker)
        ax.plot(k, mean, line, color=colour, ms=4, lw=0.7, label=text, gid="sweep", zorder=3)
        ax.fill_between(k, mean - spread, mean + spread, color=colour, alpha=0.15, linewidth=0)
    if drawn:  # the theory of an earlier sweep may have fixed a narrower range
        ax.autoscale(axis="x", tight=True)
    elif theory and not result.over and _has_theory(result._settings):
        _draw_theory(ax, result._settings, result.couplings)
    ax.set(xlabel=style.K_LABEL, ylabel=style.R_LABEL, ylim=(0, 1.03))
    ax.legend(fontsize="small")
    return ax
