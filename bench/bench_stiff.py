"""Stiff runs against implicit solvers that are given the Jacobian."""

import pytest

from race import timed
from stiff_workloads import GRIDS, STIFF_PEERS, on_grid, strongly_coupled
from workloads import PEER_TOL

pytestmark = pytest.mark.filterwarnings("ignore:Custom sparse Jacobian")


def at_matched_error(race, name, work, peer, target, peer_tol=PEER_TOL):
    other = STIFF_PEERS[peer](work, peer_tol)
    seconds, samples = timed(other)
    other_error = work.error(samples)
    assert other_error < 1000 * peer_tol, "the peer has solved another problem"
    tol, error = work.matched_tol(other_error, "auto")
    named = {"Rodas": work.kurasync(work.matched_tol(other_error, "Rodas")[0], method="Rodas")}
    details = {"target": target, "error": error, "other_error": other_error}
    race(name, peer, work.kurasync(tol), other, seconds, named, **details)


@pytest.mark.parametrize(("peer", "target"), [("SciPy BDF", 5), ("SciPy Radau", 5), ("CVODE", 1)])
@pytest.mark.parametrize("buses", GRIDS)
def test_grid(race, buses, peer, target):
    at_matched_error(race, f"grid, {buses:,} buses", on_grid(buses), peer, target)


@pytest.mark.parametrize(("peer", "target"), [("SciPy BDF", 5), ("SciPy Radau", 5), ("CVODE", 1)])
def test_grid_with_inertia(race, peer, target):
    at_matched_error(race, "grid, 1,354 buses, inertia", on_grid(1_354, 0.1), peer, target)


@pytest.mark.parametrize(("n", "coupling"), [(100, 3_000), (100, 10_000), (200, 3_000), (200, 1e5)])
def test_strong_coupling(race, n, coupling):
    name = f"N = {n}, K = {coupling:,.0f}"
    at_matched_error(race, name, strongly_coupled(n, coupling), "SciPy LSODA", 15)
