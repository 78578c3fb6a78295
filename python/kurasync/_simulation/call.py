"""Checks the arguments of `simulate` or `sweep`, and turns them into jobs for the core."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.forcing import Schedule
from .._inputs.history import given_phases, spline
from .._inputs.model import (
    MODEL_KEYWORDS,
    NO_LAG,
    PER_OSCILLATOR,
    TERMS,
    labelled_parameter,
    model_of,
)
from .._inputs.numbers import FloatArray, filled, flag, number, oscillators, positive, reals, whole
from . import start
from .method import checked_method

if TYPE_CHECKING:
    Seed: TypeAlias = int | np.random.Generator | None

#: The settings, and the members that run with them. cpp/bindings/integrator.cpp reads both.
Job: TypeAlias = tuple[dict[str, Any], dict[str, Any]]

DEFAULT_TOL = 1e-8
DEFAULT_MAX_STEPS = 10_000_000
PROVED = "proved"
STARTS = ("theta0", "velocity0")
_LEAST_TOL = 1e-15
#: The arguments with a value for each oscillator, and what finds those values if they lie inside.
_LABELLED: dict[str, Any] = dict.fromkeys((*STARTS, *PER_OSCILLATOR))
_LABELLED |= dict.fromkeys(TERMS, labelled_parameter) | {"start": start.oscillator_numbers}
_LABELLED["history"] = given_phases


def _tolerance(name: str, value: object) -> float:
    result = positive(name, value)
    if result < _LEAST_TOL:
        raise ValueError(f"tol must be at least {_LEAST_TOL}, the rounding of a phase, not {value}")
    return result


def _target(name: str, value: object) -> float:
    result = number(name, value)
    if not 0 <= result <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, but it is {result}")
    return result


def _stop_on_lock(name: str, value: object) -> bool | str:
    if isinstance(value, str) and value == PROVED:
        return PROVED
    try:
        return flag(name, value)
    except TypeError:
        raise TypeError(f"{name} must be True or False, or {PROVED!r}, not {value!r}") from None


#: The settings that do not depend on the oscillators.
CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "t_end": positive,
    "runs": whole,
    "method": checked_method,
    "tol": _tolerance,
    "dt": positive,
    "max_steps": lambda name, value: min(whole(name, value), 2**52),
    "stop_on_lock": _stop_on_lock,
    "stop_at_r": _target,
}
_LEFT_OUT = dict.fromkeys(("network", "runs", "dt", "stop_at_r", *STARTS, *PER_OSCILLATOR))
_LEFT_OUT.update(lag=NO_LAG, tol=DEFAULT_TOL, max_steps=DEFAULT_MAX_STEPS, stop_on_lock=False)


def seed_key(seed: Seed) -> int:
    """A 64-bit key that, passed as `seed`, gives the same random numbers."""
    if seed is None:
        return int.from_bytes(os.urandom(8)) >> 1  # fits the signed integers of other programs
    if type(seed) is not int and isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    try:
        key = whole("seed", seed, least=0)
    except TypeError:
        raise TypeError(f"seed must be an int or a numpy.random.Generator, not {seed!r}") from None
    return key if key < 2**64 else int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0])


class Call:
    """One value of each keyword. The arrays are copies, since the result keeps them."""

    #: The lengths of the axes that `over` adds in front of the batch.
    over_axes: Shape = ()
    #: How many jobs have models that are alike enough to share the lanes of a vector.
    like_jobs = 1
    keeps_history = True
    t_start = 0.0
    #: Zero for all.
    threads = 0
    wants_bar: bool | None = None
    seed = 0
    _starts_have_runs = _history_jumps = False

    def __init__(self, given: dict[str, Any], start_index: Shape = ()) -> None:
        #: The checked keywords, by their public names; None where left out.
        self.settings: dict[str, Any] = _LEFT_OUT.copy()
        #: The inputs that differ between members, along their leading axes.
        self._batched: dict[str, FloatArray] = {}
        settings, labelled = self.settings, {}
        if "start" in given:
            given, inherited = start.continued(given, start_index)
            settings.update(inherited)
            self.t_start = inherited["t_start"]
            self._starts_have_runs = given["start"]._settings["runs"] is not None
        for name, value in given.items():
            if name in CHECKS:
                settings[name] = CHECKS[name](name, value)
            elif name in _LABELLED:
                labelled[name] = _LABELLED[name](name, value) if _LABELLED[name] else value
        if settings["t_end"] <= self.t_start:
            raise ValueError(
                f"t_end is a time on the clock of start, so it must be after {self.t_start}, but "
                f"it is {settings['t_end']}"
            )
        aligned = self._take_parameters(given, labelled)
        if not MODEL_KEYWORDS.isdisjoint(given):
            settings.update(model_of(given, aligned))
        if labelled:
            self._take_starts(given, start_index)
        if settings["dt"] is not None or settings["noise"] is not None:
            self._check_fixed_steps()
        if "threads" in given:
            self.threads = min(whole("threads", given["threads"]), sys.maxsize)
        if "progress" in given:
            self.wants_bar = flag("progress", given["progress"])
        drawn = "theta0" not in given and "theta0" not in self._batched
        if "seed" in given or drawn or settings["noise"] is not None:
            self.seed = seed_key(given.get("seed"))

    def _take_parameters(self, given: dict[str, Any], labelled: dict[str, Any]) -> AlignedInputs:
        """For a schedule, the core sets omega or the coupling in the settings."""
        settings, omega, coupling = self.settings, given["omega"], given.get("coupling", 0.0)
        if scheduled := type(omega) is Schedule and omega:
            if omega.values.ndim == 2:
                labelled["schedule"] = omega._labelled(slice(None))
            omega = omega._labelled(0)
        aligned = self.aligned = AlignedInputs(omega, given.get("network"), **labelled)
        omega = settings["omega"] = aligned.omega.copy()
        if scheduled:
            if (values := aligned.plain("schedule")) is None:
                values = np.repeat(scheduled.values[:, None], aligned.n, axis=1)
            values = np.ascontiguousarray(values)
            settings["schedule"] = {"omega_times": scheduled.times, "omega_values": values}
        elif omega.ndim > 1:
            self._batched["omega"] = omega
        if type(coupling) is Schedule:
            if coupling.values.ndim != 1:
                raise ValueError(
                    "a schedule of the coupling must have one value for each time, but its values "
                    f"have the shape {coupling.values.shape}"
                )
            table = {"coupling_times": coupling.times, "coupling_values": coupling.values}
            settings["schedule"] = settings.get("schedule", {}) | table
        elif type(coupling) is not float and type(coupling) is not int:
            settings["coupling"] = aligned.coupling(coupling).copy()
            self._batched["coupling"] = settings["coupling"][..., None]
        elif "coupling" in given:
            settings["coupling"] = number("coupling", coupling)
        return aligned

    def _take_starts(self, given: dict[str, Any], start_index: Shape) -> None:
        settings, aligned = self.settings, self.aligned
        for name in STARTS:
            if name in given:
                array = reals(name, aligned.plain(name))
                if array.shape not in ((), (aligned.n,)):
                    array = self._batched[name] = oscillators(name, array, aligned.n).copy()
                settings[name] = array if array.ndim > 1 else filled(aligned.n, array)
        if "velocity0" in given and settings["inertia"] is None:
            raise ValueError("velocity0 needs inertia: without it the phases fix the velocities")
        if "start" in given and settings.get("delay") is not None:
            history = start.history_of(given["start"], start_index, settings, aligned)
            self._batched["history"] = history
        if isinstance(table := settings.get("history"), dict):
            nodes, (end,) = spline(table["times"], table["phases"], np.zeros(1))
            self._batched["history"] = nodes.ravel()
            if "theta0" in given:
                self._history_jumps = bool((settings["theta0"] != end).any())
            else:
                self._batched["theta0"] = end
        fixed = "theta0" in given or "theta0" in self._batched
        if (settings["runs"] or 1) > 1 and fixed and not self._starts_have_runs:
            if settings["noise"] is not None or "noise" in given.get("over", ()):
                return
            raise ValueError(
                "runs draws random starts, so without noise it cannot be used with theta0 or "
                "start, or with a history of phases: give theta0 a leading axis instead"
            )

    def _check_fixed_steps(self) -> None:
        """The core checks that the step is stable."""
        settings = self.settings
        steps = (settings["t_end"] - self.t_start) / (settings["dt"] or math.inf)
        if settings["max_steps"] == DEFAULT_MAX_STEPS and steps > DEFAULT_MAX_STEPS + 0.5:
            raise ValueError(
                f"t_end / dt is {steps:.4g} steps, more than max_steps = {DEFAULT_MAX_STEPS}: "
                "raise max_steps or dt"
            )
        if settings["stop_on_lock"] and settings["noise"] is not None:
            raise ValueError(
                "stop_on_lock cannot be used with noise, which never locks: use stop_at_r"
            )

    def _axes(self, name: str, added: int) -> Shape:
        """The batch axes of an input, with `added` more. Those of a start may end with its runs."""
        axes = self._batched[name].shape[:-1]
        if self._starts_have_runs and name not in ("omega", "coupling"):
            return (*axes[:-1], *[1] * (added - 1), axes[-1]) if added else axes[:-1]
        return axes + (1,) * added

    def systems(self) -> Shape:
        """The batch axes of omega, the coupling and the starts, without the runs."""
        return batch_shape(**{k: self._axes(k, 0) for k in self._batched}) if self._batched else ()

    def jobs(self, batch: Shape, added: int, couplings: Rows | None = None) -> list[Job]:
        """The work for a batch whose last `added` axes, the runs among them, follow the systems.

        Member k draws its start and its noise from the key (seed, first + k).
        """
        n, size = self.aligned.n, math.prod(batch)
        members = {
            "n": n,
            "size": size,
            "whole_size": size,
            "seed": self.seed,
            "first": 0,
            "coupling": couplings,
            "history_jumps": self._history_jumps,
        }
        for name in self._batched:
            members[name] = rows(self._batched[name], self._axes(name, added), batch)
        return [(self.settings, members)]
