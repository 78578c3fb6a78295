"""The search for all locked states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._inputs.labels import PerOscillator, warn
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, flag, scalar_if_single, whole
from .._results.states import Integers, LockedStates, padded
from .._theory.equations import Equations, without_damping
from .memory import require_room
from .progress import Progress
from .questions import call_from, require_constant, require_single_systems

#: The phases that a result may hold unless `max_states` says otherwise.
_MOST_PHASES = 2**25
_COPIES = 4  # of the phases, while they are gathered and sorted


class _Found(NamedTuple):
    phases: FloatArray
    r: FloatArray
    unstable_modes: Integers
    frequency: float
    complete: bool


def _require_searchable(network: Network, stable_only: bool) -> None:
    graph = network._graph
    if not graph.symmetric or (graph.weights is not None and graph.weights.min() < 0):
        kind = "has negative weights" if graph.symmetric else "is directed"
        raise ValueError(
            f"network {kind}, so its winding numbers do not tell its locked states apart: use "
            "basins, or locked_state(guess=)"
        )
    if not stable_only:
        raise ValueError(
            "the unstable states can be listed only all-to-all: on a network, look for them with "
            "locked_state(guess=)"
        )


def _search(
    system: dict[str, Any],
    stable_only: bool,
    most: int | None,
    threads: int,
    progress: Callable[[float], None],
) -> _Found:
    omega, network, damping = system["omega"], system["network"], system["damping"]
    n, coupling, common = len(omega), float(system["coupling"]), None
    if not coupling > 0:
        raise ValueError(f"coupling must be positive for locked_states, but it is {coupling}")
    if network is not None:
        _require_searchable(network, stable_only)
    else:
        omega, common = without_damping(omega, damping)
        if not stable_only and n > 1 and not np.ptp(omega):
            warn(
                "identical frequencies also lock in any phases with r = 0. From four oscillators "
                "on, those unstable states form a continuum, and they are not listed"
            )
    limit = max(_MOST_PHASES // n, 1000) if most is None else min(most, 2**62)
    equations = Equations(network and network._graph, 0.0, damping)
    phases, r, modes, frequency, complete, refused = _core.list_states(
        omega, coupling, equations, stable_only, limit, most is None, threads, progress
    )
    if refused:
        work = (
            "has at least {} locked states"
            if network is None
            else "has {} vectors of winding numbers to try"
        )
        count = f"{refused:.3g}" if refused < 1e300 else "over 1e300"
        raise ValueError(
            f"this system {work.format(count)}, which is too many: pass max_states to get some of "
            "them, or use basins to find the likely ones"
        )
    if most is None and len(r) == limit and not complete:
        warn(f"the search stopped after {limit} states: pass max_states to set that limit")
    order = np.argsort(-r.round(13), kind="stable")
    frequency = frequency if common is None else float(common)
    return _Found(phases.reshape(-1, n)[order], r[order], modes[order], frequency, complete)


def locked_states(
    omega: PerOscillator,
    coupling: float,
    network: Any = None,
    *,
    stable_only: bool = True,
    max_states: int | None = None,
    damping: PerOscillator | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
) -> LockedStates:
    """Return the locked states of one system, in the order of falling r.

    All-to-all, these are all states with r > 0, of which at most one is stable. On a network, they
    are those in which the angle on every edge is below pi / 2. Those are stable, and differ in
    their winding numbers. Stable states with a wider angle can exist too, and `basins` finds them.

    Parameters
    ----------
    omega : (N,) array
        Natural frequencies.
    coupling : float
        K, positive, in the units of `omega`.
    network : Network, or anything that it accepts
        Connected and undirected, with positive weights.
    stable_only : bool
        False lists the unstable states too, which is possible only all-to-all.
    max_states : int
        Stop after so many, with ``complete`` False. They need not be those of the largest r.
        Without it, a search that would not end is refused.
    damping, threads, progress, over
        As for `simulate`.

    Examples
    --------
    >>> states = ks.locked_states([-2, -1, 1, 2], 6, stable_only=False)
    >>> states.r.round(4), states.unstable_modes, states.complete
    (array([0.9614, 0.4671, 0.4671, 0.3397]), array([0, 1, 1, 2]), True)
    """
    require_constant(arguments := dict(locals()), "locked_states")
    call = call_from(arguments, t_end=1.0, seed=0)
    jobs, axes = call.jobs(call.systems(), 0), call.over_axes
    require_single_systems(call, jobs, "locked_states")
    stable_only = flag("stable_only", stable_only)
    most = None if max_states is None else whole("max_states", max_states)
    if most is not None and not stable_only:
        n = call.aligned.n
        require_room(_COPIES * n * min(most, 2 ** min(n, 100)) * len(jobs), "lower max_states")
    found: list[_Found] = []
    with Progress(call.wants_bar, len(jobs)) as bar:
        for system, _ in jobs:
            found.append(
                _search(system, stable_only, most, call.threads, lambda x: bar(len(found) + x))
            )
    phases, r, modes, frequency, complete = map(list, zip(*found, strict=True))
    kept = ("omega", "coupling", "network", "damping", "over")
    settings = {name: value for name, value in call.settings.items() if name in kept}
    values = {
        "phases": padded(phases, axes, np.nan),
        "r": padded(r, axes, np.nan),
        "unstable_modes": (counts := padded(modes, axes, -1)),
        "stable": counts == 0,
        "frequency": scalar_if_single(np.reshape(frequency, axes)),
        "complete": scalar_if_single(np.reshape(complete, axes)),
        "_settings": settings
        | {"stable_only": stable_only, "max_states": most and min(most, 2**62)},
    }
    return LockedStates._adopt(values)._named(call.aligned.labels)
