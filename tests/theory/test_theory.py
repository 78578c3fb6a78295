import functools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import kurasync as ks
from reference import FOUR, Exact, bisect, dense_decay_rate

pytestmark = pytest.mark.usefixtures("simd")

_draw = np.random.default_rng(1)
CASES = {
    "pair": [0.3, 1.4],
    "four": FOUR,
    "ties": [1, 1, 1, 2, 2, 5, 5],
    "two clusters": [-1] * 9 + [1] * 9,
    "tied extremes": [-3, -3, -3, 0, 1, 2, 3, 3],
    "nearly tied": [-1, -1 + 1e-13, 0.2, 1 - 1e-9, 1],
    "one outlier": [0] * 20 + [1],
    "heavy tails": _draw.standard_cauchy(41),
    "heavier tails": _draw.standard_cauchy(30) ** 5,
    "odd": _draw.exponential(size=17),
    "many": _draw.normal(size=150),
    "tiny": _draw.normal(size=9) * 1e-200,
    "huge": _draw.normal(size=9) * 1e200,
    "near overflow": _draw.uniform(-1, 1, 9) * 1e303,
    "near underflow": _draw.normal(size=9) * 1e-300,
    "offset": 1e9 + _draw.normal(size=12),
    "offset and narrow": 1e9 + _draw.normal(size=13) * 1e-4,
}


@functools.cache
def exact(case):
    return Exact(CASES[case])


@functools.cache
def exact_state(case, factor):
    coupling = factor * exact(case).thresholds()["k_c"]
    return coupling, exact(case).phases(coupling)


@pytest.mark.parametrize(
    ("omega", "expected"),
    [
        (FOUR, [3.28352248035302, 3.44400699234448, 3.44400699234448, 3.3362306249132]),
        ([-1, 0, 1], [((69 - 11 * 33**0.5) / 2) ** 0.5, 1.75735931288071, 1.75735931288071, 2]),
        ([0, 0, 3], [3, 3, 3.29150262212918, 3.02371578407382]),
        ([0, 3, 3], [3, 3, 3.29150262212918, 4]),
        ([0, 1, 2, 4, 8], [6.53722179942556, 6.80916489950574, 7.76748397853323, 7.55928946018454]),
        (
            [-1, -1, 0, 0, 1, 1],
            [1.70437831599702, 1.75735931288071, 1.75735931288071, 1.60356745147455],
        ),
    ],
)
def test_reference_thresholds(omega, expected):
    at = ks.thresholds(omega)
    assert_allclose([at.k_c, at.k_s, at.k_p, at.k_a], expected, rtol=2e-14)
    assert ks.critical_coupling(omega) == at.k_c


def test_reference_state():
    state = ks.locked_state(FOUR, 4)
    outer, inner = 0.592974418423007, 0.283184852587246
    assert_allclose(state.phases, [-outer, -inner, inner, outer], rtol=1e-14)
    assert_allclose([state.r, state.decay_rate], [0.894726284501192, 2.24878581384342], rtol=1e-14)
    assert_allclose(ks.lambda1(FOUR, 4), 0.911437827766148, rtol=1e-14)
    k_s = ks.thresholds(FOUR).k_s
    assert_allclose(ks.approximation_error(FOUR, k_s), [0.0330837, 0.0146725], atol=5e-8)
    assert_allclose(ks.approximation_error(FOUR, k_s, "rms")[0], 0.0116682, atol=5e-8)


@pytest.mark.parametrize("case", CASES)
def test_thresholds_match_50_digits(case):
    at = ks.thresholds(CASES[case])
    for name, value in exact(case).thresholds().items():
        assert_allclose(getattr(at, name), value, rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("factor", [1.001, 1.3, 1e4])
def test_locked_state_matches_50_digits_and_a_dense_eigensolver(case, factor):
    coupling, phases = exact_state(case, factor)
    state = ks.locked_state(CASES[case], coupling)
    assert_allclose(state.phases, phases, rtol=0, atol=1e-10)
    assert_allclose(state.r, np.cos(phases).mean(), rtol=1e-12)
    assert_allclose(state.decay_rate, dense_decay_rate(phases, coupling), rtol=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_the_state_exists_at_k_c_and_not_below(case):
    critical = ks.critical_coupling(CASES[case])
    at_fold = ks.locked_state(CASES[case], critical)
    assert at_fold.exists
    assert 0 <= at_fold.decay_rate < 1e-6 * critical
    below = ks.locked_state(CASES[case], critical * (1 - 1e-13))
    assert below.exists is False
    assert np.isnan([*below.phases, below.r, below.frequency, below.decay_rate]).all()


@pytest.mark.large
def test_k_c_of_ten_million_oscillators():
    levels, counts = [-1.5, -0.25, 0.5, 4.0], [2_000_000, 3_999_999, 4_000_000, 1]
    with mpmath.workdps(50):
        mean = mpmath.fdot(levels, counts) / sum(counts)
        x = [(level - mean) / (levels[-1] - mean) for level in levels]

        def total(term, s):
            return mpmath.fdot(counts, [term(mpmath.sqrt(1 - v**2 * (1 - s**2))) for v in x])

        s = bisect(lambda s: total(lambda c: 2 * c - 1 / c, s), mpmath.mpf(0), mpmath.mpf(0.5))
        expected = (levels[-1] - mean) / mpmath.sqrt(1 - s**2) * sum(counts) / total(abs, s)
    assert_allclose(ks.critical_coupling(np.repeat(levels, counts)), float(expected), rtol=1e-12)


def test_k_c_of_many_random_sets_matches_brentq(rng):
    for n in (3, 4, 10, 23, 5000):
        omega = rng.normal(size=(25, n)) ** rng.integers(1, 4, size=(25, 1))
        for w, found in zip(
            omega - omega.mean(1)[:, None], ks.critical_coupling(omega), strict=True
        ):
            top = np.abs(w).max()

            def cos(u, w=w):
                return np.sqrt(1 - (w / u) ** 2)

            u = brentq(lambda u: np.sum(2 * cos(u) - 1 / cos(u)), top * (1 + 1e-12), 1.5 * top)
            assert_allclose(found, u / cos(u).mean(), rtol=1e-12)


@pytest.mark.parametrize("omega", [[7.5], [0.1] * 7, [0, 0]])
@pytest.mark.parametrize("coupling", [0, 2])
def test_identical_oscillators_lock_at_any_coupling(omega, coupling):
    assert ks.thresholds(omega) == ks.Thresholds(0.0, 0.0, 0.0, 0.0, 0.0)
    state = ks.locked_state(omega, coupling)
    assert (state.exists, state.r, state.frequency, state.decay_rate) == (1, 1, omega[0], coupling)
    assert_array_equal(state.phases, 0)
    assert_array_equal(ks.approximate_state(omega, coupling).phases, 0)


def test_lambdas_follow_the_papers_formulas():
    k = np.array([0, 2.999, 3, 3.5, 10])
    with np.errstate(all="ignore"):
        root = np.sqrt(1 - 4 * 1.5**2 / k**2)
    assert_allclose(ks.lambda1(FOUR, k), np.sqrt((1 + root) / 2), rtol=1e-15)
    assert_allclose(ks.lambda2(FOUR, k), np.sqrt((1 - root) / 2), rtol=1e-14)
    assert_allclose(ks.lambda2(FOUR, 1e12), 1.5e-12, rtol=1e-15)


def test_the_approximation_is_undefined_where_an_arcsine_is():
    omega = [0] * 9 + [10]
    state = ks.approximate_state(omega, [1, 3, 20])
    assert np.isfinite(ks.lambda1(omega, 3))
    assert_array_equal(state.defined, [False, False, True])
    assert np.isnan(state.phases[:2]).all()
    assert np.isnan(state.r[:2]).all()
    assert_allclose(np.sin(state.phases[2]) * 20 * state.r[2], np.subtract(omega, 1))


@pytest.mark.parametrize("case", CASES)
def test_rms_bounds_r_from_above_wherever_a_lock_exists(case):
    coupling = ks.critical_coupling(CASES[case]) * np.array([1, 1.01, 3])
    estimate = ks.approximate_state(CASES[case], coupling, method="rms")
    assert estimate.defined.all()
    rounding = [1e-7, 1e-14, 1e-14]  # at the fold, r moves as the square root of K
    assert (estimate.r + rounding >= ks.locked_state(CASES[case], coupling).r).all()


def test_stability_follows_the_papers_inequalities():
    at = ks.thresholds([0, 1, 2, 4, 8])
    verdict = ks.stability([0, 1, 2, 4, 8], [at.k_c, at.k_s, at.k_a, at.k_p, 8])
    assert_array_equal(verdict.stable, [0, 1, 1, 1, 1])
    assert_array_equal(verdict.meets_k_s, [0, 1, 1, 1, 1])
    assert_array_equal(verdict.meets_k_a, [0, 0, 0, 1, 1])
    assert_array_equal(verdict.meets_k_p, [0, 0, 0, 0, 1])


def test_a_batch_equals_its_systems(rng):
    omega, coupling = rng.normal(size=(40, 1, 6)), np.array([1.0, 3.0, 9.0])
    states, estimates = ks.locked_state(omega, coupling), ks.approximate_state(omega, coupling)
    assert 0 < states.exists.sum() < states.exists.size
    for i, j in np.ndindex(40, 3):
        one = ks.locked_state(omega[i, 0], coupling[j])
        assert_array_equal(states.phases[i, j], one.phases)
        assert_array_equal(states.decay_rate[i, j], one.decay_rate)
        assert_array_equal(estimates.r[i, j], ks.approximate_state(omega[i, 0], coupling[j]).r)
    assert_array_equal(
        ks.critical_coupling(omega[:, 0]), [ks.critical_coupling(w[0]) for w in omega]
    )
