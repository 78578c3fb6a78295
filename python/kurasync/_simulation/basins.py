"""Where many starts end."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._inputs.interaction import Interaction
from .._inputs.labels import PerOscillator
from .._inputs.model import NO_LAG
from .._inputs.numbers import FloatArray, whole
from .._results.basins import Basins, standard_error
from .._results.states import Integers, padded
from .._theory.equations import Equations, one_lag
from .call import DEFAULT_MAX_STEPS, PROVED
from .executors import run
from .memory import require_room
from .method import AUTO
from .questions import LOOSE_TOL, answer, call_from, require_constant, require_single_systems

if TYPE_CHECKING:
    from .call import Seed

_SAMPLES = 1000
#: Newton's method refines the phases at which a run locked. If it moves one by more than this, the
#: widest tolerance of a lock, it has gone to another state, and the run's own phases are kept.
_NEAR = 2e-3


def _polish(settings: dict[str, Any], phases: FloatArray, r: FloatArray) -> None:
    """Takes the states from the accuracy of the runs to rounding, if the theory has the model."""
    damping, network, coupling = settings["damping"], settings["network"], settings["coupling"]
    known = settings.get("interaction") is None and np.ndim(settings["lag"]) == 0 and coupling > 0
    if not (known and len(r) and (damping is None or damping.all())):
        return
    equations = Equations(network and network._graph, one_lag(settings["lag"]), damping)
    system = (settings["omega"], None), (np.array(coupling, float), None), (phases, None)
    _, exact, order, _, _ = _core.states_from_guesses(r.shape, *system, equations)
    moves = np.exp(1j * (exact - phases))
    near = abs(moves - moves[:, :1]).max(axis=1) < _NEAR
    phases[near], r[near] = exact[near], np.asarray(order)[near]


def _ends(
    settings: dict[str, Any], final: FloatArray, locked: Any
) -> tuple[FloatArray, FloatArray, FloatArray, Integers]:
    """The phases, r and shares of the states, by falling share, and the state of each run."""
    numbers, phases, r = _core.group_ends(final, locked)
    phases = phases.reshape(len(r), final.shape[-1])
    _polish(settings, phases, r)
    counts = np.bincount(numbers[locked], minlength=len(r))
    order = np.argsort(-counts, kind="stable")
    state = np.append(np.argsort(order), -1)[numbers].astype(np.int64)
    return phases[order], r[order], counts[order] / len(numbers), state


def basins(
    omega: PerOscillator,
    coupling: float,
    t_end: float,
    *,
    samples: int | None = None,
    theta0: PerOscillator | None = None,
    velocity0: PerOscillator | None = None,
    seed: Seed = None,
    network: Any = None,
    lag: Any = NO_LAG,
    inertia: PerOscillator | None = None,
    damping: PerOscillator | None = None,
    interaction: Interaction = None,
    tol: float = LOOSE_TOL,
    method: str | None = AUTO,
    max_steps: int = DEFAULT_MAX_STEPS,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
) -> Basins:
    """Return the locked states that many starts reach, and the share of the starts for each.

    Each run stops as soon as its end is certain, as with ``stop_on_lock="proved"``. A long
    transient can be chaotic, so another `tol` may send single starts elsewhere, but not the shares.

    Keywords that are not listed are those of `simulate`.

    Parameters
    ----------
    omega, coupling
        One system. For several, use `over`.
    t_end : float
        A run that has not locked by then counts as ``unlocked``.
    samples : int
        The number of starts, whose phases are uniform on the circle. Default: 1,000. They are those
        of ``simulate(..., runs=samples)`` with the same `seed`.
    theta0, velocity0 : (..., N) arrays
        Starts of your own, along the leading axes. With two such axes, `plot.basins` draws a slice.

    Examples
    --------
    >>> ring = ks.Network(np.roll(np.eye(8), 1, axis=0) + np.roll(np.eye(8), -1, axis=0), "none")
    >>> found = ks.basins(0, 1, 200, network=ring, samples=20_000, seed=0)
    >>> abs(found.winding).ravel(), found.fraction.round(1), found.unlocked
    (array([0, 1, 1]), array([0.8, 0.1, 0.1]), 0.0)
    """
    require_constant(arguments := dict(locals()), "basins")
    call = call_from(arguments, stop_on_lock=PROVED)
    settings, n, axes = call.settings, call.aligned.n, call.over_axes
    require_single_systems(call, call.jobs(batch := call.systems(), 0), "basins")
    if drawn := not batch and settings["theta0"] is None:
        settings["runs"] = _SAMPLES if samples is None else whole("samples", samples)
    batch = batch or (settings["runs"] or 1,)
    if samples is not None and whole("samples", samples) != math.prod(batch):
        raise ValueError(f"samples is {samples}, but the given starts are {math.prod(batch)}")
    require_room(math.prod(axes + batch) * (2 * n + 16), "use fewer samples")
    jobs = call.jobs(batch, int(drawn))
    out = run(call, jobs, {"question": "ends", "store_phases": True}, batch, executor)
    finals, locked = out["final"].reshape(len(jobs), -1, n), out["locked"].reshape(len(jobs), -1)
    found = [_ends(job[0], finals[k], locked[k]) for k, job in enumerate(jobs)]
    phases, r, fraction, state = map(list, zip(*found, strict=True))
    out.update(phases=padded(phases, axes, np.nan), r=padded(r, axes, np.nan))
    out.update(fraction=padded(fraction, axes, 0), state=np.reshape(state, axes + batch))
    out["unlocked"] = (~locked).mean(axis=1).reshape(axes)
    for share, error in (("fraction", "error"), ("unlocked", "unlocked_error")):
        out[error] = standard_error(out[share], math.prod(batch))
    return answer(Basins, out)
