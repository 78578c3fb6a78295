"""Tells a dense matrix from an edge list, and reads either."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.adjacency import Compressed, compress
from .._inputs.labels import Labels
from .._inputs.numbers import FloatArray, reals
from . import columns as headings
from .columns import column_number, end_columns, headed, listed
from .edge_list import Edges, number_nodes, reciprocals
from .lines import SAMPLE
from .numerals import are_whole, as_names, is_counted, is_word
from .reading import WEIGHT, Reading
from .table import ArrayTable, Table

_DIRECTIONS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False},
}
_VALUES = "this seems to be one value for each node, as FILE or read_frequencies takes"
_ENDS_FLAG = "--ends SOURCE,TARGET with their two columns, such as 0,1 (ends= in Python)"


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
        seems = f"if these are edges with more columns, such as times, pass {_ENDS_FLAG}"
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


def from_array(array: NDArray[Any], layout: str | None, reading: Reading) -> Compressed | Edges:
    if array.ndim != 2 or array.dtype.kind not in "fiub" or not array.size:
        hint = {1: f": {_VALUES}", 3: ": take one matrix of the stack"}.get(array.ndim, "")
        raise ValueError(f"the array must be 2-D and real, not {array.dtype} {array.shape}{hint}")
    values = reals("the array", array)
    if _is_matrix(len(values), values.shape[1], values[:SAMPLE, :2], 1, layout):
        return compress(values)
    return _edge_list(ArrayTable(values), [0, 1], list(range(values.shape[1])), reading)


def _matrix(values: FloatArray, names: Labels, starts: Sequence[int] = (0,)) -> Compressed:
    """Names that only count the rows, from one of `starts`, are not kept as labels."""
    labels = names if names and not is_counted(names, starts) else None
    return compress(values)._replace(labels=labels)


def _labelled_matrix(table: Table, columns: list[int]) -> Compressed:
    """The first of `columns` names the rows."""
    down, values = table.names(columns[0]), table.values(columns[1:])
    across = as_names([table.header[k] for k in columns[1:]]) if table.header else ()
    # Only the first place of a name counts, as pandas and R rename the later ones in a header.
    rows, place = ({name: k for k, name in [*enumerate(side)][::-1]} for side in (down, across))
    shared = sum(name in place for name in rows)
    if any(place.get(name, k) != k for name, k in rows.items()):
        if shared < len(down):
            odd = next((name for name in down if name not in place), down[0])
            raise ValueError(f"the matrix has a row {odd!r} that no column matches")
        values = values[:, [place[name] for name in down]]
    # R numbers the rows from 1 where they have no names, and heads the columns V1, V2 and so on.
    return _matrix(values, down, (0,) if shared else (0, 1))


def _are_known(cells: list[str], reading: Reading) -> bool:
    return any(set(cells).issubset(map(str, names)) for names in reading.namings)


def _has_named_ends(table: Table, ends: list[int], reading: Reading) -> bool:
    if any(map(table.is_worded, ends)):
        return True
    cells = [cell for k in ends for cell in table.sample(k)]
    if all(map(str.isdecimal, cells)):
        return max(map(len, cells)) > 15  # more than a float holds
    odd = [cell for cell in cells if not isinstance(as_names([cell])[0], int)]
    if odd and _are_known(odd, reading):
        return True
    # Among numbers, a word that occurs once may be a typing error. One that recurs is a name.
    return any(odd.count(cell) > 1 for cell in odd if is_word(cell))


def _konect_kind(table: Table) -> tuple[str, str]:
    """The first line of a file of the KONECT collection, such as "% asym positive", if any."""
    kind = re.fullmatch(r"%\s*(sym|asym|bip)\s+(\w+)", "".join(table.preamble[:1]))
    if kind and kind[1] == "bip":
        raise ValueError(
            "this is a bipartite KONECT network, whose two columns number different nodes: "
            "give the nodes of each side names of their own"
        )
    if kind and kind[2] == "dynamic":
        raise ValueError("this KONECT network changes over time: list the edges of one time")
    return (kind[1], kind[2]) if kind else ("", "")


def _directions(table: Table) -> bool | NDArray[np.bool_]:
    """What a comment of KONECT or SNAP says, or else a column such as Gephi's Type."""
    said = re.compile(r"[#%\s]+directed(\s+(graph|network)\b.*|\s*[:=]\s*(true|yes|1))?", re.I)
    if _konect_kind(table)[0] == "asym" or any(map(said.fullmatch, table.preamble)):
        return True
    for heading, meanings in _DIRECTIONS.items():
        k = headed(table.header, heading)
        if k is not None and any(cell.lower() in meanings for cell in table.sample(k)):
            places, words = table.places([k])
            if odd := [word for word in words if word.lower() not in meanings]:
                line = table.numbers[table.texts(k).index(odd[0])]
                raise ValueError(f"line {line}: {odd[0]!r} is none of {', '.join(meanings)}")
            return np.array([meanings[word.lower()] for word in words]).take(places.ravel())
    return False


def _without_header(edges: Edges, reading: Reading) -> Edges:
    """Drops the first edge if it is a header: two names that occur nowhere else."""
    first = edges.nodes[:2]
    if len(edges.ends) < 2 or edges.ends[0, 1] == 0 or edges.ends[1:].min() < 2:
        return edges
    known = [set(map(str, names)) for names in reading.namings]
    if any(names.intersection(map(str, first)) for names in known):
        return edges  # if the other of the two is misspelt, that is reported later
    if not any(names.intersection(map(str, edges.nodes[2:])) for names in known):
        raise ValueError(
            f"line {edges.lines[0]}: {first[0]!r} and {first[1]!r} are either headings or two "
            "nodes with no other edge: pass --network-header or --no-network-header (header=True "
            "or False in Python)"
        )
    return edges._replace(ends=edges.ends[1:] - 2, nodes=edges.nodes[2:], lines=edges.lines[1:])


def _refuse_table_of_nodes(table: Table, ends: list[int], reading: Reading) -> None:
    """Refuses a column of names beside a column of numbers that could not be nodes."""
    if not table.is_worded(ends[0]) or table.is_worded(ends[1]):
        return
    cells, quantity = table.sample(ends[1]), headings.is_quantity(table.headings[ends[1]])
    if (quantity or not all(map(str.isdecimal, cells))) and not _are_known(cells, reading):
        raise ValueError(
            f"line {table.numbers[0]}: names with numbers beside them seem to be a table of the "
            "nodes, as FILE or read_frequencies takes, or a matrix that is not square; if they are "
            f"edges, pass {_ENDS_FLAG}"
        )


def _refuse_size_line(table: Table, edges: Edges) -> None:
    if edges.weights is None or edges.weights[0] != table.height - 1 or table.header:
        return
    if table.height > 2 and (edges.ends[0] == len(edges.nodes) - 1).all():
        raise ValueError(
            f"line {table.numbers[0]} looks like the size of a Matrix Market file: put the line "
            f"'%%MatrixMarket matrix coordinate real general' first, or pass {_ENDS_FLAG}"
        )


def _could_be_weights(table: Table, k: int, ends: list[int]) -> bool:
    """Whether the column is numeric, and holds neither the edges' own ids nor their direction."""
    heading = table.headings[k].lower()
    if not table.has_numbers(k) or heading == "directed":
        return False
    if heading in ("", "num", "number"):  # a serial number stands first, or counts the rows
        return k > ends[0] and not (heading and is_counted(as_names(table.sample(k))))
    return not headings.is_edge_name(heading) or table.has_fractions(k)


def _weights(table: Table, ends: list[int], rest: list[int], reading: Reading) -> FloatArray | None:
    header = table.headings
    if table.header_is_comment and reading.weight == WEIGHT and not end_columns(header):
        header = [""] * table.width
    if any(header):
        rest = [k for k in rest if _could_be_weights(table, k, ends)]
    elif any(_konect_kind(table)):  # its fourth column is the time
        rest = rest[:1]
    by_position = not table.of_attributes
    column, inverse = headings.weight_column(header, rest, reading, by_position=by_position)
    headings.warn_of_status(header, table.texts, reading)
    if column is None:
        return None
    if column in ends:
        raise ValueError(f"column {listed([column], header)} holds nodes, and no weights")
    if not any(header) and is_word(table.cells[column]) and not table.has_numbers(column):
        raise ValueError(
            f"line {table.numbers[0]}: column {column} holds words such as "
            f"{table.cells[column].strip()[:40]!r}, and no weights: head the ends of the edges "
            f"source and target, or pass {headings.WEIGHT_FLAG}"
        )
    values = table.values([column])[:, 0]
    return reciprocals(values, table.numbers) if inverse else values


def _edge_list(table: Table, ends: list[int], columns: list[int], reading: Reading) -> Edges:
    ends = [column_number(end, table.header, table.width) for end in reading.ends] or ends
    if ends[0] == ends[1]:
        raise ValueError(f"column {listed(ends[:1], table.header)} cannot be both ends of an edge")
    reading.taken.append(f"ends: columns {listed(ends, table.header)}")
    rest = [k for k in columns if k not in ends]
    nodes: Sequence[Hashable]
    if named := _has_named_ends(table, ends, reading):
        places, nodes = table.places(ends)
        if "" in nodes:
            row = int(np.argmax(places == nodes.index(""))) // 2
            raise ValueError(f"line {table.numbers[row]}: a node is missing")
    else:
        places, nodes = _numbered_ends(table.node_numbers(ends), table.numbers)
    weights = _weights(table, ends, rest, reading)
    directed = reading.directed or _directions(table)
    multigraph = reading.multigraph or _konect_kind(table)[1].startswith(("positive", "multi"))
    edges = Edges(places, nodes, weights, directed, multigraph, table.numbers)
    unheaded = table.header is None or table.header_is_comment
    words_only = not any(map(table.has_numbers, rest))
    if named and unheaded and words_only and reading.header is None:
        return _without_header(edges, reading)
    return edges


def _heads_a_matrix(table: Table, columns: list[int], ends: list[int]) -> bool:
    """Whether headings such as u and v, or Bus 1 and Bus 2, only name two nodes of a matrix."""
    header, spare = table.headings, len(columns) - table.height
    if spare == 1 and header[ends[0]] in table.texts(columns[0]):
        return True
    return spare in (0, 1) and headings.are_series([header[k] for k in columns[spare:]])


def from_table(table: Table, layout: str | None, reading: Reading) -> Compressed | Edges:
    """The options decide what the table is, then its header, and only then its shape."""
    columns, header = table.filled_columns(), table.headings
    indexed = len(columns) > 2 and table.is_index(columns[0])
    ends = end_columns(header)
    if ends and _heads_a_matrix(table, columns, ends):
        ends = []
    elif not ends and indexed and re.fullmatch("|Unnamed: 1", header[columns[1]]):
        ends = columns[:2]  # pandas gives no headings to an index of pairs
    row_names = table.height == len(columns) - 1 > 1 and (
        indexed or table.is_worded(columns[0]) or table.cells[columns[0]].strip() in header[1:]
    )
    layout = layout or ("edges" if ends or any(_konect_kind(table)) else None)
    if layout != "edges" and row_names and not table.is_worded(columns[1]):
        return _labelled_matrix(table, columns)
    columns = columns[indexed:]
    if reading.ends or (ends and layout == "edges"):
        return _edge_list(table, ends, columns, reading)
    width = len(columns)
    if layout != "edges" and table.height == width + 1 and (width > 3 or layout):
        # pandas heads the columns of a matrix with their numbers, and may leave out the index.
        top = as_names([table.cells[k].strip() for k in columns])
        numbered = isinstance(top[0], int) and len(set(top)) == width
        if numbered and (layout or is_counted(top, [0]) or width > 4):
            return _matrix(table.values(columns)[1:], top)
    ends = columns[:2]
    if layout is None and width > 1:
        _refuse_table_of_nodes(table, ends, reading)
    first = None if _has_named_ends(table, ends, reading) else table.first_values(ends)
    if _is_matrix(table.height, width, first, table.numbers[0], layout):
        names = [] if table.header_is_comment else [header[k] for k in columns]
        made_up = all(name[1:] == str(k) for k, name in enumerate(names, 1))  # V1, V2 and so on
        return _matrix(table.values(columns), as_names(names) if all(names) and not made_up else ())
    if width > 3 and table.header and not table.header_is_comment:
        reading.warn(f"{listed(ends, header)} are taken for the ends: else pass {_ENDS_FLAG}")
    edges = _edge_list(table, ends, columns, reading)
    if layout is None:
        _refuse_size_line(table, edges)
    return edges
