"""The options that name the system, the files that go with it, and the output paths."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._files.atomic import require_writable, suffix_of
from .._files.frequencies import read_values
from .._files.grids import Grid
from .._files.networks import FORMATS, load_network
from .._files.numerals import parse
from .._files.reading import WEIGHT, Reading
from .._files.source import source_name
from .._inputs.labels import Order, split_namings
from .._inputs.matching import Matching, network_for
from .._inputs.named_array import named
from .._inputs.network import NORMALIZATIONS, Network, require_nodes
from .._inputs.numbers import FloatArray
from .case_options import add_case_options, read_case

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_NEED_FILE = ("column", "labels", "header")
_NEED_NETWORK = (
    "normalize", "weight", "directed", "multigraph", "network_format", "network_part",
    "network_header",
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
    listed: bool = False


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
    add("--header", action=either, help="for a first line of FILE that could be a header or a row")
    add("--decimal", choices=_DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    add("--encoding", help="of the files, if it is not UTF-8, UTF-16 or Windows-1252")
    add = parser.add_argument_group("the network").add_argument
    add(
        "--network",
        metavar="FILE",
        help="a matrix, an edge list, or a Matrix Market, GraphML, GEXF, GML or Pajek file",
    )
    add("--normalize", choices=NORMALIZATIONS, help="what divides the weights (default: size)")
    add("--weight", metavar="NAME", help="the column or attribute with them, 1/NAME, or none")
    add("--directed", action="store_true", help="in an edge list, the source acts on the target")
    add("--multigraph", action="store_true", help="in an edge list, parallel edges add up")
    add("--network-format", choices=FORMATS, help="for a table that could be either")
    add("--network-part", metavar="NAME", help="as --part")
    add("--network-header", action=either, help="as --header")
    add_case_options(parser)


def number_list(option: str, text: str) -> FloatArray:
    cells = text.strip("[]() ").split("," if "," in text else None)
    if not cells:
        raise ValueError(f"{option} is empty")
    return parse(cells, lambda k: f"{option}, value {k + 1}", ".", comma_is_usual=False)


def reading_of(args: argparse.Namespace, **options: Any) -> Reading:
    return Reading(_DECIMAL_MARKS[args.decimal], args.encoding, **options)


def _is_given(args: argparse.Namespace, name: str) -> bool:
    value = getattr(args, name)
    return value is not None and (value is not False or name.endswith("header"))


def _refuse_given(args: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    if flags := [f"--{name.replace('_', '-')}" for name in names if _is_given(args, name)]:
        raise ValueError(f"options such as {flags[0]} {reason}")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _matching(system: System) -> Matching:
    return system.matching or Matching({"omega": system.omega}, system.network)


def number_or_file(
    args: argparse.Namespace,
    text: str | None,
    name: str | None = None,
    system: System | None = None,
) -> float | FloatArray | None:
    """One number for all oscillators, or a file with one for each.

    `name` is the option's, such as "damping": a sheet, variable or column so named is the one to
    read. With `system`, the values come in its order. Without, they carry the file's names.
    """
    if text is None or _is_number(text):
        return None if text is None else float(text)
    own = text == args.file and args.labels not in (None, "none")
    part = args.part if text == args.file else None
    values = read_values(
        text, reading_of(args, part=part, purpose=name), None, args.labels if own else None
    )
    if system is None:
        return values
    plain, namings = split_namings(text, values)
    order = _matching(system).order_of(source_name(text), *namings)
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
    if text is None or _is_number(text):
        return None if text is None else float(text)
    namings = split_namings("omega", system.omega)[1]
    if system.labels is not None and not namings:
        namings = [tuple(system.labels)]
    reading = reading_of(args, network=True, purpose=name, directed=args.directed, namings=namings)
    if text == args.network:
        reading = replace(reading, part=args.network_part, header=args.network_header)
    matrix = load_network(text, "none", args.network_format, reading)
    matrix = network_for("omega", named(system.omega, namings), matrix)
    if matrix.n != len(system.omega):
        raise ValueError(f"{text} has {matrix.n} nodes for {len(system.omega)} oscillators")
    order = _order_of_matrix(system, text, matrix)
    matrix = matrix if order is None else matrix._in_order(order)
    return Network(matrix._matrix()._replace(labels=None), "none")


def _order_of_matrix(system: System, path: str, matrix: Network) -> Order | None:
    matching = _matching(system)
    if matrix.labels is not None:
        return matching.order_of(source_name(path), matrix.labels)
    if matrix._mentioned is not None:
        return None
    if system.listed and matching.node_order is not None:
        raise ValueError(
            f"{path} names no nodes, and the frequencies and the edge list have them in different "
            "orders: give the matrix a header and a column of names"
        )
    return matching.node_order


def _read_omega(args: argparse.Namespace) -> FloatArray:
    if args.file is None:
        _refuse_given(args, (*_NEED_FILE, "part"), "need FILE")
        return number_list("--omega", args.omega)
    reading = reading_of(args, header=args.header, part=args.part)
    return read_values(args.file, reading, args.column, args.labels != "none" and args.labels)


def read_system(args: argparse.Namespace) -> System:
    if (args.file is None) == (args.omega is None):
        raise ValueError("give the frequencies either as FILE or as --omega=-2,-1,1,2")
    if args.part is None and (grid := read_case(args)) is not None:
        _refuse_given(args, _NEED_FILE + _NEED_NETWORK, "do not apply to a MATPOWER case")
        return System(grid.power, grid.buses, grid.network, grid)
    if args.network is None:
        _refuse_given(args, _NEED_NETWORK, "need --network")
    if args.file == args.network == "-":
        raise ValueError("only one of FILE and --network can be standard input")
    omega = _read_omega(args)
    namings = split_namings("omega", omega)[1]
    if args.network is None:
        return System(omega, next(iter(namings), None), None)
    reading = reading_of(
        args,
        header=args.network_header,
        part=args.network_part,
        network=True,
        weight={None: WEIGHT, "none": None}.get(args.weight, args.weight),
        directed=args.directed,
        multigraph=args.multigraph,
        namings=namings,
    )
    as_read = load_network(args.network, args.normalize or "size", args.network_format, reading)
    try:
        matching = Matching({"omega": omega}, network_for("omega", omega, as_read))
        assert matching.network is not None
        network = require_nodes(matching.network, "omega", len(omega))
    except ValueError as error:
        raise ValueError(f"{source_name(args.network)}: {error}") from None
    labels, listed = matching.labels, as_read._mentioned is not None
    if network.labels != labels or network._order_in_doubt:  # or each call would warn again
        network = Network(network._matrix()._replace(labels=labels), network.normalize)
    if listed and labels is None:  # other files may name the nodes by their numbers
        matching.order_of("the network", tuple(range(len(omega))))
    return System(omega, labels, network, None, matching, listed)


def check_outputs(args: argparse.Namespace) -> None:
    """Fails before the work starts if its results could not be kept."""
    outputs: list[tuple[str, Sequence[str]]] = []
    if getattr(args, "out", None) is not None:
        from .._results.saving import SUFFIXES

        outputs.append((args.out, SUFFIXES))
    if getattr(args, "plot", None) is not None:
        from .._drawing.style import PICTURE_SUFFIXES

        outputs.append((args.plot, PICTURE_SUFFIXES))
    texts = (value for name, value in vars(args).items() if name not in _OUTPUTS)
    sources = [text for text in texts if isinstance(text, str) and os.path.exists(text)]
    for path, suffixes in outputs:
        suffix_of(path, suffixes)
        require_writable(path)
        if os.path.exists(path) and any(os.path.samefile(path, source) for source in sources):
            raise ValueError(f"{path} is an input: choose another name for the output")
