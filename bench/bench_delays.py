"""Delays, and a lag for each edge."""

import subprocess
import sys
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pytest
from scipy import sparse

import kurasync as ks
from race import timed
from workloads import PEER_TOL, Workload, on_random_graph


@dataclass
class Delayed(Workload):
    delay: np.ndarray = None

    def simulation(self, tol, threads=1, **options):
        return super().simulation(tol, threads, delay=self.delay, history="constant", **options)

    @cached_property
    def reference(self):
        return self.kurasync(1e-13)()


@cache
def delayed(n, edges, shortest, longest):
    rng = np.random.default_rng(0)
    weights = np.zeros((n, n))
    weights.flat[rng.choice(np.flatnonzero(1 - np.eye(n)), edges, replace=False)] = n / edges
    omega, theta0 = rng.normal(1, 0.3, n), rng.uniform(-np.pi, np.pi, n)
    return Delayed(
        omega, 1.0, theta0, weights=weights, delay=rng.uniform(shortest, longest, (n, n))
    )


@pytest.mark.filterwarnings("ignore")
def test_adaptive_delays(race, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # its compiler would read this project's pyproject.toml
    jitcdde, symengine = pytest.importorskip("jitcdde"), pytest.importorskip("symengine")
    work, y, t = delayed(60, 700, 0.2, 2), jitcdde.y, jitcdde.t

    def equations():
        for i, row in enumerate(work.weights):
            pulls = (
                row[j] * symengine.sin(y(j, t - work.delay[i, j]) - y(i))
                for j in np.flatnonzero(row)
            )
            yield work.omega[i] + work.coupling * sum(pulls)

    solver = jitcdde.jitcdde(equations, n=work.n, max_delay=2, verbose=False)
    solver.compile_C(simplify=False, do_cse=False, chunk_size=10)

    def peer():
        solver.purge_past()
        solver.constant_past(work.theta0)
        solver.set_integration_parameters(atol=PEER_TOL, rtol=0, first_step=1e-3)
        solver.adjust_diff()
        return solver.integrate(work.t_end)

    seconds, final = timed(peer)
    other_error = work.error(final)
    assert other_error < 1e-5, "jitcdde and kurasync disagree"
    tols = {method: work.matched_tol(other_error, method) for method in ("auto", "DOP853")}
    calls = {method: work.kurasync(tol, method=method) for method, (tol, _) in tols.items()}
    details = {"target": 10, "error": tols["auto"][1], "other_error": other_error}
    race(
        "delays, 60 nodes, 700 edges", "jitcdde", calls.pop("auto"), peer, seconds, calls, **details
    )


@cache
def numba_heun():
    """Heun's scheme with a sine for each edge, on a ring of phases that it interpolates."""
    numba = pytest.importorskip("numba")

    @numba.njit(fastmath=True)
    def pull(ring, head, starts, sources, weights, whole, part, omega, out):
        mask = len(ring) - 1
        for i in range(len(omega)):
            total, own = 0.0, ring[head & mask, i]
            for e in range(starts[i], starts[i + 1]):
                newer = ring[(head - whole[e]) & mask, sources[e]]
                older = ring[(head - whole[e] - 1) & mask, sources[e]]
                total += weights[e] * np.sin(newer + part[e] * (older - newer) - own)
            out[i] = omega[i] + total

    @numba.njit(fastmath=True)
    def run(theta0, omega, starts, sources, weights, delays, noise, dt, steps):
        n, whole = len(omega), (delays / dt).astype(np.int64)
        edges = starts, sources, weights, whole, delays / dt - whole
        ring = np.empty((1 << int(np.log2(whole.max() + 3) + 1), n))
        ring[:] = theta0
        mask, first, second = len(ring) - 1, np.empty(n), np.empty(n)
        for head in range(steps):
            pull(ring, head, *edges, omega, first)
            now, after = ring[head & mask], ring[(head + 1) & mask]
            for i in range(n):
                after[i] = now[i] + dt * first[i] + noise * np.sqrt(dt) * np.random.randn()  # noqa: NPY002
            pull(ring, head + 1, *edges, omega, second)
            for i in range(n):
                after[i] += dt / 2 * (second[i] - first[i])
        return ring[steps & mask]

    return run


@pytest.mark.parametrize(("runs", "target"), [(1, 4), (16, 10)])
def test_a_noisy_connectome(race, runs, target):
    work, dt = delayed(76, 1500, 0.02, 2), 0.01
    graph, heun = sparse.csr_array(work.weights), numba_heun()
    edges = graph.indptr, graph.indices, work.coupling * graph.data, work.delay[work.weights != 0]

    def peer(noise=0.3):
        steps = round(work.t_end / dt)
        return [heun(work.theta0, work.omega, *edges, noise, dt, steps) for _ in range(runs)]

    quiet = work.kurasync(PEER_TOL, noise=1e-30, dt=dt)()
    assert np.abs(quiet - peer(0.0)[0]).max() < 1e-3
    ours = work.kurasync(PEER_TOL, noise=0.3, dt=dt, runs=runs, seed=0)
    name = f"noise and delays, 76 nodes, 1,500 edges, {runs} run(s)"
    race(name, "the same scheme in Numba", ours, peer, target=target)


PEAK_MEMORY = """
import re, sys, time
import numpy as np, kurasync as ks
from scipy import sparse

def peak():
    return 1024 * int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])

n, rng = int(sys.argv[1]), np.random.default_rng(0)
ends = np.repeat(np.arange(n), 10), rng.integers(0, n, 10 * n)
delay = sparse.csr_array((np.ones(10 * n), ends), (n, n))
delay.data = rng.uniform(0.2, 2, delay.nnz)
options = {"network": ks.Network(delay.sign(), "none"), "delay": delay, "seed": 1, "t_eval": [2]}
before, began = peak(), time.process_time()
run = ks.simulate(rng.normal(size=n), 1, 2, **options)
print(peak() - before, run._past.nbytes, run.n_steps, time.process_time() - began)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_memory_grows_with_the_edges(results):
    """Each size has a process of its own, and ends when its history is largest."""
    peaks = []
    for n in (200, 800):
        output = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, str(n)])
        peak, kept, steps, seconds = map(float, output.split())
        figure = f"{peak / 1e6:.0f} MB at the peak, {kept / 1e6:.0f} MB kept"
        name = f"a delay for each edge, N = {n}, degree 10"
        results.figures.append((name, f"{figure}, {steps:.0f} steps in {seconds:.2g} s"))
        peaks.append(peak)
    assert peaks[1] < 8 * peaks[0]


def test_a_lag_for_each_edge(race):
    work = on_random_graph(10_000, 10)
    lags = work.weights.copy()
    lags.data = np.random.default_rng(0).normal(0.1, 0.1, lags.nnz)
    weighted = work.weights * 1.0
    weighted.data += 1e-3 * lags.data
    options = {"theta0": work.theta0, "t_eval": [20], "dt": 0.1, "threads": 1}
    options["network"] = ks.Network(weighted, "none")
    calls = (lambda x=x: ks.simulate(work.omega, 0.25, 20, lag=x, **options) for x in (lags, 0.1))
    race("a lag for each edge, N = 10,000, mean degree 10", "one lag", *calls)
