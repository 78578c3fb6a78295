"""Trajectories."""

from __future__ import annotations

import math
from inspect import signature
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._inputs.batches import Shape, rows
from .._inputs.forcing import Drive, Schedule
from .._inputs.labels import Labels, PerOscillator
from .._inputs.model import NO_LAG
from .._results.failure import failure
from .._results.runs import Trajectory
from .call import Call
from .executors import Outputs, run
from .loops import Loop
from .memory import require_room
from .method import AUTO, DEFAULT_MAX_STEPS, DEFAULT_TOL, name_of

if TYPE_CHECKING:
    from .members import Seed

_ABSENT: dict[str, Any] = dict.fromkeys(("theta", "velocity", "final_velocity", "_past"))


def _require_room(call: Call, members: int, samples: int) -> None:
    state = call.n * (1 if call.model.inertia is None else 2)
    if call.output.store_phases:
        remedy = "use store_phases=False to keep only r, psi and the final state, or shorten t_eval"
    else:
        remedy = "even with store_phases=False, so use fewer runs or shorten t_eval"
    per_member = samples * (state * call.output.store_phases + 2) + state + call.n + 8
    require_room(members * per_member, remedy)


def _trajectory(out: Outputs, labels: Labels | None = None, ones: Shape = ()) -> Trajectory:
    """`ones` is the axis of the runs, as the inputs lack it."""
    out = _ABSENT | out
    out["method"], status = name_of(out.pop("schemes")), out.pop("status")
    result = Trajectory._adopt(out)._named(labels)
    if status if type(status) is int else status.any():
        w, k = (result._settings[name] for name in ("omega", "coupling"))
        raise failure(
            result, status, w.reshape(*w.shape[:-1], *ones, -1), k.reshape(k.shape + ones)
        )
    return result


def simulate(
    omega: PerOscillator | Schedule,
    coupling: ArrayLike | Schedule,
    t_end: float,
    *,
    theta0: PerOscillator | None = None,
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
) -> Trajectory:
    """Integrate the Kuramoto model from t = 0 to `t_end`.

    ::

        inertia theta_i'' + damping theta_i'
            = omega_i(t) + K(t) sum_j W_ij sin(theta_j(t - delay_ij) - theta_i - lag_ij)
              + drive + noise xi_i(t)

    Parameters
    ----------
    omega : (..., N) array or Schedule
        Natural frequencies in radians per unit time. Its leading axes, those of `theta0` and
        `velocity0`, and all axes of `coupling` broadcast into a batch of systems.
    coupling : float, (...) array or Schedule
        K, of either sign, in the units of `omega`.
    t_end : float
        When the run ends.
    theta0 : float or (..., N) array
        Initial phases in radians. Without it they are uniform on the circle, drawn afresh for
        each member of the batch.
    seed : int or numpy.random.Generator
        Fixes the random starts and the noise. On one instruction set, neither `threads` nor
        `executor` changes a bit of the result. The same int repeats the same noise, so to go on
        from a run, pass it as `start`, or give both calls one Generator.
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
    lag : float or (N, N) matrix
        The phase lag in radians: for all edges, or laid out like the adjacency.
    inertia, damping : float or (N,) array
        Default: no inertia, and damping 1. With inertia the result has the velocities.
    velocity0 : float or (..., N) array
        Initial velocities in the laboratory frame, with inertia. Default: 0.
    noise : float or (N,) array
        The strength of the white noise xi, so that D = noise**2 / 2. It needs `dt`.
    dt : float
        A fixed step, in place of `tol`.
    method : {"auto", "RK45", "DOP853", "Rodas", "Moebius", "Heun", "Verlet"}
        The default picks the fastest that takes the other options, and the result's ``method``
        says what ran. The first two are Runge-Kutta pairs of order 5 and 8. Rodas is linearly
        implicit, for stiff runs. Moebius steps maps in place of many all-to-all oscillators. The
        last two are for noise.
    delay : float or (N, N) matrix
        The time that a phase takes to reach a neighbour: for all edges, or laid out like the
        adjacency.
    history : {"free", "constant"}
        Before t = 0, each oscillator runs at its own frequency, or rests at `theta0`.
    drive : Drive
        Periodic forcing.
    start : Trajectory
        Goes on from its end, with its phases, velocities, clock, history and noise. `t_end` and
        `t_eval` are times on that clock. The model is the one that this call gives.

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
    arguments = locals()
    if (out := _LOOP.run(arguments)) is not None:
        return _trajectory(out)
    call = Call(arguments)
    times = call.output.sample(t_eval)
    k = call.settings["coupling"] = call.coupling
    ones = () if call.runs is None else (1,)
    batch = call.systems(coupling=k.shape) + (() if call.runs is None else (call.runs,))
    members = math.prod(batch)
    _require_room(call, members, len(times))

    job = call.job(batch, len(ones), rows(k, k.shape + ones, batch))
    with call.progress(members) as bar:
        out = run(job, batch, executor, bar)
    out["_settings"], out["t"], out["seed"] = call.settings, times, call.seed
    return _trajectory(out, call.labels, ones)


_LOOP = Loop(signature(simulate).parameters)
