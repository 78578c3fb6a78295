"""Lag, unequal damping, direction and signs; and branches that do not end in a fold."""

import pickle

import networkx as nx
import numpy as np
import pytest
from dense_branch import DenseBranch, first_zero_eigenvalue, modes
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from test_network_theory import grid

import kurasync as ks
from kurasync._theory.locking import branch_end
from reference import FOUR, from_mean_phase, pairwise_force, wrap

KINDS = ("all-to-all", "undirected", "directed", "signed", "signed and directed", "ring", "rooted")


def draw(seed):
    """omega, W, and the network, lag and damping of a call."""
    rng = np.random.default_rng(seed)
    kind, n = KINDS[seed % len(KINDS)], int(rng.integers(2, 13))
    omega = rng.normal(3, 1, n)
    options = {
        "network": None,
        "lag": rng.uniform(-1, 1) * rng.choice([0, 0.3, 1.5]),
        "damping": rng.uniform(0.3, 3, n) if rng.random() < 0.5 else np.ones(n),
    }
    if kind == "all-to-all":
        return omega, np.full((n, n), 1 / n), options
    matrix = rng.uniform(0.3, 2, (n, n)) * (rng.random((n, n)) < (0.04 if kind == "ring" else 0.3))
    if "signed" in kind:
        matrix *= rng.choice([1, 1, 1, -1], (n, n))
    matrix[np.arange(n), np.arange(n) - 1] = rng.uniform(0.8, 1.5, n)
    if kind == "rooted":
        matrix[: n // 2, n // 2 :] = 0
    if kind in ("undirected", "signed"):
        matrix = np.tril(matrix) + np.tril(matrix, -1).T
    order = rng.permutation(n)
    matrix = matrix[np.ix_(order, order)]
    normalize = str(rng.choice(["none", "degree"]))
    options["network"] = ks.Network(matrix, normalize)
    degrees = np.maximum((matrix != 0).sum(axis=1, keepdims=True), 1)
    return omega, matrix / (degrees if normalize == "degree" else 1), options


def check_branch(omega, weights, options):
    """Holds K_C and the states against the dense reference, and returns the reference's end."""
    lag, damping = options.get("lag", 0), options.get("damping", 1)
    expected = DenseBranch(omega, weights, damping).end(lag)
    end = branch_end(omega, **options)
    assert end.k_c == ks.critical_coupling(omega, **options)
    assert_allclose(end.k_c, expected.k_c, rtol=1e-8)
    assert end.unstable_modes == expected.unstable_modes
    assert bool(end.reason) == (end.k_c == np.inf or end.unstable_modes > 0)
    if end.k_c == np.inf:
        assert not ks.locked_state(omega, 1e9, **options).exists
        return expected
    couplings = end.k_c * np.array([1 - 1e-9, 1, 1 + 1e-12, 1 + 1e-8, 1 + 1e-5, 1.02, 3, 1e3])
    state = ks.locked_state(omega, couplings, **options)
    assert_array_equal(state.exists, couplings >= end.k_c)
    assert_array_equal(state.stable, state.exists & (expected.unstable_modes == 0))
    for k, phases, frequency, rate in zip(
        couplings[1:], state.phases[1:], state.frequency[1:], state.decay_rate[1:], strict=True
    ):
        force = pairwise_force(omega, k, phases, weights, lag)
        assert_allclose(force, damping * frequency, rtol=0, atol=1e-10 * (1 + k))
        assert_allclose(from_mean_phase(phases), wrap(phases), atol=1e-12)
        found = modes(phases, weights, lag, damping).real
        assert_allclose(rate / k, found.min(), rtol=1e-7, atol=1e-7)
        assert k < 1.000001 * end.k_c or (found < 0).sum() == expected.unstable_modes
    return expected


def check_by_simulation(omega, options, margin=0.01, t_end=4000):
    """Just above K_C a disturbed state comes back; just below, the run leaves it."""
    k_c = ks.critical_coupling(omega, **options)
    state = ks.locked_state(omega, (1 + margin) * k_c, **options)
    start = state.phases + 1e-3 * np.sin(np.arange(len(omega)) ** 2)
    couplings = k_c * np.array([1 + margin, 1 - margin])
    t_end = max(t_end / k_c, 20 / state.decay_rate)
    run = ks.simulate(omega, couplings, t_end, theta0=start, store_phases=False, **options)
    above, below = np.ptp(run.final - state.phases, axis=1)
    assert above < 1e-4
    assert below > 0.05


@pytest.mark.parametrize("seed", range(84))
def test_generated_systems_against_the_dense_reference(seed):
    check_branch(*draw(seed))


@pytest.mark.parametrize("seed", range(100, 128))
def test_stable_answers_are_confirmed_by_simulation(seed):
    omega, _, options = draw(seed)
    while not ks.locked_state(omega, 1e9, **options).stable:
        omega, _, options = draw(seed := seed + 28)
    check_by_simulation(omega, options)


def test_four_oscillators_with_lag(simd):
    assert_allclose(ks.critical_coupling(FOUR, lag=0.5), 4.0952046425, atol=1e-10)
    state = ks.locked_state(FOUR, 5, lag=0.5)
    expected = [-0.4985311025, -0.2781241635, 0.2171532399, 0.5671586365]
    assert_allclose(state.phases, expected, rtol=0, atol=1e-10)
    assert_allclose(state.frequency, -2.0067198428, rtol=0, atol=1e-10)
    assert_allclose(state.decay_rate, 2.26199768, rtol=0, atol=1e-8)
    assert state.stable is True


def test_a_directed_ring(simd):
    ring = ks.Network(np.roll(np.eye(4), -1, axis=1), "none")
    assert_allclose(ks.critical_coupling(FOUR, ring), 2, rtol=1e-10)
    state = ks.locked_state(FOUR, 3, ring)
    expected = [-0.0901342953, -0.4299712047, -0.0901342953, 0.6395933610]
    assert_allclose(state.phases, expected, rtol=0, atol=1e-10)
    assert_allclose(state.decay_rate, 2.53224755, rtol=0, atol=1e-8)


@pytest.mark.parametrize("network", [None, np.ones((2, 2))])
@pytest.mark.parametrize("lag", [1e-300, 1e-9, -0.3, np.pi / 4, 1.2, -1.57, 0.4 - 4 * np.pi])
def test_two_oscillators_with_lag(network, lag):
    found = ks.critical_coupling([1, 4], network, lag=lag)
    assert_allclose(found, 3 / np.cos(lag), rtol=1e-10)
    assert ks.locked_state([1, 4], found, network, lag=lag).exists


@pytest.mark.parametrize("lag", [np.pi / 2, -2, np.pi])
def test_a_lag_that_repels_never_locks(lag):
    assert ks.critical_coupling(FOUR, lag=lag) == np.inf
    assert "lag of" in branch_end(FOUR, lag=lag).reason
    state = ks.locked_state(FOUR, 1e6, lag=lag)
    assert (state.exists, state.stable) == (False, False)
    assert np.isnan([state.r, state.frequency, state.decay_rate, *state.phases]).all()


def test_a_grid_with_a_negative_reactance():
    omega, network = grid("case300")
    end = branch_end(omega, network)
    assert_allclose(end.k_c, 0.3986817286, rtol=0, atol=1e-10)
    assert (end.kind, end.unstable_modes) == ("fold", 1)
    state = ks.locked_state(omega, 1, network)
    assert (state.exists, state.stable) == (True, False)
    expected = modes(state.phases, network.to_dense()).real.min()
    assert_allclose(state.decay_rate, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_weights_of_plus_and_minus_one_give_pivots_of_zero(seed):
    rng = np.random.default_rng(seed)
    while True:
        upper = np.triu(rng.choice([0, 0, 1, -1], (8, 8)), 1)
        matrix = upper + upper.T
        if np.abs(modes(np.zeros(8), matrix)).min() > 0.1 and 0 in matrix.sum(axis=1):
            break
    check_branch(rng.normal(size=8), matrix, {"network": ks.Network(matrix, "none")})


@pytest.mark.parametrize("seed", range(20))
def test_weights_over_nine_decades_on_a_tree(seed):
    """The flow on each edge is the power beyond it, whatever the signs."""
    rng, n = np.random.default_rng(seed), 30
    weights = 10 ** rng.uniform(-4.5, 4.5, n) * rng.choice([1, 1, (-1) ** seed], n)
    omega, matrix = rng.normal(size=n), np.zeros((n, n))
    beyond = omega - omega.mean()
    for k in range(n - 1, 0, -1):
        parent = rng.integers(k)
        matrix[k, parent] = matrix[parent, k] = weights[k]
        beyond[parent] += beyond[k]
    network = ks.Network(matrix, "none")
    end = branch_end(omega, network)
    assert_allclose(end.k_c, np.abs(beyond / weights)[1:].max(), rtol=1e-8)
    assert end.unstable_modes == (weights[1:] < 0).sum()
    assert ks.locked_state(omega, end.k_c * np.array([1, 1 + 1e-9, 2]), network).exists.all()


def test_weights_that_cancel_are_refused():
    with pytest.raises(ValueError, match="negative weights that cancel"):
        ks.critical_coupling([1, 2, 4], [[0, 2, -1], [2, 0, 2], [-1, 2, 0]])


def ring(weights):
    matrix = np.roll(np.diag(weights), 1, axis=1)
    return matrix + matrix.T


@pytest.mark.parametrize("seed", range(16))
def test_pitchforks(seed):
    """A ring that repeats itself loses that symmetry. Rounding breaks it once nodes are renamed."""
    rng = np.random.default_rng(seed)
    spread, repeats = 0.1 * (seed > 0), 2 + seed % 2
    matrix = ring(np.tile([1.64, 1.39, 0.18] * rng.normal(1, spread, 3), repeats))
    omega = np.tile([0.28, -0.06, -0.22] * rng.normal(1, spread, 3), repeats)
    order = rng.permutation(len(omega)) if seed else np.arange(6)
    matrix, omega = matrix[np.ix_(order, order)], omega[order]
    options = {"network": ks.Network(matrix, "none"), "lag": 0.01 * (seed % 4 == 2)}
    assert check_branch(omega, matrix, options).kind == "pitchfork"
    assert branch_end(omega, **options).kind == "instability"


def test_a_slightly_broken_symmetry_turns_the_pitchfork_into_a_fold_beside_it():
    network = ks.Network(ring([1.64, 1.39, 0.18] * 2), "none")
    omega, flaws = np.tile([0.28, -0.06, -0.22], 2), 10.0 ** np.arange(-15, -3)
    perfect = ks.critical_coupling(omega, network)
    batch = omega + np.outer(flaws, [1, 0, 0, -1, 0, 0])
    found = ks.critical_coupling(batch, network)
    law = (found[-3] / perfect - 1) * (flaws / flaws[-3]) ** (2 / 3)
    assert_allclose(found / perfect - 1, law, rtol=0.02, atol=2e-9)
    assert ks.locked_state(batch, found, network).exists.all()


@pytest.mark.parametrize("n", [12, pytest.param(3000, marks=pytest.mark.large)])
def test_a_pitchfork_beside_a_graph_too_dense_to_factorise(n):
    core = np.zeros((7, 7))
    core[1:, 1:] = ring([1, 1, 0.1] * 2)
    core[0, [2, 5]] = core[[2, 5], 0] = 0.01
    bulk = nx.to_scipy_sparse_array(nx.random_regular_graph(10, n, seed=1))
    matrix = sparse.block_diag([core, bulk], "lil")
    matrix[0, 7] = matrix[7, 0] = 1
    omega, network = np.r_[0, [1, 0, -1] * 2, np.zeros(n)], ks.Network(matrix, "none")
    found = ks.critical_coupling(omega, network)
    assert_allclose(found, DenseBranch(omega[:7], core).end().k_c, rtol=1e-9)
    assert_allclose(found, 1.2257934, atol=1e-7)
    state = ks.locked_state(omega, found, network)
    assert np.abs(ks.velocity(omega, found, state.phases, network=network)).max() < 1e-10


@pytest.mark.parametrize("lag", [0.3, 0.9, 1.3])
@pytest.mark.parametrize("omega", [[0, 0, 1], [0, 1, 1], [0, 0, 1, 1], [0, 0, 0.4, 1, 1]])
def test_equal_frequencies_with_lag(omega, lag):
    n = len(omega)
    check_branch(np.array(omega), np.full((n, n), 1 / n), {"lag": lag})


@pytest.mark.parametrize("size", [2, 3, 500])
def test_a_group_of_equal_frequencies_splits_a_quarter_turn_from_the_lagged_field(size):
    found = ks.critical_coupling(np.repeat([0, 1], size), lag=1.3)
    assert_allclose(found, 1 / (2 * np.sin(1.3) * np.cos(1.3) ** 2), rtol=1e-9)


@pytest.mark.parametrize("seed", [26, 151, 235, 597, 615, 2209, 2425, 2699, 3361, 3424])
def test_hopf_points(seed):
    omega, weights, options = draw(seed)
    assert check_branch(omega, weights, options).kind == "hopf"


def test_simulation_confirms_a_hopf_point():
    omega, _, options = draw(26)
    check_by_simulation(omega, options)


def test_a_pair_of_modes_that_is_unstable_only_for_a_while_ends_the_branch():
    rng = np.random.default_rng(1305)
    n = int(rng.integers(5, 60))
    omega, _, _ = rng.normal(size=n), rng.random(), rng.normal(size=n)
    matrix = (rng.random((n, n)) < rng.uniform(0.3, 3) / n) * np.exp(rng.normal(0, 0.6, (n, n)))
    matrix *= rng.choice([1, 1, -1], (n, n))
    matrix[np.arange(n), np.arange(n) - 1] = rng.uniform(0.8, 1.5, n)
    assert check_branch(omega, matrix, {"network": ks.Network(matrix, "none")}).kind == "hopf"


@pytest.mark.parametrize("n", [5, 30, 120])
def test_the_complete_graph_gives_the_all_to_all_answers_with_lag_and_damping(rng, n):
    omega = rng.normal(size=(2, 1, n))
    for options in ({"lag": 0.6}, {"lag": -0.2, "damping": rng.uniform(1, 2, n)}, {"damping": 3}):
        k_c = ks.critical_coupling(omega, **options)
        assert_allclose(ks.critical_coupling(omega[0], np.ones((n, n)), **options), k_c[0], 1e-10)
        couplings = k_c * [0.9, 1.001, 4]
        found = ks.locked_state(omega, couplings, **options)
        expected = ks.locked_state(omega[1, 0], couplings[1], np.ones((n, n)), **options)
        for name in ("exists", "phases", "r", "frequency", "decay_rate"):
            assert_allclose(getattr(found, name)[1], getattr(expected, name), 1e-8, 1e-9)


def test_many_oscillators_with_a_tiny_lag_follow_the_curve():
    omega = np.linspace(-1, 1, 20_000)
    k_c = ks.critical_coupling(omega)
    assert_allclose(ks.critical_coupling(omega, lag=1e-13), k_c, rtol=1e-10)
    found, expected = (ks.locked_state(omega, 1.2 * k_c, lag=lag) for lag in (1e-13, 0))
    assert_allclose(found.phases, expected.phases, atol=1e-10)
    assert_allclose(found.decay_rate, expected.decay_rate, rtol=1e-9)


def test_a_long_directed_chain_has_the_rate_of_its_weakest_link(rng):
    omega, chain = rng.normal(size=300), ks.Network(np.eye(300, k=-1), "none")
    widest = np.abs(omega - omega[0]).max()
    assert_allclose(ks.critical_coupling(omega, chain), widest, rtol=1e-10)
    state = ks.locked_state(omega, 2 * widest, chain)
    assert_allclose(state.frequency, omega[0], rtol=1e-12)
    assert_allclose(state.decay_rate, np.sqrt(3) * widest, rtol=1e-9)


@pytest.mark.large
@pytest.mark.parametrize(("seed", "nodes"), [(2, 700), (26, 900), (2, 5500)])
def test_directed_graphs_too_dense_to_count_their_modes(seed, nodes):
    """Each node is split into many, which all lock alike. The last is not even factorised."""
    omega, weights, options = draw(seed)
    n, copies, rng = len(omega), nodes // len(omega), np.random.default_rng(0)

    def shuffles():
        columns = np.concatenate([rng.permutation(copies) for _ in range(3)])
        return sparse.coo_array((np.full(3 * copies, 1 / 3), (np.tile(range(copies), 3), columns)))

    blocks = [[w * shuffles() for w in row] for row in weights]
    within = sparse.block_diag([3 * shuffles() for _ in omega]) - 3 * sparse.eye(n * copies)
    large = {**options, "network": ks.Network(sparse.bmat(blocks) + within, "none")}
    large["damping"] = np.repeat(options["damping"], copies)
    k_c = ks.critical_coupling(omega, **options)
    assert_allclose(ks.critical_coupling(np.repeat(omega, copies), **large), k_c, rtol=1e-8)
    found = ks.locked_state(np.repeat(omega, copies), 1.1 * k_c, **large)
    expected = ks.locked_state(omega, 1.1 * k_c, **options)
    assert_allclose(found.phases.reshape(n, copies).T - expected.phases, 0, atol=1e-9)


@pytest.mark.parametrize("lag", [0, 0.2])
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0, 1, 0], [1, 0, 0], [0, 0, 0]], "disconnected.*node 1 to node 2"),
        ([[0, 0, 0], [1, 0, 1], [0, 0, 0]], "no part that reaches all.*both 0 and 2"),
    ],
)
def test_parts_that_do_not_hear_each_other_never_lock(matrix, cause, lag):
    assert_array_equal(ks.critical_coupling([[1, 2, 3], [0, 0, 1]], matrix, lag=lag), np.inf)
    assert ks.linear_threshold([1, 2, 3], matrix) == np.inf
    state = ks.locked_state([1, 2, 3], [1, 1e9], matrix, lag=lag)
    assert not state.exists.any()
    assert np.isnan(state.decay_rate).all()
    assert branch_end([1, 2, 3], matrix, lag=lag).kind == "parts"
    with pytest.raises(ValueError, match=f"{cause}.*share one frequency"):
        ks.critical_coupling([2, 2, 2], matrix)


@pytest.mark.parametrize("network", [None, [[1]]])
def test_one_oscillator(network):
    assert ks.critical_coupling([3], network, lag=2, damping=2) == 0
    state = ks.locked_state([3], 4, network, lag=2, damping=2)
    assert_allclose([state.frequency, state.r], [(3 - 4 * np.sin(2)) / 2, 1])


@pytest.mark.parametrize("lag", [0, 0.1])
def test_frequencies_in_proportion_to_the_damping_need_no_coupling(lag):
    damping = np.array([1, 2, 4, 8]) / 7
    assert ks.critical_coupling(2 * damping, damping=damping, lag=lag) == 0
    assert_allclose(ks.locked_state(2 * damping, 0, damping=damping, lag=lag).frequency, 2)


@pytest.mark.parametrize("seed", [2, 7, 8, 13])
def test_units_and_frames_do_not_matter(seed):
    omega, _, options = draw(seed)
    k_c = ks.critical_coupling(omega, **options)
    batch = [omega * 1e-150, omega * 1e150, omega + 1e4 * options["damping"]]
    assert_allclose(ks.critical_coupling(batch, **options) / [1e-150, 1e150, 1], k_c, rtol=1e-10)
    for factor in (1e-9, 1e9):
        scaled = {**options, "damping": factor * options["damping"]}
        assert_allclose(ks.critical_coupling(omega, **scaled), k_c, rtol=1e-10)


def test_a_pickled_state_keeps_its_model():
    for seed in range(14):
        omega, _, options = draw(seed)
        state = ks.locked_state(omega, 50, **options)
        copy = pickle.loads(pickle.dumps(state))
        assert copy == state
        assert_array_equal([copy.stable, copy.decay_rate], [state.stable, state.decay_rate])


def test_a_state_with_only_the_first_releases_fields_is_stable():
    state = ks.locked_state(FOUR, [3, 4])
    names = ("exists", "phases", "r", "frequency", "_coupling", "_network")
    built = ks.LockedState(*(getattr(state, name) for name in names))
    unpickled = object.__new__(ks.LockedState)
    unpickled.__setstate__({name: getattr(state, name) for name in names})
    for old in (built, unpickled):
        assert_array_equal(old.stable, [False, True])
        assert_array_equal(old.decay_rate, state.decay_rate)


def test_names_decide_who_is_who():
    path = ks.Network(nx.path_graph("abc"), "none")
    omega, damping = {"b": 2, "a": -1, "c": 0}, {"c": 3, "b": 1, "a": 2}
    plain = {"network": path.to_dense() * 3, "lag": 0.1, "damping": [2, 1, 3]}
    state = ks.locked_state(omega, 5, path, lag=0.1, damping=damping)
    assert state.labels == ("b", "a", "c")
    assert_allclose(state.phases[[1, 0, 2]], ks.locked_state([-1, 2, 0], 5, **plain).phases)
    assert ks.critical_coupling(omega) == ks.critical_coupling([2, -1, 0])
    assert ks.thresholds(omega).labels == state.labels
    for call in (ks.stability, ks.approximate_state, ks.partial_state):
        assert call(omega, 5).labels == state.labels
    for call in (ks.lambda1, ks.lambda2, ks.approximation_error):
        assert call(omega, 5) == call([2, -1, 0], 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": np.zeros((4, 4))}, "one lag for all edges"),
        ({"lag": np.nan}, "lag must be finite"),
        ({"damping": [1, 1, 0, 1]}, "damping must be positive"),
        ({"damping": [1, 2]}, "damping"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ks.critical_coupling(FOUR, **options)


def from_edges(edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return nx.to_numpy_array(graph, sorted(graph))


def is_regular(matrix):
    """Whether the graph is connected, and its weights do not cancel."""
    return abs(np.linalg.det((np.diag(matrix.sum(axis=1)) - matrix)[1:, 1:])) > 1e-6


def signed_graph(seed):
    """omega and A. Two in three have small whole numbers, with which branches often cross."""
    rng = np.random.default_rng(seed)
    while True:
        n, whole = rng.integers(3, 8), seed % 3
        present = rng.random((n, n)) < 0.55
        sizes = rng.integers(1, 6, (n, n)) if whole else rng.uniform(0.5, 5, (n, n))
        upper = np.triu(present * sizes, 1).astype(float)
        if len(edges := np.argwhere(upper)) < n:
            continue
        for k in rng.choice(len(edges), 1 + (seed % 5 == 0), replace=False):
            upper[*edges[k]] *= -1 if seed % 2 else -0.5
        omega = rng.integers(-3, 4, n).astype(float) if whole else rng.normal(size=n)
        if np.ptp(omega) > 0 and is_regular(upper + upper.T):
            return omega, upper + upper.T


def check_first_zero_eigenvalue(omega, matrix):
    k_c = ks.critical_coupling(omega, ks.Network(matrix, "none"))
    assert_allclose(k_c, first_zero_eigenvalue(omega, matrix), rtol=2e-4)
    return k_c


def test_the_branch_ends_where_another_crosses_it():
    edges = [
        (0, 1, 4),
        (0, 2, 1),
        (0, 4, 1),
        (0, 5, -1),
        (1, 2, 1),
        (1, 3, 5),
        (2, 3, 2),
        (4, 5, 2),
    ]
    omega = np.array([-3, -2, 2, 3, -3, 3])
    assert_allclose(check_first_zero_eigenvalue(omega, from_edges(edges)), 3, rtol=1e-9)
    # A step can land on the other branch of these, or rounding can lead it there.
    for seed, edge in [
        (443, (0, 0)),
        (3251, (2, 3)),
        (4328, (0, 1)),
        (6811, (0, 1)),
        (7276, (3, 5)),
    ]:
        omega, matrix = signed_graph(seed)
        matrix[edge] = matrix[edge[::-1]] = 0
        check_first_zero_eigenvalue(omega, matrix)


def test_signed_graphs_end_at_their_first_zero_eigenvalue():
    for seed in range(60):
        check_first_zero_eigenvalue(*signed_graph(seed))


def test_weights_that_cancel_up_to_rounding_are_refused():
    for seed, edge in [(989, (3, 4)), (1850, (1, 2))]:
        omega, matrix = signed_graph(seed)
        matrix[edge] = matrix[edge[::-1]] = 0
        with pytest.raises(ValueError, match="cancel"):
            ks.critical_coupling(omega, ks.Network(matrix, "none"))
