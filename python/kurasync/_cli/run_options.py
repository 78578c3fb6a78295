"""The options that `kurasync simulate` and `kurasync sweep` share."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .._results.failure import IntegrationError
from .._results.runs import Sweep, Trajectory
from .._simulation.memory import OutputTooLarge
from .._simulation.method import DEFAULT_MAX_STEPS, DEFAULT_TOL
from .system import System, add_system_options, check_outputs, number_or_file, read_system

Outcome = TypeVar("Outcome", Trajectory, Sweep)

_PLAIN = (
    "seed", "runs", "tol", "dt", "stop_on_lock", "stop_at_r", "max_steps", "threads", "lag",
)  # fmt: skip
_PER_OSCILLATOR = ("inertia", "damping", "noise", "theta0", "velocity0")
_CONNECT_SECONDS = 10


def count(text: str) -> int:
    """A whole number, which may be written 1e6."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def add_integration_options(parser: argparse.ArgumentParser) -> None:
    add_system_options(parser)
    add = parser.add_argument_group(
        "the model; X is one number, or a file with one for each"
    ).add_argument
    add("--lag", type=float, default=0.0, help="the phase lag in radians")
    add("--inertia", metavar="X")
    add("--damping", metavar="X")
    add("--noise", metavar="X", help="the strength of white noise; needs --dt")
    add("--theta0", metavar="X", help="initial phases (default: random)")
    add("--velocity0", metavar="X", help="initial velocities, with --inertia (default: 0)")
    add = parser.add_argument_group("the run").add_argument
    add("--t-end", type=float, default=100.0, metavar="T", help="its length (default: 100)")
    add("--runs", type=count, help="the number of random starts")
    add("--seed", type=int, help="fixes the random starts and the noise")
    add("--tol", type=float, default=DEFAULT_TOL, help="radians of error in a step (default: 1e-8)")
    add("--dt", type=float, help="a fixed step")
    add("--stop-on-lock", action="store_true")
    add("--stop-at-r", type=float, metavar="R")
    add("--max-steps", type=count, default=DEFAULT_MAX_STEPS, metavar="COUNT")
    add("--threads", type=count, metavar="COUNT")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")
    add = parser.add_argument_group("the output").add_argument
    add("--out", metavar="FILE", help="save to an .npz or a .csv")
    add("--plot", metavar="FILE", help="draw to a .png, .pdf or .svg")


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        distributed = importlib.import_module("distributed")
    except ImportError as error:
        raise ImportError("--scheduler needs the dask extra, kurasync[dask]") from error
    with distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            print(f"kurasync: waiting for a worker to join {address}", file=sys.stderr)
        yield client


def _keywords(args: argparse.Namespace, system: System) -> dict[str, Any]:
    keywords = {name: getattr(args, name) for name in _PLAIN}
    keywords.update({name: number_or_file(args, getattr(args, name)) for name in _PER_OSCILLATOR})
    if isinstance(keywords["theta0"], float):
        keywords["theta0"] = [keywords["theta0"]] * len(system.omega)
    progress = sys.stderr.isatty() if args.progress is None else args.progress
    return {**keywords, "network": system.network, "progress": progress}


def integrate(
    args: argparse.Namespace,
    compute: Callable[..., Outcome],
    describe: Callable[[Outcome], str],
    draw: Callable[[Outcome], Any],
) -> None:
    """Runs compute(omega, **keywords). If a member fails, what there is is still saved."""
    check_outputs(args)
    system = read_system(args)
    keywords = _keywords(args, system)
    failure = None
    try:
        with _cluster(args.scheduler) as executor:
            result = compute(system.omega, executor=executor, **keywords)
    except IntegrationError as error:
        result, failure = error.result, error  # type: ignore[assignment]
    except OutputTooLarge as error:
        raise ValueError(f"{error} (here: --no-phases, --samples, --runs)") from None
    if args.out is not None:
        result.save(args.out, labels=system.labels)
    if args.plot is not None:
        from .._drawing.style import save_figure

        save_figure(draw(result), args.plot)
    print(describe(result))
    if failure is not None:
        raise failure
