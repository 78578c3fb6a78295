"""The workers of an executor: how a call's shared data reach them, and how they learn to stop."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from importlib import import_module
from typing import Any, Self, TypeAlias

#: Raises once the call has been given up. It fits the core's `progress` argument.
Poll: TypeAlias = Callable[[float], None]
#: Called as ``task(shared, chunk, poll)``. A function of a module, so that it can be pickled.
Task: TypeAlias = Callable[[Any, Any, Poll], Any]

_UNKNOWN_COUNT = 16  # workers, where an executor does not tell, or a cluster has yet to start them
_PIECE = 2**22  # bytes in one message to Dask, which warns from 10 MB on


def _pickled(value: object) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def _poll_of(given_up: Callable[[], bool], error: type[Exception] = futures.CancelledError) -> Poll:
    def poll(_done: float) -> None:
        if given_up():
            raise error

    poll(0)
    return poll


class Workers:
    """Those of any executor. They may be anywhere, so each chunk carries the shared data, and one
    that has begun runs to its end."""

    def __init__(self, executor: Any, shared: object) -> None:
        self._executor = executor
        self._shared = self._send(shared)
        self._pending: dict[Any, slice] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Stops the workers, after Ctrl-C too."""
        with contextlib.closing(self):
            self.cancel(self._pending)

    def run(
        self,
        task: Task,
        parts: list[slice],
        chunk_of: Callable[[slice], object],
        progress: Callable[[float], None],
    ) -> Iterator[tuple[slice, Any]]:
        """Yields each part with its ``task(shared, chunk_of(part), poll)``, as they come in."""
        for part in parts:
            self._pending[self.submit(task, chunk_of(part))] = part
        done = 0
        for future in self.as_completed(self._pending):
            result = future.result()
            part = self._pending.pop(future)
            yield part, result
            done += part.stop - part.start
            progress(done)

    def count(self) -> int:
        counts = (getattr(self._executor, name, None) for name in ("num_workers", "_max_workers"))
        return next((n for n in counts if isinstance(n, int) and n > 0), _UNKNOWN_COUNT)

    def _send(self, shared: object) -> Any:
        return _pickled(shared)

    def submit(self, task: Task, chunk: object) -> Any:
        return self._executor.submit(_run_anywhere, task, self._shared, chunk)

    def as_completed(self, pending: Iterable[Any]) -> Iterator[Any]:
        return futures.as_completed(pending)

    def cancel(self, pending: Iterable[Any]) -> None:
        for future in pending:
            future.cancel()

    def close(self) -> None:
        """Stops the chunks that still run, and gives up the shared data."""
        del self._shared


_unpickled_once = functools.lru_cache(maxsize=1)(pickle.loads)


def _run_anywhere(task: Task, shared: bytes, chunk: object) -> Any:
    return task(_unpickled_once(shared), chunk, _poll_of(lambda: False))


class _Threads(Workers):
    def _send(self, shared: object) -> Any:
        self._closed = threading.Event()
        return shared

    def submit(self, task: Task, chunk: object) -> Any:
        return self._executor.submit(task, self._shared, chunk, _poll_of(self._closed.is_set))

    def close(self) -> None:
        self._closed.set()


class _Processes(Workers):
    """They read the shared data from a temporary file, and stop when it is gone."""

    def _send(self, shared: object) -> Any:
        handle, self._shared = tempfile.mkstemp(prefix="kurasync-")
        try:
            with open(handle, "wb") as file:
                pickle.dump(shared, file, pickle.HIGHEST_PROTOCOL)
        except BaseException:
            self.close()
            raise
        return self._shared

    def submit(self, task: Task, chunk: object) -> Any:
        return self._executor.submit(_run_in_process, task, self._shared, chunk)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            os.remove(self._shared)


@functools.lru_cache(maxsize=1)
def _read_once(path: str) -> Any:
    with open(path, "rb") as file:
        return pickle.load(file)


def _run_in_process(task: Task, path: str, chunk: object) -> Any:
    poll = _poll_of(lambda: not os.path.exists(path))
    return task(_read_once(path), chunk, poll)


class _Cluster(Workers):
    """A Dask Client. The Executor that it offers fails if a worker dies just after it has sent a
    result, so its own futures are used."""

    def count(self) -> int:
        return sum(self._executor.nthreads().values()) or _UNKNOWN_COUNT

    def _submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        return self._executor.submit(function, *arguments, pure=False)

    def _pieces(self, value: object) -> list[Any]:
        data = _pickled(value)
        if len(data) <= _PIECE:
            return [data]
        return [self._submit(bytes, data[k : k + _PIECE]) for k in range(0, len(data), _PIECE)]

    def _send(self, shared: object) -> Any:
        # Unlike scattered data, a task's result outlives its worker, and can wait for the first.
        return self._submit(_joined, *self._pieces(shared))

    def submit(self, task: Task, chunk: object) -> Any:
        return self._submit(_run_on_cluster, task, self._shared, *self._pieces(chunk))

    def as_completed(self, pending: Iterable[Any]) -> Iterator[Any]:
        yield from import_module("distributed").as_completed(pending, loop=self._executor.loop)

    def cancel(self, pending: Iterable[Any]) -> None:
        if pending := list(pending):
            self._executor.cancel(pending)

    def close(self) -> None:
        self._shared.release()


class _Opaque:
    """Keeps Dask from searching a value, and from holding all chunks on the worker that has it."""

    def __init__(self, value: object) -> None:
        self.value = value


def _joined(*pieces: bytes) -> _Opaque:
    return _Opaque(pickle.loads(b"".join(pieces)))


def _run_on_cluster(task: Task, shared: _Opaque, *chunk: bytes) -> Any:
    dask = import_module("distributed")
    worker = dask.get_worker()
    entry = worker.state.tasks.get(worker.get_current_task())
    # Dask only marks a running task as cancelled, and may come to want it again.
    poll = _poll_of(lambda: entry is None or entry.state == "cancelled", dask.Reschedule)
    return task(shared.value, _joined(*chunk).value, poll)


def workers_of(executor: Any, shared: object) -> Workers:
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
        )
    if hasattr(executor, "get_executor"):
        return _Cluster(executor, shared)
    if isinstance(executor, futures.ThreadPoolExecutor):
        return _Threads(executor, shared)
    if isinstance(executor, futures.ProcessPoolExecutor):
        with contextlib.suppress(OSError):  # no room for a temporary file
            return _Processes(executor, shared)
    return Workers(executor, shared)
