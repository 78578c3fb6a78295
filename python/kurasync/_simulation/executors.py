"""Runs the members of a call: here, or in chunks on an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._inputs.batches import Shape
from .._inputs.numbers import scalar_if_single
from .members import Members
from .progress import Progress

#: The core's outputs by name, with the batch axes first. One system has Python scalars.
Outputs: TypeAlias = dict[str, Any]

_CHUNKS = 64  # enough to balance a few dozen workers, few enough to cost no time
_LEAST_IN_LANES = 64  # members in a chunk, to keep the lanes full
_MOST_PHASES = 2**23  # in the output of a chunk, to keep messages small


class Job(NamedTuple):
    """The fields of the three records, and the members that they are for."""

    model: dict[str, Any]
    method: dict[str, Any]
    output: dict[str, Any]
    members: Members
    #: Zero for all.
    threads: int


def run_here(job: Job, batch: Shape, progress: Progress | None = None) -> Outputs:
    model, method, output, members, threads = job
    return _core.integrate(model, method, output, members._asdict(), batch, threads, progress)


def _chunk_length(job: Job) -> int:
    times = job.output["times"]
    samples = len(times) if job.output["store_phases"] and times is not None else 1
    least = _LEAST_IN_LANES if job.method["in_lanes"] else 1
    even_share = max(-(-job.members.size // _CHUNKS), least)
    return max(1, min(even_share, _MOST_PHASES // (samples * job.members.n)))


def _place(out: Outputs, name: str, size: int, where: slice, part: Any) -> None:
    """Saved pasts differ in length, and are filled up with NaN."""
    if name not in out:
        out[name] = np.empty((size, *part.shape[1:]), part.dtype)
    if part.shape[1:] != out[name].shape[1:]:
        length = max(part.shape[1], out[name].shape[1])
        out[name], part = (
            np.pad(a, [(0, 0), (0, length - a.shape[1]), (0, 0)], constant_values=np.nan)
            for a in (out[name], part)
        )
    out[name][where] = part


def _submit_and_wait(executor: Any) -> tuple[Callable[..., Any], Callable[..., Iterable[Any]]]:
    """The executor's `submit`, and the `as_completed` for its futures."""
    if hasattr(executor, "get_executor"):
        # A Dask Client. The Executor that it offers fails if a worker dies just after it has sent
        # a result, so its own futures are used.
        as_completed = import_module("distributed").as_completed
        return partial(executor.submit, pure=False), partial(as_completed, loop=executor.loop)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
        )
    return executor.submit, import_module("concurrent.futures").as_completed


def _run_in_chunks(job: Job, batch: Shape, executor: Any, progress: Progress) -> Outputs:
    submit, as_completed = _submit_and_wait(executor)
    size, length = job.members.size, _chunk_length(job)
    # The executor's workers are the parallelism, unless there is only one chunk to give them.
    threads = job.threads or (1 if length < size else 0)
    pending: dict[Any, slice] = {}
    out: Outputs = {}
    done = 0
    try:
        for begin in range(0, size, length):
            end = min(begin + length, size)
            chunk = job._replace(members=job.members.part(begin, end), threads=threads)
            pending[submit(run_here, chunk, (end - begin,))] = slice(begin, end)
        for future in as_completed(pending):
            where = pending.pop(future)
            for name, part in future.result().items():
                _place(out, name, size, where, part)
            done += where.stop - where.start
            progress(done)
    finally:
        for future in pending:
            future.cancel()
    return {name: scalar_if_single(a.reshape(batch + a.shape[1:])) for name, a in out.items()}


def run(job: Job, batch: Shape, executor: Any, progress: Progress) -> Outputs:
    if executor is None:
        return run_here(job, batch, progress)
    return _run_in_chunks(job, batch, executor, progress)
