"""The three figures of Wang, Rubido, Grebogi and Baptista, Phys. Rev. E 92, 062808 (2015).

Each ``figure*_data`` function returns a table: a dict of equally long columns. `reproduce` draws
them too, and needs the ``plot`` extra.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._files.atomic import require_writable
from ._inputs.numbers import FloatArray, whole
from ._results.saving import write_csv
from ._simulation.sweep import sweep
from ._theory.approximation import approximate_state, approximation_error, lambda1, lambda2
from ._theory.locking import locked_state
from ._theory.thresholds import thresholds

__all__ = ["figure1_data", "figure1_phases", "figure2_data", "figure3_data", "reproduce"]

_Table: TypeAlias = dict[str, NDArray[Any]]

_OMEGA = (-2.0, -1.0, 1.0, 2.0)
#: The paper says only that it is below K_S. This lies just above K_C.
_COUPLING_OF_PANEL_A = 3.3
_SIZES = range(3, 201)
_DISTRIBUTIONS = ("normal", "uniform", "exponential")


def _columns(rows: list[dict[str, Any]]) -> _Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def figure1_phases() -> _Table:
    """Return the phases of Fig. 1(a), at K = 3.3, and of Fig. 1(b), at K_S.

    Examples
    --------
    >>> list(ks.paper.figure1_phases())
    ['coupling', 'omega', 'exact', 'approximate']
    """
    k = np.array([_COUPLING_OF_PANEL_A, thresholds(_OMEGA).k_s])
    return {
        "coupling": np.repeat(k, len(_OMEGA)),
        "omega": np.tile(_OMEGA, len(k)),
        "exact": locked_state(_OMEGA, k).phases.ravel(),
        "approximate": approximate_state(_OMEGA, k).phases.ravel(),
    }


def figure1_data(runs: int = 2000, seed: int = 0) -> _Table:
    """Return Fig. 1(c) and (d): r, its approximations and the phase errors, for K from 0 to 6.

    ``r_simulated`` is averaged over `runs` random starts and over the times from 30 to 60.

    Examples
    --------
    >>> table = ks.paper.figure1_data(runs=8)
    >>> print(table["r_simulated"][-1].round(5), table["r_exact"][-1].round(5))
    0.96142 0.96142
    """
    at = thresholds(_OMEGA)
    k = np.union1d(np.arange(121) / 20, np.array([at.k_c, at.k_s]))
    simulated = sweep(_OMEGA, k, 60.0, runs=runs, seed=seed, tol=1e-6, stop_on_lock=True)
    mean_error, sigma = approximation_error(_OMEGA, k)
    columns = {
        "coupling": k,
        "r_simulated": simulated.r_mean,
        "r_simulated_std": simulated.r_std,
        "locked_fraction": simulated.locked.mean(axis=-1),
        "r_exact": locked_state(_OMEGA, k).r,
        "lambda1": lambda1(_OMEGA, k),
        "lambda2": lambda2(_OMEGA, k),
        "mean_error": mean_error,
        "sigma": sigma,
    }
    return {name: np.asarray(values) for name, values in columns.items()}


def _samples(
    sizes: Iterable[int], draws: int, seed: int
) -> Iterator[tuple[dict[str, Any], FloatArray]]:
    """The first columns of each row, and its (draws, N) frequencies."""
    counts = [whole("sizes", n) for n in sizes]
    if not counts:
        raise ValueError("sizes is empty")
    for number, name in enumerate(_DISTRIBUTIONS):
        for n in counts:
            generator = np.random.default_rng([whole("seed", seed, least=0), number, n])
            omega = getattr(generator, name)(size=(whole("draws", draws), n))
            yield {"distribution": name, "n": n, "draws": len(omega)}, omega


def figure2_data(sizes: Iterable[int] = _SIZES, draws: int = 100, seed: int = 0) -> _Table:
    """Return Fig. 2: the mean phase error and its deviation at K_S, by distribution and N.

    The distributions are the standard normal, the uniform on (0, 1) and the unit exponential.
    ``undefined`` counts the draws that are left out because the approximation is not real. The
    columns that end in ``_rms`` are for ``method="rms"``.

    Examples
    --------
    >>> ks.paper.figure2_data(sizes=[10])["undefined"]
    array([0, 0, 0])
    """
    rows = []
    for row, omega in _samples(sizes, draws, seed):
        k_s = thresholds(omega).k_s
        for method, suffix in (("paper", ""), ("rms", "_rms")):
            errors = np.array(approximation_error(omega, k_s, method))
            defined = ~np.isnan(errors[0])
            means = errors[:, defined].mean(axis=1) if defined.any() else (np.nan, np.nan)
            row[f"mean_error{suffix}"], row[f"sigma{suffix}"] = means
            row[f"undefined{suffix}"] = np.count_nonzero(~defined)
        rows.append(row)
    return _columns(rows)


def figure3_data(sizes: Iterable[int] = _SIZES, draws: int = 30, seed: int = 0) -> _Table:
    """Return Fig. 3: the means of K_C, K_S, K_P and K_A, by distribution and N.

    The last two columns count the draws in which K_A promises too much.

    Examples
    --------
    >>> list(ks.paper.figure3_data(sizes=[10]))[3:]
    ['k_c', 'k_s', 'k_p', 'k_a', 'k_a_below_k_s', 'k_a_below_k_c']
    """
    rows = []
    for row, omega in _samples(sizes, draws, seed):
        at = thresholds(omega)
        row.update({name: np.mean(getattr(at, name)) for name in ("k_c", "k_s", "k_p", "k_a")})
        row["k_a_below_k_s"] = np.count_nonzero(at.k_a < at.k_s)
        row["k_a_below_k_c"] = np.count_nonzero(at.k_a < at.k_c)
        rows.append(row)
    return _columns(rows)


def reproduce(out: str | os.PathLike[str], seed: int = 0) -> list[Path]:
    """Compute the three figures at the paper's size, and return the paths of the files written.

    The folder `out` gets ``figure1`` to ``figure3`` as PNG, PDF and CSV, and
    ``figure1_phases.csv``. This is what ``kurasync paper --out DIR`` runs.
    """
    from ._drawing import paper_figures as draw
    from ._drawing.style import save_figure

    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    names = [f"figure{k}" for k in (1, 2, 3)]
    paths = [folder / f"{name}.{kind}" for name in names for kind in ("png", "pdf", "csv")]
    paths.append(folder / "figure1_phases.csv")
    for path in paths:
        require_writable(path)
    tables = {
        "figure1": figure1_data(seed=seed),
        "figure1_phases": figure1_phases(),
        "figure2": figure2_data(seed=seed),
        "figure3": figure3_data(seed=seed),
    }
    figures = {
        "figure1": draw.figure1(_OMEGA, _COUPLING_OF_PANEL_A, tables["figure1"]),
        "figure2": draw.figure2(tables["figure2"]),
        "figure3": draw.figure3(tables["figure3"]),
    }
    for path in paths:
        if path.suffix == ".csv":
            table = tables[path.stem]
            write_csv(path, list(table), zip(*(c.tolist() for c in table.values()), strict=True))
        else:
            save_figure(figures[path.stem], path)
    return paths
