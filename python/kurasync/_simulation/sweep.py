"""The order parameter against the coupling."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.batches import rows
from .._inputs.forcing import Drive, Schedule
from .._inputs.history import History
from .._inputs.interaction import Interaction
from .._inputs.labels import PerOscillator
from .._inputs.model import NO_LAG
from .._inputs.numbers import flag, reals
from .._results.failure import failure
from .._results.runs import Sweep, Trajectory
from .call import DEFAULT_MAX_STEPS, DEFAULT_TOL
from .executors import run
from .memory import require_room
from .method import AUTO
from .output import averaged_times
from .over import checked_call

if TYPE_CHECKING:
    from .call import Seed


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
    phase_locking: bool | Literal["complex"] = False,
    over: Mapping[str, Iterable[Any]] | None = None,
) -> Sweep:
    """Simulate at each coupling, and average r over the time from `transient` to `t_end`.

    The results have the shape (..., M, runs). Keywords that are not listed are those of
    `simulate`. A run that stops early keeps its last state for the rest of the averages. After
    ``stop_on_lock="proved"``, that is the locked state in which it would end.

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
    phase_locking : bool or "complex"
        Keep the (N, N) matrix of `phase_locking` for every run, over the same time as r. With
        ``"complex"`` it keeps its angles.

    Examples
    --------
    >>> result = ks.sweep([-2, -1, 1, 2], [3, 4, 5], 60, runs=20, seed=1)
    >>> result.locked.mean(axis=-1), result.r_mean[1:].round(4)
    (array([0., 1., 1.]), array([0.8947, 0.9412]))
    """
    given = _core.given_arguments(locals(), _DEFAULTS)
    if isinstance(couplings, Schedule):
        raise TypeError("couplings cannot be a Schedule: give it to simulate as the coupling")
    k = reals("couplings", couplings).copy()
    if k.ndim != 1:
        raise ValueError(f"couplings must be a 1-D array, but its shape is {k.shape}")
    call = checked_call(given)
    settings, n, systems = call.settings, call.aligned.n, call.systems()
    transient, times = averaged_times(transient, t_eval, call.t_start, settings["t_end"])
    continuation = flag("continuation", continuation)
    store_phases = flag("store_phases", store_phases)
    with_angles = isinstance(phase_locking, str) and phase_locking == "complex"
    pairs = "complex" if with_angles else flag("phase_locking", phase_locking) or None
    runs = settings["runs"] or 1
    # A continuation carries a state for each member, and its results are copied once.
    each = 9 + 2 * n * store_phases + n * n * (bool(pairs) + with_angles)
    each = len(k) * each * (1 + continuation) + 2 * n * continuation
    remedy = f"use {'phase_locking' if pairs else 'store_phases'}=False, or fewer runs"
    require_room(math.prod((*call.over_axes, *systems, runs)) * each, remedy)

    output = {
        "times": times,
        "transient": transient,
        "store_phases": store_phases,
        "phase_locking": pairs,
    }
    if continuation:
        output["stages"] = k
        jobs = call.jobs((*systems, runs), 1, (np.array(np.abs(k).max()), None))
        out = run(call, jobs, output, (*systems, runs, len(k)), executor)
        axis = len(call.over_axes + systems)
        for name, array in out.items():
            if isinstance(array, np.ndarray):
                out[name] = np.ascontiguousarray(array.swapaxes(axis, axis + 1))
    else:
        batch = (*systems, len(k), runs)
        out = run(call, call.jobs(batch, 2, rows(k, (len(k), 1), batch)), output, batch, executor)
    if with_angles:
        out["phase_locking"] = out["phase_locking"].view(np.complex128)
    settings.update(transient=transient, t_eval=times, continuation=continuation)
    out.update(couplings=k, r_mean=out["r"].mean(axis=-1), r_std=out["r"].std(axis=-1))
    status = out.pop("status")
    result = Sweep._adopt(dict.fromkeys(("final", "final_velocity", "phase_locking")) | out)
    if status.any():
        raise failure(result, status)
    return result


_DEFAULTS = (..., ..., ..., *(sweep.__kwdefaults__ or {}).values())
