import os

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import kurasync as ks
from reference import FOUR

# The keys of format version 1. Later versions may add to them, and never take any away.
SHARED = {
    *("format_version", "kind", "kurasync_version", "seed", "omega", "t_end", "tol", "lag"),
    *("stop_on_lock", "max_steps", "r", "locked", "t_stop", "n_steps", "n_rejected", "n_evals"),
}
TRAJECTORY = {"coupling", "t", "theta", "psi", "final", "mean_frequency"}
SWEEP = {"couplings", "r_mean", "r_std", "transient", "continuation"}

pytestmark = pytest.mark.usefixtures("folder")


def load(path):
    with np.load(path) as archive:
        return dict(archive)


def test_the_keys_of_a_plain_run_and_sweep():
    ks.simulate(FOUR, 4, 1).save("run.npz")
    ks.sweep(FOUR, [4], 1).save("sweep.npz")
    run, sweep = load("run.npz"), load("sweep.npz")
    assert set(run) == SHARED | TRAJECTORY | {"method"}
    assert set(sweep) == SHARED | SWEEP | {"method", "metastability"}
    assert (run["format_version"], run["kind"], sweep["kind"]) == (1, "trajectory", "sweep")


def test_an_npz_holds_all_that_repeats_the_run():
    network = ks.Network(nx.path_graph("wxyz"), "degree")
    model = {"lag": 0.2, "inertia": 2, "damping": [1, 2, 3, 4], "noise": 0.3, "dt": 0.05}
    ks.simulate(FOUR, [1, 2], 3, runs=2, network=network, velocity0=FOUR, **model).save("run.npz")
    saved = load("run.npz")
    matrix = sparse.csr_array(tuple(saved[f"network_{k}"] for k in ("data", "indices", "indptr")))
    names = ["omega", "coupling", "t_end", "seed", "runs", "velocity0", "tol", *model]
    again = ks.simulate(
        network=ks.Network(matrix, str(saved["network_normalize"])),
        t_eval=saved["t"],
        **{name: saved[name] for name in names},
    )
    assert_array_equal(again.theta, saved["theta"])
    assert_array_equal(again.velocity, saved["velocity"])
    assert saved["labels"].tolist() == list("wxyz")


def test_csv_keeps_every_digit_and_no_label_is_a_formula():
    run = ks.simulate(FOUR, [1, 4], 2, seed=0)
    labels = ["=1+1", "@a", '-"x",y', "+é\n"]
    run.save("run.csv", labels=labels)
    table = pd.read_csv("run.csv", dtype=str).map(float)
    assert list(table) == ["member", "t", "r", "psi", *(f"theta_{label}" for label in labels)]
    assert_array_equal(table.iloc[:, 4:], run.theta.reshape(-1, 4))
    assert_array_equal(table["member"], np.repeat([0, 1], 201))
    result = ks.sweep(FOUR, [1, 4], 40, runs=3, seed=0)
    result.save("sweep.csv")
    table = pd.read_csv("sweep.csv", dtype=str).map(float)
    assert list(table) == ["coupling", "r_mean", "r_std", "locked_fraction", "metastability"]
    varying = result.metastability.mean(axis=-1)
    assert_array_equal(table.T, [[1, 4], result.r_mean, result.r_std, [0, 1], varying])


@pytest.mark.parametrize("name", ["run.npz", "run.csv"])
@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(folder, monkeypatch, name, fault):
    def fail(_):
        raise fault

    (folder / name).write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        ks.simulate(FOUR, 4, 1).save(name)
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [(name, "old")]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_write_keeps_links_and_modes(folder):
    (folder / "real.npz").touch(0o600)
    os.symlink("real.npz", "link.npz")
    ks.simulate(FOUR, 4, 1).save("link.npz")
    assert os.path.islink("link.npz")
    assert os.stat("real.npz").st_mode & 0o777 == 0o600
    assert "theta" in load("real.npz")


def test_bad_targets():
    run = ks.simulate(FOUR, 4, 1)
    with pytest.raises(ValueError, match=r"must end in \.npz or \.csv"):
        run.save("run.mat")
    with pytest.raises(FileNotFoundError, match="cannot write"):
        run.save("missing/run.npz")
    with pytest.raises(ValueError, match="labels has 1 names but omega has 4"):
        run.save("run.csv", labels=["a"])
