"""Brings the labelled inputs of one call into one order; docs/labels.md has the rules."""

from __future__ import annotations

from typing import Any

from .edge_nodes import refit
from .labels import Labels, Order, in_common, pair, split_namings, warn
from .network import Network
from .numbers import unchecked_reals

_NETWORK = "the network"


def network_for(name: str, value: Any, network: Any) -> Network:
    """The network of a call whose first input is `value`."""
    if not isinstance(network, Network):
        return Network(network)
    if network._mentioned is None:
        return network
    values, namings = split_namings(name, value)
    if not (shape := unchecked_reals(name, values).shape):
        return network
    return refit(network, namings or shape[-1])


class Matching:
    """The common order comes from the first with labels of: first input, network, other inputs."""

    def __init__(self, inputs: dict[str, Any], network: Network | None) -> None:
        #: Each set of labels so far, and whose it is. All are in the order of the results.
        self._known: list[tuple[str, Labels]] = []
        #: Each input as plain values, in the common order.
        self.values: dict[str, Any] = {}
        #: The network, with its nodes in the common order.
        self.network = network
        #: Where each oscillator stands in the network as it was given; None if in its place.
        self.node_order: Order | None = None
        #: The nodes of an edge list that counts from 0 are names only once another input has some.
        self._numbered = 0
        (first, value), *others = inputs.items()
        self._add(first, value)
        if network is not None and network._mentioned is not None and network.labels is None:
            self._numbered = network.n
        by_network = not self._known
        if network is not None and network.labels is not None:
            self._add_network(network, network.labels)
        unlabelled = [name for name, value in others if not self._add(name, value)]
        if self.network is not None and self.network._order_in_doubt:
            self.network = self.network._settled()
            if by_network:
                self._warn_of_order([first, *unlabelled])

    @property
    def labels(self) -> Labels | None:
        """The names of the oscillators, in order."""
        return self._known[0][1] if self._known else None

    def order_of(self, name: str, *namings: Labels) -> Order | None:
        """Where each oscillator stands in one more input, which has these sets of labels."""
        if self._numbered and namings and not self._known:
            self._known.append((_NETWORK, tuple(range(self._numbered))))
        order = None
        if pairs := [(*known, name, labels) for known in self._known for labels in namings]:
            best = max(pairs, key=lambda p: in_common(p[1], p[3])) if pairs[1:] else pairs[0]
            order = pair(*best)
        if order is not None:
            namings = tuple(tuple(labels[k] for k in order.tolist()) for labels in namings)
        for labels in namings:
            if all(labels != known for _, known in self._known):
                self._known.append((name, labels))
        return order

    def _add(self, name: str, value: Any) -> bool:
        values, namings = split_namings(name, value)
        if namings:
            values = unchecked_reals(name, values)
            if values.shape[-1:] != (count := len(namings[0]),):
                raise ValueError(f"{name} has {count} labels but the shape {values.shape}")
            if (order := self.order_of(name, *namings)) is not None:
                values = values.take(order, axis=-1)
        self.values[name] = values
        return bool(namings)

    def _add_network(self, network: Network, nodes: Labels) -> None:
        wanted = [labels for _, labels in self._known]
        last = network._reordered
        if last is None or last[0] != wanted:
            if (order := self.order_of(_NETWORK, nodes)) is None:
                return
            last = network._reordered = wanted, network._in_order(order), order
        _, self.network, self.node_order = last

    def _warn_of_order(self, unlabelled: list[str]) -> None:
        for name in unlabelled:
            if self.values[name] is not None and unchecked_reals(name, self.values[name]).ndim:
                nodes = ", ".join(map(repr, (self.labels or ())[:5]))
                warn(
                    f"{name} has no labels, so it is paired by position with the network's nodes, "
                    f"whose numbers are not in rising order ({nodes}, ...). Pass a dict from node "
                    f"to value: dict(zip(sorted(nodes), {name})) if {name} follows the numbers, "
                    f"or dict(zip(nodes, {name})) if it follows the network"
                )
                return
