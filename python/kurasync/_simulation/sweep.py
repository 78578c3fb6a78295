"""The order parameter against the coupling."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.batches import Shape, rows
from .._inputs.forcing import Drive, Schedule
from .._inputs.labels import PerOscillator
from .._inputs.model import NO_LAG
from .._inputs.numbers import FloatArray, flag, reals
from .._results.failure import failure
from .._results.runs import Sweep, Trajectory
from .call import Call
from .executors import Job, Outputs, run, runner
from .memory import require_room
from .method import AUTO, DEFAULT_MAX_STEPS, DEFAULT_TOL, name_of
from .progress import Progress

if TYPE_CHECKING:
    from .members import Seed

#: What one stage of a continuation leaves, and the input of the next that it becomes.
_CARRIED = {"final": "theta0", "final_velocity": "velocity0", "_past": "past"}


def _run_in_turn(
    job: Job, batch: Shape, couplings: FloatArray, executor: Any, bar: Progress
) -> Outputs:
    """Runs `job`, whose last batch axis is the runs, at each coupling from where it last ended."""
    dropped = ["_past"] if job.output["store_phases"] else list(_CARRIED)
    job = job._replace(output=job.output | {"store_phases": True})
    size, inputs = job.members.size, job.members.rows
    stages = []
    with runner(job.model, executor) as run_stage:
        for stage, coupling in enumerate(couplings):
            bar.offset = first = stage * size
            inputs = inputs | {"coupling": (np.array(coupling), None)}
            members = replace(job.members, rows=inputs, first=first)
            out = run_stage(job._replace(members=members), batch, bar)
            bar(size)
            inputs = inputs | {
                to: (out[name].reshape(size, -1), None)
                for name, to in _CARRIED.items()
                if name in out
            }
            stages.append({name: array for name, array in out.items() if name not in dropped})
    return {name: np.stack([s[name] for s in stages], len(batch) - 1) for name in stages[0]}


def _require_room(call: Call, members: int, stages: int) -> None:
    """`stages` is the number of couplings that are taken in turn, or 0."""
    output = call.output
    states = members if output.store_phases else stages and members // stages
    matrices = members * output.phase_locking * (2 if stages else 1)
    unwanted = "phase_locking" if output.phase_locking else "store_phases"
    require_room(
        9 * members + 2 * call.n * states + call.n**2 * matrices,
        f"use {unwanted}=False, or fewer runs",
    )


def sweep(
    omega: PerOscillator | Schedule,
    couplings: ArrayLike,
    t_end: float,
    *,
    transient: float | None = None,
    continuation: bool = False,
    theta0: PerOscillator | None = None,
    seed: Seed = None,
    runs: int | None = None,
    t_eval: ArrayLike | None = None,
    store_phases: bool = False,
    tol: float = DEFAULT_TOL,
    stop_on_lock: bool = False,
    stop_at_r: float | None = None,
    max_steps: int = DEFAULT_MAX_STEPS,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    network: Any = None,
    lag: Any = NO_LAG,
    inertia: PerOscillator | None = None,
    damping: PerOscillator | None = None,
    velocity0: PerOscillator | None = None,
    noise: PerOscillator | None = None,
    dt: float | None = None,
    method: str | None = AUTO,
    delay: Any = None,
    history: str = "free",
    drive: Drive | None = None,
    start: Trajectory | None = None,
    phase_locking: bool = False,
) -> Sweep:
    """Simulate at each coupling, and average r over the time from `transient` to `t_end`.

    The results have the shape (..., M, runs). Keywords that are not listed are those of
    `simulate`. A run that stops early keeps its last state for the rest of the averages.

    Parameters
    ----------
    omega : (..., N) array or Schedule
        Natural frequencies in radians per unit time.
    couplings : (M,) array
        The values of K, in any order.
    t_end : float
        The length of the run at each coupling.
    transient : float
        The time left out of the average. Default: half of `t_end`, or none with `t_eval`.
    continuation : bool
        Start each coupling from the state in which the one before ended, to trace hysteresis. The
        clock of a drive or a schedule starts again each time.
    runs : int
        Random starts at each coupling. Default: 1.
    t_eval : (T,) array
        Average over these times only. Default: the integral over time, with its own error control.
    store_phases : bool
        Keep the final state of every run.
    phase_locking : bool
        Keep the (N, N) matrix of `phase_locking` for every run, over the same time as r.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], [3, 4, 5], 60, runs=20, seed=1)
    >>> result.locked.mean(axis=-1), result.r_mean[1:].round(4)
    (array([0., 1., 1.]), array([0.8947, 0.9412]))
    """
    arguments = locals()
    if isinstance(couplings, Schedule):
        raise TypeError("couplings cannot be a Schedule: give it to simulate as the coupling")
    values = reals("couplings", couplings)
    if values.ndim != 1:
        raise ValueError(f"couplings must be a 1-D array, but its shape is {values.shape}")
    call = Call(arguments, values)
    call.output.average_r(transient, t_eval)
    call.output.store_past = continuation = flag("continuation", continuation)
    k, systems = call.coupling, call.systems()
    batch = (*systems, len(k), call.runs or 1)
    members = math.prod(batch)
    _require_room(call, members, len(k) * continuation)

    with call.progress(members) as bar:
        if continuation:
            stage = (*systems, batch[-1])
            out = _run_in_turn(call.job(stage, 1, (k[:1], None)), stage, k, executor, bar)
        else:
            out = run(call.job(batch, 2, rows(k, (len(k), 1), batch)), batch, executor, bar)
    status, r = out.pop("status"), out["r"]
    averaging = {"transient": call.output.transient, "t_eval": call.output.times}
    result = Sweep(
        **{"final": None, "final_velocity": None, "method": name_of(out.pop("schemes")), **out},
        couplings=k,
        r_mean=r.mean(axis=-1),
        r_std=r.std(axis=-1),
        seed=call.seed,
        _settings={**call.settings, **averaging, "continuation": continuation},
    )._named(call.labels)
    if status.any():
        raise failure(result, status, call.omega[..., None, None, :], k[:, None])
    return result
