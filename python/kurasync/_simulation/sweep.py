"""The order parameter against the coupling."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.batches import Shape, batch_shape, rows
from .._inputs.numbers import FloatArray, flag, number, reals
from .._results.failure import failure
from .._results.runs import Sweep
from .call import Request
from .executors import Job, Outputs, run
from .memory import require_room
from .method import DEFAULT_MAX_STEPS, DEFAULT_TOL, Average, sample_times
from .progress import Progress

if TYPE_CHECKING:
    from .members import Seed


def _averaging(
    transient: float | None, t_eval: ArrayLike | None, t_end: float
) -> tuple[float, FloatArray | None]:
    """Where the average starts, and its sample times if it is not over continuous time."""
    if transient is None:
        transient = t_end / 2 if t_eval is None else 0.0
    start = number("transient", transient)
    if not 0 <= start < t_end:
        raise ValueError(f"transient must be at least 0 and below t_end = {t_end}, not {start}")
    if t_eval is None:
        return start, None
    times = sample_times(t_eval, t_end)
    if times[-1] < start:
        raise ValueError(f"t_eval ends at {times[-1]}, before transient = {start}")
    return start, times[times >= start]


def _run_in_turn(
    job: Job, batch: Shape, couplings: FloatArray, executor: Any, bar: Progress
) -> Outputs:
    """Runs `job`, whose last batch axis is the runs, at each coupling from where it last ended."""
    members = job.members
    stages = []
    for stage, coupling in enumerate(couplings):
        bar.offset = first = stage * members.size
        members = members._replace(coupling=(np.array(coupling), None), first=first)
        out = run(job._replace(members=members, store_phases=True), batch, executor, bar)
        bar(members.size)
        velocity = out.get("final_velocity")
        members = members._replace(
            theta0=(out["final"], None), velocity0=None if velocity is None else (velocity, None)
        )
        stages.append({k: v for k, v in out.items() if job.store_phases or v.shape == batch})
    return {name: np.stack([s[name] for s in stages], len(batch) - 1) for name in stages[0]}


def sweep(
    omega: ArrayLike,
    couplings: ArrayLike,
    t_end: float,
    *,
    transient: float | None = None,
    continuation: bool = False,
    theta0: ArrayLike | None = None,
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
    lag: float = 0.0,
    inertia: ArrayLike | None = None,
    damping: ArrayLike | None = None,
    velocity0: ArrayLike | None = None,
    noise: ArrayLike | None = None,
    dt: float | None = None,
) -> Sweep:
    """Simulate at each coupling, and average r over the time from `transient` to `t_end`.

    The results have the shape (..., M, runs). Keywords that are not listed are those of
    `simulate`, but there is no `method`. A run that stops early keeps its last r for the rest of
    the average.

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies in radians per unit time.
    couplings : (M,) array
        The values of K, in any order.
    t_end : float
        The length of the run at each coupling.
    transient : float
        The time left out of the average. Default: half of `t_end`, or none with `t_eval`.
    continuation : bool
        Start each coupling from the state in which the one before ended, to trace hysteresis.
    runs : int
        Random starts at each coupling. Default: 1.
    t_eval : (T,) array
        Average over these times only. Default: the integral over time, to the order of the steps.
    store_phases : bool
        Keep the final state of every run.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], [3, 4, 5], 60, runs=20, seed=1)
    >>> result.locked.mean(axis=-1), result.r_mean[1:].round(4)
    (array([0., 1., 1.]), array([0.8947, 0.9412]))
    """
    values = reals("couplings", couplings)
    if values.ndim != 1:
        raise ValueError(f"couplings must be a 1-D array, but its shape is {values.shape}")
    request = Request(
        omega, values, t_end, theta0, seed, runs, tol, stop_on_lock, stop_at_r, max_steps,
        threads, progress, network, lag, inertia, damping, velocity0, noise, dt,
    )  # fmt: skip
    start, times = _averaging(transient, t_eval, request.t_end)
    averaging = (Average.OVER_TIME if times is None else Average.OVER_SAMPLES, start)
    store_phases = flag("store_phases", store_phases)
    continuation = flag("continuation", continuation)
    k = request.coupling
    systems = batch_shape(**request.system_axes())
    batch = (*systems, len(k), request.runs or 1)
    members = math.prod(batch)
    states = members if store_phases else members // len(k) * continuation
    require_room(8 * members + 2 * request.n * states, "use store_phases=False, or fewer runs")

    with request.progress(members) as bar:
        if continuation:
            stage = (*systems, batch[-1])
            job = request.job(stage, 1, (k[:1], None), times, store_phases, *averaging)
            out = _run_in_turn(job, stage, k, executor, bar)
        else:
            each = rows(k, (len(k), 1), batch)
            job = request.job(batch, 2, each, times, store_phases, *averaging)
            out = run(job, batch, executor, bar)
    result = Sweep(
        k,
        out["r"],
        out["locked"],
        out["r"].mean(axis=-1),
        out["r"].std(axis=-1),
        out.get("final"),
        out.get("final_velocity"),
        out["t_stop"],
        out["n_steps"],
        out["n_rejected"],
        out["n_evals"],
        request.seed,
        {**request.settings(), "transient": start, "continuation": continuation, "t_eval": times},
    )
    if out["status"].any():
        raise failure(result, out["status"], request.omega[..., None, None, :], k[:, None])
    return result
