"""Tells a dense matrix from an edge list, and reads either."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import Compressed, compress
from .._inputs.numbers import FloatArray, reals
from .columns import WEIGHT_FLAG, end_columns, headed, is_quantity, listed, weight_column
from .comments import declared_kind
from .edge_list import Edges, number_nodes, reciprocals
from .lines import SAMPLE
from .numerals import are_whole, as_names, is_word
from .reading import WEIGHT, Reading
from .table import Table

_DIRECTIONS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False},
}
_VALUES = "this seems to be one value for each node, as FILE or read_frequencies takes"
_EDGES_FLAG = "--network-format edges (format='edges' in Python)"


def _is_matrix(
    height: int, width: int, ends: FloatArray | None, line: int, layout: str | None
) -> bool:
    """`ends` are the first two columns of the first rows, if they hold numbers."""
    like_edges = width > 1 and (ends is None or (are_whole(ends) and ends.min() >= 0))
    if layout is None and height == width <= 3 and like_edges and ends is not None:
        raise ValueError(
            f"line {line}: this is either a {width} x {width} matrix or a list of {width} "
            "edges: pass --network-format matrix or --network-format edges (format= in Python)"
        )
    if layout != "edges" and height == width and ends is not None:
        return True
    if layout != "matrix" and (width in (2, 3) or (layout == "edges" and width > 3)):
        return False
    if width == 1:
        seems = _VALUES
    elif like_edges and layout is None and (ends is None or (ends > 1).any()):
        seems = (
            "if these are edges with more columns, such as times, head their ends source and "
            f"target, or pass {_EDGES_FLAG} to take the first two"
        )
    elif abs(height - width) == 1:
        seems = "is a row missing, or is there a row or column of node numbers without a heading?"
    else:
        seems = "this may be a bipartite network, a table of the nodes or a time series"
    raise ValueError(
        f"there are {height} rows of {width} values, but a matrix must be square and an edge list "
        f"has 2 or 3 columns: {seems}"
    )


def _numbered_ends(
    values: NDArray[Any], lines: Sequence[int]
) -> tuple[NDArray[np.int64], Sequence[int]]:
    with np.errstate(invalid="ignore"):
        ends = values.astype(np.int64, order="C", copy=False)
    if ends is values or (ends == values).all():
        places, nodes = number_nodes(ends)
        if max(-nodes[0], nodes[-1]) < 2**53:
            return places, nodes
    row = next(k for k, pair in enumerate(values) if not are_whole(pair))
    raise ValueError(
        f"line {lines[row]}: the nodes of an edge list are names or whole numbers, not "
        f"{values[row].tolist()}: if these are coordinates or other data of the nodes, the edges "
        "are in another file; and a matrix must be square"
    )


def _unheaded_weights(width: int, rest: list[int], reading: Reading) -> tuple[int | None, bool]:
    if reading.weight == WEIGHT and len(rest) == 1:
        return rest[0], False
    return weight_column(None, width, rest, reading)


def from_array(array: NDArray[Any], layout: str | None, reading: Reading) -> Compressed | Edges:
    if array.ndim != 2 or array.dtype.kind not in "fiub":
        hint = {1: f": {_VALUES}", 3: ": take one matrix of the stack"}.get(array.ndim, "")
        raise ValueError(f"the array must be 2-D and real, not {array.dtype} {array.shape}{hint}")
    values = reals("the array", array)
    height, width = values.shape
    if _is_matrix(height, width, values[:SAMPLE, :2], 1, layout):
        return compress(values)
    lines = range(1, height + 1)
    column, inverse = _unheaded_weights(width, list(range(2, width)), reading)
    weights = None if column is None else values[:, column]
    if inverse and weights is not None:
        weights = reciprocals(weights, lines)
    ends, nodes = _numbered_ends(values[:, :2], lines)
    return Edges(ends, nodes, weights, reading.directed, reading.multigraph, lines)


def _unless_counted(names: Sequence[Hashable], *starts: int) -> tuple[Hashable, ...] | None:
    counted = any(tuple(names) == tuple(range(start, start + len(names))) for start in starts)
    return None if counted else tuple(names)


def _labelled_matrix(table: Table, columns: list[int]) -> Compressed:
    """The first of `columns` names the rows."""
    down, values = as_names(table.texts(columns[0])), table.values(columns[1:])
    across = as_names([table.header[k] for k in columns[1:]]) if table.header else ()
    place = {name: k for k, name in enumerate(across)}
    shared = sum(name in place for name in down)
    if across != down and shared == len(down) == len(set(down)):
        values = values[:, [place[name] for name in down]]
    elif any(place.get(name, k) != k for k, name in enumerate(down)) and across != down:
        odd = next((name for name in down if name not in place), down[0])
        raise ValueError(f"the matrix has a row {odd!r} that no column matches")
    # R numbers the rows from 1 where they have no names, and heads the columns V1, V2 and so on.
    labels = _unless_counted(down, 0) if shared else _unless_counted(down, 0, 1)
    return compress(values)._replace(labels=labels)


def _matrix_below_numbers(table: Table, columns: list[int]) -> Compressed | None:
    """pandas heads the columns of a matrix with their numbers, and may leave out the index."""
    above = as_names([table.cells[k].strip() for k in columns])
    if not isinstance(above[0], int) or len(set(above)) < len(above):
        return None
    return compress(table.values(columns)[1:])._replace(labels=_unless_counted(above, 0))


def _are_known(cells: list[str], reading: Reading) -> bool:
    return any(set(cells).issubset(map(str, names)) for names in reading.namings)


def _has_named_ends(table: Table, ends: list[int], reading: Reading) -> bool:
    if any(map(table.is_worded, ends)):
        return True
    cells = [cell.strip() for k in ends for cell in table.column(k, SAMPLE)]
    if all(map(str.isdecimal, cells)):
        return max(map(len, cells)) > 15  # more than a float holds
    odd = [cell for cell in cells if not isinstance(as_names([cell])[0], int)]
    if odd and _are_known(odd, reading):
        return True
    # Among numbers, a word that comes up once may be a slip. Those that come up again are names.
    return any(odd.count(cell) > 1 for cell in odd if is_word(cell))


def _directions(table: Table) -> bool | NDArray[np.bool_]:
    """What a column says, such as the one that Gephi heads Type."""
    for heading, meanings in _DIRECTIONS.items():
        k = headed(table.header, heading)
        if k is not None and any(c.strip().lower() in meanings for c in table.column(k, SAMPLE)):
            places, words = table.places([k])
            for place, word in enumerate(words):
                if word.lower() not in meanings:
                    line = table.numbers[int(np.argmax(places == place))]
                    raise ValueError(f"line {line}: {word!r} is none of {', '.join(meanings)}")
            directed: NDArray[np.bool_] = np.array([meanings[w.lower()] for w in words])
            return directed[places.ravel()]
    return False


def _without_header(edges: Edges, reading: Reading) -> Edges:
    """A first pair of names that never return may be a header in words of its own."""
    first = edges.nodes[:2]
    if len(edges.ends) < 2 or edges.ends[0, 1] == 0 or edges.ends[1:].min() < 2:
        return edges
    known = [set(map(str, names)) for names in reading.namings]
    if any(names.issuperset(map(str, first)) for names in known):
        return edges
    if not any(names.intersection(map(str, edges.nodes[2:])) for names in known):
        raise ValueError(
            f"line {edges.lines[0]}: {first[0]!r} and {first[1]!r} are either headings or two "
            "nodes with no other edge: pass --network-header or --no-network-header (header=True "
            "or False in Python)"
        )
    if any(names.intersection(map(str, first)) for names in known):
        return edges  # one of the two is misspelt, which is reported in its turn
    return edges._replace(ends=edges.ends[1:] - 2, nodes=edges.nodes[2:], lines=edges.lines[1:])


def _refuse_table_of_nodes(table: Table, ends: list[int], reading: Reading) -> None:
    """Names beside numbers that could not be nodes."""
    if not table.is_worded(ends[0]) or table.is_worded(ends[1]):
        return
    cells = [cell.strip() for cell in table.column(ends[1], SAMPLE)]
    quantity = table.header is not None and is_quantity(table.header[ends[1]])
    if (quantity or not all(map(str.isdecimal, cells))) and not _are_known(cells, reading):
        raise ValueError(
            f"line {table.numbers[0]}: names with numbers beside them seem to be a table of the "
            "nodes, as FILE or read_frequencies takes, or a matrix that is not square; if they are "
            f"edges, pass {_EDGES_FLAG}"
        )


def _refuse_size_line(table: Table, edges: Edges) -> None:
    if edges.weights is None or edges.weights[0] != table.height - 1 or table.header:
        return
    if table.height > 2 and (edges.ends[0] == len(edges.nodes) - 1).all():
        raise ValueError(
            f"line {table.numbers[0]} looks like the size of a Matrix Market file: put the line "
            f"'%%MatrixMarket matrix coordinate real general' first, or pass {_EDGES_FLAG}"
        )


def _weights(table: Table, rest: list[int], konect: bool, reading: Reading) -> FloatArray | None:
    header = table.header
    if table.header_is_comment and reading.weight == WEIGHT and not end_columns(header or ()):
        header = None
    if header is not None and [header[k] for k in rest] == ["2"] and reading.weight == WEIGHT:
        header = None  # the headings that pandas makes up
    if header is None:
        column, inverse = _unheaded_weights(table.width, rest[:1] if konect else rest, reading)
    else:
        numeric = [k for k in rest if table.has_numbers(k) and header[k].lower() != "directed"]
        column, inverse = weight_column(header, table.width, numeric, reading)
    if column is None:
        return None
    if column not in rest:
        raise ValueError(f"column {listed([column], header)} holds nodes, and no weights")
    if header is None and is_word(table.cells[column]) and not table.has_numbers(column):
        raise ValueError(
            f"line {table.numbers[0]}: column {column} holds words such as "
            f"{table.cells[column].strip()[:40]!r}, and no weights: head the ends of the edges "
            f"source and target, or pass {WEIGHT_FLAG}"
        )
    values = table.values([column])[:, 0]
    return reciprocals(values, table.numbers) if inverse else values


def _edge_list(table: Table, ends: list[int], rest: list[int], reading: Reading) -> Edges:
    kind = declared_kind(table.preamble)
    nodes: Sequence[Hashable]
    if named := _has_named_ends(table, ends, reading):
        places, nodes = table.places(ends)
        if "" in nodes:
            row = int(np.argmax(places == nodes.index(""))) // 2
            raise ValueError(f"line {table.numbers[row]}: a node is missing")
    else:
        places, nodes = _numbered_ends(table.node_numbers(ends), table.numbers)
    weights = _weights(table, rest, kind.konect, reading)
    directed = reading.directed or kind.directed or _directions(table)
    multigraph = reading.multigraph or kind.multigraph
    edges = Edges(places, nodes, weights, directed, multigraph, table.numbers)
    unheaded = table.header is None or table.header_is_comment
    words_only = not any(map(table.has_numbers, rest))
    if named and unheaded and words_only and reading.header is None:
        return _without_header(edges, reading)
    return edges


def from_table(table: Table, layout: str | None, reading: Reading) -> Compressed | Edges:
    columns = table.filled_columns()
    indexed = len(columns) > 2 and table.is_index(columns[0])
    ends = end_columns(table.header or ())
    square = table.height == len(columns) - 1 > 1
    header = table.header or [""] * table.width
    row_names = square and (
        indexed or table.is_worded(columns[0]) or table.cells[columns[0]].strip() in header[1:]
    )
    if layout is None and ends and not (row_names and len(columns) > 4):
        layout = "edges"  # a larger labelled matrix may just have nodes named u and v
    if layout is None and declared_kind(table.preamble).konect:
        layout = "edges"
    if layout != "edges" and row_names and not table.is_worded(columns[1]):
        return _labelled_matrix(table, columns)
    columns = columns[indexed:]
    width = len(columns)
    if layout != "edges" and table.height == width + 1 and (width > 3 or layout == "matrix"):
        matrix = _matrix_below_numbers(table, columns)
        if matrix is not None and (layout or matrix.labels is None or width > 4):
            return matrix
    if not (ends and layout == "edges"):
        ends = columns[:2]
        if layout is None and width > 1:
            _refuse_table_of_nodes(table, ends, reading)
        first = None if _has_named_ends(table, ends, reading) else table.first_values(ends)
        if _is_matrix(table.height, width, first, table.numbers[0], layout):
            return _headed_matrix(table, columns)
    edges = _edge_list(table, ends, [k for k in columns if k not in ends], reading)
    if layout is None:
        _refuse_size_line(table, edges)
    return edges


def _headed_matrix(table: Table, columns: list[int]) -> Compressed:
    names = (
        []
        if table.header_is_comment
        else [(table.header or [""] * table.width)[k] for k in columns]
    )
    made_up = all(name[1:] == str(k) for k, name in enumerate(names, 1))  # V1, V2 and so on
    labels = _unless_counted(as_names(names), 0) if all(names) and not made_up else None
    return compress(table.values(columns))._replace(labels=labels)
