"""What a run takes over from the one that it continues."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Shape
from .._inputs.labels import Labelled, warn
from .._inputs.model import CHECKS
from .._inputs.numbers import FloatArray, whole
from .._results.runs import Trajectory

_AFRESH = "pass theta0=start.final in place of start, to begin at t = 0"


def warn_of_another_model(given: dict[str, Any]) -> None:
    """Also refuses a `start` that is no Trajectory."""
    start = given["start"]
    if not isinstance(start, Trajectory):
        raise TypeError(f"start must be a Trajectory, not {type(start).__name__}")
    earlier = start.model_options
    earlier |= earlier.pop("over", {})
    # Matrices of lags or delays bring the complete graph with them.
    if (network := start._settings["network"]) is not None and network._is_all_to_all():
        earlier.pop("network", None)
    names = [name for name in ("network", *CHECKS) if name in earlier and name not in given]
    if names:
        warn(
            f"start ran with {' and '.join(names)}, which this call leaves out, so it goes on with "
            "another model. For the same one, pass **start.model_options too"
        )


def continued(given: dict[str, Any], index: Shape) -> tuple[dict[str, Any], dict[str, Any]]:
    """The given arguments and those that `start` stands for, and the settings that it adds.

    `index` picks the values of the start's `over` whose runs go on.
    """
    start = given["start"]
    inherited: dict[str, Any] = {"theta0": Labelled(start.final[index], start.labels)}
    if start.final_velocity is not None and "inertia" in given:
        own = start._own_velocity if "noise" in given else None
        velocities = start.final_velocity if own is None else own
        inherited["velocity0"] = Labelled(velocities[index], start.labels)
    if twice := [name for name in inherited if name in given]:
        raise ValueError(f"start gives the initial state, so {twice[0]} cannot be given too")
    if not isinstance(given.get("history", ""), str):
        raise ValueError("start gives the history, so history cannot be a function or phases")
    if (runs := start._settings["runs"]) is not None:
        if "runs" in given and whole("runs", given["runs"]) != runs:
            raise ValueError(f"start has {runs} runs, which go on, but runs is {given['runs']}")
        inherited["runs"] = runs
    if "seed" not in given:
        inherited["seed"] = start.seed
    first, last = np.min(start.t_stop), np.max(start.t_stop)
    if first != last:
        raise ValueError(
            f"the members of start stopped at different times, from {first:g} to {last:g}, and a "
            f"batch has one clock: {_AFRESH}"
        )
    draws = start._settings.get("noise_steps") or 0
    if start._settings["noise"] is not None or "noise" in start._settings.get("over", ()):
        draws += int(np.max(start.n_steps))
    return given | inherited, {"t_start": float(last), "noise_steps": draws}


def oscillator_numbers(_name: str, start: Trajectory) -> Labelled:
    """What AlignedInputs must be given as `start`."""
    return Labelled(np.arange(start.final.shape[-1]), start.labels)


def history_of(
    start: Trajectory, index: Shape, settings: dict[str, Any], aligned: AlignedInputs
) -> FloatArray:
    """The saved history of each member as one row, with the channels that the model reads.

    cpp/integrate/history/prehistory.hpp describes the table.
    """
    delay = np.max(settings["delay"])
    table = None if start._past is None else start._past[index]
    reach = 0.0 if table is None else -float(np.nan_to_num(table[..., 1, 0]).max())
    if table is None or reach < delay * (1 - 1e-9):
        raise ValueError(
            f"start keeps a history of length {abs(reach):g}, since that is what its own delay "
            f"needed, but the delay is now {delay:g}: {_AFRESH}"
        )
    phasors = table[..., 1:, 1:].reshape(*table.shape[:-2], table.shape[-2] - 1, -1, 2)
    if settings["network"] is None:
        phasors = phasors.mean(axis=-2, keepdims=True)
    elif phasors.shape[-2] == aligned.n:
        phasors = phasors[..., np.asarray(aligned.plain("start"), np.intp), :]
    else:
        raise ValueError(
            "start ran all-to-all, and keeps the history of the mean field alone, which is not "
            f"enough for a network or a matrix of delays: {_AFRESH}"
        )
    past = np.zeros((*table.shape[:-1], 1 + 2 * phasors.shape[-2]))
    past[..., :2] = table[..., :2]
    past[..., 1:, 1:] = phasors.reshape(*phasors.shape[:-2], -1)
    return past.reshape(*table.shape[:-2], -1)
