"""--over gives what `over=` gives."""

import numpy as np
import pytest

import kurasync as ks
from kurasync._cli.main import main

OMEGA = [-2, -1, 1, 2]
COMMON = "--omega=-2,-1,1,2 --seed 1 --t-end 5"


@pytest.fixture
def cli(folder, capsys):
    (folder / "chain.txt").write_text("0 1\n1 2\n2 3\n")
    (folder / "star.txt").write_text("0 1\n0 2\n0 3\n")
    (folder / "masses.txt").write_text("1\n2\n3\n4\n")

    def run(command, status=0):
        assert main(f"{command} {COMMON}".split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out.splitlines()

    return run


def test_a_plane_of_ranges_and_lists(cli, folder):
    lines = cli("simulate --over coupling=2:4:3 --over lag=0,0.5 --out run.npz --plot run.png")
    over = {"coupling": [2, 3, 4], "lag": [0, 0.5]}
    assert ks.load("run.npz") == ks.simulate(OMEGA, None, 5, seed=1, over=over)
    assert len(lines) == 6
    assert lines[-1].startswith("coupling=4 lag=0.5 4 oscillators: ")
    assert (folder / "run.png").stat().st_size > 1000


def test_files_and_names_as_values(cli):
    flags = (
        "--over network=chain.txt,star.txt --over inertia=0.5,masses.txt --over method=RK45,DOP853"
    )
    lines = cli(f"sweep --couplings 3,9 --normalize none {flags} --out sweep.npz")
    networks = [ks.read_network(name, "none") for name in ("chain.txt", "star.txt")]
    over = {"network": networks, "inertia": [0.5, [1, 2, 3, 4]], "method": ["RK45", "DOP853"]}
    expected = ks.sweep(OMEGA, [3, 9], 5, seed=1, over=over)
    np.testing.assert_array_equal(ks.load("sweep.npz").r, expected.r)
    words = lines[-2].split()
    assert words[:4] == ["network=star.txt", "inertia=masses.txt", "method=DOP853", "9"]
    assert float(words[4]) == pytest.approx(expected.r_mean[1, 1, 1, 1], abs=1e-6)


def test_a_saved_plane_goes_on(cli):
    ks.simulate(OMEGA, 4, 2, seed=1, over={"delay": [0.1, 0.2]}).save("first.npz")
    assert "give the same --over again" in cli("simulate -K 4 --start first.npz", 2)
    cli("simulate -K 4 --start first.npz --over delay=0.1,0.2 --out second.npz")
    whole = ks.simulate(OMEGA, 4, 5, seed=1, over={"delay": [0.1, 0.2]})
    np.testing.assert_allclose(ks.load("second.npz").final, whole.final, atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--over lag", "must be NAME=VALUES"),
        ("--over lags=1,2", "one of the names lag"),
        ("--over lag=0:1:x", "START:STOP:COUNT"),
        ("--over lag=0,1 --lag 2", "lag is given twice"),
        ("--over lag=0,1 --over lag=2", "lag is given twice"),
        ("--over delay=1,-1", "delay must be zero or positive"),
        ("--over lag=0,1 --over delay=1,2 --over damping=1,2 --plot a.png", "varies 3"),
        ("--over inertia=1,masses.csv --out masses.csv", "masses.csv is an input"),
    ],
)
def test_bad_flags_are_refused(cli, folder, flags, words):
    (folder / "masses.csv").write_text("1\n2\n3\n4\n")
    assert words in cli(f"simulate -K 1 {flags}", 2)
