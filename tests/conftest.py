import os
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import kurasync as ks
from kurasync import _core
from kurasync._build import SIMD_LEVELS

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=SIMD_LEVELS[: _core.best_simd() + 1])
def simd(request):
    """Runs a test on each instruction set that this machine has."""
    before = _core.active_simd()
    _core.cap_simd(SIMD_LEVELS.index(request.param))
    yield request.param
    _core.cap_simd(before)


@pytest.fixture(params=["RK45", "DOP853"])
def simulate(request):
    """Runs a test with each method."""
    return partial(ks.simulate, method=request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(2015)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
