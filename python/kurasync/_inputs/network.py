"""The coupling matrix of a network, prepared once for the core."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .adjacency import Compressed, compress, expand
from .numbers import FloatArray, choice
from .values import freeze, same

NORMALIZATIONS = ("size", "degree", "none")
#: From this share of entries on, the dense product is the faster one.
_DENSE_FROM = 0.25

Packing: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], FloatArray]


class Graph(NamedTuple):
    """The arrays that the core reads; cpp/graph/graph.hpp describes them."""

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    weights: FloatArray | None
    row_scale: FloatArray
    packing: Packing | None
    dense: FloatArray | None
    symmetric: bool


def _prepare(matrix: Compressed, normalize: str) -> Graph:
    degrees = np.diff(matrix.starts)
    n = len(degrees)
    if normalize == "degree":
        row_scale = 1 / np.maximum(degrees, 1)
    else:
        row_scale = np.full(n, 1 / n if normalize == "size" else 1.0)
    dense = expand(matrix) if len(matrix.columns) >= _DENSE_FROM * n * n else None
    graph = Graph(matrix.starts, matrix.columns, matrix.weights, row_scale, None, dense, False)
    freeze(graph)
    packing = _core.packing(graph) if dense is None else None
    return graph._replace(packing=packing, symmetric=_core.is_symmetric(graph))


def _reach(graph: Graph) -> FloatArray:
    """For each node, its part in a bound on the eigenvalues of the linearised coupling."""
    sums = np.diff(graph.starts).astype(np.float64)
    heaviest = 1.0
    if graph.weights is not None:
        filled = sums > 0
        sizes = np.abs(graph.weights)
        sums[filled] = np.add.reduceat(sizes, graph.starts[:-1][filled])
        heaviest = sizes.max()
    gershgorin = 2 * sums * graph.row_scale
    complete = len(sums) * heaviest * graph.row_scale  # no Laplacian exceeds the complete graph's
    return complete if graph.symmetric and complete.max() < gershgorin.max() else gershgorin


class Network:
    """Who acts on whom: the matrix W in ``K sum_j W[i, j] sin(theta_j - theta_i)``.

    Parameters
    ----------
    adjacency : (N, N) array, SciPy sparse matrix or NetworkX graph
        ``A[i, j]`` is j acting on i; a directed edge u -> v is u acting on v. Weights may be
        negative. NetworkX nodes keep the order of ``graph.nodes``, edges use their ``"weight"``
        (1 without one), and parallel edges add up. The values are copied.
    normalize : {"size", "degree", "none"}
        W is A / N, which makes the complete graph the all-to-all model; or A with each row
        divided by its number of non-zero entries; or A itself.

    Examples
    --------
    >>> chain = ks.Network([[0, 1, 0], [1, 0, 1], [0, 1, 0]], normalize="none")
    >>> chain
    Network(n=3, entries=4, directed=False, normalize='none')
    >>> round(ks.critical_coupling([-1, 0, 1], network=chain), 9)
    1.0
    """

    __module__ = "kurasync"  # for pickles, as in Result
    __slots__ = ("_graph", "_labels", "_normalize", "_reach")

    def __init__(self, adjacency: Any, normalize: str = "size") -> None:
        self._normalize = choice("normalize", normalize, NORMALIZATIONS)
        matrix = adjacency._matrix() if isinstance(adjacency, Network) else compress(adjacency)
        self._labels = matrix.labels
        self._graph = _prepare(matrix, normalize)
        self._reach = _reach(self._graph)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self._graph.row_scale)

    @property
    def normalize(self) -> str:
        """How W follows from the adjacency."""
        return self._normalize

    @property
    def labels(self) -> tuple[Hashable, ...] | None:
        """The names of the nodes, in the order of ``omega``; None for a plain matrix."""
        return self._labels

    @property
    def directed(self) -> bool:
        """Whether the adjacency differs from its transpose."""
        return not self._graph.symmetric

    def to_dense(self) -> FloatArray:
        """Return the adjacency A, before normalisation, as a new (N, N) array."""
        return expand(self._matrix())

    def _matrix(self) -> Compressed:
        return Compressed(*self._graph[:3], self._labels)

    def __getstate__(self) -> dict[str, Any]:
        return {**self._matrix()._asdict(), "normalize": self._normalize}

    def __setstate__(self, state: dict[str, Any]) -> None:
        matrix = Compressed(*(state[name] for name in Compressed._fields))
        Network.__init__(self, matrix, state["normalize"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return same(self.__getstate__(), other.__getstate__())

    def __hash__(self) -> int:
        return hash((self.n, len(self._graph.columns), self._normalize))

    def __repr__(self) -> str:
        return (
            f"Network(n={self.n}, entries={len(self._graph.columns)}, directed={self.directed}, "
            f"normalize={self._normalize!r})"
        )


def as_network(network: Any, n: int) -> Network:
    result = network if isinstance(network, Network) else Network(network)
    if result.n != n:
        raise ValueError(f"network has {result.n} nodes but omega has {n} oscillators")
    return result


def theory_graph(network: Network | None) -> Graph | None:
    """The graph of a network on which locked states can be followed; None for all-to-all."""
    if network is None or network.n == 1:
        return None
    graph = network._graph
    if not graph.symmetric:
        cause = "directed (its adjacency is not symmetric)"
    elif graph.weights is not None and graph.weights.min() < 0:
        cause = f"signed (it has the negative weight {graph.weights.min():g})"
    elif (lost := _core.first_unreachable(graph)) < network.n:
        names = network.labels or range(network.n)
        cause = f"disconnected (no path joins node {names[0]!r} to node {names[lost]!r})"
    else:
        return graph
    raise ValueError(
        f"network is {cause}; the theory needs a connected, undirected network with positive "
        "weights: use simulate instead"
    )
