"""The arguments of `simulate` or `sweep`, sorted into the model, the method and the output."""

from __future__ import annotations

import itertools
import math
import operator
import sys
from typing import Any

import numpy as np

from .. import _core
from .._inputs.aligned import AlignedInputs
from .._inputs.batches import Rows, Shape, batch_shape, rows
from .._inputs.forcing import Schedule
from .._inputs.model import Model, drive_strength
from .._inputs.numbers import FloatArray, flag, oscillators, reals, whole
from . import delays, start, timetable
from .executors import Job
from .members import Members, seed_key
from .method import Method, suits_lanes
from .output import Output
from .progress import Progress
from .terms import terms_of

#: The inputs that may differ from member to member, beside omega and the coupling.
_STARTS = ("theta0", "velocity0")
_PER_OSCILLATOR = {*_STARTS, *(name for name, o in Model.OPTIONS.items() if o.per_oscillator)}
#: The value of each argument that is left out, where that is not None.
_LEFT_OUT = Model.DEFAULTS | Method.DEFAULTS | Output.DEFAULTS | {"omega": ..., "coupling": ...}
_SETTINGS = Model.SAVED | Method.SAVED | Output.SAVED | dict.fromkeys(("network", *_STARTS))
_MODEL_ARGUMENTS = frozenset({"network", *Model.OPTIONS})
_PAPER_MODEL = Model.of(AlignedInputs([0.0]))
_PAPER_TERMS = terms_of(_PAPER_MODEL, 1)


def _aligned(given: dict[str, Any]) -> AlignedInputs:
    omega = given["omega"]
    others = {}
    for name in given:
        if name in _PER_OSCILLATOR:
            others[name] = given[name]
    if "drive" in given:
        others["drive"] = drive_strength(given["drive"])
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
    """The arrays are copies, since the result keeps them for `save`."""

    def __init__(self, arguments: dict[str, Any], coupling: Any = None) -> None:
        """`coupling` is given if it has been checked, under another name."""
        differing = map(operator.is_not, arguments.values(), map(_LEFT_OUT.get, arguments))
        given = dict(itertools.compress(arguments.items(), differing))
        #: The arguments that repeat the run, by their public names; None where left out.
        self.settings: dict[str, Any] = _SETTINGS.copy()
        settings = self.settings
        if (earlier := given.get("start")) is not None:
            given, inherited = start.continued(given)
            settings.update(inherited)
        aligned = _aligned(given)
        self.n, self.labels = aligned.n, aligned.labels
        self.output = output = Output.of(given, aligned, settings.get("t_start", 0.0))
        if _MODEL_ARGUMENTS.isdisjoint(given):
            self.model, self.terms = _PAPER_MODEL, _PAPER_TERMS.copy()
        else:
            self.model = Model.checked(given, aligned)
            self.model.save_given(given, settings)
            self.terms = terms_of(self.model, aligned.n)
        model = self.model
        self._take_parameters(given, coupling, aligned)
        self.runs = settings["runs"] = whole("runs", given["runs"]) if "runs" in given else None
        self._starts_have_runs = earlier is not None and earlier._settings["runs"] is not None
        self._take_starts(aligned)
        if model.delay is not None:
            times = self.terms.get("schedule", {}).get("times")
            self.terms["kinks"] = delays.kinks(model, output, times)
            if earlier is not None:
                self.starts["past"] = start.past_of(earlier, model, aligned)
        self.method = Method.of(given, aligned, self.terms, output, self.coupling)
        self.method.save_given(given, settings)
        output.save_given(given, settings)
        if output.stop_on_lock and model.noise is not None:
            raise ValueError(
                "stop_on_lock cannot be used with noise, which never locks: use stop_at_r"
            )

        threads, progress, seed = given.get("threads"), given.get("progress"), given.get("seed")
        self._threads = 0 if threads is None else min(whole("threads", threads), sys.maxsize)
        self._wants_bar = None if progress is None else flag("progress", progress)
        random = seed is not None or "theta0" not in self.starts or model.noise is not None
        self.seed = seed_key(seed) if random else 0

    def _take_parameters(
        self, given: dict[str, Any], coupling: Any, aligned: AlignedInputs
    ) -> None:
        if coupling is None and type(coupling := given["coupling"]) is not Schedule:
            coupling = aligned.coupling(coupling)
        omega = aligned.omega
        if type(given["omega"]) is Schedule or type(coupling) is Schedule:
            omega, coupling, self.terms["schedule"], self.settings["schedule"] = timetable.cut(
                given["omega"], coupling, aligned, self.output
            )
        self.omega = self.settings["omega"] = omega.copy()
        self.coupling: FloatArray = coupling.copy()

    def _take_starts(self, aligned: AlignedInputs) -> None:
        #: By name, with a row for each member on the last axis.
        self.starts: dict[str, FloatArray] = {}
        for name in _STARTS:
            if (value := aligned.plain(name)) is not None:
                self.starts[name] = self.settings[name] = _initial(name, value, self.n)
        if "velocity0" in self.starts and self.model.inertia is None:
            raise ValueError("velocity0 needs inertia: without it the phases fix the velocities")
        alike = "theta0" in self.starts and self.model.noise is None and not self._starts_have_runs
        if alike and (self.runs or 1) > 1:
            raise ValueError(
                "runs draws random starts, so without noise it cannot be used with theta0 or "
                "start: give theta0 a leading axis instead"
            )

    def systems(self, **more: Shape) -> Shape:
        """The batch axes of omega, the starts and `more`, without the runs."""
        own = -2 if self._starts_have_runs else -1
        for name, array in self.starts.items():
            if array.ndim > 1:
                more[name] = array.shape[:own]
        if self.omega.ndim > 1:
            more = {"omega": self.omega.shape[:-1], **more}
        return batch_shape(**more) if len(more) > 1 else next(iter(more.values()), ())

    def progress(self, total: int) -> Progress:
        return Progress(self._wants_bar, total)

    def job(self, batch: Shape, added: int, coupling: Rows) -> Job:
        """The work for a batch whose last `added` axes, the runs among them, follow the systems."""
        size = math.prod(batch)
        inputs = {"coupling": coupling}
        for name, array in (("omega", self.omega), *self.starts.items()):
            if array.ndim == 1:
                inputs[name] = array, None
            elif self._starts_have_runs and name != "omega":
                axes = (*array.shape[:-2], *(1,) * (added - 1), array.shape[-2])
                inputs[name] = rows(array, axes, batch)
            else:
                inputs[name] = rows(array, array.shape[:-1] + (1,) * added, batch)
        if self.model.delay is not None:
            stable = _core.stable_step(self.terms["stiffness"], np.abs(self.coupling).max())
            offsets = self.terms.get("schedule", {}).get("omega", [0.0])
            delays.require_room_for_past(
                self.model, self.output, self.omega + offsets[-1], stable, self.method.dt, size
            )
        self.method.in_lanes = suits_lanes(self.terms, self.n, size)
        members = Members(size, self.seed, 0, self.settings.get("noise_steps", 0), inputs)
        return Job(self.terms, vars(self.method), vars(self.output), members, self._threads)
