"""A network with its locked phases on the nodes, and load or sensitivity on the edges."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from .._inputs.labels import Labelled, PerOscillator, nearest, pair, split
from .._inputs.numbers import FloatArray, choice, flag, number, reals, unchecked_reals
from .._results.basins import BasinStability
from .._theory.edges import Positions, list_edges
from .._theory.sensitivity import sensitivity
from .placement import Places, place_nodes
from .style import AS_WRITTEN, BLUE, GREY, MOST_NAMED, ORANGE, VERMILION, axes_or_new, printable
from .subjects import System, one_system

_MOST_EDGES = 20_000
_MOST_ARROWS = 300
#: More nodes than this would hide the short edges between them.
_MOST_NODES_ON_TOP = 500
_PALE = "#BBBBBB"
_PHASE = r"phase $\theta_i - \psi$ (rad)"


def _given_places(layout: Any, system: System) -> Places:
    n = len(system.omega)
    if hasattr(layout, "iloc") and system.labels:
        layout = dict(zip(layout.index, layout.to_numpy(), strict=True))
    if isinstance(layout, Mapping):
        names = system.labels or range(n)
        if missing := [name for name in names if name not in layout]:
            hint = nearest(missing[0], layout.keys() - set(names))
            raise ValueError(f"layout has no place for {missing[0]!r}{hint}")
        layout = [layout[name] for name in names]
    if (points := reals("layout", layout)).shape != (n, 2):
        raise ValueError(f"layout must hold x and y of {n} nodes, but its shape is {points.shape}")
    return points[:, 0] + 1j * points[:, 1]


def _loads(system: System, edges: Positions, phases: FloatArray, directed: bool) -> Any:
    across = phases[edges[:, 0]] - phases[edges[:, 1]]
    loads = np.abs(np.sin(across - system.lag))
    return loads if directed else np.maximum(loads, np.abs(np.sin(across + system.lag)))


def _points(places: Places) -> FloatArray:
    return np.stack([places.real, places.imag], axis=-1)


def _draw_edges(ax: Axes, ends: Places, values: FloatArray, signed: bool, directed: bool) -> None:
    known = not np.isnan(values).all()
    sizes = np.abs(np.nan_to_num(values))
    top = (sizes.max(initial=0) or 1) if signed else 1
    shown = np.argsort(sizes, kind="stable")[-_MOST_EDGES:]  # the largest come last, on top
    ends, values = ends[shown], values[shown]
    thin = np.clip(12 / np.sqrt(len(shown) + 1), 0.25, 1.2)
    lines = LineCollection(list(_points(ends)), linewidths=thin + 3 * sizes[shown] / top, zorder=1)
    ax.add_collection(lines)
    if known:
        colours = [BLUE, _PALE, VERMILION] if signed else [_PALE, ORANGE, VERMILION, "#600000"]
        lines.set(array=values, cmap=LinearSegmentedColormap.from_list("edges", colours))
        lines.set_clim(-top * signed, top)
        name = r"$dK_C\,/\,dA_{ij}$" if signed else "load, the sine of the angle across an edge"
        ax.figure.colorbar(
            lines, ax=ax, label=name, ticks=MaxNLocator(4), location="bottom", shrink=0.6, aspect=30
        )
    else:
        lines.set_color(_PALE)
    if directed and len(ends) <= _MOST_ARROWS:
        arrow = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0, "mutation_scale": 18}
        for tail, tip in _points(ends @ np.array([[0.4, 0.3], [0.6, 0.7]])):
            ax.annotate("", tip, tail, arrowprops=arrow, zorder=1.5)


def _draw_nodes(ax: Axes, places: Places, values: FloatArray, name: str) -> float:
    """Returns the radius of a node in points. Nodes without a value are grey."""
    area = float(np.clip(4000 / len(places), 3, 160))
    style: dict[str, Any] = {
        "linewidths": 0,
        "zorder": 2 if len(places) <= _MOST_NODES_ON_TOP else 0,
    }
    known = ~np.isnan(values)
    if known.any():
        dots = ax.scatter(places.real[known], places.imag[known], area, values[known], **style)
        ax.figure.colorbar(dots, ax=ax, label=name, shrink=0.8)
    if not known.all():
        ax.scatter(places.real[~known], places.imag[~known], area, GREY, **style)
    return float(np.sqrt(area) / 2)


def _node_values(values: Any, system: System) -> tuple[FloatArray, str]:
    """In the order of the system, and what they are called."""
    n, name = len(system.omega), ""
    if isinstance(values, BasinStability):
        if values.over:
            raise ValueError("values has the axes of over: pass one row of its fraction instead")
        shares = np.full(values._settings["omega"].shape[-1], np.nan)
        shares[values.positions] = values.fraction
        values, name = Labelled(shares, values.labels), "basin stability"
    plain, labels = split("values", values)
    if (array := unchecked_reals("values", plain)).shape != (n,):
        raise ValueError(
            f"values must have one for each of {n} nodes, but its shape is {array.shape}"
        )
    order = labels and pair("the network", system.labels or tuple(range(n)), "values", labels)
    return (array[order] if isinstance(order, np.ndarray) else array), name


def network(
    omega: PerOscillator,
    coupling: float,
    network: Any,
    *,
    edges: str = "load",
    layout: Any = None,
    labels: bool | None = None,
    lag: float = 0.0,
    damping: PerOscillator | None = None,
    values: Any = None,
    value_name: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a network, with its locked phases on the nodes and load or sensitivity on the edges.

    Where there is no locked state, the nodes are grey and the title says so. Above 20,000 edges,
    those with the largest values are shown.

    Parameters
    ----------
    omega, coupling, network, lag, damping
        One system, as for `locked_state`.
    edges : {"load", "sensitivity"}
        The load is ``abs(sin(theta_j - theta_i - lag))``, the share of its capacity that an edge
        carries, in the direction in which that is larger. The other is dK_C/dA from
        `sensitivity`, which takes neither lag nor unequal damping.
    layout : dict, DataFrame or (N, 2) array
        x and y of each node: by label, as NetworkX's layouts give them, or in the order of
        `omega`. Default: distances that follow the number of hops.
    labels : bool
        Whether to name the nodes. Default: up to 40.
    values : (N,) array, dict, Series or BasinStability
        A value for each node, which colours it in place of its phase. NaN leaves it grey.
    value_name : str
        What the colour bar calls them.

    Examples
    --------
    >>> ring = ks.Network(np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0), "none")
    >>> ks.plot.network([2, -1, 0, -1, 0], 1.5, ring).get_title()
    '$K$ = 1.5'
    """
    signed = choice("edges", edges, ("load", "sensitivity")) == "sensitivity"
    system, k = one_system(omega, network, lag, damping), number("coupling", coupling)
    if system.network is None:
        raise TypeError("network must be a Network, or anything that it accepts, not None")
    n, directed = system.network.n, system.network.directed
    named = n <= MOST_NAMED if labels is None else flag("labels", labels)
    pairs = list_edges(system.network)[0]
    places = place_nodes(n, pairs) if layout is None else _given_places(layout, system)
    state = system.locked_state(k)
    notes = [f"$K$ = {k:.5g}"]
    if not (state.exists and state.stable):
        notes.append("not stable" if state.exists else "no locked state")
    if signed:
        if system.lag or not system.evenly_damped:
            raise ValueError('edges="sensitivity" takes neither lag nor unequal damping')
        slopes = sensitivity(system.omega, system.network)
        pairs, on_edges = slopes.positions, slopes.weights
        kink = "" if slopes.differentiable else " has no derivative"
        notes.append(f"$K_C$ = {slopes.k_c:.5g}{kink}")
    else:
        on_edges = _loads(system, pairs, state.phases, directed)
    on_nodes, meaning = (state.phases, _PHASE) if values is None else _node_values(values, system)

    ax = axes_or_new(ax)
    _draw_edges(ax, places[pairs], on_edges, signed, directed)
    radius = _draw_nodes(ax, places, on_nodes, value_name or meaning)
    if named:
        offset = (0.9 * radius, 0.9 * radius)
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        for name, point in zip(system.labels or range(n), _points(places), strict=True):
            ax.annotate(
                printable(name), point, offset, textcoords="offset points", bbox=box, **AS_WRITTEN
            )
    ax.set_title(", ".join(notes))
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax
