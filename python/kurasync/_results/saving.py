"""Results as .npz and .csv; docs/files.md defines both."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._files.atomic import replacing, suffix_of
from .._files.source import Path
from .._inputs.network import Network
from .runs import Sweep, Trajectory

FORMAT_VERSION = 1
SUFFIXES = (".npz", ".csv")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats are written with all their digits."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow(header)
        writer.writerows(rows)
        text.detach()


def _names(result: Trajectory | Sweep, labels: Sequence[object] | None) -> list[str] | None:
    network = result._settings["network"]
    if labels is None and (network is None or (labels := network.labels) is None):
        return None
    n = result._settings["omega"].shape[-1]
    if len(labels) != n:
        raise ValueError(f"labels has {len(labels)} names but omega has {n} oscillators")
    return [str(label) for label in labels]


def _network_arrays(network: Network) -> dict[str, Any]:
    starts, columns, weights, _ = network._matrix()
    return {
        "network_indptr": starts,
        "network_indices": columns,
        "network_data": np.ones(len(columns)) if weights is None else weights,
        "network_normalize": network.normalize,
    }


def _write_npz(result: Trajectory | Sweep, kind: str, path: Path, names: list[str] | None) -> None:
    entries = result._fields()
    entries.update(entries.pop("_settings"), seed=np.uint64(result.seed), labels=names)
    if (network := entries.pop("network")) is not None:
        entries.update(_network_arrays(network))
    entries.update(format_version=FORMAT_VERSION, kind=kind, kurasync_version=_core.version)
    with replacing(path) as file:
        np.savez(file, **{key: value for key, value in entries.items() if value is not None})


def _index_names(axes: int) -> list[str]:
    return ["member"] if axes == 1 else [f"member_{axis}" for axis in range(axes)]


def save_trajectory(run: Trajectory, path: Path, labels: Sequence[object] | None) -> None:
    names = _names(run, labels)
    if suffix_of(path, SUFFIXES) == ".npz":
        _write_npz(run, "trajectory", path, names)
        return
    batch = run.r.shape[:-1]
    stored = {k: v for k, v in (("theta", run.theta), ("velocity", run.velocity)) if v is not None}
    # The prefix also keeps a spreadsheet from taking a label for a formula.
    each = [f"{key}_{name}" for key in stored for name in names or range(run.final.shape[-1])]

    def rows() -> Iterator[list[object]]:
        for index in np.ndindex(batch):
            series = [run.t, run.r[index], run.psi[index], *(a[index] for a in stored.values())]
            for row in np.column_stack(series):
                yield [*index, *row.tolist()]

    write_csv(path, [*_index_names(len(batch)), "t", "r", "psi", *each], rows())


def save_sweep(result: Sweep, path: Path, labels: Sequence[object] | None) -> None:
    names = _names(result, labels)
    if suffix_of(path, SUFFIXES) == ".npz":
        _write_npz(result, "sweep", path, names)
        return
    shape = result.r_mean.shape
    columns = (
        np.broadcast_to(result.couplings, shape),
        result.r_mean,
        result.r_std,
        result.locked.mean(axis=-1),
    )
    write_csv(
        path,
        [*_index_names(len(shape) - 1), "coupling", "r_mean", "r_std", "locked_fraction"],
        ([*index[:-1], *(float(c[index]) for c in columns)] for index in np.ndindex(shape)),
    )
