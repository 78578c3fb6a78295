"""What the formats that list their nodes have in common, and those that NetworkX parses."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..._inputs.labels import Labels, in_common
from ..._inputs.numbers import FloatArray
from ..columns import is_edge_name, warn_of_status, weight_column
from ..edge_list import Edges, reciprocals
from ..numerals import as_names, is_number
from ..reading import Reading
from ..source import library, parsing


def node_names(candidates: Iterable[Sequence[object]], reading: Reading) -> Labels:
    """Of the candidates without repeats, the one nearest the oscillators' names, or the first."""
    complete = (list(map(str, names)) for names in candidates if None not in names)
    namings: list[Labels] = []
    for texts in complete:
        if len(set(texts)) == len(texts):
            names = as_names(texts)
            namings.append(names if len(set(names)) == len(names) else tuple(texts))
    if not namings:
        raise ValueError("two nodes have the same id")
    return max(namings, key=lambda own: max([0, *(in_common(own, n) for n in reading.namings)]))


def _weights(graph: Any, reading: Reading) -> FloatArray | None:
    default = graph.graph.get("edge_default")
    default = default if isinstance(default, dict) else {}
    edges = [(u, v, default | own) for u, v, own in graph.edges(data=True)]
    numeric: dict[str, bool] = {}
    for _, _, attributes in edges:
        for name, given in attributes.items():
            numeric[name] = numeric.get(name) or is_number(str(given))
    numeric.pop("networkx_key", None)
    if not edges:
        return None
    names = list(map(str, numeric))
    possible = [k for k, name in enumerate(names) if numeric.get(name) and not is_edge_name(name)]
    column, inverse = weight_column(names, possible, reading)
    warn_of_status(names, lambda k: [str(own.get(names[k])) for *_, own in edges], reading)
    if column is None:
        return None
    weights = np.empty(len(edges))
    for k, (u, v, attributes) in enumerate(edges):
        value: Any = attributes.get(names[column], 1 if names[column].lower() == "weight" else None)
        try:
            weights[k] = float(value)
        except (OverflowError, TypeError, ValueError):
            weights[k] = math.nan
        if not math.isfinite(weights[k]):
            found = "missing" if value is None else f"{value!r}, which is no finite number"
            raise ValueError(f"{names[column]!r} of the edge from {u!r} to {v!r} is {found}")
    return reciprocals(weights) if inverse else weights


def read_graph(
    name: str, parse: Callable[[Any], Any], reading: Reading, *, ids_are_names: bool
) -> Edges:
    """`parse` takes the module networkx, and returns the graph."""
    networkx = library("networkx", f"a {name} file")
    with parsing(f"the {name} file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about ports and types, which are not needed
        graph = parse(networkx)
    if not (ids := list(graph.nodes)):
        raise ValueError("the graph has no nodes")
    if reading.directed and not graph.is_directed():
        raise ValueError("the file declares its edges undirected: leave out --directed")
    others = [[value for _, value in graph.nodes(data=key)] for key in ("name", "label")]
    # igraph and yEd number the nodes n0, n1 and so on, and keep their names apart.
    made_up = not ids_are_names or ids == [f"n{k}" for k in range(len(ids))]
    nodes = node_names([*others, ids] if made_up else [ids, *others], reading)
    place = {node: k for k, node in enumerate(ids)}
    ends = np.array([(place[u], place[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    return Edges(ends, nodes, _weights(graph, reading), graph.is_directed(), multigraph=True)
