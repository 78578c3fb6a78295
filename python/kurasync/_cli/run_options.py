"""The options that the commands which integrate the model share."""

from __future__ import annotations

import argparse
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from .._inputs.batches import Shape
from .._inputs.history import HISTORIES
from .._results.exponents import LyapunovExponents
from .._results.failure import IntegrationError
from .._results.loading import load
from .._results.recorded import Recorded
from .._results.runs import Sweep, Trajectory
from .._simulation.call import DEFAULT_MAX_STEPS, DEFAULT_TOL, PROVED
from .._simulation.memory import OutputTooLarge
from .._simulation.method import METHODS
from .forcing import add_forcing_options, forcing_keywords
from .over import READERS, combinations, over_texts, over_values
from .printing import as_json, counted, public_values, tell, tell_read
from .system import System, add_system_options, check_outputs, read_system

Outcome = TypeVar("Outcome", bound=Recorded)

#: Any other flag that is named like a keyword of the call is passed on as it is.
_SPECIAL = frozenset({"omega", "network", "drive", "start", "couplings", "over"})
_CONNECT_SECONDS = 10
#: The keyword that a flag needs, where that is not its own name.
_NEEDS = {"scheduler": "executor", "out": "omega", "plot": "t_end"}


def count(text: str) -> int:
    """A whole number, which may be written 1e6."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def add_integration_options(
    parser: argparse.ArgumentParser, call: Callable[..., Any], t_end: float = 100.0
) -> None:
    """Adds the flags for those keywords that `call` has."""
    keywords = inspect.signature(call).parameters

    def group(title: str) -> Callable[..., None]:
        arguments = parser.add_argument_group(title)

        def add(flag: str, **options: Any) -> None:
            name = options.get("dest", flag[2:].replace("-", "_"))
            if _NEEDS.get(name, name) in keywords:
                arguments.add_argument(flag, **options)

        return add

    add_system_options(parser)
    add = group("the model; X and E are one number, or a file with one for each oscillator or edge")
    add("--lag", metavar="E", help="the phase lag in radians")
    add("--delay", metavar="E")
    add("--history", choices=HISTORIES, help="of the phases before t = 0 (default: free)")
    add("--inertia", metavar="X")
    add("--damping", metavar="X")
    add("--noise", metavar="X", help="the strength of white noise; needs --dt")
    add("--theta0", metavar="X", help="initial phases (default: random)")
    add("--velocity0", metavar="X", help="initial velocities, with --inertia (default: 0)")
    add("--start", metavar="FILE", help="go on from the end of the run in this .npz")
    if "drive" in keywords:
        add_forcing_options(parser)
    add = group("the run")
    add(
        "--over",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="run at each value of a flag, as in lag=0:1:11 or delay=1,2; may be repeated",
    )
    add("--method", metavar="NAME", help=f"{', '.join(METHODS)} (default: auto)")
    add("--t-end", type=float, default=t_end, metavar="T", help=f"its end (default: {t_end:g})")
    add("--runs", type=count, help="the number of random starts")
    add("--seed", type=int, help="fixes the random starts and the noise")
    tol = keywords["tol"].default if "tol" in keywords else DEFAULT_TOL
    add("--tol", type=float, default=tol, help=f"radians of error in a step (default: {tol:g})")
    add("--dt", type=float, help="a fixed step")
    add("--stop-on-lock", action="store_true")
    add(
        "--stop-when-proved",
        dest="stop_on_lock",
        action="store_const",
        const=PROVED,
        default=False,
        help="end a run as soon as it is certain to lock",
    )
    add("--stop-at-r", type=float, metavar="R")
    add("--max-steps", type=count, default=DEFAULT_MAX_STEPS, metavar="COUNT")
    add("--threads", type=count, metavar="COUNT")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")
    add = group("the output")
    add("--out", metavar="FILE", help="save to an .npz or a .csv")
    add("--plot", metavar="FILE", help="draw to a .png, .pdf or .svg")


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError as error:
        raise ImportError("--scheduler needs the dask extra, kurasync[dask]") from error
    with distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            tell(f"waiting for a worker to join {address}")
        yield client


def _earlier_run(path: str) -> Trajectory:
    run = load(path)
    own_axes = 1 + len(run.over) + bool(run._settings["runs"])
    if not isinstance(run, Trajectory) or run.final.ndim > own_axes:
        raise ValueError(
            f"{path} holds a sweep or a batch, but --start needs the run of one system"
        )
    size = counted(run.final.shape[-1], "oscillator")
    tell_read(path, f"a run of {size} to t = {np.max(run.t_stop):.6g}")
    return run


def _keywords(args: argparse.Namespace, system: System, call: Callable[..., Any]) -> dict[str, Any]:
    names = inspect.signature(call).parameters.keys() - _SPECIAL
    keywords = {name: value for name, value in vars(args).items() if name in names}
    keywords |= {
        name: read(args, keywords.get(name), name, system) for name, read in READERS.items()
    }
    keywords |= {"omega": system.omega, "network": system.network}
    if getattr(args, "start", None) is not None:
        keywords["start"] = _earlier_run(args.start)
    if args.progress is None:
        keywords["progress"] = sys.stderr.isatty()
    forcing = forcing_keywords(args, system) if "drive" in args else {}
    if "coupling" in forcing and getattr(args, "coupling", True) is not None:
        raise ValueError(f"{args.schedule} has a column of couplings, and so have the flags")
    if (
        system.grid is not None
        and "json" in args
        and "coupling" not in forcing
        and args.coupling is None
    ):
        keywords["coupling"] = 1.0  # the grid as built, as in `analyze`
    return {name: value for name, value in (keywords | forcing).items() if value is not None}


def _draw(result: Any, parameters: int, path: str) -> None:
    from .. import plot
    from .._drawing.style import panels, save_figure

    if not isinstance(result, Trajectory | Sweep):
        figure, axes = panels(1, 1, 7, 4.5)
        (plot.lyapunov if isinstance(result, LyapunovExponents) else plot.basins)(
            result, ax=axes[0]
        )
    elif parameters == 2:
        figure, axes = panels(1, 1, 7, 5)
        plot.plane(result, ax=axes[0])
    elif isinstance(result, Sweep):
        figure, axes = panels(1, 1, 7, 4.5)
        plot.sweep(result, ax=axes[0])
    else:
        rows = 1 if result.theta is None else 2
        figure, axes = panels(rows, 1, 7.5, 1 + 2.7 * rows, sharex=True)
        plot.order_parameter(result, ax=axes[0])
        if result.theta is not None:
            plot.phases(result, ax=axes[1])
            axes[0].set_xlabel("")
    save_figure(figure, path)


def integrate(
    args: argparse.Namespace,
    call: Callable[..., Outcome],
    complete: Callable[[dict[str, Any]], None],
    describe: Callable[[Outcome, Shape], str],
    most_drawn: int = 2,
) -> None:
    """Makes the call with the keywords of the flags, which `complete` may change.

    If a member fails, what there is is still saved. A picture takes `most_drawn` parameters.
    """
    texts = over_texts(args)
    check_outputs(args, ",".join(texts.values()).split(","))
    parameters = len(texts) + ("couplings" in args)
    if args.plot is not None and parameters > most_drawn:
        drawn = ("no parameter", "one parameter", "one or two parameters")[most_drawn]
        raise ValueError(f"--plot draws {drawn}, but this call varies {parameters}")
    system = read_system(args)
    keywords = _keywords(args, system, call)
    keywords["over"] = {name: over_values(args, name, text, system) for name, text in texts.items()}
    if "start" in keywords and not keywords["start"].over.keys() <= texts.keys():
        raise ValueError(f"{args.start} was run with --over, so give the same --over again")
    complete(keywords)
    failure = None
    try:
        if getattr(args, "scheduler", None) is None:
            result = call(**keywords)
        else:
            with _cluster(args.scheduler) as executor:
                result = call(executor=executor, **keywords)
    except IntegrationError as error:
        result, failure = error.result, error
    except OutputTooLarge as error:
        flags = "" if "json" in args else " (here: --no-phases, --samples, --runs)"
        raise ValueError(f"{error}{flags}") from None
    is_whole = result._settings["omega"].shape[-1] == len(system.omega)  # and not one island
    if args.out is not None:
        result.save(args.out, labels=system.labels if is_whole else None)
    if args.plot is not None:
        _draw(result, parameters, args.plot)
    if getattr(args, "json", False):
        print(as_json(public_values(result)))
    for index, words in () if getattr(args, "json", False) else combinations(result.over, texts):
        print("\n".join(words + line for line in describe(result, index).splitlines()))
    if failure is not None:
        raise failure
