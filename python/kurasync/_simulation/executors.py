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
from .chunks import Work, chunks_on, cut
from .memory import require_room_for_history
from .method import name_of
from .progress import Progress

#: The core's outputs by name, with the batch axes first. One system has Python scalars.
Outputs: TypeAlias = dict[str, Any]
#: The output that is wanted, the threads, and for each job its number and some of its members.
Chunk: TypeAlias = tuple[dict[str, Any], int, list[tuple[int, dict[str, Any]]]]

_WIDEST = 8  # lanes in a vector
_MOST_NUMBERS = 2**23  # in the output of a chunk, to keep messages small


def _some_of(members: dict[str, Any], begin: int, end: int) -> dict[str, Any]:
    """The members from `begin` to `end`, with only the rows that they need."""
    chosen = np.arange(begin, end, dtype=np.int64)
    inputs: dict[str, Rows] = {k: v for k, v in members.items() if isinstance(v, tuple)}
    rows = {k: pick(v, 1 if k == "coupling" else v[0].shape[-1], chosen) for k, v in inputs.items()}
    return members | rows | {"size": end - begin, "first": begin}


def _stages(output: dict[str, Any]) -> Shape:
    return (len(output["stages"]),) if "stages" in output else ()


def _run_chunk(settings: list[Any], chunk: Chunk, poll: Callable[[float], None]) -> Outputs:
    output, threads, parts = chunk
    jobs = [(settings[job], members) for job, members in parts]
    shape = (sum(members["size"] for _, members in parts), *_stages(output))
    return _core.integrate(jobs, output, shape, threads, poll, require_room_for_history)


def _place(out: Outputs, name: str, size: int, where: slice, part: Any) -> None:
    """Saved histories differ in length, and are filled up with NaN."""
    if name not in out:
        shape = (size, *part.shape[1:])
        out[name] = np.full(shape, np.nan) if name == "_past" else np.empty(shape, part.dtype)
    if part.shape[1:] != out[name].shape[1:]:
        length = max(part.shape[1], out[name].shape[1])
        out[name], part = (
            np.pad(a, [(0, 0), (0, length - a.shape[1]), (0, 0)], constant_values=np.nan)
            for a in (out[name], part)
        )
    out[name][where] = part


def _run_in_chunks(
    jobs: list[Job],
    output: dict[str, Any],
    shape: Shape,
    threads: int,
    executor: Any,
    bar: Progress,
) -> Outputs:
    seconds, numbers, in_lanes = _core.check_jobs(jobs, output, require_room_for_history)
    each, stages = jobs[0][1]["size"], math.prod(_stages(output))
    size = each * len(jobs)
    work = Work(
        size, stages * seconds, _WIDEST if in_lanes else 1, _MOST_NUMBERS // (stages * numbers)
    )
    out: Outputs = {}
    # The inputs that differ between members travel with their chunks.
    shared = [
        {k: v for k, v in settings.items() if k == "history" or not rows.get(k)}
        for settings, rows in jobs
    ]
    with chunks_on(executor, shared) as workers:
        parts = cut(work, workers.count())
        # The executor's workers are the parallelism, unless there is only one chunk to give them.
        threads = threads or (1 if len(parts) > 1 else 0)

        def chunk_of(part: slice) -> Chunk:
            return (
                output,
                threads,
                [
                    (
                        k,
                        _some_of(
                            jobs[k][1],
                            max(part.start - k * each, 0),
                            min(part.stop - k * each, each),
                        ),
                    )
                    for k in range(part.start // each, -(-part.stop // each))
                ],
            )

        for where, outputs in workers.run(_run_chunk, parts, chunk_of, lambda k: bar(k * stages)):
            for name, part in outputs.items():
                _place(out, name, size, where, part)
    own = 1 + len(_stages(output))
    out = {name: array.reshape(shape + array.shape[own:]) for name, array in out.items()}
    freeze(out.values())
    return {name: scalar_if_single(array) for name, array in out.items()}


def run(
    call: Call, jobs: list[Job], output: dict[str, Any], batch: Shape, executor: Any
) -> Outputs:
    """The read-only fields of the result, and the `status` of each run."""
    shape = call.over_axes + batch
    if shape:
        output["like_members"] = call.like_jobs * jobs[0][1]["size"]
    with Progress(call.wants_bar, math.prod(shape)) as bar:
        if executor is None:
            out = _core.integrate(jobs, output, shape, call.threads, bar, require_room_for_history)
        else:
            out = _run_in_chunks(jobs, output, shape, call.threads, executor, bar)
    if call.over_axes and "schedule" in (first := jobs[0][0]):
        call.settings.update({name: first[name] for name in ("omega", "coupling") if name in first})
    out["method"] = name_of(out.pop("schemes"))
    out["seed"], out["_settings"] = call.seed, call.settings
    if call.aligned.labels is not None:
        out["labels"] = call.aligned.labels
    return out
