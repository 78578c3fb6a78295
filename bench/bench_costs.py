"""What instruction sets, samples, long runs, threads and the reading of files cost."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import kurasync as ks
from kurasync import _core
from kurasync._build import SIMD_LEVELS
from race import repeated
from workloads import PEER_TOL, ensemble, single


def on(simd, call):
    def capped():
        before = _core.active_simd()
        _core.cap_simd(SIMD_LEVELS.index(simd))
        call()
        _core.cap_simd(before)

    return capped


WORK = {
    **{f"N = {n:,}": (single, n) for n in (100, 1_000, 10_000, 100_000)},
    "2,000 starts, N = 4": (ensemble, 2000),
}


@pytest.mark.skipif(ks.build_info().simd != "avx512", reason="needs AVX-512")
@pytest.mark.parametrize("name", WORK)
def test_avx2(race, name):
    make, size = WORK[name]
    call = make(size).kurasync(PEER_TOL)
    race(f"AVX2, {name}", "AVX-512", on("avx2", call), on("avx512", call))


@pytest.mark.parametrize("method", ["auto", "RK45"])
@pytest.mark.parametrize("n", [100, 10_000])
def test_samples(race, n, method):
    sampled = single(n).kurasync(PEER_TOL, method=method, t_eval=None)
    plain = single(n).kurasync(PEER_TOL, method=method)
    race(f"r at 201 times, N = {n:,}, {method}", "the end state only", sampled, plain, target=0.5)


def test_long_run(race):
    """Both sides take the same number of steps."""
    work = single(100)
    long, short = (
        lambda t=t: ks.simulate(work.omega, 2.5, t, theta0=work.theta0, t_eval=[t])
        for t in (1e5, 100.0)
    )
    runs = round(long().n_steps / short().n_steps)
    race("t = 100,000, N = 100", "as many steps to t = 100", long, repeated(short, runs))


@pytest.mark.parametrize("n", [100, 3_000, 10_000, 30_000])
def test_threads_on_one_system(race, n):
    calls = (single(n).kurasync(PEER_TOL, threads) for threads in (None, 1))
    race(f"all threads, N = {n:,}", "1 thread", *calls)


@pytest.mark.parametrize("n", [10_000, 100_000])
def test_threads_beside_a_busy_process(race, n):
    calls = (single(n).kurasync(PEER_TOL, threads) for threads in (None, 1))
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            race(f"all threads beside a busy process, N = {n:,}", "1 thread", *calls)
        finally:
            busy.kill()


@pytest.mark.parametrize(("runs", "t_end"), [(16, 20.0), (64, 1.0), (64, 20.0)])
def test_threads_on_a_small_ensemble(race, runs, t_end):
    work = replace(ensemble(runs), t_end=t_end)
    calls = (work.kurasync(PEER_TOL, threads) for threads in (None, 1))
    race(f"all threads, {runs} starts to t = {t_end:g}", "1 thread", *calls)


@pytest.mark.parametrize("n", [100, 1_000, 10_000, 100_000, 1_000_000])
def test_share_outside_sincos(race, results, n):
    """Sine and cosine alone are timed as the order parameter of 32,768 phases, in the cache."""
    work, block = replace(single(n), t_end=20.0 if n < 100_000 else 2.0), single(32_768).theta0
    simulate = work.simulation(PEER_TOL, method="RK45")
    row = race("", "", simulate, lambda: ks.order_parameter(block))
    results.rows.remove(row)
    whole, sincos = row.seconds / (n * simulate().n_evals), row.other_seconds / len(block)
    figure = f"{whole * 1e9:.2f} ns, {1 - sincos / whole:.0%} of it outside sincos"
    results.figures.append((f"an oscillator and evaluation, N = {n:,}, 1 thread", figure))


LINES = 1_000_000
#: For each file: a line, the reader, and what a user of loadtxt would pass.
FILES = {
    "read_frequencies, 1e6 lines of 17 digits": ("{2:.17g}\n", "read_frequencies", {}),
    "read_network, 1e6 edges": ("{0} {1}\n", "read_network", {"dtype": np.int64}),
    "read_network, 1e6 edges with weights": ("{0} {1} {2:.6g}\n", "read_network", {}),
}


@pytest.fixture(scope="module", params=FILES)
def long_file(request, tmp_path_factory):
    """The edges are distinct and in no order, among 100,000 nodes."""
    rng, n = np.random.default_rng(0), LINES // 10
    pairs = np.unique(np.sort(rng.integers(0, n, (LINES + n, 2))) @ [n, 1])
    columns = *np.divmod(rng.permutation(pairs)[:LINES], n), rng.random(LINES)
    line, reader, options = FILES[request.param]
    path = tmp_path_factory.mktemp("files") / "long.txt"
    path.write_text("".join(map(line.format, *(column.tolist() for column in columns))))
    return request.param, path, getattr(ks, reader), options


def test_reading_a_long_file(race, results, long_file):
    """loadtxt only parses, where read_network also sorts the edges and prepares the network."""
    name, path, read, options = long_file
    race(name, "numpy.loadtxt", lambda: read(path), lambda: np.loadtxt(path, **options), target=0.8)
    tracemalloc.start()
    result = read(path)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    results.figures.append((name, f"{peak / 1e6:.0f} MB at the peak, {kept / 1e6:.0f} MB kept"))
