"""The simulation with which `kurasync analyze` checks its verdict."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from .._results.failure import IntegrationError
from .._results.runs import Trajectory
from .._simulation.simulate import simulate
from .._theory.locking import LockedState
from .._theory.measures import order_parameter
from .system import System

#: The limit on steps times (oscillators + edges), so that the run ends within some seconds.
_WORK = 2e8
_FEWEST_STEPS = 500


def confirm(
    system: System, coupling: float, state: LockedState, terms: dict[str, Any]
) -> dict[str, Any]:
    omega, network = system.omega, system.network
    damping = 1.0 if terms["damping"] is None else terms["damping"]
    uncoupled = omega / damping
    t_end = 200 / (float(np.ptp(uncoupled)) or coupling / float(np.max(damping)) or 1)
    if state.exists and state.decay_rate > 0:
        t_end += 100 / float(state.decay_rate)
    size = len(omega) + (0 if network is None else len(network._graph.columns))
    finished = True
    try:
        run = simulate(
            omega - damping * np.median(uncoupled),  # a large common frequency would cost digits
            coupling,
            t_end,
            # From a random start, a network may settle on another of its stable states.
            theta0=None if network is None else np.zeros(len(omega)),
            seed=0,
            t_eval=[0.0],
            store_phases=False,
            stop_on_lock=True,
            tol=1e-10,
            max_steps=int(np.clip(_WORK / size, _FEWEST_STEPS, 1e6)),
            network=network,
            **terms,
        )
    except IntegrationError as error:
        run, finished = cast(Trajectory, error.result), False
    order = order_parameter(run.final)
    miss = np.angle(np.exp(1j * (run.final - np.angle(order) - state.phases)))
    return {
        "method": run.method,
        "finished": finished,
        "locked": run.locked,
        "t_stop": run.t_stop,
        "n_steps": run.n_steps,
        "r": abs(order),
        "max_phase_difference": float(np.abs(miss).max()),
    }
