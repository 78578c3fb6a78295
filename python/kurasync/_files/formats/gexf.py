"""GEXF, the format of Gephi."""

from __future__ import annotations

import io
import re

from ..edge_list import Edges
from ..reading import Reading
from .entities import checked_xml
from .graphs import read_graph


def read(data: bytes, reading: Reading) -> Edges:
    # NetworkX knows only some spellings of the namespace. All versions agree on what is read here.
    namespace = rb"""(?<=["'])https?://(www\.)?gexf\.net/1\.\d(draft)?"""
    data = re.sub(namespace, b"http://www.gexf.net/1.2draft", checked_xml(data))
    return read_graph(
        "GEXF", lambda networkx: networkx.read_gexf(io.BytesIO(data)), reading, ids_are_names=True
    )
