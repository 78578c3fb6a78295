"""`basins` and `basin_stability`."""

from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, wrap

PENDULUM = {"omega": [0.25, -0.25], "coupling": 1, "inertia": 1, "damping": 0.1}


def ring(n):
    return ks.Network(nx.cycle_graph(n), "none")


def small_grid(n, **changes):
    graph = nx.cycle_graph(n - 2)
    nx.add_path(graph, [0, n - 2, n - 1])
    omega = np.resize([1.0, -1.0], n) + 0.03
    model = {"network": ks.Network(graph, "none"), "inertia": 1, "damping": 0.3}
    return {"omega": omega, "coupling": 6} | model | changes


@pytest.mark.large
def test_twisted_states_on_a_ring_of_80():
    found = ks.basins(0, 1, 1000, network=ring(80), samples=30_000, seed=0)
    assert found.unlocked == 0
    assert np.sqrt(found.fraction @ found.winding[:, 0] ** 2) == pytest.approx(1.61, abs=0.03)
    assert found.winding[0, 0] == 0
    assert found.fraction[0] == pytest.approx(0.248, abs=0.01)


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"lag": 0.3},
        {"inertia": 0.5, "damping": np.linspace(0.5, 1.5, 12)},
        {"interaction": ks.Fourier([1, 0.1])},
        {"lag": np.linspace(0, 0.2, 144).reshape(12, 12)},
        {
            "network": ks.Network(
                np.roll(np.eye(12), 1, 0) + 0.7 * np.roll(np.eye(12), -1, 0), "none"
            )
        },
    ],
)
def test_each_start_ends_where_a_long_run_does(rng, simd, model):
    omega, options = 0.05 * rng.normal(size=12), {"network": ring(12), "seed": 3, **model}
    found = ks.basins(omega, 1, 300, samples=100, tol=1e-9, **options)
    run = ks.simulate(omega, 1, 300, runs=100, t_eval=[300], tol=1e-9, **options)
    assert_array_equal(found.state >= 0, run.locked)
    difference = (run.final - found.phases[found.state])[run.locked]
    assert_allclose(wrap(difference - difference[:, :1]), 0, atol=1e-5)
    assert len(found.r) == len({tuple(row) for row in found.winding}) >= 3
    assert_array_equal(found.fraction, np.bincount(found.state[run.locked]) / 100)
    assert (np.diff(found.fraction) <= 0).all()
    assert found.fraction.sum() + found.unlocked == pytest.approx(1)


def test_states_that_the_search_by_winding_cannot_list():
    """Two harmonics hold two clusters, and all states have the winding numbers of all-to-all."""
    found = ks.basins([0, 0, 0], 1, 200, interaction=ks.Fourier([0.1, 1]), samples=400, seed=0)
    assert sorted(found.r.round(4)) == [0.3333, 0.3333, 0.3333, 1]


def test_errors_are_those_of_the_shares():
    repeats = [ks.basins(0, 1, 200, network=ring(10), samples=400, seed=s) for s in range(100)]
    scatter = np.std([found.fraction[0] for found in repeats])
    assert repeats[0].error[0] == pytest.approx(scatter, rel=0.25)
    sure = ks.basins(FOUR, 5, 100, samples=100, seed=0)
    assert sure.fraction.tolist() == [1]
    assert 0.005 < sure.error[0] == pytest.approx(sure.unlocked_error)
    assert_allclose(sure.phases[0], ks.locked_state(FOUR, 5).phases, atol=1e-12)
    never = ks.basins(FOUR, 3, 20, samples=10, seed=0)
    assert (never.unlocked, never.phases.shape, never.state.tolist()) == (1, (0, 4), [-1] * 10)


def test_given_starts_keep_their_axes():
    theta0 = np.zeros((7, 1, 2))
    theta0[:, 0, 0] = np.linspace(-3, 3, 7)
    velocity0 = np.outer(np.linspace(-4, 4, 5), [1, -1])
    found = ks.basins(t_end=300, theta0=theta0, velocity0=velocity0, **PENDULUM)
    run = ks.simulate(t_end=300, theta0=theta0, velocity0=velocity0, **PENDULUM)
    assert_array_equal(found.state, run.locked - 1)
    assert 0 < found.unlocked < 1
    assert ks.basins(FOUR, 5, 100, theta0=[0, 1, 2, 3]).state.tolist() == [0]


def test_the_pendulum():
    found = ks.basin_stability(
        t_end=1000, nodes=[0], velocity_range=10, samples=40_000, seed=0, **PENDULUM
    )
    assert found.fraction[0] == pytest.approx(0.15265, abs=3 * found.error[0])
    assert found.error[0] == pytest.approx(0.0018, rel=0.03)
    assert found.undecided.tolist() == [0]
    assert_allclose(abs(found.kicks[0]).max(axis=0), [np.pi, 10], rtol=1e-3)
    assert_allclose(found.kicks[0].std(axis=0), np.array([np.pi, 10]) / 3**0.5, rtol=0.02)


def rerun(model, found, t_eval):
    """The kicks of `found` by `simulate`, and the locked state."""
    theory = {key: model[key] for key in ("network", "lag", "damping") if key in model}
    state = ks.locked_state(model["omega"], model["coupling"], **theory)
    node = np.eye(len(state.phases))[found.positions, None]
    start = {"theta0": state.phases + node * found.kicks[..., :1]}
    if "inertia" in model:
        start["velocity0"] = state.frequency + node * found.kicks[..., 1:]
    return ks.simulate(t_end=t_eval[-1], t_eval=t_eval, tol=1e-10, **start, **model), state


@pytest.mark.parametrize(("nodes", "samples"), [([0, 3, 7, 9], 30), ([0], 3), ([9], 3)])
@pytest.mark.parametrize("changes", [{}, {"lag": 0.03}, {"inertia": np.resize([1, 0, 2.0], 10)}])
def test_each_kick_ends_as_a_long_run_does(simd, changes, nodes, samples):
    model = small_grid(10, damping=0.15, **changes)
    kicks = {"nodes": nodes, "samples": samples, "velocity_range": 20, "max_velocity": 6}
    found = ks.basin_stability(t_end=300, seed=1, tol=1e-10, **kicks, **model)
    run, state = rerun(model, found, np.append(np.linspace(0, 12, 2400), 300))
    difference = run.final - state.phases
    returned = run.locked & (abs(wrap(difference - difference[..., :1])).max(axis=-1) < 1e-3)
    assert_array_equal(found.returned, returned)
    assert_array_equal(found.fraction, returned.mean(axis=1))
    peak = abs(run.velocity - state.frequency).max(axis=(-2, -1))
    assert ((peak < 5.99).mean(axis=1) <= found.survivability).all()
    assert ((peak < 6.01).mean(axis=1) >= found.survivability).all()
    assert samples < 30 or (0 < returned.mean() < 1 and 0 < found.survivability.mean() < 1)


@pytest.mark.parametrize("n", [*range(9, 20), 70])
def test_phase_kicks_at_every_size(n):
    model = {"omega": np.resize([0.2, -0.2], n), "coupling": 1, "network": ring(n)}
    for samples in (1, 20):
        found = ks.basin_stability(t_end=5000, nodes=[0, n - 1], samples=samples, seed=n, **model)
        run, _ = rerun(model, found, [5000])
        assert_array_equal(found.returned, ks.winding_numbers(run.final, ring(n))[..., 0] == 0)


def test_survivability_without_inertia():
    """The velocities are then largest just after the kick."""
    found = ks.basin_stability([0, 0], 2, 50, max_velocity=0.6, phase_range=1, samples=300, seed=0)
    assert_array_equal(found.survivability, (abs(np.sin(found.kicks[..., 0])) <= 0.6).mean(axis=1))


def test_giving_up_on_a_steady_drift_seldom_errs():
    model = small_grid(12, damping=0.1, coupling=9) | {"velocity_range": 15, "samples": 150}
    quick, whole = (
        ks.basin_stability(t_end=400, seed=0, stop_on_drift=s, **model) for s in (True, False)
    )
    assert np.count_nonzero(quick.returned != whole.returned) <= 2
    assert whole.undecided.sum() > 3 * quick.undecided.sum() + 100
    assert whole.n_steps.sum() > 2 * quick.n_steps.sum()


def test_a_node_keeps_its_kicks_whichever_others_are_listed():
    model = small_grid(8) | {"t_end": 100, "seed": 5, "velocity_range": 5, "samples": 20}
    model["omega"] = dict(enumerate(model["omega"]))
    every, two = ks.basin_stability(**model), ks.basin_stability(nodes=[7, 2], **model)
    assert two.nodes.tolist() == [7, 2]
    assert_array_equal(two.kicks, every.kicks[[7, 2]])
    assert_array_equal(two.fraction, every.fraction[[7, 2]])


@pytest.mark.parametrize("call", [ks.basins, ks.basin_stability])
def test_threads_executors_and_over_change_no_bit(call):
    model = small_grid(10) | {"t_end": 100, "seed": 2, "samples": 50}
    model |= {"velocity_range": 8} if call is ks.basin_stability else {}
    over = {"coupling": [5, 8], "damping": [0.2, 0.3]}
    whole = call(threads=1, over=over, **model)
    with ProcessPoolExecutor(3) as pool:
        assert (
            whole == call(threads=2, over=over, **model) == call(executor=pool, over=over, **model)
        )
    single = call(**model | {"coupling": 8, "damping": 0.2})
    assert_array_equal(whole.fraction[1, 0, : len(single.fraction)], single.fraction)
    assert_array_equal(whole.t_stop[1, 0], single.t_stop)


def test_members_without_a_locked_state_get_nan():
    with pytest.warns(ks.InputWarning, match="1 of the 3 members"):
        found = ks.basin_stability(FOUR, None, 100, samples=5, over={"coupling": [4, 3, 6]})
    assert_array_equal(found.fraction, np.repeat([[1], [np.nan], [1]], 4, axis=1))


def test_a_failed_run_keeps_the_result():
    with pytest.raises(ks.IntegrationError, match="max_steps") as caught:
        ks.basins(FOUR, 3, 100, samples=5, max_steps=3)
    assert caught.value.result.unlocked == 1


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (ks.basins, {"samples": 0}, "samples must be at least 1"),
        (ks.basins, {"samples": 3, "theta0": np.zeros((2, 4))}, "given starts are 2"),
        (ks.basins, {"omega": [FOUR, FOUR]}, "takes one system"),
        (ks.basins, {"network": np.eye(4)}, "disconnected"),
        (ks.basins, {"coupling": ks.Schedule([0, 1], [1, 2])}, "cannot be a Schedule"),
        (ks.basins, {"over": {"noise": [1]}}, "over cannot vary 'noise'"),
        (ks.basins, {"samples": 10**13}, "fewer samples"),
        (ks.basin_stability, {"coupling": 3}, "no stable locked state.*K_C is 3.28"),
        (ks.basin_stability, {"velocity_range": 1}, "velocity_range needs inertia"),
        (ks.basin_stability, {"velocity_range": 1, "inertia": 0}, "velocity_range needs inertia"),
        (ks.basin_stability, {"phase_range": -1}, "phase_range"),
        (ks.basin_stability, {"nodes": [4]}, "nodes names 4"),
        (ks.basin_stability, {"nodes": []}, "nodes is empty"),
        (ks.basin_stability, {"inertia": 1, "damping": 0}, "positive damping"),
        (ks.basin_stability, {"lag": 0.1 * np.eye(4)}, "one lag"),
    ],
)
def test_refusals(call, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(**{"omega": FOUR, "coupling": 5, "t_end": 10} | arguments)
