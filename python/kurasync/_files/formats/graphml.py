"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from __future__ import annotations

import io
import re

from ..edge_list import Edges
from ..reading import Reading
from .entities import refuse_entities
from .graphs import read_graph


def read(data: bytes, reading: Reading) -> Edges:
    refuse_entities(io.BytesIO(data))
    if len(re.findall(rb"<graph[\s>]", data)) > 1:
        raise ValueError("the GraphML file holds several graphs, or nested ones: save one, flat")
    directed = re.search(rb"""edgedefault\s*=\s*["']directed""", data)
    if re.search(rb"""\sdirected\s*=\s*["']""" + (b"false" if directed else b"true"), data):
        raise ValueError(
            "the GraphML file has edges against its edgedefault: save it as a directed graph, "
            "with each undirected edge both ways"
        )
    return read_graph(
        "GraphML",
        lambda networkx: networkx.read_graphml(io.BytesIO(data), force_multigraph=True),
        reading,
        ids_are_names=True,
    )
