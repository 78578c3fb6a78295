"""How work is cut, what the workers are sent, and how they stop. test_dask.py does it on Dask."""

import os
import tempfile
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from worker_probes import builds_of_shared_data, interrupt_endless_sweep

import kurasync as ks
from kurasync._simulation.chunks import Work, cut
from reference import FOUR


class Counting(Executor):
    """An executor of a kind that kurasync does not know."""

    def __init__(self, workers):
        self.num_workers, self.chunks = workers, 0

    def submit(self, function, *arguments):
        self.chunks += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.fixture(params=["threads", pytest.param("processes", marks=pytest.mark.large)])
def pool(request, tmp_path, monkeypatch):
    (files := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(files))
    spawned = request.param == "processes"
    with ProcessPoolExecutor(2, get_context("spawn")) if spawned else ThreadPoolExecutor(2) as pool:
        yield pool
    assert list(files.glob("kurasync*")) == []


@given(
    size=st.integers(1, 5000),
    seconds=st.sampled_from([0, 1e-6, 1e-3, 1, 1e300, np.inf]),
    grain=st.sampled_from([1, 8]),
    longest=st.sampled_from([0, 1, 5, 100, np.inf]),
    workers=st.integers(1, 300),
)
def test_chunks_cover_the_work_once_and_leave_no_worker_idle(workers, **fields):
    work = Work(**fields)
    parts = [range(work.size)[part] for part in cut(work, workers)]
    assert [item for part in parts for item in part] == list(range(work.size))
    assert all(1 <= len(part) <= max(work.longest, 1) for part in parts)
    assert len(parts) >= min(workers, work.size // work.grain)


@pytest.mark.parametrize(("workers", "chunks"), [(1, 1), (2, 2), (5, 5), (100, 8)])
def test_a_light_sweep_is_shared_out_in_whole_vectors(workers, chunks):
    executor, arguments = Counting(workers), (FOUR, np.linspace(0, 6, 61), 20)
    assert ks.sweep(*arguments, seed=1, executor=executor) == ks.sweep(*arguments, seed=1)
    assert executor.chunks == chunks


def test_there_are_more_chunks_for_more_workers_and_for_longer_runs():
    many, few = Counting(200), Counting(2)
    options = {"runs": 2000, "seed": 1, "t_eval": [0], "stop_on_lock": True}
    assert ks.simulate(FOUR, 6, 1, executor=many, **options) == ks.simulate(FOUR, 6, 1, **options)
    ks.simulate(FOUR, 6, 1e5, executor=few, **options)
    assert many.chunks == 200
    assert few.chunks > 8


N = 70
WEIGHTS = np.random.default_rng(0).random((N, N))
MODELS = {
    "plain": {},
    "network": {"network": WEIGHTS, "lag": WEIGHTS.T},
    "inertia": {"inertia": 0.5, "phase_locking": True},
    "noise": {"noise": 0.2, "dt": 0.05},
    "delay": {"network": WEIGHTS, "delay": 0.3},
    "continuation": {"network": WEIGHTS, "continuation": True},
}


@pytest.mark.parametrize("model", MODELS)
def test_the_number_of_workers_changes_no_bit(model):
    arguments = np.linspace(-1, 1, N), [0, 1, 3], 2
    options = {"runs": 3, "seed": 1, "store_phases": True, **MODELS[model]}
    expected = ks.sweep(*arguments, **options)
    for workers in (1, 2, 4, 50):
        assert ks.sweep(*arguments, executor=Counting(workers), **options) == expected


def test_no_worker_builds_the_shared_data_twice(pool, tmp_path):
    builders = builds_of_shared_data(pool, tmp_path)
    assert len(builders) == len(set(builders))
    assert bool(builders) == isinstance(pool, ProcessPoolExecutor)


def test_an_unknown_executor_builds_the_shared_data_once(tmp_path):
    assert builds_of_shared_data(Counting(8), tmp_path) == [os.getpid()]


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_workers_stop_after_ctrl_c(pool):
    interrupt_endless_sweep(pool)
    assert pool.submit(abs, -1).result(timeout=60) == 1
    assert ks.sweep(FOUR, [3], 1, seed=0, executor=pool) == ks.sweep(FOUR, [3], 1, seed=0)


@pytest.mark.large
def test_a_process_pool_needs_no_temporary_folder(tmp_path, monkeypatch):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
        assert ks.sweep(FOUR, [3], 1, seed=0, executor=pool) == ks.sweep(FOUR, [3], 1, seed=0)
