"""Phases on the unit circle, at rest and moving."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes

from .._inputs.labels import PerOscillator
from .._inputs.numbers import FloatArray, number
from .._results.runs import Trajectory
from .._theory.approximation import approximate_state
from .style import AS_WRITTEN, BLUE, GREY, OMEGA_LABEL, VERMILION, axes_or_new, shown_names
from .subjects import Member, one_run, one_system, spread_out

_MOST_MARKERS = 2000
#: The angle that a name takes up beside the circle.
_NAME_ANGLE = 0.1


def _unit_circle(ax: Axes) -> None:
    angle = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angle), np.sin(angle), color=GREY, linewidth=0.8, zorder=1)
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlabel=r"$\cos\,\theta$", ylabel=r"$\sin\,\theta$")


def _name_around(ax: Axes, angles: FloatArray, names: list[str]) -> None:
    """Names outside the circle, moved apart where they would overlap."""
    wrapped = np.angle(np.exp(1j * angles))
    order = np.argsort(wrapped)
    room = _NAME_ANGLE * np.arange(len(order))
    slack = wrapped[order] - room
    spaced = room + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    for i, angle in zip(order, spaced, strict=True):
        left = np.cos(angle) < 0
        ax.annotate(
            names[i],
            (np.cos(angles[i]), np.sin(angles[i])),
            (1.2 * np.cos(angle), 1.2 * np.sin(angle)),
            ha="right" if left else "left",
            va="center",
            rotation=np.degrees(angle) + 180 * left,
            rotation_mode="anchor",
            arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.4, "relpos": (float(left), 0.5)},
            **AS_WRITTEN,
        )
    ax.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6))


def circle(
    omega: PerOscillator,
    coupling: float,
    *,
    method: str = "paper",
    network: Any = None,
    lag: float = 0.0,
    damping: PerOscillator | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact locked phases on the unit circle, and the paper's approximate ones too.

    `network`, `lag` and `damping` are those of `locked_state`; the paper's model has none of them.
    Up to 40 labelled oscillators are named. Above 2,000, that many are shown, evenly spread by
    frequency.

    Examples
    --------
    >>> ks.plot.circle([-2, -1, 1, 2], 3.5).get_title()
    '$K$ = 3.5'
    """
    system, k = one_system(omega, network, lag, damping), number("coupling", coupling)
    w = system.omega
    exact = system.locked_state(k)
    approximate = approximate_state(w, k, method) if system.is_papers_model else None
    shown = spread_out(w, _MOST_MARKERS)
    size = 9 if len(w) <= 30 else 4
    ax = axes_or_new(ax)
    _unit_circle(ax)

    def draw(angles: FloatArray, marker: str, **style: Any) -> None:
        ax.plot(np.cos(angles[shown]), np.sin(angles[shown]), marker, **style)

    if exact.exists:
        label = f"exact, $r$ = {exact.r:.4f}" + ("" if exact.stable else ", not stable")
        draw(exact.phases, "o", color=BLUE, mfc="none", mew=1.5, ms=1.2 * size, label=label)
        if names := shown_names(system.labels):
            _name_around(ax, exact.phases, names)
    else:
        ax.plot([], [], " ", label="no locked state")
    if approximate is not None and approximate.defined:
        label = rf"approximate, $\lambda_1$ = {approximate.r:.4f}"
        draw(approximate.phases, "^", color=VERMILION, ms=0.7 * size, label=label)
    ax.set_title(f"$K$ = {k:.5g}")
    ax.legend(loc="center", frameon=False, fontsize="small", handletextpad=0.2)
    return ax


def animate(
    run: Trajectory,
    *,
    member: Member = None,
    interval: float = 40,
    ax: Axes | None = None,
) -> FuncAnimation:
    """Animate the phases on the unit circle, with the order parameter as a hand from its centre.

    Each sample is a frame of `interval` milliseconds. Save it with ``.save("run.gif")``, or show
    it in a notebook with ``.to_jshtml()``.

    Examples
    --------
    >>> run = ks.simulate([-1, 0, 1], 3, 1, seed=0, t_eval=[0, 0.5, 1])
    >>> ks.plot.animate(run).save("run.gif", writer="pillow")
    """
    theta, r, psi, omega = one_run(run, member)
    shown = spread_out(omega, _MOST_MARKERS)
    axes = axes_or_new(ax)
    _unit_circle(axes)
    dots = axes.scatter(np.ones(len(shown)), np.zeros(len(shown)), c=omega[shown], zorder=2)
    axes.figure.colorbar(dots, ax=axes, label=OMEGA_LABEL)
    (hand,) = axes.plot([], [], "o-", color=VERMILION, markevery=[1], label=r"$r\,e^{i\psi}$")
    axes.legend(loc="upper right", frameon=False, borderaxespad=0)
    names = shown_names(run.labels and [run.labels[i] for i in shown])
    texts = [axes.text(0, 0, name, ha="center", va="center", **AS_WRITTEN) for name in names]

    def draw(frame: int) -> list[Any]:
        angles = theta[frame, shown]
        dots.set_offsets(np.column_stack([np.cos(angles), np.sin(angles)]))
        hand.set_data([0, r[frame] * np.cos(psi[frame])], [0, r[frame] * np.sin(psi[frame])])
        for text, angle in zip(texts, angles, strict=False):
            text.set_position((1.12 * np.cos(angle), 1.12 * np.sin(angle)))
        return [dots, hand, *texts, axes.set_title(f"$t$ = {run.t[frame]:.4g}")]

    frames = max(1, int(np.isfinite(r).sum()))
    figure: Any = axes.figure.figure  # the whole figure, also from a SubFigure
    return FuncAnimation(figure, draw, frames=frames, interval=int(interval))
