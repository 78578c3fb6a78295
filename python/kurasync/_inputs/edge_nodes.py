"""Fits an edge list to the oscillators. By itself it knows only the nodes that have an edge."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .adjacency import entry_rows, from_entries
from .labels import Labels, in_common, nearest
from .network import Network

#: The number of oscillators, or each set of names that they have.
Oscillators: TypeAlias = int | Sequence[Labels]
#: The new index of each node that an edge mentions, and the names of all nodes.
Positions: TypeAlias = tuple[NDArray[np.int64], Sequence[Hashable]]


class UnknownNode(ValueError):
    def __init__(self, node: Hashable, others: int, names: Sequence[Hashable]) -> None:
        more = f" (nor are {others} more)" if others else ""
        hint = nearest(node, names) if isinstance(node, str) else ""
        super().__init__(f"node {node!r} is not among the oscillators' names{more}{hint}")
        self.node = node

    def __reduce__(self) -> Any:
        return ValueError, self.args


def _key(name: Hashable) -> str:
    """One spelling for 3, 3.0, "3" and "003"."""
    digits = isinstance(name, str) and name.isdecimal() and len(name) < 30
    whole = digits or (isinstance(name, float) and name.is_integer())
    return str(int(name) if whole else name)  # type: ignore[call-overload]


def _by_count(nodes: Labels, count: int) -> Positions | None:
    """Whole numbers stand in rising order. Those that are left out may be isolated nodes."""
    low, high = nodes[0], nodes[-1]
    if not (isinstance(low, int) and isinstance(high, int)):
        return None
    if low == 0 and high < count:
        return np.array(nodes, np.int64), range(count)
    if low >= 1 and high == count:
        return np.array(nodes, np.int64) - 1, range(1, count + 1)
    if len(nodes) != count:
        remedy = (
            "give each isolated node a line of weight 0, or a line to itself"
            if len(nodes) < count
            else "give each node a frequency"
        )
        raise ValueError(
            f"the edges name {len(nodes)} nodes, from {low} to {high}, for {count} oscillators: "
            + remedy
        )
    return np.arange(count), nodes


def _by_name(nodes: Labels, names: Labels) -> Positions | None:
    """Matches the nodes with the oscillators' names. None if they have no name in common."""
    for key in (str, _key):
        place = {key(name): k for k, name in enumerate(names)}
        places = np.array([place.get(key(node), -1) for node in nodes], np.int64)
        if places.min() >= 0:
            break
    if places.max() < 0:
        return None
    if len(place) < len(names):
        twice = next(name for k, name in enumerate(names) if place[key(name)] != k)
        raise ValueError(f"two of the oscillators are named {twice!r}")
    if (unknown := np.flatnonzero(places < 0)).size:
        unused = [names[k] for k in np.setdiff1d(np.arange(len(names)), places).tolist()]
        raise UnknownNode(nodes[unknown[0]], unknown.size - 1, unused)
    if np.bincount(places).max() > 1:
        twice = names[int(np.bincount(places).argmax())]
        raise ValueError(f"the edges spell the name of node {twice!r} in two ways")
    return places, names


def locate_nodes(
    network: Network, oscillators: Oscillators, *, strict: bool = False
) -> Positions | None:
    """None if neither names nor numbers match. With `strict`, that is an error for word names."""
    rows, labels = np.asarray(network._mentioned).tolist(), network.labels
    nodes = tuple(rows if labels is None else (labels[row] for row in rows))
    if isinstance(oscillators, int):
        return _by_count(nodes, oscillators)
    names = oscillators[0]
    if oscillators[1:]:
        names = max(oscillators, key=lambda naming: in_common(nodes, naming))
    found = _by_name(nodes, names) or _by_count(nodes, len(names))
    if found is None and strict and isinstance(names[0], str):
        raise UnknownNode(nodes[0], len(nodes) - 1, names)
    return found


def move_nodes(network: Network, places: NDArray[np.int64], names: Sequence[Hashable]) -> Network:
    old, place = network._matrix(), np.zeros(network.n, np.int64)
    place[network._mentioned] = places
    matrix = from_entries(len(names), place[entry_rows(old.starts)], place[old.columns], old.values)
    labels = None if names == range(len(names)) else tuple(names)
    return Network(matrix._replace(labels=labels), network.normalize)


def refit(network: Network, oscillators: Oscillators) -> Network:
    """The network with one node for each oscillator. If it has that, it keeps its order."""
    own = network.labels or tuple(range(network.n))
    if isinstance(oscillators, int):
        if oscillators == network.n:
            return network
    elif any(len(names) == len(own) == in_common(own, names) for names in oscillators):
        if network.labels or own in oscillators:
            return network
        return Network(network._matrix()._replace(labels=own), network.normalize)
    try:
        found = locate_nodes(network, oscillators)
    except UnknownNode as error:
        raise ValueError(f"the network's {error}") from None
    return network if found is None else move_nodes(network, *found)
