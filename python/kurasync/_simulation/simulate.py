"""Trajectories."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from .. import _core
from .._inputs.forcing import Drive, Schedule
from .._inputs.history import History
from .._inputs.interaction import Interaction
from .._inputs.labels import PerOscillator
from .._inputs.model import NO_LAG
from .._inputs.numbers import flag
from .._results.failure import failure
from .._results.runs import Trajectory
from .call import DEFAULT_MAX_STEPS, DEFAULT_TOL
from .executors import run
from .memory import require_room
from .method import AUTO
from .output import sample_times, warn_between_steps
from .over import checked_call

if TYPE_CHECKING:
    from .call import Seed

_ABSENT = dict.fromkeys(("theta", "velocity", "final_velocity", "_past", "_own_velocity"))
_FEW_NUMBERS = 2**20  # in an output, which then fits in any memory
_REMEDIES = {
    True: "use store_phases=False to keep only r, psi and the final state, or shorten t_eval",
    False: "even with store_phases=False, so use fewer runs or shorten t_eval",
}


def _trajectory(given: dict[str, Any]) -> Trajectory:
    """Apart from `simulate`, since each further variable there would slow its `locals()`."""
    call = checked_call(given)
    settings, n = call.settings, call.aligned.n
    times = sample_times(given.get("t_eval"), call.t_start, settings["t_end"])
    store_phases = flag("store_phases", given.get("store_phases", True))
    runs_axis = () if settings["runs"] is None else (settings["runs"],)
    batch = call.systems() + runs_axis
    if batch or call.over_axes or n * len(times) > _FEW_NUMBERS:
        state = n if settings["inertia"] is None else 2 * n
        each = len(times) * (state * store_phases + 2) + state + n + 8
        require_room(math.prod(call.over_axes + batch) * each, _REMEDIES[store_phases])

    output = {"times": times, "store_phases": store_phases, "keeps_history": call.keeps_history}
    if "dt" in given or call.over_axes:
        output["keeps_own_velocity"] = True
    out = run(call, call.jobs(batch, len(runs_axis)), output, batch, given.get("executor"))
    if "_own_velocity" in out and "Verlet" not in out["method"]:
        del out["_own_velocity"]
    if settings["dt"] and "Trapezoid" in out["method"]:
        warn_between_steps(times, call.t_start, settings["t_end"], settings["dt"])
    out["t"], status = times, out.pop("status")
    result = Trajectory._adopt(_ABSENT | out, read_only=True)
    if status if type(status) is int else status.any():
        raise failure(result, status)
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
    stop_on_lock: bool | Literal["proved"] = False,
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
    history: History = "free",
    drive: Drive | None = None,
    interaction: Interaction = None,
    start: Trajectory | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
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
        They shorten no step, except where the method "Multirate" stores velocities.
    store_phases : bool
        False keeps r, psi and the final state only, in O(N + T) memory.
    tol : float
        The absolute error allowed in a step, in radians, for every oscillator.
    stop_on_lock : bool or "proved"
        End each run once it rests on a stable locked state. With ``"proved"``, end it as soon as
        its energy shows that it will, which is much sooner: ``final`` is then not yet that state.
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
    method : str
        ``"auto"`` picks the fastest that takes the other options, and the result's ``method`` says
        what ran. ``"RK45"`` and ``"DOP853"`` are Runge-Kutta pairs of order 5 and 8. ``"Rodas"`` is
        linearly implicit, for stiff runs. ``"Moebius"`` steps maps in place of many all-to-all
        oscillators. ``"Multirate"`` gives far outliers short steps of their own. ``"Heun"``,
        ``"Verlet"`` and the implicit ``"Trapezoid"`` are for noise.
    delay : float or (N, N) matrix
        The time that a phase takes to reach a neighbour: for all edges, or laid out like the
        adjacency.
    history : {"free", "constant"}, function of time, or (times, phases)
        Before t = 0, each oscillator runs at its own frequency, rests at `theta0`, or has the
        unwrapped phases ``history(t)``, or those of a cubic spline through (T, N) phases. Given
        phases cover the longest delay, and `theta0` defaults to their value at 0.
    drive : Drive
        Periodic forcing.
    interaction : Fourier or function
        A function in place of the sine. A smooth Python function of period 2 pi is sampled once,
        and becomes a series that is right to `tol` times its size.
    start : Trajectory
        Goes on from its end, with its phases, velocities, clock, history and noise. `t_end` and
        `t_eval` are times on that clock. The model is the one that this call gives: for the
        earlier one, pass ``**start.model_options`` too.
    over : dict
        From a keyword to a list of its values, such as ``{"coupling": [1, 2], "lag": [0, 0.1]}``.
        Every combination runs, with the same `seed`. Each entry takes the place of its keyword,
        and adds a leading axis to the results, in the order given.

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
    return _trajectory(_core.given_arguments(locals(), _DEFAULTS))


_DEFAULTS = (..., ..., ..., *(simulate.__kwdefaults__ or {}).values())
