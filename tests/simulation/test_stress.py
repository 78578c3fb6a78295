import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import kurasync as ks
from reference import FOUR

pytestmark = pytest.mark.large


def ring(n):
    return ks.Network(sparse.diags([1.0] * 4, [1, -1, n - 1, 1 - n], (n, n)), "none")


def work(seed):
    omega = np.random.default_rng(seed).normal(size=70_000)
    return (
        ks.critical_coupling(omega),
        ks.locked_state(omega, 9).decay_rate,
        ks.order_parameter(omega),
        ks.critical_coupling(omega[:400].reshape(8, 50), ring(50)).tolist(),
        ks.simulate(omega[:20_000], 2, 1, seed=seed, store_phases=False),
        ks.sweep(FOUR, [1, 4], 5, runs=100, seed=seed),
    )


def test_eight_python_threads_give_the_serial_results():
    expected = [work(seed) for seed in range(8)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, [*range(8)] * 2)) == expected * 2


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_children_forked_after_the_pool_has_run_give_the_serial_results():
    expected = [work(seed) for seed in range(3)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(work, range(3)).get(timeout=600) == expected


def endless(n, **options):
    options = {"t_eval": [0], "max_steps": 10**15, **options}
    return lambda: ks.simulate(np.linspace(-9, 9, n), 1, 1e12, **options)


LONG_CALLS = {
    "small": endless(3),
    "large": endless(100_000),
    "ensemble": endless(4, runs=1000),
    "noise": endless(50, noise=1, dt=0.01),
    "network": lambda: endless(5000, network=ring(5000))(),
    "states": lambda: ks.locked_state(np.arange(300.0), np.full(30_000, 1e5), ring(300)),
    "thresholds": lambda: ks.critical_coupling(np.tile(np.arange(3000.0), (2000, 1)), ring(3000)),
}


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize("call", LONG_CALLS)
def test_the_library_works_after_ctrl_c(call):
    expected = work(0)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can run only because the call has released the GIL.
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            LONG_CALLS[call]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert work(0) == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity")
def test_the_pool_honours_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert ks.build_info().threads == 1
    finally:
        os.sched_setaffinity(0, allowed)
