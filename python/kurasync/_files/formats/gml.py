"""GML, the Graph Modelling Language."""

from __future__ import annotations

import re

from ..edge_list import Edges
from ..reading import Reading
from ..source import decode
from .graphs import read_graph


def read(data: bytes, reading: Reading) -> Edges:
    # NetworkX wants ASCII, and to be told of parallel edges, which published files leave out.
    text = decode(data, reading.encoding).encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"(?m)^\s*+graph\s*+\[", "graph [ multigraph 1 ", text, count=1)
    # It also reads 1e-05 as the number 1 and a key, unless there is a point.
    text = re.sub(r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda m: m[1] or m[2] + ".", text)
    return read_graph(
        "GML", lambda networkx: networkx.parse_gml(text, label=None), reading, ids_are_names=False
    )
