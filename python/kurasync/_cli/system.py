"""The options that name the system, the files that go with it, and the output paths."""

from __future__ import annotations

import argparse
import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._files.atomic import require_writable, suffix_of
from .._files.frequencies import read_values
from .._files.grids import Grid, is_case, load_grid, warn_of_gap
from .._files.networks import FORMATS, ends_option, load_network
from .._files.numerals import parse
from .._files.reading import WEIGHT, Reading
from .._files.source import errors_in, source_name
from .._inputs.adjacency import entry_rows
from .._inputs.islands import Indices, grouped, island_network, island_of_each
from .._inputs.labels import Order, split_namings
from .._inputs.matching import Matching, network_for
from .._inputs.named_array import named
from .._inputs.network import NORMALIZATIONS, Network, require_nodes
from .._inputs.numbers import FloatArray
from .printing import counted, tell_read

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_NEED_FILE = ("column", "labels", "header", "delimiter")
_NEED_NETWORK = (
    "normalize", "weight", "directed", "multigraph", "network_format", "network_part",
    "network_header", "network_delimiter", "ends",
)  # fmt: skip
_OUTPUTS = ("out", "plot")


class System(NamedTuple):
    #: With the names that its file gives, so that a call matches other named inputs with it.
    omega: FloatArray
    labels: Sequence[object] | None
    #: With its nodes in the order of `omega`.
    network: Network | None
    grid: Grid | None = None
    #: Knows the oscillators' names, and where each stands in the network's file.
    matching: Matching | None = None
    #: Whether that file is an edge list.
    from_edge_list: bool = False

    def matched(self) -> Matching:
        return self.matching or Matching({"omega": self.omega}, self.network)

    def islands(self) -> list[tuple[Indices, System]]:
        """Each island's oscillators, and the system that they make. The largest comes first."""
        omega, network = np.asarray(self.omega), self.network
        if network is None or not (island := island_of_each(network)).any():
            return [(np.arange(len(omega)), self)]
        members = grouped(island, int(island.max()) + 1)
        if self.grid is not None:
            parts = [System(g.power, g.buses, g.network, g) for g in self.grid.islands()]
        else:
            networks = ((nodes, island_network(network, nodes)) for nodes in members)
            parts = [System(omega[nodes], part.labels, part) for nodes, part in networks]
        return list(zip(members, parts, strict=True))


def add_system_options(parser: argparse.ArgumentParser) -> None:
    either = argparse.BooleanOptionalAction
    add = parser.add_argument_group("the oscillators").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="natural frequencies: text, CSV, .xlsx, .npy, .mat, a MATPOWER case, or - for stdin",
    )
    add("--omega", metavar="LIST", help="the frequencies themselves, such as --omega=-2,-1,1,2")
    add("--column", help="the column of FILE, by name or by number counted from 0")
    add("--labels", metavar="COLUMN", help="the column of FILE with the names, or none")
    add("--part", metavar="NAME", help="the sheet, variable or member of FILE")
    add("--header", action=either, help="whether FILE has a header, if that is unclear")
    add("--delimiter", metavar="MARK", help="of FILE: comma, semicolon, tab, space, '|' or ':'")
    add("--decimal", choices=_DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    add("--encoding", help="of the files, if it is not UTF-8, UTF-16 or Windows-1252")
    add = parser.add_argument_group("the network").add_argument
    add(
        "--network",
        metavar="FILE",
        help="a matrix, an edge list, or a Matrix Market, GraphML, GEXF, GML or Pajek file",
    )
    add("--normalize", choices=NORMALIZATIONS, help="what divides the weights (default: size)")
    add("--weight", metavar="NAME", help="the weights' column or attribute, 1/NAME, or none")
    add("--ends", metavar="SOURCE,TARGET", help="the two columns with the nodes of each edge")
    add("--directed", action="store_true", help="in an edge list, the source acts on the target")
    add("--multigraph", action="store_true", help="in an edge list, parallel edges add up")
    add("--network-format", choices=FORMATS, help="whether an unclear table is a matrix or edges")
    add("--network-part", metavar="NAME", help="as --part, for the network's file")
    add("--network-header", action=either, help="as --header, for the network's file")
    add("--network-delimiter", metavar="MARK", help="as --delimiter, for the network's file")
    add = parser.add_argument_group("a MATPOWER case (.m or .mat) as FILE").add_argument
    add("--slack", action="store_true", help="the reference bus balances generation and load")
    add("--zero-reactance", type=float, metavar="X", help="the reactance to use where x = 0")


def number_list(option: str, text: str) -> FloatArray:
    cells = text.strip("[]() ").split("," if "," in text else None)
    if not cells:
        raise ValueError(f"{option} is empty")
    return parse(cells, lambda k: f"{option}, value {k + 1}", ".")


def reading_of(args: argparse.Namespace, **options: Any) -> Reading:
    return Reading(_DECIMAL_MARKS[args.decimal], args.encoding, **options)


def _refuse_given(args: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    for name in names:
        value = getattr(args, name)
        if value is not None and (value is not False or name.endswith("header")):
            raise ValueError(f"options such as --{name.replace('_', '-')} {reason}")


def _read_values(
    args: argparse.Namespace, path: str, purpose: str | None = None, column: str | None = None
) -> FloatArray:
    """The flags that describe FILE apply wherever it is named."""
    reading, labels = reading_of(args, purpose=purpose), None
    if path == args.file:
        reading = replace(reading, header=args.header, part=args.part, delimiter=args.delimiter)
        labels = args.labels != "none" and args.labels
    values = read_values(path, reading, column, labels)
    tell_read(path, counted(len(values), "value"), *reading.taken)
    return values


def _read_network(
    args: argparse.Namespace, path: str, normalize: str, omega: FloatArray, **options: Any
) -> tuple[Network, Network]:
    """The network as the file has it, and with a node for each oscillator."""
    if path == args.network:
        options |= {"header": args.network_header, "part": args.network_part}
        options["delimiter"] = args.network_delimiter
        options["ends"] = ends_option(args.ends and args.ends.split(","))
    namings = split_namings("omega", omega)[1]
    reading = reading_of(args, network=True, directed=args.directed, namings=namings, **options)
    as_read = load_network(path, normalize, args.network_format, reading)
    with errors_in(path):
        network = network_for("omega", omega, as_read)
    starts, columns, *_ = network._matrix()
    edges = len(columns) if network.directed else int((entry_rows(starts) >= columns).sum())
    kind = "directed edge" if network.directed else "edge"
    tell_read(path, f"{counted(network.n, 'node')}, {counted(edges, kind)}", *reading.taken)
    return as_read, network


def number_or_file(
    args: argparse.Namespace, text: str | None, name: str, system: System
) -> float | FloatArray | None:
    """One number for all oscillators, or a file with one for each, put in the order of `system`.

    `name` is the option's, such as "damping": a sheet, variable or column so named is the one to
    read.
    """
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        return float(text)
    plain, namings = split_namings(text, _read_values(args, text, name))
    order = system.matched().order_of(source_name(text), *namings)
    if len(plain) != len(system.omega):
        raise ValueError(f"{text} has {len(plain)} values for {len(system.omega)} oscillators")
    return np.asarray(plain if order is None else plain[order])


def number_or_matrix(
    args: argparse.Namespace, text: str | None, name: str, system: System
) -> float | Network | None:
    """One number for all edges, or a file laid out like the network.

    `name` is the option's, such as "delay": a sheet, variable, column or attribute so named is the
    one to read. The matrix has no labels, is in the order of `system`, and stays sparse.
    """
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        return float(text)
    omega = system.omega
    if system.labels is not None and not split_namings("omega", omega)[1]:
        omega = named(omega, [tuple(system.labels)])
    matrix = _read_network(args, text, "none", omega, purpose=name)[1]
    if matrix.n != len(system.omega):
        raise ValueError(f"{text} has {matrix.n} nodes for {len(system.omega)} oscillators")
    order = _order_of_matrix(system, text, matrix)
    matrix = matrix if order is None else matrix._in_order(order)
    return Network(matrix._matrix()._replace(labels=None), "none")


def _order_of_matrix(system: System, path: str, matrix: Network) -> Order | None:
    matching = system.matched()
    if matrix.labels is not None:
        return matching.order_of(source_name(path), matrix.labels)
    if matrix._mentioned is not None:
        return None
    if system.from_edge_list and matching.node_order is not None:
        raise ValueError(
            f"{path} names no nodes, and the frequencies and the edge list have them in different "
            "orders: give the matrix a header and a column of names"
        )
    return matching.node_order


def _read_case(args: argparse.Namespace, gap_is_reported: bool) -> System:
    if args.network is not None:
        raise ValueError(f"--network does not apply to {args.file}: a case has its own network")
    _refuse_given(args, _NEED_FILE + _NEED_NETWORK, "do not apply to a MATPOWER case")
    grid = load_grid(args.file, args.slack, args.zero_reactance, args.encoding)
    tell_read(args.file, f"{counted(len(grid.power), 'bus')}, {counted(len(grid.lines), 'line')}")
    if not gap_is_reported:
        warn_of_gap(grid)
    return System(grid.power, grid.buses, grid.network, grid)


def read_system(args: argparse.Namespace, *, gap_is_reported: bool = False) -> System:
    """With `gap_is_reported`, the caller itself says if a grid's generation and load differ."""
    if (args.file is None) == (args.omega is None):
        raise ValueError("give the frequencies either as FILE or as --omega=-2,-1,1,2")
    if args.file is not None and args.part is None and is_case(args.file):
        return _read_case(args, gap_is_reported)
    _refuse_given(args, ("slack", "zero_reactance"), "need a MATPOWER case as FILE")
    if args.network is None:
        _refuse_given(args, _NEED_NETWORK, "need --network")
    if args.file == args.network == "-":
        raise ValueError("only one of FILE and --network can be standard input")
    if args.file is None:
        _refuse_given(args, (*_NEED_FILE, "part"), "need FILE")
        omega = number_list("--omega", args.omega)
    else:
        omega = _read_values(args, args.file, column=args.column)
    if args.network is None:
        return System(omega, getattr(omega, "labels", None), None)
    weight = {None: WEIGHT, "none": None}.get(args.weight, args.weight)
    options = {"weight": weight, "multigraph": args.multigraph}
    as_read, network = _read_network(args, args.network, args.normalize or "size", omega, **options)
    with errors_in(args.network):
        matching = Matching({"omega": omega}, network)
        assert matching.network is not None
        network = require_nodes(matching.network, "omega", len(omega))
    labels, from_edge_list = matching.labels, as_read._mentioned is not None
    if network.labels != labels or network._order_in_doubt:  # or each call would warn again
        network = Network(network._matrix()._replace(labels=labels), network.normalize)
    if from_edge_list and labels is None:  # other files may name the nodes by their numbers
        matching.order_of("the network", tuple(range(len(omega))))
    return System(omega, labels, network, None, matching, from_edge_list)


def check_outputs(args: argparse.Namespace, other_inputs: Sequence[str] = ()) -> None:
    """Fails before the work starts if its results could not be kept."""
    outputs: list[tuple[str, Sequence[str]]] = []
    if getattr(args, "out", None) is not None:
        from .._results.saving import SUFFIXES

        outputs.append((args.out, SUFFIXES))
    if getattr(args, "plot", None) is not None:
        from .._drawing.style import PICTURE_SUFFIXES

        outputs.append((args.plot, PICTURE_SUFFIXES))
    texts = [*other_inputs, *(value for name, value in vars(args).items() if name not in _OUTPUTS)]
    sources = [text for text in texts if isinstance(text, str) and os.path.exists(text)]
    for path, suffixes in outputs:
        suffix_of(path, suffixes)
        require_writable(path)
        if os.path.exists(path) and any(os.path.samefile(path, source) for source in sources):
            raise ValueError(f"{path} is an input: choose another name for the output")
