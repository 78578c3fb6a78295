"""GEXF, the format of Gephi."""

from __future__ import annotations

import io

from ..edge_list import Edges
from ..reading import Reading
from .entities import refuse_entities
from .graphs import read_graph


def read(data: bytes, reading: Reading) -> Edges:
    refuse_entities(io.BytesIO(data))
    return read_graph(
        "GEXF", lambda networkx: networkx.read_gexf(io.BytesIO(data)), reading, ids_are_names=True
    )
