"""Runs the jobs of a call: here, or in chunks on an executor."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._inputs.batches import Rows, Shape, pick
from .._inputs.numbers import scalar_if_single
from .._inputs.values import freeze
from .call import Call, Job
from .chunks import Work, run_in_chunks
from .memory import require_room_for_history
from .method import name_of
from .progress import Progress

#: The core's outputs by name, with the batch axes first. One system has Python scalars.
Outputs: TypeAlias = dict[str, Any]
#: Some members of each of several jobs, by the number of the job.
Chunk: TypeAlias = dict[int, dict[str, Any]]

MOST_LANES = 8  # the runs that share a vector on the widest instruction set
_MOST_NUMBERS = 2**23  # in the output of a chunk, to keep messages small


def _some_of(members: dict[str, Any], begin: int, end: int) -> dict[str, Any]:
    """The members from `begin` to `end`, with only the rows that they need."""
    begin, end = max(begin, 0), min(end, members["size"])
    chosen = np.arange(begin, end, dtype=np.int64)
    inputs: dict[str, Rows] = {k: v for k, v in members.items() if isinstance(v, tuple)}
    rows = {k: pick(v, 1 if k == "coupling" else v[0].shape[-1], chosen) for k, v in inputs.items()}
    return members | rows | {"size": end - begin, "first": begin}


def _stages(output: dict[str, Any]) -> Shape:
    return (len(output["stages"]),) if "stages" in output else ()


def _run_chunk(shared: Any, chunk: tuple[Chunk, int], poll: Callable[[float], None]) -> Outputs:
    (settings, output), (parts, threads) = shared, chunk
    jobs = [(settings[job], members) for job, members in parts.items()]
    shape = (sum(members["size"] for members in parts.values()), *_stages(output))
    return _core.integrate(jobs, output, shape, threads, poll, require_room_for_history)


def _run_on(
    executor: Any, jobs: list[Job], output: dict[str, Any], shape: Shape, threads: int, bar: Any
) -> Outputs:
    seconds, numbers, in_lanes = _core.check_jobs(jobs, output, require_room_for_history)
    each, stages = jobs[0][1]["size"], math.prod(_stages(output))
    grain, longest = MOST_LANES if in_lanes else 1, _MOST_NUMBERS // (stages * numbers)
    work = Work(each * len(jobs), stages * seconds, grain, longest)
    out: Outputs = {}

    def chunk_of(part: slice) -> Chunk:
        touched = range(part.start // each, -(-part.stop // each))
        start, stop = part.start, part.stop
        return {k: _some_of(jobs[k][1], start - k * each, stop - k * each) for k in touched}

    def place(where: slice, outputs: Outputs) -> None:
        """Saved histories differ in length, and are filled up with NaN."""
        for name, part in outputs.items():
            if name not in out:
                full = (work.size, *part.shape[1:])
                out[name] = np.full(full, np.nan) if name == "_past" else np.empty(full, part.dtype)
            if name == "_past" and (more := part.shape[1] - out[name].shape[1]) > 0:
                out[name] = np.pad(out[name], [(0, 0), (0, more), (0, 0)], constant_values=np.nan)
            out[name][(where, *map(slice, part.shape[1:]))] = part

    # The inputs that differ between members travel with their chunks.
    settings = [{k: v for k, v in s.items() if k == "history" or not m.get(k)} for s, m in jobs]
    steps = chunk_of, place, lambda done: bar(done * stages)
    run_in_chunks(executor, _run_chunk, (settings, output), work, threads, *steps)
    own = 1 + len(_stages(output))
    out = {name: array.reshape(shape + array.shape[own:]) for name, array in out.items()}
    freeze(out.values())
    return {name: scalar_if_single(array) for name, array in out.items()}


def run(
    call: Call, jobs: list[Job], output: dict[str, Any], batch: Shape, executor: Any
) -> Outputs:
    """The read-only fields of the result, and the `status` of each run."""
    # A call may leave out some jobs of `over`. The others then share one axis.
    whole = len(jobs) == math.prod(call.over_axes)
    shape = (call.over_axes if whole else (len(jobs),)) + batch
    if shape:
        output["like_members"] = like = call.like_jobs * (size := jobs[0][1]["size"])
        output["on_one_network"] = size if "network" in call.settings.get("over", ()) else like
    with Progress(call.wants_bar, math.prod(shape)) as bar:
        if executor is None:
            out = _core.integrate(jobs, output, shape, call.threads, bar, require_room_for_history)
        else:
            out = _run_on(executor, jobs, output, shape, call.threads, bar)
    if call.over_axes and "schedule" in (first := jobs[0][0]):
        call.settings.update({name: first[name] for name in ("omega", "coupling") if name in first})
    out["method"] = name_of(out.pop("schemes"))
    out["seed"], out["_settings"] = call.seed, call.settings
    if call.aligned.labels is not None:
        out["labels"] = call.aligned.labels
    return out
