"""kurasync simulate"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._inputs.batches import Shape
from .._inputs.numbers import positive, whole
from .._results.runs import Trajectory
from .._simulation.memory import require_room
from .._simulation.simulate import simulate
from .._theory.measures import order_parameter
from .questions import require_coupling
from .run_options import add_integration_options, count, integrate


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--coupling", "-K", type=float, metavar="K", help="needed unless --schedule gives it")
    add("--samples", type=count, default=201, metavar="COUNT", help="output times (default: 201)")
    add("--no-phases", action="store_true", help="keep only r, psi and the final state")
    add_integration_options(parser, simulate)


def _describe(run: Trajectory, index: Shape) -> str:
    r = np.abs(order_parameter(run.final[index]))
    locked, t_stop, steps = (np.asarray(x)[index] for x in (run.locked, run.t_stop, run.n_steps))
    n, steps = run.final.shape[-1], steps.sum()
    if r.ndim == 0:
        outcome = f"{'locked' if locked else 'not locked'} at t = {t_stop:.6g}, r = {r:.6g}"
    else:
        outcome = f"{locked.sum()} of {r.size} runs locked, mean final r = {r.mean():.6g}"
    return f"{n} oscillators: {outcome} ({steps} steps, seed {run.seed})"


def run(args: argparse.Namespace) -> None:
    t_end, samples = positive("--t-end", args.t_end), whole("--samples", args.samples)
    require_room(3 * samples, "use fewer --samples")

    def complete(keywords: dict[str, Any]) -> None:
        require_coupling(keywords)
        first = min(np.max(keywords["start"].t_stop), t_end) if "start" in keywords else 0
        keywords["t_eval"] = np.linspace(first, t_end, samples) if samples > 1 else [t_end]
        keywords["store_phases"] = not args.no_phases and bool(args.out or args.plot)

    integrate(args, simulate, complete, _describe)
