"""What `kurasync analyze` finds, as the object that --json prints."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from .._results.failure import IntegrationError
from .._results.runs import Trajectory
from .._simulation.simulate import simulate
from .._theory.approximation import approximate_state, approximation_error
from .._theory.locking import LockedState, critical_coupling, linear_threshold, locked_state
from .._theory.measures import order_parameter
from .._theory.thresholds import stability, thresholds
from .system import System

#: Steps times oscillators and edges, so that the confirming run ends within some seconds.
_CHECK_WORK = 2e8


def _confirming_run(system: System, coupling: float, state: LockedState) -> Trajectory:
    omega, network = system.omega, system.network
    t_end = 200 / (float(np.ptp(omega)) or coupling or 1)
    if state.exists and state.decay_rate > 0:
        t_end += 100 / float(state.decay_rate)
    size = len(omega) + (0 if network is None else len(network._graph.columns))
    try:
        return simulate(
            omega - np.median(omega),  # a large common frequency would cost the phases digits
            coupling,
            t_end,
            # From a random start, a network may settle on another of its stable states.
            theta0=None if network is None else np.zeros(len(omega)),
            seed=0,
            t_eval=[0.0],
            store_phases=False,
            stop_on_lock=True,
            tol=1e-10,
            max_steps=int(np.clip(_CHECK_WORK / size, 500, 1e6)),
            network=network,
        )
    except IntegrationError as error:
        return cast(Trajectory, error.result)


def _simulation(system: System, coupling: float, state: LockedState) -> dict[str, Any]:
    run = _confirming_run(system, coupling, state)
    order = order_parameter(run.final)
    miss = np.angle(np.exp(1j * (run.final - np.angle(order) - state.phases)))
    return {
        "locked": run.locked,
        "t_stop": run.t_stop,
        "n_steps": run.n_steps,
        "r": abs(order),
        "max_phase_difference": float(np.abs(miss).max()),
    }


def _approximation(system: System, coupling: float, method: str) -> dict[str, Any]:
    state = approximate_state(system.omega, coupling, method)
    mean_error, sigma = approximation_error(system.omega, coupling, method)
    return {
        "method": method,
        "defined": state.defined,
        "r": state.r,
        "phases": state.phases if state.defined else None,
        "mean_error": mean_error,
        "sigma": sigma,
    }


def analyze(system: System, coupling: float | None, method: str) -> dict[str, Any]:
    omega, network = system.omega, system.network
    found: dict[str, Any] = {"n": len(omega)}
    if network is None:
        found.update(thresholds(omega)._fields())
    else:
        found.update(k_c=critical_coupling(omega, network), k_s=None, k_p=None, k_a=None)
        found.update(k_lambda=None, linear_threshold=linear_threshold(omega, network))
    if coupling is None:
        return found
    state = locked_state(omega, coupling, network)
    found.update(
        coupling=coupling,
        exists=state.exists,
        stable=coupling > found["k_c"],
        r=state.r,
        frequency=state.frequency,
        decay_rate=state.decay_rate,
        labels=None if system.labels is None else [str(label) for label in system.labels],
        omega=omega,
        phases=state.phases if state.exists else None,
    )
    if network is None:
        found.update(stability(omega, coupling)._fields())
        found["approximate"] = _approximation(system, coupling, method)
    found["simulation"] = _simulation(system, coupling, state)
    return found
