"""The coupling matrix of a network, prepared once for the core."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .adjacency import WEIGHT, Compressed, Symmetric, expand, read_adjacency, select_nodes
from .labels import Labels, Order, are_shuffled_numbers
from .numbers import FloatArray, choice, flag
from .removal import remove_edges, remove_nodes
from .values import freeze, same

NORMALIZATIONS = ("size", "degree", "strength", "none")
#: From this share of entries on, the dense product is the faster one.
_DENSE_FROM = 0.25
#: From this many nodes on, a dense matrix of zeros and ones is faster still as bits.
_BITS_FROM = 200
_BYTES_IN_STRIP = 4

Packing: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], FloatArray]


class _Default(str):
    """A default that can be told from the same word passed by a caller."""


_SIZE = _Default("size")


class Graph(NamedTuple):
    """The arrays that the core reads; cpp/graph/graph.hpp describes them."""

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    weights: FloatArray | None
    row_scale: FloatArray
    packing: Packing | None
    dense: FloatArray | None
    symmetric: bool
    bits: NDArray[np.uint8] | None = None


def _strengths(starts: NDArray[np.int64], weights: FloatArray | None) -> FloatArray:
    """The sum of the absolute weights in each row."""
    sums = np.diff(starts).astype(np.float64)
    if weights is not None:
        filled = sums > 0
        sums[filled] = np.add.reduceat(np.abs(weights), starts[:-1][filled])
    return sums


def _row_scale(matrix: Compressed, normalize: str) -> FloatArray:
    n = len(matrix.starts) - 1
    if normalize in ("size", "none"):
        return np.full(n, 1 / n if normalize == "size" else 1.0)
    with np.errstate(over="ignore"):
        sums = _strengths(matrix.starts, matrix.weights if normalize == "strength" else None)
        scale = 1 / np.where(sums > 0, sums, 1)
    if (extreme := np.isinf(sums) | np.isinf(scale)).any():
        raise ValueError(
            f"the weights of row {np.argmax(extreme)} sum to {sums[extreme][0]:g}, by which "
            "float64 cannot divide: rescale the adjacency"
        )
    return scale


def _as_bits(dense: FloatArray) -> NDArray[np.uint8]:
    rows = np.packbits(dense != 0, axis=1, bitorder="little")
    rows = np.pad(rows, [(0, 0), (0, -rows.shape[1] % _BYTES_IN_STRIP)])
    return np.ascontiguousarray(rows.reshape(len(rows), -1, _BYTES_IN_STRIP).swapaxes(0, 1))


def _prepare(matrix: Compressed, normalize: str) -> Graph:
    row_scale = _row_scale(matrix, normalize)
    n = len(row_scale)
    dense = expand(matrix, padded=True) if len(matrix.columns) >= _DENSE_FROM * n * n else None
    freeze(graph := Graph(*matrix[:3], row_scale, None, dense, isinstance(matrix, Symmetric)))
    packing, symmetric = _core.prepare_graph(graph)
    if dense is not None and matrix.weights is None and n >= _BITS_FROM:
        graph = graph._replace(bits=_as_bits(dense))
    return graph._replace(packing=packing, symmetric=symmetric)


def _reach(graph: Graph) -> FloatArray:
    """For each node, its part in a bound on the eigenvalues of the linearised coupling."""
    sums = _strengths(graph.starts, graph.weights)
    heaviest = 1.0 if graph.weights is None else np.abs(graph.weights).max()
    gershgorin = 2 * sums * graph.row_scale
    complete = len(sums) * heaviest * graph.row_scale  # no Laplacian exceeds the complete graph's
    return complete if graph.symmetric and complete.max() < gershgorin.max() else gershgorin


class Network:
    """Who acts on whom: the matrix W in ``K sum_j W[i, j] sin(theta_j - theta_i)``.

    Parameters
    ----------
    adjacency : (N, N) array or DataFrame, SciPy sparse matrix, NetworkX graph or Network
        ``A[i, j]`` is j acting on i; a directed edge u -> v is u acting on v. Weights may be
        negative, and parallel edges add up. A graph's nodes and a DataFrame's index become the
        `labels`, to which the DataFrame's columns are matched. The values are copied.
    normalize : {"size", "degree", "strength", "none"}
        W is A / N, which makes the complete graph the all-to-all model; or A with each row
        divided by its number of non-zero entries; or by the sum of their absolute values; or A
        itself. A self-loop is an entry like any other, so it counts once in its row. If this
        is left out and `adjacency` is a Network, the normalisation of that one is kept.
    weight : str or None
        The attribute of a NetworkX graph's edges that holds their weights. An edge without
        ``"weight"`` has weight 1; any other attribute must be on every edge. None gives every
        edge the weight 1, in a matrix too.

    Examples
    --------
    >>> chain = ks.Network([[0, 1, 0], [1, 0, 1], [0, 1, 0]], normalize="none")
    >>> chain
    Network(n=3, entries=4, directed=False, normalize='none')
    >>> round(ks.critical_coupling([-1, 0, 1], network=chain), 9)
    1.0
    """

    __module__ = "kurasync"  # for pickles, as in Value
    __slots__ = (
        "_columns_were_moved",
        "_graph",
        "_labels",
        "_mentioned",
        "_normalize",
        "_order_in_doubt",
        "_reach",
        "_reordered",
    )

    def __init__(self, adjacency: Any, normalize: str = _SIZE, weight: Hashable = WEIGHT) -> None:
        source = adjacency if isinstance(adjacency, Network) else None
        if normalize is _SIZE:
            normalize = "size" if source is None else source.normalize
        self._normalize: str = choice("normalize", normalize, NORMALIZATIONS)
        matrix, moved = read_adjacency(adjacency if source is None else source._matrix(), weight)
        self._labels = matrix.labels
        self._graph = _prepare(matrix, normalize)
        self._reach = _reach(self._graph)
        #: Whether a DataFrame had its columns in another order than its rows. A matrix of lags or
        #: delays without labels could then follow either order, and is refused.
        self._columns_were_moved: bool = moved if source is None else source._columns_were_moved
        #: Whether the labels are numbers out of order, which a plain array might be sorted by.
        self._order_in_doubt: bool = (
            not isinstance(adjacency, Compressed) and are_shuffled_numbers(matrix.labels or ())
            if source is None
            else source._order_in_doubt
        )
        #: The rows that an edge list mentioned. Its other nodes are known from omega alone.
        self._mentioned: NDArray[np.int64] | None = None if source is None else source._mentioned
        #: A cache of the last reordering: the labels asked for, the new network, and the order.
        self._reordered: tuple[list[Labels], Network, Order] | None = None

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
        """The names of the nodes, in the order of the rows; None for a plain matrix."""
        return self._labels

    @property
    def directed(self) -> bool:
        """Whether the adjacency differs from its transpose."""
        return not self._graph.symmetric

    def to_dense(self) -> FloatArray:
        """Return the adjacency A, before normalisation, as a new (N, N) array.

        To rebuild the network from it, pass `normalize` too. `without` does that for you.
        """
        return expand(self._matrix())

    def without(
        self,
        *,
        edges: Any = (),
        nodes: Any = (),
        directed: bool | None = None,
        positions: bool = False,
    ) -> Network:
        """Return a copy that lacks some edges or nodes, and has the same `normalize`.

        What is left is normalised anew: ``"size"`` divides by the new N, for example.

        Parameters
        ----------
        edges : list of (node, node)
            Each edge goes whole, with any parallel ones that were added into it.
        nodes : list
            They go with all their edges, so N falls. The others keep their labels, or get their
            old positions as labels.
        directed : bool
            True removes only the action of u on v for an edge (u, v), and False removes both
            directions. Default: the network's `directed`.
        positions : bool
            Whether nodes are given by their positions, from 0, although the network has `labels`.

        Examples
        --------
        >>> triangle = ks.Network(1 - np.eye(3), normalize="none")
        >>> triangle.without(edges=[(0, 2)])
        Network(n=3, entries=4, directed=False, normalize='none')
        >>> triangle.without(nodes=[1]).labels
        (0, 2)
        """
        names = range(self.n) if flag("positions", positions) else self._labels or range(self.n)
        directed = self.directed if directed is None else flag("directed", directed)
        matrix = remove_nodes(remove_edges(self._matrix(), edges, names, directed), nodes, names)
        rest = Network(matrix, self._normalize)
        rest._columns_were_moved = self._columns_were_moved
        rest._order_in_doubt = self._order_in_doubt
        # Otherwise a call would fit an edge list to omega, and so bring removed nodes back.
        rest._mentioned = self._mentioned if rest.n == self.n else None
        return rest

    def _matrix(self) -> Compressed:
        return Compressed(*self._graph[:3], self._labels)

    def _settled(self) -> Network:
        """A shallow copy that gives no warning about its order, so that a call warns only once."""
        twin = object.__new__(Network)
        for name in Network.__slots__:
            setattr(twin, name, getattr(self, name))
        twin._order_in_doubt = False
        return twin

    def _is_all_to_all(self) -> bool:
        complete = self._graph.weights is None and len(self._graph.columns) == self.n**2
        return complete and self._normalize != "none"

    def _in_order(self, order: Order) -> Network:
        return Network(select_nodes(self._matrix(), order), self._normalize)

    def _numbers(self) -> dict[str, Any]:
        """All that defines the network but for its labels."""
        return {**self._matrix()._replace(labels=None)._asdict(), "normalize": self._normalize}

    def __getstate__(self) -> dict[str, Any]:
        origin = {"order_in_doubt": self._order_in_doubt, "mentioned": self._mentioned}
        moved = {"columns_were_moved": self._columns_were_moved}
        return {**self._numbers(), "labels": self._labels, **origin, **moved}

    def __setstate__(self, state: dict[str, Any]) -> None:
        matrix = Compressed(*(state[name] for name in Compressed._fields))
        Network.__init__(self, matrix, state["normalize"])
        self._mentioned = state.get("mentioned")
        self._order_in_doubt = state.get("order_in_doubt", False)
        self._columns_were_moved = state.get("columns_were_moved", False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self._labels == other._labels and same(self._numbers(), other._numbers())

    def __hash__(self) -> int:
        return hash((self.n, len(self._graph.columns), self._normalize))

    def __repr__(self) -> str:
        return (
            f"Network(n={self.n}, entries={len(self._graph.columns)}, directed={self.directed}, "
            f"normalize={self._normalize!r})"
        )


def require_nodes(network: Network, name: str, n: int) -> Network:
    if network.n != n:
        raise ValueError(f"network has {network.n} nodes but {name} has {n} oscillators")
    return network
