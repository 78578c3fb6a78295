"""Cuts like pieces of work into chunks for the workers of an executor."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

_BRIEF = 0.05  # seconds of work that repay the sending of a chunk
_LONG = 2.0  # seconds beyond which a chunk holds up the bar, and late workers find none left
_BALANCED = 4  # chunks for each worker, since some take longer than others
_MOST = 64  # chunks for each worker, however long they are


class Work(NamedTuple):
    """Items that can be computed in any grouping."""

    size: int
    #: For one item on one thread. It need only be right within a factor of ten.
    seconds: float
    #: Chunks hold a multiple of so many.
    grain: int = 1
    #: The most in a chunk, whatever the grain.
    longest: float = math.inf


def cut(work: Work, workers: int) -> list[slice]:
    """Chunks of like length: for each worker one, or more where there is enough to do."""
    share = work.size * work.seconds / workers
    each = max(1, min(share / _BRIEF, _BALANCED), min(share / _LONG, _MOST))
    grains = -(-work.size // work.grain)
    count = min(grains, workers * int(each))
    if -(-grains // max(count, 1)) * work.grain > work.longest:
        ends = [*range(0, work.size, max(1, int(work.longest))), work.size]
    else:
        ends = [grains * k // count * work.grain for k in range(count)] + [work.size]
    return list(map(slice, ends, ends[1:]))


def run_in_chunks(
    executor: Any,
    task: Callable[[Any, Any, Any], Any],
    shared: object,
    work: Work,
    threads: int,
    chunk_of: Callable[[slice], Any],
    place: Callable[[slice, Any], None],
    progress: Callable[[float], None],
) -> None:
    """Calls ``place(part, task(shared, (chunk_of(part), threads), poll))`` for all the work."""
    from .workers import workers_of  # its imports would slow every first call

    with workers_of(executor, shared) as workers:
        parts = cut(work, workers.count())
        # The executor's workers are the parallelism, unless there is only one chunk to give them.
        each = threads or int(len(parts) > 1)
        for part, result in workers.run(task, parts, lambda k: (chunk_of(k), each), progress):
            place(part, result)
