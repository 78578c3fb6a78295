"""Reading a large MATPOWER case, against NumPy on the bare numbers of its tables."""

import numpy as np

import kurasync as ks

BUSES = 80_000


def tables():
    rng = np.random.default_rng(0)
    bus, gen, branch = (
        rng.uniform(0.01, 1, shape).round(5)
        for shape in ((BUSES, 13), (BUSES // 10, 21), (3 * BUSES // 2, 13))
    )
    bus[:, 0], bus[:, 1] = np.arange(BUSES), 1
    gen[:, 0] = rng.integers(BUSES, size=len(gen))
    branch[:, :2], branch[:, 10] = rng.integers(BUSES, size=(len(branch), 2)), 1
    return {"bus": bus, "gen": gen, "branch": branch}


def test_read_grid(race, tmp_path):
    case, bare = tmp_path / "case.m", []
    with case.open("w") as file:
        file.write("function mpc = made\nmpc.baseMVA = 100;\n")
        for name, table in tables().items():
            file.write(f"mpc.{name} = [\n")
            np.savetxt(file, table, "%g", "\t", ";\n")
            file.write("];\n")
            bare.append(tmp_path / name)
            np.savetxt(bare[-1], table, "%g", "\t")
    race(
        f"read_grid, {BUSES:,} buses",
        "numpy.loadtxt of the bare tables",
        lambda: ks.read_grid(case),
        lambda: [np.loadtxt(path) for path in bare],
    )
