import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from worker_probes import builds_of_shared_data, interrupt_endless_sweep

import kurasync as ks
from kurasync._cli.main import main
from reference import FOUR

pytestmark = pytest.mark.large


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_client_is_an_executor(client):
    options = {"runs": 100, "seed": 1, "network": np.ones((4, 4)), "noise": 0.1, "dt": 0.1}
    assert ks.simulate(FOUR, [1, 4], 5, executor=client, **options) == ks.simulate(
        FOUR, [1, 4], 5, **options
    )


def test_the_command_line_takes_a_scheduler(client, folder):
    command = "sweep --omega=-2,-1,1,2 --couplings 0:6:4 --runs 50 --seed 1 --out a.npz --scheduler"
    before = tasks_begun(client)
    assert main([*command.split(), client.scheduler.address]) == 0
    assert tasks_begun(client) > before
    with np.load("a.npz") as saved:
        assert_array_equal(saved["r"], ks.sweep(FOUR, [0, 2, 4, 6], 100, runs=50, seed=1).r)


def tasks_begun(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_chunk_may_be_reported_lost_just_after_it_has_arrived(client, monkeypatch):
    """As happens when its worker dies between sending it and the next message of the scheduler."""
    gather, lost = client._gather, []

    async def gather_and_lose(futures, **options):
        results = await gather(futures, **options)
        lost.extend(futures)
        futures[0]._state.lose()
        return results

    monkeypatch.setattr(client, "_gather", gather_and_lose)
    result = ks.sweep(FOUR, [1, 4], 5, runs=100, seed=1, executor=client)
    assert lost
    assert result == ks.sweep(FOUR, [1, 4], 5, runs=100, seed=1)


@pytest.mark.filterwarnings("error")
def test_each_worker_builds_large_shared_data_once_and_dask_does_not_warn(client, tmp_path):
    client.amm.stop()  # every two seconds, Dask would drop the copy of a worker that is idle
    builders = builds_of_shared_data(client, tmp_path, size=12_000_000)
    assert 1 <= len(builders) == len(set(builders))


@pytest.mark.filterwarnings("error")
def test_large_chunks_go_without_a_warning(client):
    omega = np.linspace(-1, 1, 1_400_000)
    options = {"seed": 0, "store_phases": False, "t_eval": [0], "dt": 0.1}
    assert ks.simulate(omega, 1, 0.1, executor=client, **options) == ks.simulate(
        omega, 1, 0.1, **options
    )


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_workers_stop_after_ctrl_c_and_keep_nothing(client):
    interrupt_endless_sweep(client)
    deadline = time.monotonic() + 60
    while any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_killed_in_mid_sweep_changes_nothing(client):
    arguments, options = (FOUR, np.linspace(0, 3, 16), 300), {"runs": 256, "seed": 2}
    victim = min(client.run(os.getpid).values())
    before = tasks_begun(client)
    with ThreadPoolExecutor(1) as background:
        pending = background.submit(ks.sweep, *arguments, executor=client, **options)
        while tasks_begun(client) < before + 2 and not pending.done():
            time.sleep(0.005)
        assert not pending.done()
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        result = pending.result(timeout=600)
    assert victim not in client.run(os.getpid).values()
    assert result == ks.sweep(*arguments, **options)
