"""What test_executors.py and test_dask.py ask of each kind of worker."""

import os
import signal
import threading

import numpy as np
import pytest

import kurasync as ks
from kurasync._simulation.workers import workers_of


def _build(log, ballast):
    with log.open("a") as file:
        print(os.getpid(), file=file)
    return Witness(log, ballast)


class Witness:
    """Notes each process that unpickles it."""

    def __init__(self, log, ballast):
        self.log, self.ballast = log, ballast

    def __reduce__(self):
        return _build, (self.log, self.ballast)


def _measure(shared, chunk, poll):
    return len(shared.ballast) + chunk


def builds_of_shared_data(executor, folder, size=10):
    """The process behind each unpickling, over two rounds of ten chunks."""
    (log := folder / "builds").touch()
    parts = [slice(k, k + 1) for k in range(10)]
    with workers_of(executor, Witness(log, bytes(size))) as chunks:
        for _ in range(2):
            done = []
            results = chunks.run(_measure, parts, lambda part: part.start, done.append)
            assert [value - part.start for part, value in results] == [size] * 10
            assert done == list(range(1, 11))
    return list(map(int, log.read_text().split()))


def interrupt_endless_sweep(executor):
    """Only this process gets the signal, as with remote workers."""
    ks.sweep(np.zeros(100), [0, 1], 1, executor=executor)  # the workers have now started
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ks.sweep(np.linspace(-9, 9, 100), [1] * 6, 1e12, max_steps=10**15, executor=executor)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
