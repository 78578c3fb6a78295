"""GraphML, GEXF and GML. NetworkX parses them, once what it would misread has been rewritten."""

from __future__ import annotations

import io
import math
import re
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
from ..source import decode, library, parsing
from .entities import refuse_entities

_EDGE_DEFAULT = re.compile(rb"""\sedgedefault\s*=\s*["'](\w*)["']""")
_EDGE_DIRECTED = re.compile(rb"""(<edge\b[^>]*?)\sdirected\s*=\s*["']\s*(\w*)\s*["']""")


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


def _read_graph(name: str, parse: Callable[[Any], Any], reading: Reading) -> Edges:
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
    # The ids of GML are only numbers. igraph and yEd write n0, n1 and so on, and keep names apart.
    made_up = name == "GML" or ids == [f"n{k}" for k in range(len(ids))]
    nodes = node_names([*others, ids] if made_up else [ids, *others], reading)
    place = {node: k for k, node in enumerate(ids)}
    ends = np.array([(place[u], place[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    return Edges(ends, nodes, _weights(graph, reading), graph.is_directed(), multigraph=True)


def _checked_xml(data: bytes) -> bytes:
    """The document, free of entities, in an encoding in which patterns of bytes can find tags."""
    refuse_entities(io.BytesIO(data))
    if b"\0" not in data[:4]:
        return data
    return re.sub(r"^<\?xml.*?\?>", "", decode(data, None)).encode()


def _with_one_direction(data: bytes) -> bytes:
    """Moves what the edges say of their direction to the graph, where NetworkX reads it."""
    if not (own := [value.lower() in (b"true", b"1") for _, value in _EDGE_DIRECTED.findall(data)]):
        return data
    if len(own) < len(re.findall(rb"<edge\s", data)):
        own.append(b"directed" in _EDGE_DEFAULT.findall(data))
    if len(set(own)) > 1:
        raise ValueError(
            "the GraphML file has both directed and undirected edges: save it as a directed graph, "
            "with each undirected edge both ways"
        )
    graph = b'<graph edgedefault="%sdirected"' % (b"" if own[0] else b"un")
    return re.sub(rb"<graph\b", graph, _EDGE_DEFAULT.sub(b"", _EDGE_DIRECTED.sub(rb"\1", data)))


def read_graphml(data: bytes, reading: Reading) -> Edges:
    data = _checked_xml(data)
    if len(re.findall(rb"<graph[\s>]", data)) > 1:
        raise ValueError("the GraphML file holds several graphs, or nested ones: save one, flat")
    # A key with for="all", or without "for", applies to edges too, but NetworkX drops its default.
    data = re.sub(rb"""(<key\b[^>]*?)\sfor\s*=\s*["']all["']""", rb"\1", data)
    data = re.sub(rb"<key\b(?![^>]*\sfor\s*=)", b'<key for="edge"', data)
    file = io.BytesIO(_with_one_direction(data))
    return _read_graph("GraphML", lambda nx: nx.read_graphml(file, force_multigraph=True), reading)


def read_gexf(data: bytes, reading: Reading) -> Edges:
    # NetworkX knows only some spellings of the namespace. All versions agree on what is read here.
    namespace = rb"""(?<=["'])https?://(www\.)?gexf\.net/1\.\d(draft)?"""
    data = re.sub(namespace, b"http://www.gexf.net/1.2draft", _checked_xml(data))
    return _read_graph("GEXF", lambda nx: nx.read_gexf(io.BytesIO(data)), reading)


def read_gml(data: bytes, reading: Reading) -> Edges:
    # NetworkX wants ASCII, and to be told of parallel edges, which published files leave out.
    text = decode(data, reading.encoding).encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"(?m)^\s*+graph\s*+\[", "graph [ multigraph 1 ", text, count=1)
    # It also reads 1e-05 as the number 1 and a key, unless there is a point.
    text = re.sub(r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda m: m[1] or m[2] + ".", text)
    return _read_graph("GML", lambda nx: nx.parse_gml(text, label=None), reading)
