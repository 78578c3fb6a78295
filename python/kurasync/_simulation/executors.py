"""Runs the members of a call: here, or in chunks on an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._inputs.batches import Shape
from .._inputs.numbers import scalar_if_single
from .chunks import Chunks, Work, chunks_on
from .members import Members
from .progress import Progress

#: The core's outputs by name, with the batch axes first. One system has Python scalars.
Outputs: TypeAlias = dict[str, Any]

_WIDEST = 8  # lanes in a vector
_MOST_NUMBERS = 2**23  # in the output of a chunk, to keep messages small
_SECONDS_PER_NODE = 2e-9  # in one evaluation
_SECONDS_PER_EDGE = 4e-10


class Job(NamedTuple):
    """The fields of the three records, and the members that they are for."""

    model: dict[str, Any]
    method: dict[str, Any]
    output: dict[str, Any]
    members: Members
    #: Zero for all.
    threads: int


def run_here(job: Job, batch: Shape, progress: Callable[[float], None] | None = None) -> Outputs:
    model, method, output, members, threads = job
    return _core.integrate(model, method, output, vars(members), batch, threads, progress)


def _seconds(job: Job) -> float:
    """A guess at the time that one member takes."""
    span, dt = job.output["t_end"] - job.output["t_start"], job.method["dt"]
    omega, coupling = (job.members.rows[name][0] for name in ("omega", "coupling"))
    pull = float(np.abs(coupling).max()) * float(job.model["stiffness"]["reach"])
    rate = max(float(omega.max()) - float(omega.min()), pull)
    evaluations = 100 + (10 * span * rate if dt is None else 4 * span / dt)
    network = job.model.get("network")
    edges = 0 if network is None else len(network._graph.columns)
    return float(
        evaluations * (_SECONDS_PER_NODE * (job.members.n + 4) + _SECONDS_PER_EDGE * edges)
    )


def _work(job: Job) -> Work:
    n, times = job.members.n, job.output["times"]
    samples = 1 if times is None else len(times)
    numbers = samples * (n if job.output["store_phases"] else 1) + n
    numbers += n * n * job.output["phase_locking"]
    grain = _WIDEST if job.method["in_lanes"] else 1
    return Work(job.members.size, _seconds(job), grain, _MOST_NUMBERS // numbers)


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


def _run_chunk(model: dict[str, Any], chunk: Job, poll: Callable[[float], None]) -> Outputs:
    return run_here(chunk._replace(model=model), (chunk.members.size,), poll)


def _run_in_chunks(chunks: Chunks, job: Job, batch: Shape, progress: Progress) -> Outputs:
    parts = chunks.cut(_work(job))
    # The executor's workers are the parallelism, unless there is only one chunk to give them.
    threads = job.threads or (1 if len(parts) > 1 else 0)

    def chunk_of(part: slice) -> Job:
        return Job({}, job.method, job.output, job.members.part(part.start, part.stop), threads)

    out: Outputs = {}
    for where, outputs in chunks.run(_run_chunk, parts, chunk_of, progress):
        for name, part in outputs.items():
            _place(out, name, job.members.size, where, part)
    return {name: scalar_if_single(a.reshape(batch + a.shape[1:])) for name, a in out.items()}


@contextmanager
def runner(
    model: dict[str, Any], executor: Any
) -> Iterator[Callable[[Job, Shape, Progress], Outputs]]:
    """A function that runs jobs of this model, which the executor's workers get only once."""
    if executor is None:
        yield run_here
        return
    with chunks_on(executor, model) as chunks:
        yield partial(_run_in_chunks, chunks)


def run(job: Job, batch: Shape, executor: Any, progress: Progress) -> Outputs:
    if executor is None:
        return run_here(job, batch, progress)
    with runner(job.model, executor) as run_job:
        return run_job(job, batch, progress)
