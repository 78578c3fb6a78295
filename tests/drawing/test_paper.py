"""The paper's figures, and each verdict of docs/paper.md."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kurasync as ks
from kurasync._cli.main import main
from reference import FOUR, dense_decay_rate

pytestmark = pytest.mark.large


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new"
    assert main(["paper", "--out", str(folder)]) == 0
    return folder


def by_distribution(output, name):
    return dict(list(pd.read_csv(output / name).set_index("n").groupby("distribution")))


def test_all_figures_are_written_at_full_size(output):
    for k in (1, 2, 3):
        assert (output / f"figure{k}.png").read_bytes().startswith(b"\x89PNG")
        assert (output / f"figure{k}.pdf").read_bytes().startswith(b"%PDF")
    for name, draws in (("figure2.csv", 100), ("figure3.csv", 30)):
        tables = by_distribution(output, name)
        assert set(tables) == {"normal", "uniform", "exponential"}
        assert all(list(t.index) == list(range(3, 201)) for t in tables.values())
        assert all((t["draws"] == draws).all() for t in tables.values())


def test_the_master_solution_is_unique_and_has_psi_zero(rng):
    omega = rng.exponential(size=7)
    state = ks.locked_state(omega, 9)
    assert abs(np.angle(ks.order_parameter(state.phases))) < 1e-15
    assert abs(state.phases.mean()) > 1e-6
    assert_allclose(ks.velocity(omega, 9, state.phases + 1.23), omega.mean(), atol=1e-14)


def test_four_oscillators_are_approximated_well_above_k_s(output):
    table = pd.read_csv(output / "figure1.csv")
    above = table[table["coupling"] >= ks.thresholds(FOUR).k_s - 1e-12]
    assert_allclose(above["r_simulated"], above["r_exact"], atol=1e-6)
    assert (above["locked_fraction"] == 1).all()
    assert (table[table["r_exact"].isna()]["locked_fraction"] == 0).all()
    assert (above["lambda1"] - above["r_exact"]).abs().max() < 0.043
    for column in ("mean_error", "sigma"):
        assert above[column].max() < 0.034
        assert above[column].is_monotonic_decreasing


def test_the_state_is_stable_below_k_s_too():
    at = ks.thresholds(FOUR)
    coupling = (at.k_c + at.k_s) / 2
    phases = ks.locked_state(FOUR, coupling).phases
    assert np.ptp(phases) > np.pi / 2
    assert dense_decay_rate(phases, coupling) > 0.1


def test_the_lyapunov_function_falls_within_a_quarter_turn_only(rng):
    assert (ks.lyapunov_energy(FOUR, 4, rng.uniform(0, np.pi / 2, (500, 4)))[1] < 0).all()
    assert (ks.lyapunov_energy(FOUR, 4, rng.uniform(0, 2 * np.pi, (500, 4)))[1] > 0).any()


def test_lambda2_is_the_saddle_of_two_oscillators():
    phases = np.arcsin(np.array([-1, 1]) / (3 * ks.lambda2([-1, 1], 3)))
    assert_allclose(ks.velocity([-1, 1], 3, phases), 0, atol=1e-14)
    assert not ks.simulate([-1, 1], 3, 1, theta0=phases).locked
    assert_allclose(ks.lambda1([-1, 1], 3), ks.locked_state([-1, 1], 3).r, rtol=1e-14)


def test_the_approximation_can_be_undefined_at_k_s(output):
    at = ks.thresholds([0, 3, 3])
    assert_allclose([at.k_s, at.k_lambda, ks.thresholds([0, 0, 3]).k_lambda], [3, 4, 2])
    assert not ks.approximate_state([0, 3, 3], 3.5).defined
    for name, table in by_distribution(output, "figure2.csv").items():
        assert table["undefined"][3] == pytest.approx(50 if name == "exponential" else 67, abs=12)
        assert not table["undefined"][table.index % 2 == 0].any()
        assert not table["undefined_rms"].any()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("normal", [0.023, 0.0067, 0.0034]),
        ("uniform", [0.028, 0.016, 0.014]),
        ("exponential", [0.030, 0.0082, 0.0029]),
    ],
)
def test_the_error_falls_with_n_but_levels_off_for_uniform_frequencies(name, expected):
    table = pd.DataFrame(ks.paper.figure2_data([10, 50, 200], draws=2000))
    rows = table[table["distribution"] == name]
    assert_allclose(rows["mean_error"], expected, rtol=0.06)
    assert (rows["mean_error"] > 2 * rows["mean_error_rms"]).all()


def test_the_error_of_uniform_frequencies_does_not_vanish():
    omega = np.linspace(0, 1, 10**6)
    assert_allclose(ks.approximation_error(omega, ks.thresholds(omega).k_s)[0], 0.0135, atol=5e-4)


def test_the_error_need_not_be_largest_at_k_s():
    omega = [0, 2, 3, 4, 4]
    errors = ks.approximation_error(omega, [ks.thresholds(omega).k_s, 3.77])[0]
    assert_allclose(errors, [0.00067, 0.0050], rtol=0.01)


def test_k_p_is_sufficient_and_k_a_is_not():
    omega = [-1, -1, 0, 0, 1, 1]
    assert ks.stability(omega, 1.65) == ks.Stability(False, False, False, True)
    assert not ks.simulate(omega, 1.65, 500, runs=50, seed=0).locked.any()
    assert ks.simulate(omega, ks.thresholds(omega).k_p, 500, runs=50, seed=0).locked.all()


def test_k_a_against_k_p_and_k_s_on_average(output):
    tables = {k: t[t.index >= 20] for k, t in by_distribution(output, "figure3.csv").items()}
    for name in ("normal", "exponential"):
        assert_allclose(tables[name]["k_a"], tables[name]["k_p"], rtol=0.025)
        assert (tables[name]["k_a"] > tables[name]["k_s"]).all()
    assert tables["normal"]["k_a_below_k_s"].any()
    assert_allclose(tables["uniform"]["k_a"], tables["uniform"]["k_s"], rtol=0.06)
    assert (tables["uniform"]["k_a"] < tables["uniform"]["k_s"]).any()
