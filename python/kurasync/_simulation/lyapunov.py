"""Lyapunov exponents."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._inputs.forcing import Drive, Schedule
from .._inputs.interaction import Interaction
from .._inputs.labels import PerOscillator
from .._inputs.model import NO_LAG
from .._inputs.numbers import whole
from .._results.exponents import LyapunovExponents
from .call import DEFAULT_MAX_STEPS, Job
from .executors import MOST_LANES, run
from .memory import require_room
from .method import AUTO
from .output import averaged_times
from .questions import LOOSE_TOL, answer, call_from

if TYPE_CHECKING:
    from .call import Seed

_REFUSED = {
    "delay": "a delay makes the state a whole history, with endlessly many exponents",
    "noise": "tangent vectors are stepped only by the methods for smooth equations",
}
_ARRAYS_IN_A_STEP = 20


def _count(count: Any, jobs: list[Job], n: int) -> int:
    """Each job has as many exponents as it has phases and velocities."""
    inertias = (settings["inertia"] for settings, _ in jobs)
    sizes = {n + (0 if inertia is None else int(np.count_nonzero(inertia))) for inertia in inertias}
    if count is None and len(sizes) > 1:
        raise ValueError(
            f"the values of over give from {min(sizes)} to {max(sizes)} exponents: pass a count of "
            f"at most {min(sizes)}"
        )
    wanted = min(sizes) if count is None else whole("count", count)
    if wanted > min(sizes):
        raise ValueError(
            f"count is {count}, but the model has only {min(sizes)} exponents: one for each phase, "
            "and one for each oscillator with inertia"
        )
    return wanted


def lyapunov_exponents(
    omega: PerOscillator | Schedule,
    coupling: ArrayLike | Schedule,
    t_end: float,
    *,
    count: int | None = None,
    transient: float | None = None,
    theta0: PerOscillator | None = None,
    velocity0: PerOscillator | None = None,
    seed: Seed = None,
    runs: int | None = None,
    network: Any = None,
    lag: Any = NO_LAG,
    inertia: PerOscillator | None = None,
    damping: PerOscillator | None = None,
    drive: Drive | None = None,
    interaction: Interaction = None,
    delay: Any = None,
    noise: PerOscillator | None = None,
    tol: float = LOOSE_TOL,
    dt: float | None = None,
    method: str | None = AUTO,
    max_steps: int = DEFAULT_MAX_STEPS,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
) -> LyapunovExponents:
    """Return the mean rates at which small disturbances of a run grow or die.

    A disturbance grows as ``exp(exponent t)``. If the largest exponent is positive by several times
    its error, the motion is chaotic. A run that locks gives the real parts of the eigenvalues of
    its Jacobian. Without a drive, a common shift of all phases gives an exact zero.

    Keywords that are not listed are those of `simulate`, batches included. `delay` and `noise` are
    refused. `tol` also holds for the disturbances, which have the length 1.

    Parameters
    ----------
    t_end : float
        When the run ends. In a chaotic run, the errors fall as the square root of its length.
    count : int
        How many of the largest exponents to find. Default: all, which is one for each phase and one
        for each oscillator with inertia. Memory grows as N count.
    transient : float
        The time left out of the means. Default: a fifth of `t_end`.

    Examples
    --------
    >>> found = ks.lyapunov_exponents([-2, -1, 1, 2], 4, 500, seed=0)
    >>> found.exponents[:2].round(4), round(ks.locked_state([-2, -1, 1, 2], 4).decay_rate, 4)
    (array([ 0.    , -2.2488]), 2.2488)
    """
    call = call_from(locals())
    settings, n = call.settings, call.aligned.n
    runs_axis = () if settings["runs"] is None else (settings["runs"],)
    batch = call.systems() + runs_axis
    jobs = call.jobs(batch, len(runs_axis))
    for name, reason in _REFUSED.items():
        if any(job.get(name) is not None for job, _ in jobs):
            raise ValueError(f"lyapunov_exponents cannot be used with {name}: {reason}")
    count = _count(count, jobs, n)
    transient = settings["t_end"] / 5 if transient is None else transient
    settings["transient"] = averaged_times(transient, None, 0, settings["t_end"])[0]
    members = math.prod(call.over_axes + batch)
    at_once = min(members, (call.threads or _core.threads()) * MOST_LANES)
    state = n * (1 + (settings["inertia"] is not None)) * (count + MOST_LANES)
    needed = _ARRAYS_IN_A_STEP * state * at_once + members * 2 * (n + count + 5)
    require_room(needed, "ask for a smaller count, or for fewer runs", "finding the exponents")
    output = {"question": "exponents", "count": count, "transient": settings["transient"]}
    out = run(call, jobs, output | {"store_phases": True}, batch, executor)
    return answer(LyapunovExponents, out)
