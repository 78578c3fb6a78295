"""The edge lists of networkx.write_edgelist, whose attributes are dictionaries in Python's syntax.

They are taken apart by patterns, and never evaluated.
"""

from __future__ import annotations

import re

from ..lines import content_lines
from ..reading import Reading
from ..source import decode
from ..table import Table

_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_BRACKETS = rf"""[(\[{{](?:{_STRING}|[^'"()\[\]{{}}]|[(\[{{][^()\[\]{{}}]*+[)\]}}])*+[)\]}}]"""
_ITEM = re.compile(rf"""\s*+'([^']*+)': ((?:{_STRING}|{_BRACKETS}|[^,'"()\[\]{{}}])++)(?:,|$)""")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d+\(([^()]*)\)")
_ENDS = (
    re.compile(r"(\(.*?\))[\s,;|]++(\(.*\))[\s,;|]*+"),  # the nodes of a lattice are tuples
    *(re.compile(rf"([^{mark}]++)[{mark}]([^{mark}]++)[{mark}] *") for mark in "\t,;|"),
    re.compile(r"(\S++)\s++(\S++)\s*+"),
)


def _attributes(text: str, line: int) -> dict[str, str]:
    found, at = {}, 0
    while at < len(text):
        if not (item := _ITEM.match(text, at)):
            raise ValueError(f"line {line}: {text[at:][:40]!r} is not of the form 'name': value")
        scalar = _NUMPY_SCALAR.fullmatch(item[2])
        found[item[1]], at = scalar[1] if scalar else item[2], item.end()
    return found


def _edge(text: str, line: int) -> tuple[str, str, dict[str, str]]:
    ends, brace, rest = text.strip().partition("{")
    if not brace and len(words := ends.split()) == 3:
        return words[0], words[1], {"weight": words[2]}
    pair = next(filter(None, (pattern.fullmatch(ends) for pattern in _ENDS)), None)
    if pair is None or (brace and not rest.endswith("}")):
        raise ValueError(
            f"line {line} is not two nodes and a dictionary: if names have spaces in them, write "
            "the edge list with delimiter=','"
        )
    return pair[1], pair[2], _attributes(rest[:-1], line)


def read(data: bytes, reading: Reading) -> Table:
    lines = content_lines(decode(data, reading.encoding))
    marked = [(number, text) for number, text in lines.marked if text.rstrip().endswith("}")]
    rows = sorted([*zip(lines.numbers, lines.texts, strict=True), *marked])
    edges = [_edge(text, number) for number, text in rows]
    names = list(dict.fromkeys(name for *_, attributes in edges for name in attributes))
    if len(names) > 100:
        raise ValueError("the edges have over 100 attributes: write them with data=['weight']")
    defaults = [(name, "1" if name == "weight" else "") for name in names]
    cells: list[str] = []
    for source, target, attributes in edges:
        cells += source, target, *(attributes.get(*default) for default in defaults)
    header = ["source", "target", *names]
    numbers = [number for number, _ in rows]
    return Table(cells, len(header), numbers, header, "\t", ".", of_attributes=True)
