"""A network from a file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._inputs.adjacency import Compressed
from .._inputs.edge_nodes import UnknownNode, placed, placing
from .._inputs.labels import are_shuffled_numbers
from .._inputs.network import NORMALIZATIONS, Network
from .._inputs.numbers import choice, flag, whole
from .edge_list import Edges, to_matrix
from .formats import read_content
from .network_tables import from_array, from_table
from .reading import WEIGHT, Reading, column_option
from .source import Path, read_bytes, source_name
from .table import RaggedRows, Table

FORMATS = ("matrix", "edges")


def _content(path: Path, layout: str | None, reading: Reading) -> Compressed | Edges:
    try:
        content = read_content(read_bytes(path), reading)
    except RaggedRows as error:
        if len(set(error.widths)) <= 2:
            raise
        raise ValueError(
            f"{error}. With rows of so many lengths, this may be an adjacency list or one triangle "
            "of a matrix: write one edge to a line, or the whole matrix"
        ) from None
    if isinstance(content, Table):
        return from_table(content, layout, reading)
    return from_array(content, layout, reading) if isinstance(content, np.ndarray) else content


def _check_nodes(network: Network, edges: Edges, reading: Reading) -> None:
    """Here, where a node that no oscillator is named after can still be given its line."""
    try:
        placing(network, reading.namings, strict=True)
    except UnknownNode as error:
        row = int(np.argmax(edges.ends == edges.nodes.index(error.node))) // 2
        raise ValueError(f"line {edges.lines[row]}: {error}") from None


def _network(path: Path, normalize: str, layout: str | None, reading: Reading) -> Network:
    content = _content(path, layout, reading)
    if isinstance(content, Compressed):
        if reading.weight not in (WEIGHT, None):
            raise ValueError(f"a matrix has no column {reading.weight!r} to take as the weight")
        return Network(content, normalize, reading.weight)
    network = Network(to_matrix(content), normalize)
    if not content.lines:
        network._order_in_doubt = are_shuffled_numbers(network.labels or ())
        return network
    mentioned = np.diff(network._graph.starts) > 0
    if not mentioned.all():
        mentioned[content.ends] = True
    network._mentioned = np.flatnonzero(mentioned)
    if reading.namings:
        _check_nodes(network, content, reading)
    return network


def load_network(path: Path, normalize: str, layout: str | None, reading: Reading) -> Network:
    """With the nodes in the file's own order."""
    name = source_name(path)
    try:
        return _network(path, normalize, layout, reading)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def read_network(
    path: Path,
    normalize: str = "size",
    *,
    weight: int | str | None = WEIGHT,
    format: str | None = None,
    directed: bool = False,
    multigraph: bool = False,
    nodes: int | Sequence[object] | None = None,
    part: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a matrix, an edge list, or a Matrix Market, GraphML, GEXF, GML or Pajek file.

    A matrix is A itself. An edge list has the columns source, target and, optionally, weight.
    Either is read from whatever `read_frequencies` reads.

    Parameters
    ----------
    path : str or Path
        ``"-"`` is standard input. The size limit is 512 MiB, after unpacking.
    normalize : {"size", "degree", "strength", "none"}
        As for `Network`.
    weight : str, int or None
        The column or attribute with the weights; ``"1/x"`` for one over the column x; None for all
        ones. Default: the one called weight, or the third of three columns without a header.
    format : {"matrix", "edges"}
        Needed only where a table could be either.
    directed : bool
        Whether, in an edge list, the source acts on the target and not also the other way. A
        direction that the file declares is kept without this.
    multigraph : bool
        Whether each row of an edge list is an edge of its own, so that parallel ones add up.
    nodes : int or sequence
        For an edge list: the number of nodes, or their names in the order wanted. Without it,
        whole numbers stand in rising order, and names in the order of first mention; a call then
        fits the nodes to its ``omega``.
    part, header, decimal, encoding
        As for `read_frequencies`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("lines.csv").write_text("source,target,weight\\nhub,east,2\\nhub,west,0.5\\n")
    >>> network = ks.read_network("lines.csv", normalize="none")
    >>> network.labels, network.to_dense()[0]
    (('hub', 'east', 'west'), array([0. , 2. , 0.5]))
    """
    choice("normalize", normalize, NORMALIZATIONS)
    if format is not None:
        choice("format", format, FORMATS)
    count, namings = None, []
    if hasattr(nodes, "__len__") and not isinstance(nodes, str):
        namings = [tuple(map(str, nodes))]  # type: ignore[arg-type]
        whole("the number of nodes", len(namings[0]))
    elif nodes is not None:
        count = whole("nodes", nodes)
    reading = Reading(
        decimal,
        encoding,
        header,
        part,
        network=True,
        weight=column_option("weight", weight),
        directed=flag("directed", directed),
        multigraph=flag("multigraph", multigraph),
        namings=namings,
    )
    network = load_network(path, normalize, format, reading)
    if nodes is None or network._mentioned is None:
        return network
    try:
        found = placing(network, count or namings)
    except ValueError as error:
        raise ValueError(f"{source_name(path)}: {error}") from None
    return network if found is None else placed(network, *found)
