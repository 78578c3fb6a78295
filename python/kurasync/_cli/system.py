"""The options that name the system, and the output paths."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import NamedTuple

from .._files.atomic import require_writable, suffix_of
from .._files.frequencies import read_labelled
from .._files.networks import FORMATS, read_network
from .._files.numerals import parse
from .._inputs.network import NORMALIZATIONS, Network, as_network
from .._inputs.numbers import FloatArray

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}


class System(NamedTuple):
    omega: FloatArray
    labels: Sequence[object] | None
    network: Network | None


def add_system_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the oscillators")
    add = group.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="natural frequencies: text, CSV, .npy, or - for stdin",
    )
    add("--omega", metavar="LIST", help="the frequencies themselves, such as --omega=-2,-1,1,2")
    add("--column", help="the column of FILE, by name or by number counted from 0")
    add("--decimal", choices=_DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    add("--encoding", help="of the files, if it is not UTF-8, UTF-16 or Windows-1252")
    add("--network", metavar="FILE", help="a matrix, an edge list or a Matrix Market file")
    add("--normalize", choices=NORMALIZATIONS, help="what divides the weights (default: size)")
    add("--network-format", choices=FORMATS, help="for a file that could be either")
    add("--directed", action="store_true", help="in an edge list, the source acts on the target")


def number_list(option: str, text: str) -> FloatArray:
    cells = text.strip("[]() ").split("," if "," in text else None)
    if not cells:
        raise ValueError(f"{option} is empty")
    return parse(cells, lambda k: f"{option}, value {k + 1}", ".", comma_is_usual=False)


def number_or_file(args: argparse.Namespace, text: str | None) -> float | FloatArray | None:
    """One number for all oscillators, or a file with one for each."""
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        return read_labelled(text, None, _DECIMAL_MARKS[args.decimal], args.encoding).values


def read_system(args: argparse.Namespace) -> System:
    if (args.file is None) == (args.omega is None):
        raise ValueError("give the frequencies either as FILE or as --omega=-2,-1,1,2")
    if args.network is None and (args.normalize or args.network_format or args.directed):
        raise ValueError("--normalize, --network-format and --directed need --network")
    if args.file == args.network == "-":
        raise ValueError("only one of FILE and --network can be standard input")
    decimal = _DECIMAL_MARKS[args.decimal]
    if args.file is not None:
        omega, labels = read_labelled(args.file, args.column, decimal, args.encoding)
    elif args.column is not None:
        raise ValueError("--column needs FILE")
    else:
        omega, labels = number_list("--omega", args.omega), None
    if args.network is None:
        return System(omega, labels, None)
    network = read_network(
        args.network,
        args.normalize or "size",
        format=args.network_format,
        directed=args.directed,
        nodes=labels or len(omega),
        decimal=decimal,
        encoding=args.encoding,
    )
    names = [str(label) for label in as_network(network, len(omega)).labels or ()]
    if labels and names != labels and sorted(names) == sorted(labels):
        raise ValueError(f"{args.network} and {args.file} name the nodes in different orders")
    return System(omega, labels or network.labels, network)


def check_outputs(args: argparse.Namespace) -> None:
    """Fails before the work starts if its results could not be kept."""
    outputs: list[tuple[str, Sequence[str]]] = []
    if getattr(args, "out", None) is not None:
        from .._results.saving import SUFFIXES

        outputs.append((args.out, SUFFIXES))
    if args.plot is not None:
        from .._drawing.style import PICTURE_SUFFIXES

        outputs.append((args.plot, PICTURE_SUFFIXES))
    options = ("file", "network", "theta0", "velocity0", "inertia", "damping", "noise")
    sources = [
        p for p in (getattr(args, name, None) for name in options) if p and os.path.exists(p)
    ]
    for path, suffixes in outputs:
        suffix_of(path, suffixes)
        require_writable(path)
        if os.path.exists(path) and any(os.path.samefile(path, source) for source in sources):
            raise ValueError(f"{path} is an input: choose another name for the output")
