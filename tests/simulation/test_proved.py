"""stop_on_lock="proved": each such stop is held against the same run taken to a long end."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import FOUR, wrap


def drawn_model(seed):
    """A network with long cycles, any normalisation, and some or all or no inertia."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 19))
    graph = nx.cycle_graph(n) if seed % 5 else nx.path_graph(n)
    graph.add_edges_from(rng.integers(n, size=(rng.integers(3), 2)).tolist())
    weights = np.triu(nx.to_numpy_array(graph) * rng.uniform(0.5, 2, (n, n)))
    network = ks.Network(weights + weights.T, ["none", "degree", "strength"][seed % 3])
    model = {"damping": rng.uniform(0.2, 1, n), "network": None if seed % 7 == 6 else network}
    if seed % 2:
        model["inertia"] = rng.uniform(0.3, 2, n) * ((rng.random(n) < 0.7) | (seed % 4 == 1))
    omega = rng.normal(size=n) + 2 * model["damping"]
    k_c = ks.critical_coupling(omega, model["network"], damping=model["damping"])
    scale = 1 / (k_c * rng.choice([1.1, 2, 10]))
    return scale * omega, model


def check_proofs(seed, runs):
    """Returns how many runs were proved before they came to rest."""
    omega, model = drawn_model(seed)
    start = {"runs": runs, "seed": seed, "t_eval": [0], "tol": 1e-7}
    if "inertia" in model:
        start["velocity0"] = np.random.default_rng(seed).normal(0, 2, len(omega))
    run = ks.simulate(omega, 1, 100, stop_on_lock="proved", **start, **model)
    early = run.locked & (run.t_stop < 100)
    if not early.any():
        return 0
    state = {"theta0": run.final[early]}
    if "inertia" in model:
        state["velocity0"] = run.final_velocity[early]
    claimed = ks.basins(omega, 1, 1e-9, **state, **model)
    end = ks.simulate(omega, 1, 1e5, t_eval=[0], stop_on_lock=True, **state, **model)
    assert end.locked.all()
    # A run that stops on the ordinary test can be too far from rest for that of a new run.
    proved = claimed.state >= 0
    assert abs(wrap(np.diff(end.final - run.final[early])))[~proved].max(initial=0) < 1e-4
    difference = end.final[proved] - claimed.phases[claimed.state[proved]]
    assert_allclose(wrap(difference - difference[:, :1]), 0, atol=1e-4)
    # No oscillator has slipped on the way, either.
    moved, network = end.final - run.final[early], model["network"]
    first, second = np.nonzero(network.to_dense() if network else np.ones((len(omega),) * 2))
    assert abs(moved[:, first] - moved[:, second]).max() < 1.5 * np.pi
    return np.count_nonzero(abs(moved - moved[:, :1]).max(axis=1) > 1e-3)


def test_no_proof_is_wrong(simd):
    assert sum(check_proofs(seed, 40) for seed in range(28)) > 600


@pytest.mark.large
def test_no_proof_is_wrong_in_a_hundred_thousand():
    assert sum(check_proofs(seed, 1000) for seed in range(28, 168)) > 100_000


@pytest.mark.parametrize("inertia", [None, 1.0])
def test_the_proof_comes_at_the_energy_of_the_saddle(inertia):
    """Two nodes have one barrier, so for them the test is sharp."""
    locked = np.arcsin(0.5)
    angles = np.linspace(-2.3, 2.3, 400)
    speed = 0.5 if inertia else 0
    start = {"theta0": np.outer(angles, [1, 0]), "inertia": inertia}
    start |= {"velocity0": [speed / 2, -speed / 2]} if inertia else {}
    run = ks.simulate([0.25, -0.25], 1, 1, stop_on_lock="proved", **start)
    height = lambda x: np.cos(locked) - np.cos(x) - (x - locked) * 0.5  # noqa: E731
    share = (speed**2 / 2 + height(angles)) / height(np.pi - locked)
    assert (run.t_stop[share < 0.99] == 0).all()
    assert (run.t_stop[share > 1] > 0).all()
    assert 0.2 < (share < 1).mean() < 0.8


@pytest.mark.parametrize(
    "model",
    [
        {"lag": 0.2},
        {"network": np.triu(np.ones((4, 4))) + 0.5},
        {"network": 1.5 - 2 * np.fliplr(np.eye(4))},
        {"drive": ks.Drive(3, 0.1)},
        {"delay": 0.05},
        {"interaction": ks.Fourier([1, 0.2])},
        {"inertia": 0.1, "damping": [1, 0, 1, 1]},
    ],
)
def test_without_an_energy_it_is_the_ordinary_stop(model):
    proved, plain = (
        ks.simulate(FOUR, 9, 200, seed=0, stop_on_lock=s, **model) for s in ("proved", True)
    )
    assert plain.t_stop < 200
    assert_array_equal(proved.final, plain.final)


def test_a_sweep_goes_on_with_the_locked_state():
    options = {"seed": 0, "runs": 5, "store_phases": True, "inertia": 0.3}
    proved, whole = (
        ks.sweep(FOUR, [2, 5, 9], 200, stop_on_lock=s, **options) for s in ("proved", False)
    )
    assert proved.t_stop[1:].max() < 20
    assert_allclose(proved.r, whole.r, atol=1e-6)
    assert_allclose(proved.final[1:], whole.final[1:], atol=1e-5)


def test_it_is_saved_and_can_vary(folder):
    run = ks.simulate(FOUR, 6, 100, seed=0, over={"stop_on_lock": [False, True, "proved"]})
    assert run.t_stop[0] > run.t_stop[1] > 3 * run.t_stop[2]
    for result in (run, ks.simulate(FOUR, 6, 100, stop_on_lock="proved")):
        result.save("run.npz")
        assert ks.simulate(**ks.load("run.npz").options) == result
    with pytest.raises(TypeError, match="or 'proved'"):
        ks.simulate(FOUR, 6, 100, stop_on_lock="prove")
