"""Pictures of states, runs and sweeps. They need the ``plot`` extra.

Each function draws on ``ax``, or on a new figure, and returns the Axes; `animate` returns the
animation.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._drawing import style as _style
from ._drawing.style import BLUE, GREEN, GREY, VERMILION, Axes
from ._inputs.network import as_network
from ._inputs.numbers import FloatArray, number, oscillators, reals
from ._results.runs import Sweep, Trajectory
from ._theory.approximation import approximate_state, lambda1, lambda2
from ._theory.locking import critical_coupling, locked_state
from ._theory.thresholds import thresholds

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

__all__ = ["animate", "branch", "circle", "order_parameter", "phases", "sweep"]

_MOST_LINES = 200
_MOST_MARKERS = 2000
_R_LABEL = "order parameter $r$"
_K_LABEL = "coupling $K$"


def _one_system(omega: ArrayLike) -> FloatArray:
    w = oscillators("omega", omega)
    if w.ndim != 1:
        raise ValueError(f"omega must be one system to be plotted, but its shape is {w.shape}")
    return w


def _spread_out(values: FloatArray, most: int) -> Any:
    """The indices of at most `most` values, evenly by rank and with both extremes."""
    ranks = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
    return np.argsort(values, kind="stable")[ranks]


def _require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")


def _member(run: Trajectory, member: int | tuple[int, ...] | None) -> tuple[FloatArray, ...]:
    """theta, r, psi and omega of one member of a run."""
    _require("run", run, Trajectory)
    if run.theta is None:
        raise ValueError("run has no phases to plot: simulate with store_phases=True")
    batch = run.r.shape[:-1]
    index = (0,) * len(batch) if member is None else tuple(np.atleast_1d(member))
    if len(index) != len(batch) or any(not -n <= k < n for k, n in zip(index, batch, strict=True)):
        raise ValueError(f"member must be an index into the batch {batch}, not {member!r}")
    omega = run._settings["omega"]
    omega = omega if run._settings["runs"] is None else omega[..., None, :]
    return (
        run.theta[index],
        run.r[index],
        run.psi[index],
        np.broadcast_to(omega, run.final.shape)[index],
    )


def _unit_circle(ax: Axes) -> None:
    angle = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angle), np.sin(angle), color=GREY, linewidth=0.8, zorder=1)
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlabel=r"$\cos\,\theta$", ylabel=r"$\sin\,\theta$")


def circle(
    omega: ArrayLike,
    coupling: float,
    *,
    method: str = "paper",
    network: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact locked phases on the unit circle, and all-to-all the approximate ones too.

    Above 2,000 oscillators, that many are shown, evenly spread by frequency.

    Examples
    --------
    >>> ks.plot.circle([-2, -1, 1, 2], 3.5).get_title()
    '$K$ = 3.5'
    """
    w, k = _one_system(omega), number("coupling", coupling)
    exact = locked_state(w, k, network)
    approximate = approximate_state(w, k, method) if network is None else None
    shown = _spread_out(w, _MOST_MARKERS)
    size = 9 if len(w) <= 30 else 4
    ax = _style.axes_or_new(ax)
    _unit_circle(ax)

    def draw(angles: FloatArray, marker: str, **style: Any) -> None:
        ax.plot(np.cos(angles[shown]), np.sin(angles[shown]), marker, **style)

    if exact.exists:
        label = f"exact, $r$ = {exact.r:.4f}"
        draw(exact.phases, "o", color=BLUE, mfc="none", mew=1.5, ms=1.2 * size, label=label)
    else:
        ax.plot([], [], " ", label="no locked state")
    if approximate is not None and approximate.defined:
        label = rf"approximate, $\lambda_1$ = {approximate.r:.4f}"
        draw(approximate.phases, "^", color=VERMILION, ms=0.7 * size, label=label)
    ax.set_title(f"$K$ = {k:.5g}")
    ax.legend(loc="center", frameon=False, fontsize="small", handletextpad=0.2)
    return ax


def order_parameter(run: Trajectory, *, ax: Axes | None = None) -> Axes:
    """Draw r against time; for a batch, up to 200 members and the mean of all that are running.

    Examples
    --------
    >>> ks.plot.order_parameter(ks.simulate([-1, 0, 1], 3, 10, seed=0)).get_xlabel()
    'time $t$'
    """
    _require("run", run, Trajectory)
    ax = _style.axes_or_new(ax)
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
    ax.set(xlabel="time $t$", ylabel=_R_LABEL, ylim=(0, 1.03))
    return ax


def phases(
    run: Trajectory, *, member: int | tuple[int, ...] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each phase against time, measured from the mean phase and coloured by frequency.

    `member` picks one run of a batch; the default is the first. Above 200 oscillators, that many
    are shown, evenly spread by frequency.

    Examples
    --------
    >>> len(ks.plot.phases(ks.simulate([-1, 0, 1], 3, 10, seed=0)).lines)
    3
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    theta, _, psi, omega = _member(run, member)
    ax = _style.axes_or_new(ax)
    scale = ScalarMappable(Normalize(omega.min(), omega.max()), "viridis")
    shown = _spread_out(omega, _MOST_LINES)
    for i, colour in zip(shown, scale.to_rgba(omega[shown]), strict=True):
        angle = (theta[:, i] - psi + np.pi) % (2 * np.pi) - np.pi
        wraps = np.flatnonzero(np.abs(np.diff(angle)) > np.pi) + 1
        t, angle = np.insert(run.t, wraps, np.nan), np.insert(angle, wraps, np.nan)
        ax.plot(t, angle, color=colour, linewidth=1.5 if len(shown) <= 20 else 0.6)
    ax.set(xlabel="time $t$", ylabel=r"$\theta_i - \psi$ (rad)", ylim=(-np.pi, np.pi))
    ax.set_yticks(
        np.pi * np.linspace(-1, 1, 5), [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"]
    )
    ax.figure.colorbar(scale, ax=ax, label=r"natural frequency $\Omega_i$")
    return ax


def _from(start: float, stop: float) -> FloatArray:
    """Couplings that crowd towards `start`, where a branch rises as a square root."""
    return start + (max(start, stop) - start) * np.linspace(0, 1, 120) ** 2


def branch(
    omega: ArrayLike,
    couplings: ArrayLike | None = None,
    *,
    network: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact r(K) and K_C; all-to-all also lambda1, lambda2 and the other thresholds.

    `couplings` sets the range of K. The default is from 0 to twice K_C.

    Examples
    --------
    >>> ks.plot.branch([-2, -1, 1, 2]).get_xlabel()
    'coupling $K$'
    """
    w = _one_system(omega)
    network = None if network is None else as_network(network, len(w))
    critical = float(critical_coupling(w, network))
    span = reals("couplings", [0, 2 * critical or 1] if couplings is None else couplings)
    low, high = span.min(), span.max()
    ax = _style.axes_or_new(ax)
    k = _from(critical, high)
    # A few at a time, since each state holds N phases.
    parts = np.array_split(k, min(len(k), 1 + len(w) // 50_000))
    r = np.concatenate([np.asarray(locked_state(w, part, network).r) for part in parts])
    ax.plot(k, r, color=BLUE, linewidth=2, label="exact locked state")
    marks = {"K_C": critical}
    if network is None:
        at = thresholds(w)
        k = _from(float(at.k_lambda), high)
        ax.plot(k, lambda1(w, k), "--", color=VERMILION, label=r"$\lambda_1$")
        ax.plot(k, lambda2(w, k), "-.", color=GREEN, label=r"$\lambda_2$")
        others = {"K_S": at.k_s, "K_P": at.k_p, "K_A": at.k_a}
        marks = {"2m": float(at.k_lambda), **marks, **{n: float(v) for n, v in others.items()}}
    _style.mark_couplings(ax, marks)
    ax.set(xlabel=_K_LABEL, ylabel=_R_LABEL, ylim=(0, 1.03))
    if low < high:
        ax.set_xlim(low, high)
    ax.legend(fontsize="small")
    return ax


def _has_theory(settings: dict[str, Any]) -> bool:
    damping = settings["damping"]
    plain = settings["lag"] == 0 and settings["noise"] is None
    return plain and settings["omega"].ndim == 1 and (damping is None or np.ptp(damping) == 0)


def sweep(
    result: Sweep, *, theory: bool = True, label: str = "simulation", ax: Axes | None = None
) -> Axes:
    """Draw the mean of r against K, in a band of one standard deviation over the runs.

    With `theory`, `branch` is drawn too wherever it applies: to one system without lag, noise or
    unequal damping, all-to-all or on a network that `critical_coupling` accepts.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], np.linspace(0, 6, 13), 40, runs=10, seed=0)
    >>> ks.plot.sweep(result).get_ylabel()
    'order parameter $r$'
    """
    _require("result", result, Sweep)
    ax = _style.axes_or_new(ax)
    k, settings = result.couplings, result._settings
    drawn = sum(line.get_gid() == "sweep" for line in ax.lines)
    styles = [("black", "o"), (_style.ORANGE, "s"), (_style.PURPLE, "D"), (_style.SKY, "v")]
    means, spreads = (a.reshape(-1, len(k)) for a in (result.r_mean, result.r_std))
    for j, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        colour, marker = styles[(drawn + j) % len(styles)]
        name = label if len(means) == 1 else f"{label} {j}" if j < len(styles) else None
        ax.plot(
            k, mean, marker + "-", color=colour, ms=3, lw=0.7, label=name, gid="sweep", zorder=3
        )
        ax.fill_between(k, mean - spread, mean + spread, color=colour, alpha=0.15, linewidth=0)
    if theory and not drawn and _has_theory(settings):
        try:
            branch(settings["omega"], k, network=settings["network"], ax=ax)
        except ValueError:  # the network is directed, signed or disconnected
            if settings["network"] is None:
                raise
    ax.set(xlabel=_K_LABEL, ylabel=_R_LABEL, ylim=(0, 1.03))
    ax.legend(fontsize="small")
    return ax


def animate(
    run: Trajectory,
    *,
    member: int | tuple[int, ...] | None = None,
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
    from matplotlib.animation import FuncAnimation

    theta, r, psi, omega = _member(run, member)
    shown = _spread_out(omega, _MOST_MARKERS)
    axes = _style.axes_or_new(ax)
    _unit_circle(axes)
    dots = axes.scatter(np.ones(len(shown)), np.zeros(len(shown)), c=omega[shown], zorder=2)
    axes.figure.colorbar(dots, ax=axes, label=r"natural frequency $\Omega_i$")
    (hand,) = axes.plot([], [], "o-", color=VERMILION, markevery=[1], label=r"$r\,e^{i\psi}$")
    axes.legend(loc="upper right", frameon=False, borderaxespad=0)

    def draw(frame: int) -> list[Any]:
        angles = theta[frame, shown]
        dots.set_offsets(np.column_stack([np.cos(angles), np.sin(angles)]))
        hand.set_data([0, r[frame] * np.cos(psi[frame])], [0, r[frame] * np.sin(psi[frame])])
        return [dots, hand, axes.set_title(f"$t$ = {run.t[frame]:.4g}")]

    frames = max(1, int(np.isfinite(r).sum()))
    figure: Any = axes.figure
    return FuncAnimation(figure, draw, frames=frames, interval=int(interval))
