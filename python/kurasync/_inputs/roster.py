"""Who the oscillators of a call are, and the order in which its inputs and results list them."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from .adjacency import compress, expand
from .network import Network, as_network
from .numbers import FloatArray, oscillators


class Roster:
    """`others` are the call's remaining per-oscillator arguments, as the user gave them."""

    __slots__ = ("_others", "labels", "n", "network", "omega")

    def __init__(self, omega: Any, network: Any = None, **others: Any) -> None:
        #: Finite, of shape (..., n). It may be the caller's own array.
        self.omega = oscillators("omega", omega)
        self.n: int = self.omega.shape[-1]
        #: With its nodes in the order of `omega`.
        self.network: Network | None = None if network is None else as_network(network, self.n)
        self.labels: tuple[Hashable, ...] | None = self.network and self.network.labels
        self._others = others

    def plain(self, name: str) -> Any:
        """That argument without labels, its last axis in order. None and one number stay."""
        return self._others[name]

    def on_edges(self, name: str, matrix: Any) -> FloatArray:
        """A matrix laid out like the adjacency, as one value for each entry of `network`.

        Without a network, that is all n * n values, row by row. They are not yet checked.
        """
        dense = expand(compress(matrix))
        if dense.shape != (self.n, self.n):
            raise ValueError(f"{name} has the shape {dense.shape}, not {(self.n, self.n)}")
        if self.network is None:
            return dense.ravel()
        graph = self.network._graph
        return dense[np.repeat(np.arange(self.n), np.diff(graph.starts)), graph.columns]
