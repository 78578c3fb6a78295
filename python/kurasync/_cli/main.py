"""The commands, and the exit status: 0, 1 if a run failed, 2 for bad input, 130 after Ctrl-C."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .._build import build_info
from .._results.failure import IntegrationError
from . import analyze, basins, lyapunov, outages, paper, simulate, states, sweep
from .printing import tell

_COMMANDS = (
    ("analyze", analyze, "find the thresholds and, at one coupling, the locked state"),
    ("outages", outages, "find K_C after the loss of each line"),
    ("simulate", simulate, "integrate at one coupling"),
    ("sweep", sweep, "average the order parameter at many couplings"),
    ("states", states, "list the locked states at one coupling"),
    ("basins", basins, "find how often random starts, or kicks to one node, reach each state"),
    ("lyapunov", lyapunov, "find the Lyapunov exponents, which tell whether a run is chaotic"),
    ("paper", paper, "reproduce the three figures of the paper"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    info = build_info()
    # An abbreviation that works today would break when an option is added.
    parser = _Parser(
        prog="kurasync", description="The finite-size Kuramoto model.", allow_abbrev=False
    )
    version = f"kurasync {info.version} ({info.simd}, {info.threads} threads, {info.compiler})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module, summary in _COMMANDS:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_options(command)
        command.set_defaults(run=module.run)
    return parser


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take -2,-1 or -1e-3 for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+|-K", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    tell(f"warning: {message}")


def _fail(error: Exception, status: int) -> int:
    named = isinstance(error, OSError) and error.filename is not None
    message = f"{error.filename}: {error.strerror}" if named else str(error)  # type: ignore[attr-defined]
    tell(f"error: {message or 'out of memory'}")
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # labels may not fit the console's code page
    try:
        args = _parser().parse_args(_attach_negative_values(sys.argv[1:] if argv is None else argv))
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has what it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except IntegrationError as error:
        return _fail(error, 1)
    except (ImportError, MemoryError, OSError, TypeError, ValueError) as error:
        return _fail(error, 2)
    except KeyboardInterrupt:
        tell("interrupted")
        return 130
    return 0
