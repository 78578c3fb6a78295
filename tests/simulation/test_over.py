"""`over=`: each member is the single call with its values."""

import csv
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import kurasync as ks

N = 5
RNG = np.random.default_rng(5)
OMEGA = RNG.normal(size=N)
DENSE = RNG.uniform(0.2, 1, (N, N))
RING = ks.Network(np.roll(np.eye(N), 1, 1) + np.roll(np.eye(N), -1, 1), "degree")
VALUES = {
    "omega": [OMEGA, 2 * OMEGA, ks.Schedule([0, 2], [OMEGA, -OMEGA])],
    "coupling": [0, 1.5, -2],
    "network": [RING, RING.without(edges=[(0, 1)]), None, DENSE],
    "lag": [0.3, RNG.uniform(-1, 1, (N, N)), sp.csr_array(0.2 * np.eye(N, k=1))],
    "delay": [0, 0.4, 1.1],
    "history": ["constant", "free"],
    "inertia": [0, 0.5, RNG.uniform(0.5, 1, N)],
    "damping": [1, 0.6],
    "drive": [ks.Drive(0, 1), ks.Drive(0.7, 2, 1), ks.Drive(np.arange(N), -1), None],
    "theta0": [0, RNG.uniform(-3, 3, N), None],
    "tol": [1e-9, 1e-11],
    "method": ["RK45", "DOP853", "auto"],
    "stop_at_r": [0.6, 0.95],
}
BASE = {"omega": OMEGA, "coupling": 2, "t_end": 3, "seed": 4, "tol": 1e-10}


def singles(function, given, over):
    for index in np.ndindex(*map(len, over.values())):
        chosen = {name: over[name][k] for name, k in zip(over, index, strict=True)}
        yield index, function(**given | chosen)


def assert_members_are_single_calls(function, given, over, names, atol=2e-7):
    result = function(**given, over=over)
    for index, single in singles(function, given, over):
        for name in names:
            np.testing.assert_allclose(
                getattr(result, name)[index], getattr(single, name), 0, atol, err_msg=f"{index}"
            )
    return result


@pytest.mark.parametrize("names", list(itertools.combinations(VALUES, 2)), ids="-".join)
def test_any_two_keywords_vary_together(names, folder):
    over = {name: VALUES[name] for name in names[:: 1 - 2 * (len("".join(names)) % 2)]}
    given = BASE | ({"delay": 0.5} if "history" in names else {})
    result = assert_members_are_single_calls(ks.simulate, given, over, ["theta", "final", "t_stop"])
    assert list(result.over) == list(over)
    result.save("run.npz")
    for again in (ks.load("run.npz"), pickle.loads(pickle.dumps(result))):
        assert again == result
    np.testing.assert_allclose(
        ks.simulate(**ks.load("run.npz").options).final, result.final, 0, 1e-9
    )


@pytest.mark.parametrize("count", [*range(1, 11), 17, 70])
def test_lanes_are_refilled_with_other_models(count, simd):
    rng = np.random.default_rng(count)
    networks = [rng.random((N, N)) * (rng.random((N, N)) < 0.5) for _ in range(count)]
    for over in ({"network": networks}, {"lag": [rng.normal(size=(N, N)) for _ in range(count)]}):
        assert_members_are_single_calls(ks.simulate, BASE, over, ["final"])


@pytest.mark.parametrize("n", [2, 64, 65, 300])
def test_the_axes_come_before_the_batch_and_share_its_random_numbers(n, rng):
    given = {"omega": rng.normal(size=(2, n)), "coupling": 1, "t_end": 1, "seed": 1, "runs": 3}
    over = {"noise": [0, 0.2], "dt": [0.01, 0.02], "lag": [0, 1]}
    result = assert_members_are_single_calls(ks.simulate, given, over, ["final"], 1e-11)
    assert result.final.shape == (2, 2, 2, 2, 3, n)


def test_one_seed_is_drawn_for_all_members():
    for seed in (None, np.random.default_rng(1)):
        result = ks.simulate(OMEGA, 1, 1, seed=seed, over={"damping": [1, 2, 3]})
        assert (result.theta[:, 0] == ks.simulate(OMEGA, 1, 1, seed=result.seed).theta[0]).all()


@pytest.mark.parametrize("continuation", [False, True])
def test_a_sweep(continuation):
    given = {"omega": OMEGA, "couplings": [3, 1, 2], "t_end": 4, "seed": 0, "runs": 2, "tol": 1e-10}
    given |= {"continuation": continuation, "store_phases": True, "phase_locking": "complex"}
    over = {"delay": [0, 0.3], "inertia": [0.1, 1]}
    names = ["r", "r_mean", "metastability", "final", "final_velocity", "phase_locking"]
    result = assert_members_are_single_calls(ks.sweep, given, over, names, 1e-6)
    assert ks.sweep(**result.options) == result


def test_threads_and_executors_change_no_bit():
    over = {"delay": [0, 0.2, 0.9], "lag": np.linspace(0, 1, 7), "damping": [1, 2]}
    calls = [
        lambda **how: ks.simulate(**BASE, runs=3, over=over, **how),
        lambda **how: ks.sweep(OMEGA, [1, 2], 2, seed=1, continuation=True, over=over, **how),
    ]
    for call in calls:
        with ThreadPoolExecutor(5) as executor:
            assert call(threads=1) == call(threads=2) == call(executor=executor)


def test_each_member_goes_on_from_its_own_end(folder):
    over = {"delay": [0, 0.4, 1.1], "coupling": [1, 2]}
    ks.simulate(**BASE | {"t_end": 1.5}, over=over).save("first.npz")
    first = ks.load("first.npz")
    second = ks.simulate(OMEGA, None, 3, tol=1e-10, start=first, **first.model_options)
    np.testing.assert_allclose(second.final, ks.simulate(**BASE, over=over).final, 0, 1e-7)
    with pytest.raises(ValueError, match="as many values as in start"):
        ks.simulate(OMEGA, None, 3, start=first, over=over | {"coupling": [1]})


def test_lesioned_networks_share_a_labelled_matrix_of_delays(folder):
    graph = nx.cycle_graph("abcde")
    nx.set_edge_attributes(graph, dict(zip(graph.edges, DENSE[0], strict=True)), "weight")
    whole = ks.Network(graph, "none")
    over = {"network": [whole.without(edges=[edge]) for edge in graph.edges]}
    given = BASE | {"omega": dict(zip("cadeb", OMEGA, strict=True)), "delay": graph}
    result = assert_members_are_single_calls(ks.simulate, given, over, ["final"])
    result.save("run.npz")
    again = ks.simulate(**ks.load("run.npz").options)
    assert again == result
    assert again.labels == result.over["network"][0].labels == tuple("cadeb")


def test_the_axes_have_names_in_xarray_and_csv(folder):
    over = {"lag": [0, 0.5], "method": ["RK45", "DOP853"], "network": [RING, None, DENSE]}
    run = ks.simulate(**BASE, runs=4, t_eval=[3], over=over)
    data = run.to_xarray()
    assert data.final.dims == ("lag", "method", "network", "member", "oscillator")
    assert (
        data.final.sel({"lag": 0.5, "method": "RK45", "network": 2}) == run.final[1, 0, 2]
    ).all()
    ks.sweep(OMEGA, [1, 2], 3, seed=0, over=over).save("sweep.csv")
    run.save("run.csv")
    for name, axis in (("sweep.csv", "coupling"), ("run.csv", "member")):
        with open(name) as file:
            *_, last = csv.DictReader(file)
        assert list(last.items())[:3] == [("lag", "0.5"), ("method", "DOP853"), ("network", "2")]
        assert list(last)[3] == axis


def test_the_values_are_kept_apart_from_the_callers():
    lags = np.array([0.0, 1])
    result = ks.simulate(**BASE, over={"lag": lags})
    lags += 1
    assert result.over["lag"].tolist() == [0, 1]
    with pytest.raises(ValueError, match="read-only"):
        result.over["lag"][0] = 3
    assert ks.simulate(**BASE, over={}) == ks.simulate(**BASE)
    assert not ks.simulate(**BASE).over


def test_a_failure_names_the_values_of_its_member():
    with pytest.raises(ks.IntegrationError, match=r"member \(1, 0\).* is 900 .* is 3:") as caught:
        ks.simulate(
            None, None, 100, max_steps=1000, over={"omega": [[-1, 1], [-900, 900]], "coupling": [3]}
        )
    assert caught.value.failed.tolist() == [[False], [True]]


@pytest.mark.parametrize(
    ("over", "error", "words"),
    [
        ([0, 1], TypeError, "over must be a dict"),
        ({"lags": [0]}, ValueError, "cannot vary 'lags'; the nearest is 'lag'"),
        ({"t_end": [1, 2]}, ValueError, "cannot vary 't_end'"),
        ({"lag": 0.1}, TypeError, "must be a list of values for lag, not a float"),
        ({"network": RING}, TypeError, "must be a list"),
        ({"network": nx.path_graph(N)}, TypeError, "must be a list"),
        ({"method": "RK45"}, TypeError, "must be a list"),
        ({"lag": []}, ValueError, "has no values"),
        ({"lag": [0, np.nan, 1]}, ValueError, "lag must be finite"),
        ({"delay": [1, -1, 0]}, ValueError, "delay must be zero or positive"),
        ({"stop_at_r": [0.5, 2, 1]}, ValueError, "between 0 and 1"),
        (
            {"omega": [OMEGA, [1, 2]]},
            ValueError,
            r"number of oscillators, but over\['omega'\]\[1\]",
        ),
        ({"coupling": [1, [1, 2]]}, ValueError, "same batch axes"),
        ({"inertia": [None, 1]}, ValueError, "write inertia 0 for None"),
        ({"network": [nx.path_graph(s) for s in ("abcde", "bacde")]}, ValueError, "same labels"),
        ({"noise": [0, 1]}, ValueError, "noise needs a fixed step"),
        ({"dt": [0.1], "coupling": [1, 1000, 2]}, ValueError, "unstable at coupling 1000"),
        (dict.fromkeys(["lag", "delay", "coupling"], range(10**4)), MemoryError, "fewer values"),
    ],
)
def test_bad_values_are_refused_before_any_work(over, error, words):
    with pytest.raises(error, match=words):
        ks.simulate(**BASE, over=over)


def test_a_sweep_has_its_own_couplings():
    with pytest.raises(ValueError, match="cannot vary 'coupling'"):
        ks.sweep(OMEGA, [1], 1, over={"coupling": [1, 2]})
