"""Pajek's .net files. NetworkX's parser drops sections, and the direction of mixed networks."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

import numpy as np

from ..columns import weight_column
from ..edge_list import Edges, require_nodes
from ..numerals import is_value, parse
from ..reading import Reading
from ..source import decode
from .graphs import node_names

#: A name may hold quotes. It ends at the first one after which the rest of the line is well formed.
_WORD = re.compile(r""""(.{0,500}?)"(?=(?:\s++(?:"[^"]*+"|[^\s"]++))*+\s*+$)|"([^"]*)"|(\S+)""")
_ESCAPE = re.compile(r"&(#\d{1,7}|#x[\da-fA-F]{1,6}|quot);")
_OF_EDGES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
#: What a project file keeps about the nodes, each with a *Vertices line of its own.
_OF_NODES = ("partition", "vector", "permutation", "cluster", "hierarchy")


def _lines(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The number, the section and the words of each. The line *Vertices is the section "size"."""
    section, sized = "", False
    for number, line in enumerate(text.split("\n"), 1):
        words = list(map("".join, _WORD.findall(line))) if '"' in line else line.split()
        if not words or line.lstrip().startswith(("%", "#")):
            continue
        if not line.lstrip().startswith("*"):
            if section not in _OF_NODES:
                yield number, section, words
        elif (name := words[0][1:].lower().partition(":")[0]) == "vertices":
            if section not in _OF_NODES:
                if sized:
                    raise ValueError(f"line {number} starts a second network: save one")
                section, sized = name, True
                yield number, "size", words[1:2]
        elif name in ("network", *_OF_EDGES, *_OF_NODES):
            section = name
        else:
            raise ValueError(f"line {number}: {words[0][:40]!r} is no section of a Pajek network")


def _node(word: str, count: int, line: int) -> int:
    if not (word.isdecimal() and len(word) < 20 and 1 <= int(word) <= count):
        raise ValueError(f"line {line}: {word[:40]!r} is no vertex number from 1 to {count}")
    return int(word) - 1


def _pairs(section: str, words: list[str], row: int) -> list[tuple[str, str, str]]:
    """Source, target and weight. `row` counts the lines of a matrix."""
    if section == "matrix":
        zero = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)([eEdD][-+]?\d+)?").fullmatch
        return [(str(row), str(k), word) for k, word in enumerate(words, 1) if not zero(word)]
    if section.endswith("list"):
        return [(words[0], word, "1") for word in words[1:]]
    source, target, weight, *_ = [*words, "", ""]
    return [(source, target, weight if is_value(weight) else "1")]


def read(data: bytes, reading: Reading) -> Edges:
    count = rows = 0
    labels: dict[int, str] = {}
    ends, weights, directed, lines = [], [], [], []
    for line, section, words in _lines(decode(data, reading.encoding)):
        if section == "size":
            if not "".join(words).isdecimal():
                raise ValueError(f"line {line}: *Vertices must give their number")
            count = int(words[0])
        elif section == "vertices":
            name = words[min(1, len(words) - 1)].replace('\\"', '"')
            labels[_node(words[0], count, line)] = _ESCAPE.sub(lambda m: html.unescape(m[0]), name)
        elif section not in _OF_EDGES:
            raise ValueError(f"line {line} stands before *Vertices")
        else:
            rows += section == "matrix"
            if section == "matrix" and len(words) != count:
                raise ValueError(f"line {line} of the matrix has {len(words)} values, not {count}")
            for source, target, weight in _pairs(section, words, rows):
                ends.append((_node(source, count, line), _node(target, count, line)))
                weights.append(weight)
                directed.append(reading.directed or not section.startswith("edges"))
                lines.append(line)
    require_nodes(count, len(ends) + len(labels))
    if rows not in (0, count):
        raise ValueError(f"the matrix has {rows} rows, not {count}")
    numbers = range(1, count + 1)
    nodes = node_names([[labels.get(k - 1, k) for k in numbers], numbers], reading)
    values = None
    if weight_column(["weight"], [0], reading) == (0, True):
        raise ValueError("the weights of a Pajek file are taken as they are, or not at all")
    if reading.weight is not None and weights:
        values = parse(weights, lambda k: f"line {lines[k]}", reading.decimal)
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    return Edges(pairs, nodes, values, np.array(directed, np.bool_), multigraph=True)
