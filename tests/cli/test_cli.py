import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from kurasync._cli import run_options
from kurasync._cli.main import main
from reference import FOUR

OMEGA = "--omega=-2,-1,1,2"


@pytest.fixture
def cli(folder, capsys):
    (folder / "four.csv").write_text("name,omega\n=a,-2\nb,-1\nc,1\nd,2\n")
    (folder / "chain.txt").write_text("c d\nb c\n=a b\n")

    def run(command, status=0):
        assert main(command.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_analyze_reports_a_lock(cli):
    text = cli("analyze four.csv --coupling 4")
    for part in ("3.28352248", "the oscillators lock", "0.5929744", "0.5806694", "A run", "=a"):
        assert part in text
    found = strict_json(cli(f"analyze {OMEGA} --coupling 4 --json"))
    at, state = ks.thresholds(FOUR), ks.locked_state(FOUR, 4)
    assert [found[k] for k in ("n", "k_c", "k_s", "k_p", "k_a")] == [
        4,
        at.k_c,
        at.k_s,
        at.k_p,
        at.k_a,
    ]
    assert (found["exists"], found["r"], found["phases"]) == (True, state.r, state.phases.tolist())
    assert found["simulation"]["locked"]
    assert found["simulation"]["max_phase_difference"] < 1e-9


def test_analyze_without_a_coupling_or_a_lock(cli):
    assert "exists" not in strict_json(cli("analyze --omega -2,-1,1,2 --json"))
    assert "A run from" not in cli("analyze four.csv")
    misled = "analyze --omega=-1,-1,0,0,1,1 --coupling 1.65"
    assert "Warning: K is above K_A, which promises a lock that does not exist" in cli(misled)
    found = strict_json(cli(f"{misled} --json"))
    assert (found["exists"], found["r"], found["phases"]) == (False, None, None)


@pytest.mark.parametrize(
    "system",
    ["5 -K 0", "5 -K 2", "1,1 -K 0", "0,1 -K 0", "0,1 -K 1", "0,3,3 -K 3.2", "0,1 -K 1e12",
     "1e-200,3e-200 -K 5e-200", "1e200,3e200 -K 5e200"],
)  # fmt: skip
def test_analyze_at_the_edges(cli, system):
    assert "nan" not in cli(f"analyze --omega={system}")
    assert "exists" in strict_json(cli(f"analyze --omega={system} --json"))


def test_a_long_table_is_shortened(cli, rng):
    np.save("many.npy", rng.normal(size=500))
    text = cli("analyze many.npy --coupling 9")
    assert "488 more" in text
    assert len(text.splitlines()) < 45


def test_a_network_is_matched_to_the_frequencies_by_name(cli):
    found = strict_json(cli("analyze four.csv --network chain.txt --normalize none -K 4 --json"))
    assert_allclose([found["k_c"], found["linear_threshold"]], 3)
    assert_allclose(np.sin(np.diff(found["phases"])), [0.5, 0.75, 0.5])
    assert "on a network" in cli("analyze four.csv --network chain.txt -K 4 --plot a.png")


def test_simulate_saves_what_the_library_computes(cli, folder):
    (folder / "inertia.txt").write_text("1 2 3 4")
    options = "-K -1e-1 --t-end 5 --seed 3 --lag -0.1 --inertia inertia.txt --noise 0.2 --dt 0.01"
    cli(f"simulate four.csv {options} --out run.npz")
    run = ks.simulate(FOUR, -0.1, 5, seed=3, lag=-0.1, inertia=[1, 2, 3, 4], noise=0.2, dt=0.01)
    with np.load("run.npz") as saved:
        assert_array_equal(saved["theta"], run.theta)
    assert "locked at t = 100" in cli("simulate four.csv -K 4 --out run.csv --plot run.png")
    assert list(pd.read_csv("run.csv"))[:4] == ["t", "r", "psi", "theta_=a"]
    assert (folder / "run.png").read_bytes().startswith(b"\x89PNG")


def test_the_method_is_used_and_saved(cli):
    cli(f"simulate {OMEGA} -K 2 --seed 1 --method DOP853 --out run.npz")
    with np.load("run.npz") as saved:
        assert saved["method"] == "DOP853"
        assert saved["n_evals"] == ks.simulate(FOUR, 2, 100, seed=1, method="DOP853").n_evals


def test_sweep(cli, folder):
    cli("sweep four.csv --couplings 0:6:4 --runs 5 --seed 1 --out sweep.csv --plot sweep.pdf")
    expected = ks.sweep(FOUR, [0, 2, 4, 6], 100, runs=5, seed=1)
    assert_allclose(pd.read_csv("sweep.csv")["r_mean"], expected.r_mean, rtol=1e-14)
    assert (folder / "sweep.pdf").read_bytes().startswith(b"%PDF")


def test_a_failed_run_is_still_saved(cli):
    assert "after 9 steps" in cli(f"simulate {OMEGA} -K 4 --max-steps 9 --out run.npz", status=1)
    with np.load("run.npz") as saved:
        assert saved["n_steps"] == 9


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required"),
        ("analyse", "invalid choice"),
        ("analyze", "either as FILE or as --omega"),
        ("analyze missing.csv", "missing.csv: No such file"),
        ("analyze .", ".: "),
        ("analyze --omega=1,x", "--omega, value 2: 'x' is not a number"),
        ("analyze --omega=", "--omega is empty"),
        ("analyze four.csv --coupling -1", "coupling must be zero or positive"),
        ("analyze four.csv --coupling nan", "coupling must be finite"),
        ("analyze four.csv --coupling four", "invalid float"),
        ("analyze four.csv --normalize none", "need --network"),
        ("analyze --omega=1,2 --network chain.txt", "network has 4 nodes but omega has 2"),
        ("analyze four.csv --damping 0", "damping must be"),
        ("analyze four.csv --lag nan", "lag must be finite"),
        ("analyze four.csv --weakest 3", "--weakest needs a network"),
        ("analyze four.csv --slack", "need a MATPOWER case"),
        ("outages four.csv", "or --network"),
        ("outages four.csv --network chain.txt --directed", "directed"),
        ("outages four.csv --network chain.txt --out a.npz", "must end in .csv"),
        ("outages four.csv --network chain.txt --out four.csv", "is an input"),
        ("simulate four.csv", "--coupling"),
        ("simulate four.csv -K 1 --runs 1e13 --out a.npz", "--no-phases"),
        ("simulate four.csv -K 1 --samples 1e15", "--samples"),
        ("sweep four.csv --couplings 1:2", "START:STOP:COUNT"),
        ("sweep four.csv --couplings 1:2:0", "START:STOP:COUNT"),
        ("paper --out four.csv", "four.csv"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, command, message):
    error = cli(command, status=2)
    assert message in error
    others = [line for line in error.splitlines() if not line.startswith("kurasync: read ")]
    assert len(others) == 1


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("--out missing/run.npz", "missing/run.npz: cannot write"),
        ("--out run.txt", "must end in"),
        ("--plot missing/run.png", "cannot write"),
        ("--out four.csv", "is an input"),
    ],
)
def test_a_bad_output_path_is_reported_before_the_work(cli, monkeypatch, output, message):
    monkeypatch.setattr(run_options, "read_system", lambda _: pytest.fail("the work began"))
    assert message in cli(f"simulate four.csv -K 1 {output}", status=2)


def python(*arguments, stdin=b"", **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, input=stdin, capture_output=True, env=os.environ | environment)


def test_the_module_reads_standard_input():
    done = python("-m", "kurasync", "analyze", "-", "--json", stdin="0\r\n3\r\n".encode("utf-16"))
    assert strict_json(done.stdout)["k_c"] == 3


def test_the_environment_caps_threads_and_instruction_set():
    done = python("-m", "kurasync", "--version", KURASYNC_SIMD="baseline", KURASYNC_NUM_THREADS="1")
    assert b"(baseline, 1 threads" in done.stdout
    assert (
        b"KURASYNC_SIMD must be one of" in python("-c", "import kurasync", KURASYNC_SIMD="x").stderr
    )


def test_import_loads_nothing_heavy():
    loaded = python("-c", "import sys, kurasync; print(*sys.modules)").stdout.decode().split()
    assert "kurasync" in loaded
    assert not {"matplotlib", "scipy", "tqdm", "argparse", "csv", "concurrent"} & set(loaded)


def test_without_matplotlib_the_error_names_the_extra(folder):
    script = (
        "import sys; sys.modules['matplotlib'] = None; from kurasync._cli.main import main;"
        "sys.exit(main(['analyze', '--omega=1,2', '--plot', 'a.png']))"
    )
    done = python("-c", script)
    assert done.returncode == 2
    assert b"kurasync[plot]" in done.stderr
