"""Trajectories."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._inputs.batches import rows
from .._inputs.numbers import flag, reals
from .._results.failure import failure
from .._results.runs import Trajectory
from .call import Request
from .executors import run
from .memory import require_room
from .method import DEFAULT_MAX_STEPS, DEFAULT_TOL, sample_times

if TYPE_CHECKING:
    from .members import Seed


def _require_room(request: Request, members: int, samples: int, store_phases: bool) -> None:
    state = request.n * (1 if request.physics.inertia is None else 2)
    if store_phases:
        remedy = "use store_phases=False to keep only r, psi and the final state, or shorten t_eval"
    else:
        remedy = "even with store_phases=False, so use fewer runs or shorten t_eval"
    per_member = samples * (state * store_phases + 2) + state + request.n + 8
    require_room(members * per_member, remedy)


def simulate(
    omega: ArrayLike,
    coupling: ArrayLike,
    t_end: float,
    *,
    theta0: ArrayLike | None = None,
    seed: Seed = None,
    runs: int | None = None,
    t_eval: ArrayLike | None = None,
    store_phases: bool = True,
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
    method: str | None = None,
) -> Trajectory:
    """Integrate the Kuramoto model from t = 0 to `t_end`, with adaptive Runge-Kutta steps.

    ::

        inertia theta_i'' + damping theta_i'
            = omega_i + K sum_j W_ij sin(theta_j - theta_i - lag) + noise xi_i(t)

    Parameters
    ----------
    omega : (..., N) array
        Natural frequencies in radians per unit time. Its leading axes, those of `theta0` and
        `velocity0`, and all axes of `coupling` broadcast into a batch of systems.
    coupling : float or (...) array
        K, of either sign, in the units of `omega`.
    t_end : float
        The length of the run.
    theta0 : (..., N) array
        Initial phases in radians. Without it they are uniform on the circle, drawn afresh for
        each member of the batch.
    seed : int or numpy.random.Generator
        Fixes the random starts and the noise. On one instruction set, neither `threads` nor
        `executor` changes a bit of the result.
    runs : int
        That many random starts of each system, as a new last batch axis.
    t_eval : (T,) array
        Output times, rising, within [0, t_end]. Default: 201, evenly spaced, both ends included.
        They never shorten a step.
    store_phases : bool
        False keeps r, psi and the final state only, in O(N + T) memory.
    tol : float
        The absolute error allowed in a step, in radians, for every oscillator.
    stop_on_lock : bool
        End each run once it rests on a stable locked state.
    stop_at_r : float
        End each run when r first reaches this value.
    max_steps : int
        The most accepted steps for each member.
    threads : int
        The most threads to use. Default: all that the process may use, where they pay.
    executor : concurrent.futures.Executor or dask.distributed.Client
        Gets the batch in chunks.
    progress : bool
        Whether to show a bar. Default: for long work on a terminal or in a notebook.
    network : Network, or anything that it accepts
        W. Default: all-to-all, W_ij = 1 / N.
    lag : float
        The phase lag in radians.
    inertia, damping : float or (N,) array
        Default: no inertia, and damping 1. With inertia the result has the velocities.
    velocity0 : float or (..., N) array
        Initial velocities in the laboratory frame, with inertia. Default: 0.
    noise : float or (N,) array
        The strength of the white noise xi, so that D = noise**2 / 2. It needs `dt`, and is
        integrated by the stochastic Heun scheme.
    dt : float
        A fixed step, in place of `tol`.
    method : {"RK45", "DOP853"}
        Dormand-Prince of order 5, the default, or of order 8. The second is faster where small
        errors are wanted, and takes more memory.

    Raises
    ------
    IntegrationError
        If a member runs out of steps. The error carries all results.

    Examples
    --------
    >>> run = ks.simulate([-2, -1, 1, 2], 4, 50, seed=1)
    >>> run.locked, run.theta.shape, run.r[-1].round(6).item()
    (True, (201, 4), 0.894726)
    """
    request = Request(
        omega, reals("coupling", coupling), t_end, theta0, seed, runs, tol, stop_on_lock,
        stop_at_r, max_steps, threads, progress, network, lag, inertia, damping, velocity0,
        noise, dt, method,
    )  # fmt: skip
    times = sample_times(t_eval, request.t_end)
    store_phases = flag("store_phases", store_phases)
    k = request.coupling
    ones = () if request.runs is None else (1,)
    batch = request.batch()
    members = math.prod(batch)
    _require_room(request, members, len(times), store_phases)

    job = request.job(batch, len(ones), rows(k, k.shape + ones, batch), times, store_phases)
    with request.progress(members) as bar:
        out = run(job, batch, executor, bar)
    settings = request.settings()
    settings["coupling"] = k
    if method is not None:  # else the result equals its pickles from releases without this key
        settings["method"] = request.method
    status = out.pop("status")
    out["t"], out["seed"], out["_settings"] = times, request.seed, settings
    if not store_phases:
        out["theta"] = out["velocity"] = None
    if request.physics.inertia is None:
        out["velocity"] = out["final_velocity"] = None
    result = Trajectory._adopt(out)
    if status.any() if batch else status:
        w = request.omega.reshape(*request.omega.shape[:-1], *ones, request.n)
        raise failure(result, status, w, k.reshape(k.shape + ones))
    return result
