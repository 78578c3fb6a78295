"""K_C after the loss of each line of a network."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.labels import PerOscillator, name_positions
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, flag, whole
from .._results.base import Result
from .._theory.edges import EDGE_AXES, Positions, undirected_graph
from .._theory.equations import Equations
from .._theory.lines import losses
from .chunks import Work, run_in_chunks
from .progress import Progress

_SECONDS_PER_ENTRY = 2e-7  # of the adjacency, for one outage


@dataclass(frozen=True, eq=False, repr=False)
class Outages(Result):
    """K_C without each line in turn.

    Attributes
    ----------
    edges : (E, 2) array
        The two nodes of each line: their `labels` if there are any, else their positions.
    k_c : (E,) array
        NaN where the network is split.
    islands : (E,) array of bool
        Whether the loss of that line splits the network.
    intact : float
        K_C with all lines.
    positions : (E, 2) array
        Where the nodes of each line stand in ``omega``.
    """

    edges: NDArray[Any]
    k_c: FloatArray
    islands: NDArray[np.bool_]
    intact: float
    positions: Positions = field(repr=False)

    _AXES = {"k_c": ("edge",), "islands": ("edge",), **EDGE_AXES}  # noqa: RUF012


def _without_each(system: tuple[FloatArray, Network], chunk: Any, progress: Any) -> FloatArray:
    (omega, network), ((ends, remains), threads) = system, chunk
    return _core.outages(omega, network._graph, ends, remains, threads, progress)


def outages(
    omega: PerOscillator,
    network: Any,
    lines: Any = None,
    *,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Outages:
    """Return K_C after the loss of each line, as `critical_coupling` would find it, but faster.

    Parameters
    ----------
    omega : (N,) array
        Natural frequencies, or a grid's powers.
    network : Network, or anything that it accepts
        Connected and undirected; weights may be negative. It is normalised anew without the line.
    lines : Grid.lines, or a sequence of (node, node) or (node, node, weight), optional
        Nodes are labels if there are any, else positions. A weight is that line's part of the
        adjacency's entry, so one of two parallel lines can go. By default every edge goes, whole.
    threads, executor, progress
        As for `simulate`. They change no bit of the result.

    Examples
    --------
    >>> kite = [[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 3], [0, 0, 3, 0]]
    >>> found = ks.outages([2, 0, -1, -1], ks.Network(kite, normalize="none"))
    >>> found.edges.tolist(), found.k_c.round(4).tolist()
    ([[0, 1], [0, 2], [1, 2], [2, 3]], [2.0, 2.0, 2.0, nan])
    """
    most_threads = 0 if threads is None else whole("threads", threads)
    wanted = None if progress is None else flag("progress", progress)
    aligned = AlignedInputs(omega, network)
    w = aligned.omega
    if aligned.network is None:
        raise TypeError("outages needs a network; for all-to-all, pass numpy.ones((N, N))")
    if w.ndim != 1:
        raise ValueError(f"outages takes one system, but omega has the shape {w.shape}")
    graph = undirected_graph(aligned.network, "outages")
    if len(leaders := _core.parts(graph)[1]) > 1:
        a, b = ((aligned.labels or range(aligned.n))[node] for node in leaders[:2])
        raise ValueError(
            f"network is disconnected already (no path joins node {a!r} to node {b!r}): "
            "pass each of its islands alone"
        )
    positions, remains = losses(aligned.network, aligned.labels, lines)
    intact = float(_core.branch_ends(w, Equations(graph, 0.0, None), False)[0])
    system, ends = (w, aligned.network), positions.astype(np.int32, order="C")
    with Progress(wanted, len(ends)) as bar:
        if executor is None or not len(ends):
            k_c = _without_each(system, ((ends, remains), most_threads), bar)
        else:
            k_c = np.empty(len(ends))
            work = Work(len(ends), _SECONDS_PER_ENTRY * len(graph.columns))
            steps = (lambda part: (ends[part], remains[part])), k_c.__setitem__, bar
            run_in_chunks(executor, _without_each, system, work, most_threads, *steps)
    edges = name_positions(positions, aligned.labels)
    return Outages(edges, k_c, np.isnan(k_c), intact, positions)._named(aligned.labels)
