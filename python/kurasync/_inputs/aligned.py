"""Puts all the inputs of a call, and so its results, in one order of the oscillators."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from . import adjacency
from .adjacency import Compressed
from .labels import UNLABELLED, Labels, Order, is_plain, split_matrix, warn
from .matching import Matching, network_for
from .network import Network, require_nodes
from .numbers import FloatArray, oscillators, reals, require_non_negative, unchecked_reals


def _for_each(omega: Any, network: Network | None, others: dict[str, Any]) -> Any:
    """Repeats a scalar omega for as many oscillators as the network or another input has."""
    if (value := unchecked_reals("omega", omega)).ndim:
        return value
    if network is not None:
        return np.full(network.n, value)
    for name, other in others.items():
        if other is not None and (shape := unchecked_reals(name, other).shape):
            return np.full(shape[-1], value)
    return value


class AlignedInputs:
    """`others` are the call's remaining per-oscillator arguments, as the user gave them."""

    __slots__ = ("_given", "_matching", "_others", "labels", "n", "network", "omega")

    def __init__(self, omega: Any, network: Any = None, **others: Any) -> None:
        ready = _core.is_ready(omega)
        plain = ready or is_plain(omega)
        for value in others.values():
            if type(value) not in UNLABELLED and not is_plain(value):
                plain = False
        labels = matching = None
        if network is not None:
            network = network_for("omega", omega, network)
            labels = network.labels
            plain = plain and not network._order_in_doubt
        self._given: Network | None = network
        if not plain:
            matching = Matching({"omega": omega, **others}, network)
            others, network, labels = matching.values, matching.network, matching.labels
            omega = others.pop("omega")
        if not ready:
            omega = oscillators("omega", _for_each(omega, network, others))
        #: Finite, of shape (..., n). It may be the caller's own array.
        self.omega: FloatArray = omega
        self.n: int = omega.shape[-1]
        if self.n == 1 and omega.ndim == 2 and len(omega) > 1 and labels is None:
            warn(
                f"omega has the shape {omega.shape}, so it is a batch of {len(omega)} systems of "
                "one oscillator each. For one system, pass omega.ravel()"
            )
        if network is not None:
            require_nodes(network, "omega", self.n)
        #: With its nodes in the order of `omega`.
        self.network: Network | None = network
        self.labels: Labels | None = labels
        self._matching = matching
        self._others = others

    def plain(self, name: str) -> Any:
        """That argument without labels, in the order of `omega`. None or a scalar is unchanged."""
        return self._others.get(name)

    def coupling(self, value: Any) -> FloatArray:
        """Finite, and of any shape. It may be the caller's own array."""
        array = reals("coupling", value)
        if array.ndim == 2 and array.shape == (self.n, self.n) and self.n > 1:
            warn(
                f"coupling has the shape {array.shape}, so it is a batch of {array.size} systems. "
                'For a coupling matrix, pass coupling=1 and network=Network(matrix, "none")'
            )
        return array

    def theory_coupling(self, value: Any) -> FloatArray:
        hint = " for the theory (simulate takes a negative one)"
        return require_non_negative("coupling", self.coupling(value), hint)

    def _edge_values(self, name: str, matrix: Any) -> tuple[FloatArray | Compressed, Order | None]:
        """Reads a value for each edge, such as a delay, from any form that an adjacency may have.

        A sparse matrix stays sparse, and no value is checked. Also returns the row of each
        oscillator in the matrix, or None if the matrix is in the order of `omega` already.
        """
        values: FloatArray | Compressed
        if isinstance(matrix, Network):
            matrix = matrix._matrix()
        if isinstance(matrix, Compressed) or hasattr(matrix, "is_directed"):
            values = adjacency.compress(matrix)
            labels, shape = values.labels, (len(values.starts) - 1,) * 2
        elif hasattr(matrix, "tocsr"):
            values = Compressed(*adjacency.sparse_rows(name, matrix))
            labels, shape = None, matrix.shape
        else:
            values, labels, _ = split_matrix(name, matrix)
            shape = values.shape
        if shape != (self.n, self.n):
            raise ValueError(
                f"{name} must be one number or a matrix of the shape {(self.n, self.n)}, like the "
                f"adjacency, but its shape is {shape}"
            )
        matching = self._matching or Matching({"omega": None}, self.network)
        if labels is not None:
            return values, matching.order_of(name, labels)
        if self._given is not None and self._given._columns_were_moved:
            raise ValueError(
                f"{name} has no labels, and the adjacency has its columns in another order than "
                f"its rows: give {name} labels too, or give the adjacency one order"
            )
        return values, matching.node_order

    def on_edges(self, name: str, matrix: Any) -> FloatArray:
        """A matrix laid out like the adjacency, as one value for each entry of `network`.

        Without a network, that is all n * n values, row by row. They are not yet checked.
        """
        values, order = self._edge_values(name, matrix)
        if self.network is None:
            rows, columns = np.ogrid[: self.n, : self.n]
        else:
            graph = self.network._graph
            rows, columns = adjacency.entry_rows(graph.starts), graph.columns
        if order is not None:
            rows, columns = order[rows], order[columns]
        if isinstance(values, Compressed):  # what a sparse matrix does not hold is 0
            entries = adjacency.find_entries(values, rows, columns)
            return np.append(values.values, 0)[entries].ravel()
        return np.asarray(values[rows, columns]).ravel()

    def in_order(self, name: str, matrix: Any) -> Compressed:
        """All finite entries of such a matrix, in the order of the oscillators."""
        values, order = self._edge_values(name, matrix)
        # A value that is not finite can stand only where there is no edge.
        if not isinstance(values, Compressed):
            values = adjacency.compress(np.nan_to_num(values, posinf=0, neginf=0))
        elif values.weights is not None:
            finite = np.nan_to_num(values.weights, posinf=0, neginf=0)
            values = adjacency.from_rows(values.starts, values.columns, finite)
        return values if order is None else adjacency.select_nodes(values, order)
