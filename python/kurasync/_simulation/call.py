"""Checks the arguments of `simulate` or `sweep`, and turns them into jobs for the core."""

from __future__ import annotations

import itertools
import math
import operator
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.forcing import Schedule
from .._inputs.model import (
    MODEL_KEYWORDS,
    NO_LAG,
    PER_OSCILLATOR,
    TERMS,
    labelled_parameter,
    model_of,
)
from .._inputs.numbers import FloatArray, flag, number, oscillators, positive, reals, whole
from . import start
from .method import checked_method

if TYPE_CHECKING:
    Seed: TypeAlias = int | np.random.Generator | None

#: The settings, and the members that run with them. cpp/bindings/integrator.cpp reads both.
Job: TypeAlias = tuple[dict[str, Any], dict[str, Any]]

DEFAULT_TOL = 1e-8
DEFAULT_MAX_STEPS = 10_000_000
STARTS = ("theta0", "velocity0")
_LEAST_TOL = 1e-15
_LABELLED = frozenset({*STARTS, *PER_OSCILLATOR})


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


#: The settings that do not depend on the oscillators.
CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "t_end": positive,
    "runs": whole,
    "method": checked_method,
    "tol": _tolerance,
    "dt": positive,
    "max_steps": lambda name, value: min(whole(name, value), 2**52),
    "stop_on_lock": flag,
    "stop_at_r": _target,
}
_LEFT_OUT = dict.fromkeys(("network", "runs", "dt", "stop_at_r", *STARTS, *PER_OSCILLATOR))
_LEFT_OUT.update(lag=NO_LAG, tol=DEFAULT_TOL, max_steps=DEFAULT_MAX_STEPS, stop_on_lock=False)


def given_arguments(arguments: dict[str, Any], defaults: tuple[Any, ...]) -> dict[str, Any]:
    """Those that are not their default, so that the others cost nothing."""
    differing = map(operator.is_not, arguments.values(), defaults)
    return dict(itertools.compress(arguments.items(), differing))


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


def _aligned(given: dict[str, Any]) -> AlignedInputs:
    omega = given["omega"]
    others = {}
    for name in given:
        if name in _LABELLED:
            others[name] = given[name]
        elif name in TERMS:
            others[name] = labelled_parameter(name, given[name])
    if "start" in given:
        others["start"] = start.oscillator_numbers(given["start"])
    if type(omega) is Schedule:
        if omega.values.ndim == 2:
            others["schedule"] = omega._labelled(slice(None))
        omega = omega._labelled(0)
    return AlignedInputs(omega, given.get("network"), **others)


def _initial(name: str, value: Any, n: int) -> FloatArray:
    array = reals(name, value)
    if array.ndim == 0:
        return np.full(n, array)
    return (array if array.shape[-1] == n else oscillators(name, array, n)).copy()


class Call:
    """One value of each keyword. The arrays are copies, since the result keeps them."""

    #: The lengths of the axes that `over` adds in front of the batch.
    over_axes: Shape = ()
    #: How many jobs have models that are alike enough to share the lanes of a vector.
    like_jobs = 1
    keeps_history = True
    t_start = 0.0
    _starts_have_runs = False

    def __init__(self, given: dict[str, Any], start_index: Shape = ()) -> None:
        #: The checked keywords, by their public names; None where left out.
        self.settings: dict[str, Any] = _LEFT_OUT.copy()
        settings = self.settings
        if (earlier := given.get("start")) is not None:
            given, inherited = start.continued(given, start_index)
            settings.update(inherited)
            self.t_start = inherited["t_start"]
            self._starts_have_runs = earlier._settings["runs"] is not None
        self.aligned = aligned = _aligned(given)
        for name in given:
            if name in CHECKS:
                settings[name] = CHECKS[name](name, given[name])
        if settings["t_end"] <= self.t_start:
            raise ValueError(
                f"t_end is a time on the clock of start, so it must be after {self.t_start}, but "
                f"it is {settings['t_end']}"
            )
        if not MODEL_KEYWORDS.isdisjoint(given):
            settings.update(model_of(given, aligned))
        #: The inputs whose leading axes are a batch of systems.
        self._inputs: dict[str, FloatArray] = {}
        self._take_parameters(given)
        if "theta0" in given or "velocity0" in given:
            self._take_starts(given)
        if earlier is not None and settings.get("delay") is not None:
            self._inputs["history"] = start.history_of(earlier, start_index, settings, aligned)
        if settings["dt"] is not None or settings["noise"] is not None:
            self._check_fixed_steps()
        self.threads = 0
        if "threads" in given:
            self.threads = min(whole("threads", given["threads"]), sys.maxsize)
        self.wants_bar = flag("progress", given["progress"]) if "progress" in given else None
        random = "seed" in given or "theta0" not in given or settings["noise"] is not None
        self.seed = seed_key(given.get("seed")) if random else 0

    def _take_parameters(self, given: dict[str, Any]) -> None:
        """For a schedule, the core sets omega or the coupling in the settings."""
        settings, aligned = self.settings, self.aligned
        schedule: dict[str, FloatArray] = {}
        settings["omega"] = aligned.omega.copy()
        if type(omega := given["omega"]) is not Schedule:
            self._inputs["omega"] = settings["omega"]
        else:
            values = aligned.plain("schedule")
            values = np.repeat(omega.values[:, None], aligned.n, 1) if values is None else values
            schedule.update(omega_times=omega.times, omega_values=np.ascontiguousarray(values))
        if type(coupling := given.get("coupling")) is Schedule:
            if coupling.values.ndim != 1:
                raise ValueError(
                    "a schedule of the coupling must have one value for each time, but its values "
                    f"have the shape {coupling.values.shape}"
                )
            schedule.update(coupling_times=coupling.times, coupling_values=coupling.values)
        elif "coupling" in given:
            settings["coupling"] = aligned.coupling(coupling).copy()
            self._inputs["coupling"] = settings["coupling"][..., None]
        if schedule:
            settings["schedule"] = schedule

    def _take_starts(self, given: dict[str, Any]) -> None:
        settings = self.settings
        for name in STARTS:
            if name in given:
                value = self.aligned.plain(name)
                self._inputs[name] = settings[name] = _initial(name, value, self.aligned.n)
        if "velocity0" in given and settings["inertia"] is None:
            raise ValueError("velocity0 needs inertia: without it the phases fix the velocities")
        alike = "theta0" in given and "noise" not in given.get("over", ())
        alike = alike and settings["noise"] is None and not self._starts_have_runs
        if alike and (settings["runs"] or 1) > 1:
            raise ValueError(
                "runs draws random starts, so without noise it cannot be used with theta0 or "
                "start: give theta0 a leading axis instead"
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

    def _has_runs(self, name: str) -> bool:
        return self._starts_have_runs and name not in ("omega", "coupling")

    def systems(self) -> Shape:
        """The batch axes of omega, the coupling and the starts, without the runs."""
        axes = {}
        for name, array in self._inputs.items():
            if array.ndim > 1:
                axes[name] = array.shape[: -1 - self._has_runs(name)]
        return batch_shape(**axes) if axes else ()

    def jobs(self, batch: Shape, added: int, couplings: Rows | None = None) -> list[Job]:
        """The work for a batch whose last `added` axes, the runs among them, follow the systems.

        Member k draws its start and its noise from the key (seed, first + k).
        """
        n, size = self.aligned.n, math.prod(batch)
        members = {"n": n, "size": size, "whole_size": size, "seed": self.seed, "first": 0}
        members["coupling"] = couplings  # type: ignore[assignment]
        for name, array in self._inputs.items():
            if array.ndim == 1:
                source: Any = array, None
            elif self._has_runs(name):
                source = rows(
                    array, (*array.shape[:-2], *[1] * (added - 1), array.shape[-2]), batch
                )
            else:
                source = rows(array, array.shape[:-1] + (1,) * added, batch)
            members[name] = source
        return [(self.settings, members)]
