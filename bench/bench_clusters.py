"""Two workers against one thread, on a network that is dear to send."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pytest

import kurasync as ks
from report import duration

pytestmark = [pytest.mark.large, pytest.mark.filterwarnings("error::UserWarning")]


@pytest.fixture(scope="module", params=["Dask", "process pool", "thread pool"])
def workers(request):
    if request.param == "Dask":
        dask = pytest.importorskip("distributed")
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        executor = dask.Client(n_workers=2, **options)
    elif request.param == "process pool":
        executor = ProcessPoolExecutor(2, get_context("spawn"))
    else:
        executor = ThreadPoolExecutor(2)
    with executor:
        ks.sweep(np.zeros(100), [0, 1], 1, executor=executor)
        yield f"two workers ({request.param})", executor


def test_dense_network(race, workers):
    name, executor = workers
    rng = np.random.default_rng(0)
    omega, network = rng.standard_normal(1000), ks.Network(rng.random((1000, 1000)))

    def sweep(**options):
        return ks.sweep(omega, np.linspace(0, 6, 16), 6, network=network, seed=0, **options)

    work = f"sweep of 16 couplings, dense network of 1,000 nodes, {name}"
    race(work, "one thread", lambda: sweep(executor=executor), lambda: sweep(threads=1), target=1.7)


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_ctrl_c(results, workers):
    name, executor = workers
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = perf_counter()
    threading.Timer(0.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ks.sweep(np.linspace(-9, 9, 100), [1] * 16, 1e12, max_steps=10**15, executor=executor)
    signal.signal(signal.SIGINT, before)
    executor.submit(abs, 0).result()
    delay = duration(perf_counter() - start - 0.5)
    results.figures.append((f"from Ctrl-C until new work is done, {name}", delay))
