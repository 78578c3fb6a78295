"""The search for all locked states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._inputs.labels import PerOscillator, warn
from .._inputs.network import Network
from .._inputs.numbers import FloatArray, flag, scalar_if_single, whole
from .._results.states import Integers, LockedStates, padded
from .._theory.equations import Equations, without_damping
from .chunks import Work, run_in_chunks
from .memory import require_room
from .progress import Progress
from .questions import call_from, require_constant, require_single_systems

if TYPE_CHECKING:
    from .call import Seed

#: The phases that a result may hold unless `max_states` says otherwise.
_MOST_PHASES = 2**25
_COPIES = 4  # of the phases, while they are gathered and sorted


class _Found(NamedTuple):
    phases: FloatArray
    r: FloatArray
    unstable_modes: Integers
    frequency: float
    complete: bool


class _Limits(NamedTuple):
    stable_only: bool
    most_states: int
    #: Whether to refuse a search that cannot be complete.
    only_whole: bool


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


def _check(system: dict[str, Any], stable_only: bool) -> None:
    omega, coupling = system["omega"], float(system["coupling"])
    if not coupling > 0:
        raise ValueError(f"coupling must be positive for locked_states, but it is {coupling}")
    if system["network"] is not None:
        _require_searchable(system["network"], stable_only)
    elif not (
        stable_only or len(omega) == 1 or np.ptp(without_damping(omega, system["damping"])[0])
    ):
        warn(
            "identical frequencies also lock in any phases with r = 0. From four oscillators on, "
            "those unstable states form a continuum, and they are not listed"
        )


def _search(
    system: dict[str, Any], limits: _Limits, threads: int, progress: Callable[[float], None]
) -> _Found:
    omega, network, damping = system["omega"], system["network"], system["damping"]
    n, coupling, common = len(omega), float(system["coupling"]), None
    if network is None:
        omega, common = without_damping(omega, damping)
    equations = Equations(network and network._graph, 0.0, damping)
    phases, r, modes, frequency, complete, refused = _core.list_states(
        omega, coupling, equations, *limits, threads, progress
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
    order = np.argsort(-r.round(13), kind="stable")
    frequency = frequency if common is None else float(common)
    return _Found(phases.reshape(-1, n)[order], r[order], modes[order], frequency, complete)


def _search_each(
    shared: Any, chunk: tuple[slice, int], progress: Callable[[float], None]
) -> list[_Found]:
    (systems, limits), (part, threads) = shared, chunk
    found: list[_Found] = []
    for system in systems[part]:
        found.append(_search(system, limits, threads, lambda share: progress(len(found) + share)))
    return found


def locked_states(
    omega: PerOscillator,
    coupling: float,
    network: Any = None,
    *,
    stable_only: bool = True,
    max_states: int | None = None,
    damping: PerOscillator | None = None,
    seed: Seed = None,
    threads: int | None = None,
    executor: Any = None,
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
    damping, seed, threads, executor, progress, over
        As for `simulate`. An executor shares out the members of `over`. The search draws no random
        numbers, so every seed gives the same result.

    Examples
    --------
    >>> states = ks.locked_states([-2, -1, 1, 2], 6, stable_only=False)
    >>> states.r.round(4), states.unstable_modes, states.complete
    (array([0.9614, 0.4671, 0.4671, 0.3397]), array([0, 1, 1, 2]), True)
    """
    require_constant(arguments := dict(locals()), "locked_states")
    call = call_from(arguments, t_end=1.0)
    jobs, axes = call.jobs(call.systems(), 0), call.over_axes
    require_single_systems(call, jobs, "locked_states")
    stable_only = flag("stable_only", stable_only)
    systems, n = [system for system, _ in jobs], call.aligned.n
    for system in systems:
        _check(system, stable_only)
    most = None if max_states is None else min(whole("max_states", max_states), 2**62)
    if most is not None and not stable_only:
        require_room(_COPIES * n * min(most, 2 ** min(n, 100)) * len(jobs), "lower max_states")
    limits = _Limits(stable_only, most or max(_MOST_PHASES // n, 1000), most is None)
    with Progress(call.wants_bar, len(jobs)) as bar:
        if executor is None:
            found = _search_each((systems, limits), (slice(None), call.threads), bar)
        else:
            found = [None] * len(jobs)  # type: ignore[list-item]
            steps = (lambda part: part), found.__setitem__, bar
            run_in_chunks(
                executor,
                _search_each,
                (systems, limits),
                Work(len(jobs), 0.01),
                call.threads,
                *steps,
            )
    if most is None and any(len(own.r) == limits.most_states and not own.complete for own in found):
        warn(f"the search stopped after {limits.most_states} states: max_states sets that limit")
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
        "_settings": settings | {"stable_only": stable_only, "max_states": most},
    }
    return LockedStates._adopt(values)._named(call.aligned.labels)
