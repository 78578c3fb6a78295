"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from __future__ import annotations

import io
import re

from ..edge_list import Edges
from ..reading import Reading
from .entities import checked_xml
from .graphs import read_graph

_DEFAULT = re.compile(rb"""\sedgedefault\s*=\s*["'](\w*)["']""")
_OWN = re.compile(rb"""(<edge\b[^>]*?)\sdirected\s*=\s*["']\s*(\w*)\s*["']""")


def _with_one_direction(data: bytes) -> bytes:
    """Moves what the edges say of their direction to the graph, where NetworkX reads it."""
    if not (own := [value.lower() in (b"true", b"1") for _, value in _OWN.findall(data)]):
        return data
    if len(own) < len(re.findall(rb"<edge\s", data)):
        own.append(b"directed" in _DEFAULT.findall(data))
    if len(set(own)) > 1:
        raise ValueError(
            "the GraphML file has both directed and undirected edges: save it as a directed graph, "
            "with each undirected edge both ways"
        )
    graph = b'<graph edgedefault="%sdirected"' % (b"" if own[0] else b"un")
    return re.sub(rb"<graph\b", graph, _DEFAULT.sub(b"", _OWN.sub(rb"\1", data)))


def read(data: bytes, reading: Reading) -> Edges:
    data = checked_xml(data)
    if len(re.findall(rb"<graph[\s>]", data)) > 1:
        raise ValueError("the GraphML file holds several graphs, or nested ones: save one, flat")
    # A key with for="all", or without "for", applies to edges too, but NetworkX drops its default.
    data = re.sub(rb"""(<key\b[^>]*?)\sfor\s*=\s*["']all["']""", rb"\1", data)
    data = _with_one_direction(re.sub(rb"<key\b(?![^>]*\sfor\s*=)", b'<key for="edge"', data))
    return read_graph(
        "GraphML",
        lambda networkx: networkx.read_graphml(io.BytesIO(data), force_multigraph=True),
        reading,
        ids_are_names=True,
    )
