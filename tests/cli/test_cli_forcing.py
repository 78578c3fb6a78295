"""The flags for delays, forcing, continued runs and the measures."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kurasync as ks
from kurasync._cli.main import main

pytestmark = pytest.mark.usefixtures("files")
OMEGA = {"a": -1.0, "b": 0.5, "c": 2.0}


@pytest.fixture
def files(folder):
    Path("omega.csv").write_text("name,omega\na,-1\nb,0.5\nc,2\n")
    Path("delays.csv").write_text(",c,a,b\nc,0,0.1,0.2\na,0.3,0,0.4\nb,0.5,0.6,0\n")
    Path("drive.csv").write_text("name,drive\nc,3\nb,2\na,1\n")
    Path("pulse.csv").write_text("t,c,coupling\n1,2,1\n1,7,1\n1.5,2,3\n")
    Path("stranger.csv").write_text("t,C\n1,2\n2,3\n")
    Path("timeless.csv").write_text("a,c\n1,2\n2,3\n")


def saved(command):
    assert main([*command.split(), "--out", "out.npz"]) == 0
    return ks.load("out.npz")


def test_every_term_has_its_flag():
    run = saved(
        "simulate omega.csv --t-end 3 --seed 1 --delay delays.csv --lag delays.csv --history "
        "constant --drive drive.csv --drive-frequency 2 --drive-phase 1 --schedule pulse.csv"
    )
    matrix, times = [[0, 0.4, 0.3], [0.6, 0, 0.5], [0.1, 0.2, 0]], [1, 1, 1.5]
    expected = ks.simulate(
        ks.Schedule(times, [[-1, 0.5, c] for c in (2, 7, 2)]), ks.Schedule(times, [1, 1, 3]), 3,
        seed=1, delay=matrix, lag=matrix, history="constant", drive=ks.Drive([1, 2, 3], 2, 1),
    )  # fmt: skip
    assert_allclose(run.theta, expected.theta, rtol=0, atol=1e-12)
    assert run.labels == ("a", "b", "c")


@pytest.mark.parametrize(
    "text",
    [
        "c,Coupling,TIME\n2,1,1\n7,1,1\n2,3,1.5\n",
        ",coupling,t,c\n0,1,1,2\n1,1,1,7\n2,3,1.5,2\n",
        "seconds,c,coupling\n1,2,1\n1,7,1\n1.5,2,3\n",
    ],
)
def test_the_time_is_the_column_named_so_or_else_the_first(text):
    Path("other.csv").write_text(text)
    command = "simulate omega.csv --t-end 3 --seed 1 --schedule"
    assert saved(f"{command} other.csv") == saved(f"{command} pulse.csv")


def test_a_saved_run_goes_on():
    command = "simulate omega.csv -K 1 --delay 0.3 --noise 0.2 --dt 0.01 --seed 1 --runs 3"
    assert main([*command.split(), "--t-end", "1", "--out", "part.npz"]) == 0
    rest = saved(f"{command} --t-end 2 --start part.npz")
    assert_allclose(rest.final, saved(f"{command} --t-end 2").final, rtol=0, atol=1e-12)
    assert rest.t[0] == 1


def test_the_schedule_and_the_start_say_what_was_read(capsys):
    command = "simulate omega.csv --seed 1 --schedule pulse.csv"
    assert main([*command.split(), "--t-end", "1", "--out", "part.npz"]) == 0
    saved(f"{command} --t-end 2 --start part.npz")
    assert capsys.readouterr().err.splitlines()[-2:] == [
        "kurasync: read part.npz: a run of 3 oscillators to t = 1",
        "kurasync: read pulse.csv: 3 times; times: column 0 't'; "
        "values: columns 1 'c', 2 'coupling'",
    ]


@pytest.mark.parametrize("method", ["auto", "RK45", "DOP853"])
def test_sweep_takes_a_method_and_gives_the_measures(capsys, method):
    command = f"sweep omega.csv --couplings 0,1 --seed 1 --method {method}"
    result = saved(f"{command} --metastability --phase-locking")
    assert result == ks.sweep(OMEGA, [0, 1], 100, seed=1, method=method, phase_locking=True)
    printed = [line.split()[-1] for line in capsys.readouterr().out.splitlines()[1:3]]
    assert_allclose(np.array(printed, float), result.metastability[:, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate omega.csv", "required: --coupling"),
        ("simulate omega.csv -K 1 --drive 1", "both --drive and --drive-frequency"),
        ("simulate omega.csv -K 1 --schedule pulse.csv", "column of couplings"),
        ("sweep omega.csv --couplings 1 --schedule pulse.csv", "column of couplings"),
        ("simulate omega.csv -K 1 --schedule stranger.csv", "'C' names no oscillator"),
        ("simulate omega.csv -K 1 --schedule timeless.csv", "no column is named 'time'"),
        ("simulate omega.csv -K 1 --delay -1", "delay must be zero or positive"),
        ("simulate omega.csv -K 1 --start omega.csv", "no .npz file"),
        ("simulate omega.csv -K 1 --method Euler", "method must be one of"),
        ("sweep omega.csv --couplings 1 --phase-locking", "needs --out"),
        *(
            (f"{command} omega.csv {flags}", "GB are available")
            for command, flags in [
                ("simulate", "-K 1 --runs 1e308"),
                ("simulate", "-K 1 --samples 1e308"),
                ("sweep", "--couplings 1 --runs 1e308"),
                ("sweep", "--couplings 0:1:1e308"),
            ]
        ),
    ],
)
def test_mistakes_are_named(capsys, command, message):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
