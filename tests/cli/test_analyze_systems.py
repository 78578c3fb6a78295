"""`analyze` and `outages` beyond the paper's model: lag, damping, networks of each kind, grids."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose
from pypower import api as pypower

import kurasync as ks
from kurasync._cli import analyze, confirming_run
from kurasync._cli.main import main
from reference import FOUR

OMEGA = "--omega=-2,-1,1,2"
SAMPLE = Path(__file__).parents[2] / "docs" / "case6.m"


@pytest.fixture
def ask(folder, capsys):
    """Returns a command's text and its JSON."""
    shutil.copy(SAMPLE, folder)

    def run(command):
        assert main(command.split()) == 0
        text = capsys.readouterr().out
        assert "nan" not in text
        assert main([*command.split(), "--json"]) == 0
        return text, json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def on(matrix):
    np.save("network.npy", np.array(matrix, float))
    return "--network network.npy --network-format matrix --normalize none"


def test_lag(ask):
    text, found = ask(f"analyze {OMEGA} --lag 0.5 -K 5")
    assert_allclose(
        [found[key] for key in ("k_c", "frequency", "decay_rate")],
        [4.0952046425, -2.0067198428, 2.26199768],
    )
    assert found["simulation"]["max_phase_difference"] < 1e-8
    assert found["k_s"] is None
    assert "with lag 0.5" in text
    assert "K_S" not in text


def test_damping_is_matched_by_name(ask):
    Path("w.csv").write_text("name,omega\na,-2\nb,-1\nc,1\nd,2\n")
    Path("d.csv").write_text("name,damping\nd,4\nb,2\na,1\nc,3\n")
    _, found = ask("analyze w.csv --damping d.csv -K 5")
    assert_allclose(found["frequency"], 0, atol=1e-15)
    _, found = ask("analyze w.csv --damping d.csv --lag 0.2 -K 9")
    assert found["k_c"] == ks.critical_coupling(FOUR, lag=0.2, damping=[1, 2, 3, 4])
    assert found["simulation"]["max_phase_difference"] < 1e-8
    text, found = ask("analyze w.csv --damping d.csv -K 1")
    assert found["partial"] is None
    assert "needs equal damping" in text


def test_below_the_threshold_the_cluster_is_described(ask):
    np.save("w.npy", omega := 3 + np.tan(np.pi * (np.arange(200) + 0.5) / 200 - np.pi / 2))
    text, found = ask("analyze w.npy -K 4 --damping 2")
    locked = ks.partial_state(omega, 4).locked
    assert f"{locked.sum()} of the 200 lock" in text
    assert_allclose(found["partial"]["r"], 0.5**0.5, atol=2e-3)
    assert_allclose(np.array(found["partial"]["mean_frequency"])[locked], 1.5)


def test_a_directed_ring(ask):
    text, found = ask(f"analyze {OMEGA} {on(np.roll(np.eye(4), -1, 1))} -K 3 --weakest 1")
    assert_allclose([found["k_c"], found["decay_rate"]], [2, 2.53224755])
    assert found["simulation"]["max_phase_difference"] < 1e-8
    assert "directed network" in text
    (line,) = found["weakest_lines"]
    assert (line["target"] - line["source"]) % 4 == 1
    assert_allclose(abs(line["angle"]), np.arcsin(2 / 3))


@pytest.mark.parametrize(("lag", "kind", "why"), [(2, "lag", "at a lag of"), (0, "parts", "")])
def test_where_no_coupling_locks_it_says_why(ask, lag, kind, why):
    two_leaders = on([[0, 0, 0], [1, 0, 1], [0, 0, 0]])
    text, found = ask(
        f"analyze --omega=0,1,3 --lag {lag} -K 9 {'--plot a.png' if lag else two_leaders}"
    )
    assert (found["k_c"], found["end"], found["exists"]) == (None, kind, False)
    # Such a lag repels, and the three lock far apart.
    assert found["simulation"]["locked"] == ("another locked state" in text) == (kind == "lag")
    assert "No coupling locks them" in text
    assert found["reason"][1:] in text
    assert why in text


def test_islands_of_a_network_keep_its_normalisation(ask):
    Path("edges.txt").write_text("source target\n0 3\n1 2\n2 5\n")
    Path("d.txt").write_text("1 1 1 3 1 1")
    command = "analyze --omega=0,1,2,4,9,3 --network edges.txt --damping d.txt -K 7 --plot a.png"
    text, found = ask(command)
    assert (found["k_c"], found["exists"]) == (None, False)
    assert [island["nodes"] for island in found["islands"]] == [[1, 2, 5], [0, 3], [4]]
    assert_allclose([island["k_c"] for island in found["islands"]], [6, 6, 0])
    assert_allclose([island["frequency"] for island in found["islands"]], [2, 1, 9])
    assert "Joined to nothing: 4." in text


def test_a_run_that_is_cut_short_is_no_evidence(ask, monkeypatch):
    monkeypatch.setattr(confirming_run, "_FEWEST_STEPS", 5)
    monkeypatch.setattr(confirming_run, "_WORK", 1)
    text, found = ask(f"analyze {OMEGA} -K 3")
    assert not found["simulation"]["finished"]
    assert "cut short" in text


def test_a_case_has_its_margin_and_weakest_lines(ask):
    text, found = ask("analyze case6.m --weakest 99 --plot a.png")
    grid = ks.read_grid(SAMPLE)
    k_c = ks.critical_coupling(grid.power, grid.network)
    assert_allclose([found["k_c"], found["margin"], found["coupling"]], [k_c, 1 / k_c, 1])
    assert found["simulation"] is None
    assert "Note" not in text
    shares = [line["share"] for line in found["weakest_lines"]]
    assert_allclose(sum(shares), 1)
    assert shares == sorted(shares, key=lambda share: -round(share, 4))
    for line in found["weakest_lines"]:
        ends = [grid.buses.index(line[end]) for end in ("source", "target")]
        stronger = grid.network.to_dense()
        stronger[ends, ends[::-1]] *= 1 + 1e-6
        after = ks.critical_coupling(grid.power, ks.Network(stronger, "none"))
        assert_allclose((1 - after / k_c) / 1e-6, line["share"], atol=1e-4)
        assert_allclose(line["angle"], -np.diff(np.array(found["phases"])[ends]))


@pytest.mark.parametrize(("factor", "locks"), [(0.99, False), (1.01, True)])
def test_the_run_confirms_a_grids_threshold(ask, factor, locks):
    scipy.io.savemat("case14.mat", {"mpc": pypower.case14()})
    _, found = ask(f"analyze case14.mat -K {factor * ask('analyze case14.mat')[1]['k_c']}")
    assert found["exists"] == found["simulation"]["locked"] == locks


def test_a_negative_reactance_gives_an_unstable_branch(ask):
    scipy.io.savemat("case300.mat", {"mpc": pypower.case300()})
    text, found = ask("analyze case300.mat -K 1")
    assert_allclose(found["k_c"], 0.3986817286)
    assert (found["exists"], found["stable"], found["unstable_modes"]) == (True, False, 1)
    assert found["simulation"] is None
    assert "Negative weights" in text
    assert "stably" not in text


def test_a_split_case(ask):
    changes = "mpc.branch([3 6 7], 11) = 0; mpc.bus(4, 2) = 3; mpc.branch(8, 4) = 0;"
    Path("split.m").write_text(SAMPLE.read_text() + changes)
    text, found = ask("analyze split.m --zero-reactance 0.001")
    assert [island["nodes"] for island in found["islands"]] == [[30, 40, 50, 60], [10, 20]]
    for words in ("falls short of load by 330 MW", "exceeds load by 330 MW", "taken as 0.001"):
        assert words in text
    text, found = ask("analyze split.m --zero-reactance 0.001 --slack")
    assert_allclose([island["k_c"] for island in found["islands"]], [2.4 * 0.625, 1.5 / 4])
    assert_allclose(found["k_c_islands"], 1.5)
    assert "MW" not in text
    _, found = ask("outages split.m --zero-reactance 0.001 --slack")
    rows = [(row["island"], row["splits"], row["k_c"]) for row in found["outages"]]
    assert rows == [(0, True, None)] * 3 + [(1, False, pytest.approx(0.75))] * 2


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    "command", ["analyze", "analyze --json", "outages", "simulate -K 1 --t-end 1"]
)
def test_a_gap_between_generation_and_load_is_said_once(folder, capsys, command):
    scipy.io.savemat("case9.mat", {"mpc": pypower.case9()})
    for flags, count in (([], 1), (["--slack"], 0)):
        assert main([*command.split(), "case9.mat", *flags]) == 0
        out, err = capsys.readouterr()
        assert (out + err).count("generation falls short of load by 67 MW") == count
        assert err.startswith("kurasync: read case9.mat: 9 buses, 9 lines\n")


def test_outages_of_a_case_equal_switching_each_branch_off(ask):
    text, found = ask("outages case6.m --out table.csv --threads 2 --no-progress")
    expected = []
    for row in range(1, 9):
        Path("less.m").write_text(SAMPLE.read_text() + f"mpc.branch({row}, 11) = 0;")
        grid = ks.read_grid("less.m")
        whole = len(grid.islands()) == 1
        expected.append(ks.critical_coupling(grid.power, grid.network) if whole else np.nan)
    for table in (pd.read_csv("table.csv"), pd.DataFrame(found["outages"])):
        assert_allclose(table["k_c"], expected)
        assert table["source"].tolist() == [10, 10, 20, 30, 40, 50, 20, 50]
        assert table["splits"].tolist() == [False] * 7 + [True]
    assert "For 4 of the others" in text


def test_outages_of_a_network_keep_names_from_being_formulas(ask):
    Path("w.csv").write_text("name,omega\n=a,2\nb,0\nc,-2\n")
    Path("edges.txt").write_text("b c\n=a b\nc =a\n")
    _, found = ask("outages w.csv --network edges.txt --normalize none --out table.csv")
    assert_allclose([row["k_c"] for row in found["outages"]], 2)
    assert found["outages"][0]["source"] == "=a"
    assert pd.read_csv("table.csv")["source"][0] == "'=a"


def test_simulate_and_sweep_take_a_case(ask, capsys):
    def status(command):
        return main(command.split())

    assert status("simulate case6.m -K 1 --theta0 0 --out run.csv") == 0
    assert "6 oscillators: locked" in capsys.readouterr().out
    assert "theta_60" in pd.read_csv("run.csv")
    assert status("sweep case6.m --couplings 0.73,0.75 --theta0 0 --t-end 200 --out s.csv") == 0
    assert pd.read_csv("s.csv")["locked_fraction"].tolist() == [0, 1]
    assert status("analyze case6.m --network case6.m") == 2
    assert "has its own network" in capsys.readouterr().err


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(analyze, "run", lambda _: warnings.warn("by\nposition", stacklevel=1))
    assert main(["analyze", OMEGA]) == 0
    assert capsys.readouterr().err == "kurasync: warning: by position\n"
