"""The commands states, basins and lyapunov."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kurasync as ks
from kurasync._cli.main import main
from reference import FOUR

CASE = str(Path(__file__).parents[2] / "docs" / "case6.m")
OMEGA = "--omega=-2,-1,1,2"

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def command(capsys):
    def run(*words, status=0):
        assert (
            main([part for text in words for part in ([text] if text == CASE else text.split())])
            == status
        )
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in " ".join(words) else out

    return run


def test_states(command):
    assert "4 locked states, 1 of them stable" in command("states", OMEGA, "-K 6 --unstable")
    found = command("states", OMEGA, "-K 6 --unstable --max-states 3 --json --out states.npz")
    assert (len(found["r"]), found["complete"]) == (3, False)
    assert found["phases"] == ks.load("states.npz").phases.tolist()
    assert "0 stable states" in command("states", OMEGA, "--over coupling=3,4")


def test_a_case_is_taken_as_built(command):
    grid = ks.read_grid(CASE)
    found = command("states", CASE, "--json")
    assert_allclose(found["phases"], [ks.locked_state(grid.power, 1, grid.network).phases])
    assert len(found["cycles"]) == len(found["winding"][0]) > 0
    swing = "--inertia 1 --damping 0.2 --seed 1"
    kicks = "--each-node --velocity-range 20 --max-velocity 10 --samples 20"
    found = command("basins", CASE, swing, kicks, "--json --plot nodes.png --out nodes.csv")
    options = {"inertia": 1, "damping": 0.2, "velocity_range": 20, "samples": 20, "seed": 1}
    expected = ks.basin_stability(
        grid.power, 1, 500, network=grid.network, max_velocity=10, **options
    )
    assert found["fraction"] == expected.fraction.tolist()
    assert found["nodes"] == list(grid.buses)
    assert "1 node" in command("basins", CASE, swing, kicks, f"--nodes {grid.buses[2]}")
    assert "The run locks" in command("lyapunov", CASE, "--t-end 20")
    assert min(Path(name).stat().st_size for name in ("nodes.png", "nodes.csv")) > 100


def test_each_island_can_be_taken(command):
    Path("edges.txt").write_text("a b\nb c\nd e\n")
    Path("omega.csv").write_text("name,omega,damping\na,1,1\nb,0,1\nc,-1,1\nd,3,1\ne,3,2\n")
    system = "omega.csv --column omega --network edges.txt --damping omega.csv -K 30 --json"
    assert command("states", system, "--out first.csv")["labels"] == ["a", "b", "c"]
    assert command("states", system, "--island 1")["frequency"] == pytest.approx(2)
    assert command("basins", system, "--island 1")["fraction"] == [1]
    assert "--island must be from 0 to 1" in command("basins", system, "--island 2", status=2)


def test_basins_and_exponents(command):
    text = command("basins", OMEGA, "-K 5 --samples 50 --plot shares.svg")
    assert "50 starts reached 1 locked state; 0.00% had not locked" in text
    found = command("lyapunov", OMEGA, "--over coupling=2,4 --count 2 --seed 0 --json --plot l.png")
    expected = ks.lyapunov_exponents(FOUR, None, 1000, count=2, seed=0, over={"coupling": [2, 4]})
    assert found["exponents"] == expected.exponents.tolist()
    chaos = "--omega=-3,-1,1,3 -K 3.6 --t-end 5000 --seed 0"
    assert "The motion is chaotic" in command("lyapunov", chaos)
    assert not np.any(
        command("lyapunov", chaos, "--drive 1 --drive-frequency 2 --json")["error"] == 0
    )


def test_the_proved_stop(command):
    command("simulate", OMEGA, "-K 6 --stop-when-proved --out run.npz")
    assert ks.load("run.npz").options["stop_on_lock"] == "proved"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("states", "required: --coupling"),
        ("basins -K 5 --max-velocity 1", "--max-velocity needs --each-node"),
        ("basins -K 5 --each-node --theta0 0", "cannot be used with --each-node"),
        ("basins --over coupling=4,5 --plot a.png", "--plot draws no parameter"),
        ("lyapunov -K 5 --delay 1", "cannot be used with delay"),
        ("states -K 5 --lag 1", "unrecognized arguments"),
    ],
)
def test_refusals(command, words, message):
    assert message in command(words, OMEGA, status=2)
