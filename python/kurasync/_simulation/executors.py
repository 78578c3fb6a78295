"""Runs the members of a call: here, or in chunks on an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._inputs.batches import Shape, pick
from .._inputs.model import Physics
from .._inputs.numbers import FloatArray, scalar_if_single
from .members import Members
from .method import Plan
from .progress import Progress

#: The core's outputs by name, with the batch axes first. One system has Python scalars.
Outputs: TypeAlias = dict[str, Any]

_CHUNKS = 64  # enough to balance a few dozen workers, few enough to cost no time
_LEAST_IN_LANES = 64  # members in a chunk, to keep the lanes full
_MOST_PHASES = 2**23  # in the output of a chunk, to keep messages small


class Job(NamedTuple):
    physics: Physics
    plan: Plan
    members: Members
    store_phases: bool
    #: Zero for all.
    threads: int


def _first_order_velocity(job: Job, theta: FloatArray, systems: Any) -> FloatArray:
    """force / damping at the rows of `theta`, each of which belongs to one of `systems`."""
    members, physics = job.members, job.physics
    force = _core.velocity(
        (len(systems),),
        pick(members.omega, members.n, systems),
        pick(members.coupling, 1, systems),
        (theta, None),
        physics.graph,
        physics.lag,
    )
    if physics.damping is not None:
        force /= np.where(physics.damping > 0, physics.damping, 1)
    return force.reshape(theta.shape)


def _add_first_order_velocities(job: Job, out: Outputs, massless: Any) -> None:
    """The core keeps no velocity for an oscillator without inertia."""
    for phases, velocities in (("theta", "velocity"), ("final", "final_velocity")):
        if velocities in out:
            per_member = out[phases].size // (job.members.size * job.members.n)
            systems = np.repeat(np.arange(job.members.size), per_member)
            speeds = _first_order_velocity(job, out[phases], systems)
            np.copyto(out[velocities], speeds, where=massless)


def _mend_runs_of_no_length(job: Job, out: Outputs) -> None:
    """The mean frequency of a run that stopped at t = 0 is its limit, the velocity."""
    systems = np.flatnonzero(np.equal(out["t_stop"], 0))
    n = job.members.n
    if "final_velocity" in out:
        speeds = out["final_velocity"].reshape(-1, n)[systems]
    else:
        speeds = _first_order_velocity(job, out["final"].reshape(-1, n)[systems], systems)
    out["mean_frequency"].reshape(-1, n)[systems] = speeds


def run_here(job: Job, batch: Shape, progress: Progress | None = None) -> Outputs:
    physics, plan, members, store_phases, threads = job
    out = _core.integrate(physics, plan, members, batch, store_phases, threads, progress)
    if physics.inertia is not None and not physics.inertia.all():
        _add_first_order_velocities(job, out, physics.inertia == 0)
    if "mean_frequency" in out and not (out["t_stop"].all() if batch else out["t_stop"]):
        _mend_runs_of_no_length(job, out)
    return out


def _chunk_length(job: Job) -> int:
    samples = len(job.plan.times) if job.store_phases and job.plan.times is not None else 1
    even_share = max(-(-job.members.size // _CHUNKS), _LEAST_IN_LANES if job.plan.in_lanes else 1)
    return max(1, min(even_share, _MOST_PHASES // (samples * job.members.n)))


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
                if name not in out:
                    out[name] = np.empty((size, *part.shape[1:]), part.dtype)
                out[name][where] = part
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
