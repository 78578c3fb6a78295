"""A network from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._inputs.adjacency import Compressed
from .._inputs.edge_nodes import UnknownNode, locate_nodes, move_nodes
from .._inputs.labels import are_shuffled_numbers
from .._inputs.network import NORMALIZATIONS, Network
from .._inputs.numbers import choice, flag, whole
from .edge_list import Edges, to_matrix
from .formats import read_content
from .network_tables import from_array, from_table
from .reading import WEIGHT, Column, Reading, column_option
from .source import Path, errors_in, read_bytes, source_name
from .table import Table

FORMATS = ("matrix", "edges")


def _network(path: Path, normalize: str, layout: str | None, reading: Reading) -> Network:
    content = read_content(read_bytes(path), reading)
    if reading.ends and (layout == "matrix" or isinstance(content, Compressed | Edges)):
        raise ValueError("--ends (ends= in Python) applies only to a table of edges")
    layout = "edges" if reading.ends else layout
    if isinstance(content, Table):
        content = from_table(content, layout, reading)
    elif isinstance(content, np.ndarray):
        content = from_array(content, layout, reading)
    if isinstance(content, Compressed):
        if reading.weight not in (WEIGHT, None):
            raise ValueError(f"a matrix has no column {reading.weight!r} to take as the weight")
        reading.taken.append("a matrix with names" if content.labels else "a matrix")
        return Network(content, normalize, reading.weight)
    network = Network(to_matrix(content), normalize)
    if not content.lines:
        network._order_in_doubt = are_shuffled_numbers(network.labels or ())
        return network
    mentioned = np.diff(network._graph.starts) > 0
    if not mentioned.all():
        mentioned[content.ends] = True
    network._mentioned = np.flatnonzero(mentioned)
    try:  # checked here, while the error for an unknown node can still name its line
        if reading.namings:
            locate_nodes(network, reading.namings, strict=True)
    except UnknownNode as error:
        row = int(np.argmax(content.ends == content.nodes.index(error.node))) // 2
        raise ValueError(f"line {content.lines[row]}: {error}") from None
    return network


def load_network(path: Path, normalize: str, layout: str | None, reading: Reading) -> Network:
    """The network in a file, with its nodes in the file's own order."""
    with errors_in(path):
        return _network(path, normalize, layout, replace(reading, source=source_name(path)))


def ends_option(ends: Sequence[Column] | None) -> list[Column]:
    if ends is None:
        return []
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise ValueError(f"ends must be two columns, the source and the target, not {ends!r}")
    return [end if isinstance(end, str) else whole("ends", end, least=0) for end in ends]


def read_network(
    path: Path,
    normalize: str = "size",
    *,
    weight: int | str | None = WEIGHT,
    ends: Sequence[int | str] | None = None,
    format: str | None = None,
    directed: bool = False,
    multigraph: bool = False,
    nodes: int | Sequence[object] | None = None,
    part: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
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
        ones. Default: the one called weight, or else a table's only other column of numbers.
    ends : (source, target)
        The two columns of an edge list that hold the nodes, by name or by number from 0. Default:
        those with headings such as from and to, or else the first two.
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
    part, header, delimiter, decimal, encoding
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
        delimiter,
        network=True,
        weight=column_option("weight", weight),
        ends=ends_option(ends),
        directed=flag("directed", directed),
        multigraph=flag("multigraph", multigraph),
        namings=namings,
    )
    network = load_network(path, normalize, format, reading)
    if nodes is None or network._mentioned is None:
        return network
    with errors_in(path):
        found = locate_nodes(network, count or namings)
    return network if found is None else move_nodes(network, *found)
