"""Rodas by name: its order, every term that it takes, each of its solvers, and growing modes."""

from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.integrate import solve_ivp

import kurasync as ks
from reference import FOUR, pairwise_force, whole_model_run

rodas = partial(ks.simulate, method="Rodas")
explicit = partial(ks.simulate, method="DOP853", tol=1e-12)

N = 7
TIMES = np.append(np.geomspace(1e-4, 0.4, 12), np.linspace(0.45, 3, 18))


def ring(n, forth=1.0, back=1.0):
    return forth * np.roll(np.eye(n), 1, axis=1) + back * np.roll(np.eye(n), -1, axis=1)


def random_graph(rng, n, degree, directed=False):
    ends = rng.integers(n, size=(2, n * degree // 2))
    ends = np.hstack([ends, [np.arange(n), np.roll(np.arange(n), 1)]])
    graph = sparse.csr_array((rng.uniform(0.5, 1.5, ends.shape[1]), tuple(ends)), shape=(n, n))
    return graph + (0.5 if directed else 1) * graph.T


def couplings():
    rng = np.random.default_rng(3)
    uneven = rng.uniform(0.2, 1, (N, N))
    mutual = ring(N) * (uneven + uneven.T)
    signed = mutual.copy()
    signed[0, 3] = signed[3, 0] = -0.1
    apart = mutual.copy()
    apart[2], apart[:, 2] = 0, 0
    return {
        "all-to-all": {},
        "all-to-all, lag": {"lag": 0.4},
        "ring": {"weights": mutual},
        "ring, lag": {"weights": mutual, "lag": 0.2},
        "one way": {"weights": ring(N, 1, 0)},
        "signs": {"weights": signed},
        "signs, lag": {"weights": signed, "lag": 0.1},
        "a lone node": {"weights": apart},
        "full, with loops": {"weights": uneven / 4},
        "edge lags": {"weights": mutual, "lag": (mutual != 0) * (uneven - 0.6) / 2},
    }


RESPONSES = {
    "first order": {},
    "damping": {"damping": np.linspace(0.5, 2, N)},
    "inertia": {"inertia": np.linspace(2e-3, 2e-2, N), "velocity0": np.linspace(-1, 2, N)},
    "mixed": {"inertia": 0.05 * (np.arange(N) % 2), "damping": np.linspace(0.5, 2, N)},
}
OMEGA, THETA0 = np.random.default_rng(4).uniform(-1, 1, (2, N))
PULSE = ([0.5, 0.5, 1, 1.5, 2.5], OMEGA + np.outer([0, 3, 3, -2, 0], np.arange(N) == 1))
RAMP = ([0.2, 1.2, 2, 2], [40, 60, 0, 30])
DRIVE = (np.linspace(0, 30, N), 2.5, 0.3)
FORCINGS = {
    "none": {},
    "pulse": {"omega": PULSE},
    "ramp": {"coupling": RAMP},
    "drive": {"drive": DRIVE},
    "all": {"omega": PULSE, "coupling": RAMP, "drive": DRIVE},
}


@cache
def case(coupling, response, forcing):
    """The arguments of a run, and SciPy's phases and velocities."""
    model = {"omega": OMEGA, "coupling": 40, "theta0": THETA0}
    model |= couplings()[coupling] | RESPONSES[response] | FORCINGS[forcing]
    expected = whole_model_run(times=TIMES, **model)
    for name in ("omega", "coupling"):
        if isinstance(model[name], tuple):
            model[name] = ks.Schedule(*model[name])
    if "drive" in model:
        model["drive"] = ks.Drive(*model["drive"])
    if "weights" in model:
        model["network"] = ks.Network(model.pop("weights"), "none")
    return model | {"t_end": TIMES[-1], "t_eval": TIMES}, expected


CASES = [
    *((c, list(RESPONSES)[(k + j) % 4], "none") for k, c in enumerate(couplings()) for j in (0, 2)),
    *(("all-to-all", "first order", forcing) for forcing in list(FORCINGS)[1:]),
    ("ring", "mixed", "pulse"),
    ("ring", "damping", "drive"),
    ("all-to-all, lag", "inertia", "all"),
    ("edge lags", "mixed", "all"),
]


@pytest.mark.parametrize("names", CASES, ids="; ".join)
def test_every_term_agrees_with_scipy(simd, names):
    arguments, (theta, velocity) = case(*names)
    run = rodas(**arguments, tol=1e-9)
    assert run.method == "Rodas"
    assert_allclose(run.theta, theta, rtol=0, atol=1e-8)
    if "inertia" in arguments:
        assert_allclose(run.velocity, velocity, rtol=0, atol=2e-6)


@pytest.mark.parametrize("names", CASES, ids="; ".join)
def test_the_order_is_five(names):
    """A wrong coefficient or a missing part of the Jacobian lowers it, and the steps then show."""
    arguments, (theta, _) = case(*names)
    coarse, fine = (rodas(**arguments, tol=tol) for tol in (1e-8, 1e-11))
    assert fine.n_steps < 1.25 * 1000 ** (1 / 5) * coarse.n_steps
    assert_allclose(fine.theta, theta, rtol=0, atol=1e-9)  # SciPy's samples are good to 3e-10


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 8, 9, 100, 1025])
@pytest.mark.parametrize("coupling", [0, 1.5, -30, 300])
def test_any_size_and_coupling(simd, rng, n, coupling):
    omega, theta0 = rng.uniform(-1, 1, (2, n))
    run, expected = (f(omega, coupling, 2, theta0=theta0) for f in (rodas, explicit))
    assert_allclose(run.theta, expected.theta, rtol=0, atol=2e-7)


@pytest.mark.parametrize("lag", [0, 0.5])
@pytest.mark.parametrize("coupling", [1e2, 1e4, 1e6])
def test_strong_coupling_takes_few_steps(rng, coupling, lag):
    omega, theta0 = rng.uniform(-1, 1, (2, 30))
    run = rodas(omega, coupling, 2, theta0=theta0, lag=lag)
    assert run.locked
    assert run.n_steps < 120

    frequency = ks.locked_state(omega, coupling, lag=lag).frequency
    expected = solve_ivp(
        lambda _, y: pairwise_force(omega - frequency, coupling, y, lag=lag),
        *((0, 2), theta0, "LSODA", run.t),
        rtol=1e-11,
        atol=1e-11,
    )
    assert_allclose(run.theta, expected.y.T + frequency * run.t[:, None], rtol=0, atol=1e-7)


@pytest.mark.parametrize("method", ["Rodas", "auto"])
def test_steps_grow_on_stable_states_without_symmetry(rng, method):
    run = ks.simulate(FOUR, 10.6, 1e6, lag=1, seed=1, method=method)
    assert run.locked
    assert run.n_steps < 300
    network = ks.Network([[0, 1], [0.5, 0]], "none")
    run = ks.simulate([1, -1], 1e4, 100, network=network, inertia=1e-3, theta0=0, method=method)
    assert run.locked
    assert run.n_steps < 300

    for k in range(60):
        n = rng.integers(2, 9)
        omega, weights = rng.normal(size=n), rng.uniform(0.1, 1, (n, n)) if k % 2 else None
        model = {"network": weights, "lag": rng.uniform(0, 0.5 if k % 2 else 1.3)}
        coupling = rng.uniform(1.01, 3) * ks.critical_coupling(omega, **model)
        state = ks.locked_state(omega, coupling, **model)
        model["inertia"] = 0.3 / coupling if k % 3 else None
        run = ks.simulate(omega, coupling, 1e6, theta0=state.phases, method=method, **model)
        assert run.locked
        assert run.n_steps < 1000


def test_samples_of_a_stiff_system_that_follows_a_ramp():
    """Its end is right after any step, so only the check of the interpolant holds the step."""
    omega = ks.Schedule([0, 10], [[0, 0], [-4e6, 4e6]])
    run = rodas(omega, 1e7, 10, theta0=0)
    expected = np.arcsin(0.08 * run.t)
    assert_allclose(run.theta[:, 1] - run.theta[:, 0], expected, rtol=0, atol=1e-7)
    assert run.n_steps < 100


@pytest.mark.parametrize("normalize", ["size", "degree", "strength"])
@pytest.mark.parametrize("inertia", [None, 1e-3])
def test_scaled_rows(rng, normalize, inertia):
    network = ks.Network(random_graph(rng, 40, 2), normalize)
    omega, theta0 = rng.uniform(-1, 1, (2, 40))
    options = {"theta0": theta0, "network": network, "inertia": inertia}
    options["drive"] = ks.Drive(rng.uniform(0, 50, 40), 1)
    run, expected = (f(omega, 200, 10, **options) for f in (rodas, explicit))
    assert_allclose(run.theta, expected.theta, rtol=0, atol=1e-7)
    assert run.n_steps < 200


def star(n):
    spokes = sparse.csr_array(
        (np.full(n - 1, 0.02), (np.arange(1, n), np.zeros(n - 1, int))), (n, n)
    )
    return spokes + spokes.T


def lattice(side):
    path = sparse.diags([1.0, 1.0], [1, -1], (side, side))
    return sparse.kronsum(path, path)


#: The first five are factorised. The others would fill in, and are solved by iteration.
GRAPHS = {
    "no edges": lambda rng: sparse.csr_array((5, 5)),
    "star": lambda rng: star(1500),
    "lattice": lambda rng: lattice(20),
    "small random": lambda rng: random_graph(rng, 150, 6),
    "small directed": lambda rng: random_graph(rng, 150, 6, directed=True),
    "random": lambda rng: random_graph(rng, 1500, 8),
    "directed": lambda rng: random_graph(rng, 1500, 8, directed=True),
}


@pytest.mark.parametrize("inertia", [None, 2e-4])
@pytest.mark.parametrize("graph", GRAPHS)
def test_each_solver(rng, graph, inertia):
    network = ks.Network(GRAPHS[graph](rng), "none")
    omega, theta0 = rng.uniform(-0.5, 0.5, (2, network.n))
    options = {"theta0": theta0, "network": network, "inertia": inertia}
    options["t_eval"] = np.geomspace(1e-3, 1, 10)
    run, expected = rodas(omega, 50, 1, **options), explicit(omega, 50, 1, **options)
    assert_allclose(run.theta, expected.theta, rtol=0, atol=5e-8)
    assert run.n_steps < 200
    assert rodas(omega, 50, 1e4, network=network, theta0=run.final).n_steps < 100


def saddles():
    rng = np.random.default_rng(5)
    opposed = np.pi * (np.arange(9) < 2)
    twisted = 2 * np.pi * 3 / 9 * np.arange(9)
    one_out = np.pi * (np.arange(1500) == 0)
    weak_link = np.kron(np.eye(2), 1 - np.eye(4))
    weak_link[0, 4] = weak_link[4, 0] = 0.02
    return {
        "two clusters": (opposed, {}),
        "two clusters, inertia": (opposed, {"inertia": 1e-2}),
        "splay, lag": (2 * np.pi / 9 * np.arange(9), {"lag": 0.5}),
        "in step, repelled": (np.zeros(9), {"coupling": -100}),
        "against a drive": (np.full(9, np.pi), {"drive": ks.Drive(1, 0)}),
        "twisted ring": (twisted, {"network": ring(9)}),
        "twisted ring, one way": (twisted, {"network": ring(9, 1, 0)}),
        "twisted ring, inertia": (twisted, {"network": ring(9), "inertia": 1e-2}),
        "weak link": (np.pi * (np.arange(8) < 4), {"network": ks.Network(weak_link, "none")}),
        "flutter": (np.zeros(9), {"network": ring(9, 1, 0), "inertia": 0.3}),
        "iterated": (
            one_out,
            {"network": ks.Network(random_graph(rng, 1500, 8), "none"), "t_end": 2},
        ),
    }


@pytest.mark.parametrize("method", ["Rodas", "auto"])
@pytest.mark.parametrize("name", saddles())
def test_a_disturbance_below_tol_leaves_a_saddle_on_time(rng, name, method):
    theta, options = saddles()[name]
    options = {"omega": np.zeros(len(theta)), "coupling": 100, "t_end": 40, **options}
    options["theta0"] = theta + 1e-11 * rng.standard_normal(len(theta))

    def departure(name):
        times = np.geomspace(1e-2, options["t_end"], 300)
        run = ks.simulate(t_eval=times, method=name, **options)
        return times[np.abs(run.theta - theta).max(axis=1) > 0.01][0]

    assert departure(method) == pytest.approx(departure("DOP853"), rel=0.06)


@pytest.mark.parametrize("method", ["Rodas", "auto"])
@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("network", [None, ks.Network(1 - np.eye(2), "size")])
def test_the_slow_passage_takes_its_time(method, tol, gap, network):
    """Two oscillators a unit apart slip once in 2 pi / sqrt(1 - K^2)."""
    coupling = 1 - gap
    period = 2 * np.pi / np.sqrt(1 - coupling**2)
    times = period * np.array([0.97, 1.03, 2.95, 3.05])
    options = {"theta0": [0, -np.pi / 2], "t_eval": times, "network": network}
    run = ks.simulate([-0.5, 0.5], coupling, times[-1], method=method, tol=tol, **options)
    slips = (run.theta[:, 1] - run.theta[:, 0]) // (2 * np.pi)
    assert slips.tolist() == [0, 1, 2, 3]
    assert not run.locked


def test_stops_and_averages():
    options = {"theta0": [0.1, 2, -2, 1]}
    crossing = rodas(FOUR, 1e3, 1, stop_at_r=0.9, **options)
    assert crossing.t_stop == pytest.approx(explicit(FOUR, 1e3, 1, stop_at_r=0.9, **options).t_stop)
    resting = rodas(FOUR, 1e3, 1e6, stop_on_lock=True, **options)
    assert resting.locked
    assert resting.t_stop < 0.1

    sweep = partial(
        ks.sweep, FOUR, [1, 3, 4, 100], 20, transient=0.01, phase_locking=True, **options
    )
    run, expected = sweep(method="Rodas"), sweep(method="RK45", tol=1e-11)
    for name in ("r", "metastability", "phase_locking"):
        assert_allclose(getattr(run, name), getattr(expected, name), rtol=0, atol=3e-6)


def test_samples_change_no_step():
    few, many = (rodas(FOUR, 1e3, 5, seed=1, t_eval=np.linspace(0, 5, m)) for m in (2, 999))
    assert_array_equal(few.final, many.final)


def test_the_step_budget():
    with pytest.raises(ks.IntegrationError, match="max_steps"):
        rodas(FOUR, 1, 100, seed=1, max_steps=20)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
@pytest.mark.parametrize("graph", [None, "lattice", "random", "directed"])
def test_the_unit_of_time_does_not_matter(rng, graph, unit):
    network = None if graph is None else ks.Network(GRAPHS[graph](rng), "none")
    omega, theta0 = rng.uniform(-0.01, 0.01, (2, 9 if graph is None else network.n))
    options = {"theta0": theta0, "network": network, "t_eval": [0], "tol": 1e-7}
    plain, scaled = (
        rodas(omega * u, 50 * u, 9 / u, inertia=1e-4 / u, **options) for u in (1, unit)
    )
    assert_allclose(scaled.final, plain.final, rtol=0, atol=1e-8)


@pytest.mark.parametrize("graph", [None, "lattice"])
def test_threads_change_no_bit(rng, graph):
    network = None if graph is None else ks.Network(sparse.block_diag([lattice(10)] * 90), "none")
    omega, theta0 = rng.uniform(-0.1, 0.1, (2, 9000))
    options = {"theta0": theta0, "network": network, "t_eval": [1e-3, 1], "tol": 1e-5}
    one, two = (rodas(omega, 1e3, 1, threads=threads, **options) for threads in (1, 2))
    assert_array_equal(one.theta, two.theta)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"delay": 1}, "a delay"), ({"noise": 1, "dt": 0.1}, "noise"), ({"dt": 0.1}, "a fixed step")],
)
def test_what_it_does_not_take(options, words):
    with pytest.raises(ValueError, match=f"'Rodas' cannot be used with {words}"):
        rodas(FOUR, 1, 1, **options)
