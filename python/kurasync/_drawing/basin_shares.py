"""The shares of the basins, and slices through them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from .._inputs.batches import Shape
from .._inputs.numbers import choice
from .._inputs.removal import node_positions
from .._results.basins import Basins, BasinStability
from .style import (
    AS_WRITTEN,
    BLUE,
    GREEN,
    MOST_NAMED,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    axes_or_new,
    printable,
)
from .subjects import Member, member_index

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, "#F0E442")
_OTHERS, _UNLOCKED = "#444444", "#DDDDDD"
_MOST_BARS = 30


def _state_names(result: Basins, index: Shape, count: int) -> tuple[str, list[str]]:
    """States go by their winding numbers where those are few and tell them apart."""
    names = [", ".join(map(str, row)) for row in result.winding[index][:count].tolist()]
    if 0 < len(result.cycles) <= 3 and len(set(names)) == count:
        return "winding number" + "s" * (len(result.cycles) > 1), names
    return "state", list(map(str, range(count)))


def _draw_shares(ax: Axes, result: Basins, index: Shape) -> None:
    shares, errors = result.fraction[index], result.error[index]
    count = min(int(np.count_nonzero(shares)), _MOST_BARS)
    title, names = _state_names(result, index, count)
    order = (
        np.argsort(result.winding[index][:count, 0])
        if title == "winding number"
        else np.arange(count)
    )
    ax.bar(range(count), shares[order], yerr=errors[order], color=BLUE)
    names = [names[k] for k in order]
    unlocked, error = (np.asarray(x)[index] for x in (result.unlocked, result.unlocked_error))
    rest = (
        ("others", shares[count:].sum(), None, _OTHERS),
        ("unlocked", unlocked, error, _UNLOCKED),
    )
    for name, share, spread, colour in rest:
        if share > 0:
            ax.bar(len(names), share, yerr=spread, color=colour)
            names.append(name)
    ax.set_xticks(range(len(names)), names, rotation=90 if len("".join(names)) > 50 else 0)
    ax.set(xlabel=title, ylabel="share of the starts")


def _coordinate(result: Basins, axis: int) -> tuple[str, Any]:
    """The first phase or velocity that rises or falls along one axis of the starts alone."""
    shape = result.state.shape[-2:]
    for key, symbol in (("theta0", "phase"), ("velocity0", "velocity")):
        if (given := result._settings[key]) is None or key in result.over:
            continue
        starts = np.moveaxis(np.broadcast_to(given, (*shape, given.shape[-1])), axis, 0)
        steps = np.diff(starts[:, 0], axis=0)
        steady = (steps > 0).all(axis=0) | (steps < 0).all(axis=0)
        for i in np.flatnonzero(steady & (starts == starts[:, :1]).all(axis=(0, 1))):
            name = printable((result.labels or range(given.shape[-1]))[i])
            return f"initial {symbol} of {name}", starts[:, 0, i]
    return f"index along axis {axis} of the starts", np.arange(shape[axis])


def _draw_slice(ax: Axes, result: Basins, index: Shape) -> None:
    state = result.state[index]
    if state.ndim != 2:
        raise ValueError(
            f"a slice needs starts along two axes, but these have the shape {state.shape}: give "
            "basins a theta0 or a velocity0 of the shape (rows, columns, N)"
        )
    count = min(int(state.max()) + 1, len(_COLOURS))
    colours = [_UNLOCKED, *_COLOURS[:count], _OTHERS]
    shown = np.minimum(state, count) + 1
    (y_name, y), (x_name, x) = _coordinate(result, 0), _coordinate(result, 1)
    ax.pcolormesh(
        x, y, shown, cmap=ListedColormap(colours), vmin=-0.5, vmax=count + 1.5, shading="nearest"
    )
    title, names = _state_names(result, index, count)
    names = ["unlocked", *names, "others"]
    patches = [Patch(color=colours[k], label=names[k]) for k in np.unique(shown)]
    ax.legend(handles=patches, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_xlabel(x_name, parse_math=False)
    ax.set_ylabel(y_name, parse_math=False)


def _draw_nodes(ax: Axes, result: BasinStability, index: Shape) -> None:
    places = np.arange(len(result.positions))
    ax.errorbar(
        places, result.fraction[index], result.error[index], fmt="o", color=BLUE, label="came back"
    )
    if result.survivability is not None and result.survivability_error is not None:
        survived = result.survivability[index], result.survivability_error[index]
        ax.errorbar(places, *survived, fmt="s", color=ORANGE, label="survived")
        ax.legend()
    if len(places) <= MOST_NAMED:
        names = list(map(printable, result.nodes))
        ax.set_xticks(places, names, rotation=90 if len("".join(names)) > 50 else 0, **AS_WRITTEN)
    ax.set(xlabel="node", ylabel="share of the kicks", ylim=(0, 1.05))


def _draw_kicks(ax: Axes, result: BasinStability, index: Shape, node: Any) -> None:
    position = node_positions(
        "node", [node], result.labels or range(result._settings["omega"].shape[-1])
    )[0]
    if position not in result.positions:
        raise ValueError(f"node {node!r} is not among those that were kicked")
    place = (*index, int(np.argmax(result.positions == position)))
    kicks, returned = result.kicks[place], result.returned[place]
    size = float(np.clip(30_000 / len(kicks), 2, 30))
    for name, chosen, colour, marker in (
        ("came back", returned, BLUE, "o"),
        ("lost", ~returned, ORANGE, "x"),
    ):
        phases, velocities = kicks[chosen].T
        ax.scatter(phases, velocities, size, colour, marker=marker, linewidths=0.7, label=name)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set(xlabel="kick to the phase (rad)", ylabel="kick to the velocity")


def basins(
    result: Basins | BasinStability,
    kind: str | None = None,
    *,
    node: Any = None,
    member: Member = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of each state or node, or a slice of starts coloured by where they end.

    Parameters
    ----------
    result : Basins or BasinStability
    kind : {"shares", "slice"}
        Default: a slice if the starts lie along two axes, or if `node` is given.
    node : label or position
        For a slice of a `BasinStability`: the node whose kicks are drawn.
    member : int or tuple
        Which member of ``over`` to draw. Default: the first.

    Examples
    --------
    >>> ring = np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0)
    >>> ks.plot.basins(ks.basins(0, 12, 100, network=ring, seed=0)).get_xlabel()
    'winding number'
    """
    if not isinstance(result, Basins | BasinStability):
        raise TypeError(f"result must be a Basins or a BasinStability, not {type(result).__name__}")
    index = member_index(result._batch(), member)
    of_starts = isinstance(result, Basins)
    usual = result.state[index].ndim == 2 if isinstance(result, Basins) else node is not None
    sliced = usual if kind is None else choice("kind", kind, ("shares", "slice")) == "slice"
    if (node is not None) != (sliced and not of_starts):
        raise ValueError("node picks the kicks for a slice of a BasinStability, which needs it")
    ax = axes_or_new(ax)
    if isinstance(result, Basins):
        (_draw_slice if sliced else _draw_shares)(ax, result, index)
    elif sliced:
        _draw_kicks(ax, result, index, node)
    else:
        _draw_nodes(ax, result, index)
    return ax
