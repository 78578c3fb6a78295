"""How likely a locked state is to come back after a large kick to one node."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.labels import PerOscillator, warn
from .._inputs.model import NO_LAG
from .._inputs.numbers import flag, number, positive, whole
from .._inputs.removal import node_positions
from .._results.basins import BasinStability, standard_error
from .._results.states import Integers
from .._theory.locking import critical_coupling, locked_state
from .call import DEFAULT_MAX_STEPS, PROVED, Call, Job
from .executors import run
from .memory import require_room
from .method import AUTO
from .questions import LOOSE_TOL, answer, call_from, require_constant, require_single_systems

if TYPE_CHECKING:
    from .call import Seed

#: What a member of `over` gets that has no state to kick.
_NOT_RUN = {
    **dict.fromkeys(("kicks", "returned", "survived", "drifts", "t_stop"), np.nan),
    **{"locked": True, "n_steps": 0, "status": 0},
}


def _positions(nodes: Any, call: Call) -> Integers:
    if nodes is None:
        return np.arange(call.aligned.n, dtype=np.int64)
    found = node_positions("nodes", nodes, call.aligned.labels or range(call.aligned.n))
    if not len(found):
        raise ValueError("nodes is empty: leave it out to kick each node")
    return found.astype(np.int64)


def _kick_sizes(arguments: dict[str, Any], has_inertia: bool) -> dict[str, float]:
    sizes = {name: number(name, arguments[name]) for name in ("phase_range", "velocity_range")}
    for name, size in sizes.items():
        if not 0 <= size <= (1e6 if name == "phase_range" else math.inf):
            raise ValueError(f"{name} is the largest size of a kick, and cannot be {size}")
    if arguments["max_velocity"] is not None:
        sizes["max_velocity"] = positive("max_velocity", arguments["max_velocity"])
    if sizes["velocity_range"] and not has_inertia:
        raise ValueError("velocity_range needs inertia: without it the phases fix the velocities")
    return sizes


def _theory_of(settings: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `locked_state`."""
    if np.ndim(settings["lag"]):
        raise ValueError("basin_stability takes one lag for all edges: for a matrix, use basins")
    if settings["damping"] is not None and not settings["damping"].all():
        raise ValueError("basin_stability needs a positive damping at each node, or no run returns")
    network = settings["network"] and settings["network"]._settled()
    return {"network": network, "lag": settings["lag"], "damping": settings["damping"]}


def _from_locked_state(job: Job) -> Job | None:
    """The job with its stable locked state as the start; None if it has none."""
    settings, members = job
    state = locked_state(settings["omega"], settings["coupling"], **_theory_of(settings))
    if not state.stable:
        return None
    velocity = None if settings["inertia"] is None else np.full(members["n"], state.frequency)
    return settings | {"theta0": state.phases, "velocity0": velocity}, members


def _refuse_unlocked(settings: dict[str, Any]) -> None:
    k_c = critical_coupling(settings["omega"], **_theory_of(settings))
    raise ValueError(
        f"there is no stable locked state to kick at the coupling {settings['coupling']:g}; "
        f"K_C is {k_c:g}"
    )


def basin_stability(
    omega: PerOscillator,
    coupling: float,
    t_end: float,
    *,
    network: Any = None,
    samples: int = 100,
    nodes: Any = None,
    phase_range: float = math.pi,
    velocity_range: float = 0.0,
    max_velocity: float | None = None,
    stop_on_drift: bool = True,
    seed: Seed = None,
    lag: float = NO_LAG,
    inertia: PerOscillator | None = None,
    damping: PerOscillator | None = None,
    tol: float = LOOSE_TOL,
    method: str | None = AUTO,
    max_steps: int = DEFAULT_MAX_STEPS,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
) -> BasinStability:
    """Return, for each node, the share of large kicks after which the locked state comes back.

    Each run starts from `locked_state`, with a random amount added to the phase and the velocity of
    one node. It has come back if it ends in that state, apart from whole turns and a common shift.
    Keywords that are not listed are those of `simulate`.

    Parameters
    ----------
    omega, coupling
        One system. For several, use `over`.
    t_end : float
        A run that has not come back by then counts as lost.
    samples : int
        The number of kicks to each node.
    nodes : list
        The nodes to kick: by label if there are labels, else by position. Default: all.
    phase_range, velocity_range : float
        A kick is uniform between minus and plus these. The second needs inertia.
    max_velocity : float
        Also find the share of the kicks after which no velocity differs from the locked frequency
        by more than this.
    stop_on_drift : bool
        With inertia, give a run up as lost once some nodes slip against the others at a steady
        rate. That is no proof, though it seldom errs. False takes such runs to `t_end`.

    Examples
    --------
    A pendulum with a constant torque, as two nodes:

    >>> found = ks.basin_stability(
    ...     [0.25, -0.25], 1, 1000, inertia=1, damping=0.1, velocity_range=10, samples=4000, seed=0
    ... )
    >>> print(found.fraction.mean().round(2), found.error.round(3))
    0.15 [0.006 0.006]
    """
    require_constant(arguments := dict(locals()), "basin_stability")
    if max_velocity is not None and inertia is None:
        arguments["inertia"] = 0.0  # the same equation, in the form that reports velocities
    call = call_from(arguments, stop_on_lock=PROVED)
    settings, axes = call.settings, call.over_axes
    require_single_systems(call, systems := call.jobs(call.systems(), 0), "basin_stability")
    has_inertia = any(np.any(system["inertia"]) for system, _ in systems)
    settings.update(sizes := _kick_sizes(arguments, has_inertia))
    settings["stop_on_drift"] = flag("stop_on_drift", stop_on_drift)
    positions, samples = _positions(nodes, call), whole("samples", samples)
    batch = (len(positions), samples)
    require_room(20 * math.prod(axes + batch), "use fewer samples or nodes")
    all_jobs = call.jobs(batch, 2)
    jobs = list(map(_from_locked_state, all_jobs))
    if not (has_state := np.array([job is not None for job in jobs])).any():
        _refuse_unlocked(all_jobs[0][0])
    output = {"question": "kicks", "nodes": positions, "samples": samples, **sizes}
    output["stop_on_drift"] = settings["stop_on_drift"] and has_inertia
    out = run(call, [job for job in jobs if job is not None], output, batch, executor)
    if not has_state.all():
        warn(
            f"{(~has_state).sum()} of the {len(jobs)} members of over have no stable locked state "
            "to kick, and their shares are NaN"
        )
        for name in _NOT_RUN.keys() & out.keys():
            full = np.full((len(jobs), *out[name].shape[1:]), _NOT_RUN[name], out[name].dtype)
            full[has_state] = out[name]
            out[name] = full.reshape(*axes, *full.shape[1:])
    undecided = ~out["locked"] & (out.get("drifts", 0) == 0)
    out.update(positions=positions, undecided=undecided.sum(axis=-1, dtype=np.int64))
    out["fraction"] = out["returned"].mean(axis=-1)
    out.update(error=standard_error(out["fraction"], samples), returned=out["returned"] > 0)
    if "survived" in out:
        out["survivability"] = out["survived"].mean(axis=-1)
        out["survivability_error"] = standard_error(out["survivability"], samples)
    return answer(BasinStability, out)
