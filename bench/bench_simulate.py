"""All-to-all simulation against every peer."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from peers import LARGEST, PEERS, heyoka_reference
from race import for_this_machine, timed
from workloads import PEER_TOL, ensemble, single

#: For each N, the threads and the target against NumPy's RK45.
SIZES = {100: (1, 120), 1_000: (1, 30), 10_000: (1, 30), 100_000: (2, 45), 1_000_000: (2, 25)}


@pytest.mark.parametrize(
    ("n", "peer"),
    [
        pytest.param(
            n, peer, marks=[pytest.mark.large] if n > (100 if peer in LARGEST else 10_000) else []
        )
        for n in SIZES
        for peer in PEERS
        if n <= LARGEST.get(peer, n)
    ],
)
def test_one_system(race, n, peer):
    threads, target = SIZES[n]
    name = f"simulate, N = {n:,}, {'1 thread' if threads == 1 else '2 threads'}"
    target = for_this_machine(target) if peer == "NumPy RK45" else None
    named = ("RK45", "DOP853", "Moebius")[: 3 if n > 100 else 2]
    methods = named if peer == "NumPy RK45" or n <= 10_000 else ()
    race.at_matched_error(name, single(n), peer, threads, methods, target=target, n=n)


@pytest.mark.parametrize(
    ("peer", "target"), [("NumPy RK45", 1000), ("diffrax Tsit5", None), ("heyoka", 4)]
)
def test_ensemble(race, peer, target):
    race.at_matched_error("2,000 starts, N = 4, 1 thread", ensemble(2000), peer, target=target)


@pytest.mark.parametrize("name", ["N = 100", "2,000 starts, N = 4"])
def test_heyoka_near_rounding(race, name):
    """Each side takes its loosest tolerance that errs by 1e-13, or else its most exact one."""
    work = replace(single(100) if name == "N = 100" else ensemble(2000))
    work.reference = heyoka_reference(work)

    def best(solver_at):
        errors = {}
        for tol in 10 ** np.arange(-11, -15.1, -0.5):
            solver = solver_at(tol)
            errors[solver] = work.error(solver())
            if errors[solver] <= 1e-13:
                break
        return min(errors.items(), key=lambda pair: pair[1])

    ours, error = best(work.kurasync)
    other, other_error = best(partial(PEERS["heyoka"], work))
    race(f"{name}, near rounding", "heyoka", ours, other, error=error, other_error=other_error)


def test_ensemble_on_two_threads(race):
    work = ensemble(20_000)
    two, one = work.kurasync(PEER_TOL, 2), work.kurasync(PEER_TOL, 1)
    race("20,000 starts, N = 4, 2 threads", "1 thread", two, one, target=1.8)


@pytest.mark.large
@pytest.mark.parametrize(
    "name", ["kurasync auto", "kurasync RK45", *(peer for peer in PEERS if peer not in LARGEST)]
)
def test_error_against_time(results, name):
    work = single(10_000)
    method, points = name.split()[1], []
    for tol in (1e-5, 1e-7, 1e-9, 1e-11):
        solver = PEERS[name](work, tol) if name in PEERS else work.kurasync(tol, method=method)
        runs = [timed(solver) for _ in range(3)]
        points.append((min(seconds for seconds, _ in runs), work.error(runs[0][1])))
    assert points[-1][1] < points[0][1]
    results.curves[name] = points
