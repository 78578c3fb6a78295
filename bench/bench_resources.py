"""Memory, start-up and Ctrl-C. Each figure comes from a new process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import sparse

from race import timed
from report import duration
from workloads import random_graph

pytestmark = pytest.mark.large
on_linux = pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads /proc")

PRELUDE = """
import os, signal, threading, time
import numpy as np
import kurasync as ks

def memory(name):
    lines = open("/proc/self/status")
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(name))
"""


def numbers_from(program):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment)
    return [float(word) for word in output.split()]


@on_linux
@pytest.mark.parametrize("method", ["auto", "RK45", "DOP853"])
@pytest.mark.parametrize("n", [1_000_000, 10_000_000])
def test_memory_and_time_grow_linearly(results, n, method):
    grown, seconds = numbers_from(f"""{PRELUDE}
omega = np.random.default_rng(0).standard_normal({n})
before, start = memory("VmRSS"), time.perf_counter()
options = dict(seed=0, store_phases=False, t_eval=[5], tol=1e-7, method={method!r})
run = ks.simulate(omega, 2.5, 5, **options)
seconds = time.perf_counter() - start
print(memory("VmHWM") - before - run.final.nbytes - run.mean_frequency.nbytes)
print(seconds)
""")
    figure = f"{grown / 8 / n:.1f} doubles beyond inputs and outputs, {seconds / n * 1e9:.0f} ns"
    results.figures.append((f"an oscillator to t = 5, N = {n:,}, {method}, all threads", figure))


@on_linux
def test_memory_of_a_large_graph(results, tmp_path):
    sparse.save_npz(tmp_path / "graph.npz", random_graph(10**6, 10**7), compressed=False)
    (peak,) = numbers_from(f"""{PRELUDE}
from scipy import sparse
graph = sparse.load_npz({str(tmp_path / "graph.npz")!r})
omega = np.random.default_rng(0).standard_normal(10**6)
ks.simulate(omega, 2.5, 0.5, network=ks.Network(graph, "degree"), store_phases=False)
print(memory("VmHWM"))
""")
    what = "the whole process, 1,000,000 nodes and 10,000,000 undirected edges"
    results.figures.append((what, f"{peak / 1e6:.0f} MB"))


@pytest.mark.parametrize(
    "statement", ["import kurasync", "from kurasync import simulate", "from kurasync import *"]
)
def test_import(results, statement):
    program = f"import time, numpy; t = time.time(); {statement}; print(time.time() - t)"
    seconds = min(numbers_from(program)[0] for _ in range(10))
    results.figures.append((f"{statement}, after NumPy", duration(seconds)))


@pytest.mark.parametrize("n", [4, 10_000_000])
def test_ctrl_c(results, n):
    (delay,) = numbers_from(f"""{PRELUDE}
signal.signal(signal.SIGINT, signal.default_int_handler)
omega = np.linspace(-9, 9, {n})
start = time.perf_counter()
threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    ks.simulate(omega, 1, 1e12, store_phases=False, max_steps=10**15)
except KeyboardInterrupt:
    print(time.perf_counter() - start - 2)
""")
    results.figures.append((f"the answer to Ctrl-C, N = {n:,}", duration(delay)))


def test_paper(results, tmp_path):
    command = [sys.executable, "-m", "kurasync", "paper", "--out", str(tmp_path)]
    seconds = min(timed(lambda: subprocess.check_output(command))[0] for _ in range(2))
    results.figures.append(("kurasync paper, drawing included", duration(seconds)))
