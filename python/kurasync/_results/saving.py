"""Results as .npz and .csv; docs/results.md defines both."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from .. import _core
from .._files.atomic import replacing, suffix_of
from .._files.source import Path
from .._inputs.batches import Shape
from .._inputs.labels import Labels, as_labels
from .dataset import batch_names, over_coordinate
from .options import network_entries
from .runs import Sweep, Trajectory

FORMAT_VERSION = 1
SUFFIXES = (".npz", ".csv")
#: Starts the key of a setting that shares its name with an attribute.
GIVEN = "given_"
#: Joins the name of a dict to each of its keys.
WITHIN = "."


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats are written with all their digits."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow(header)
        writer.writerows(rows)
        text.detach()


def _label_arrays(labels: Labels) -> dict[str, Any]:
    def portable(label: Any) -> Any:
        if isinstance(label, tuple):
            return [portable(part) for part in as_labels(label)]
        return label if isinstance(label, str | int | float) else str(label)

    typed = json.dumps([portable(label) for label in labels])
    return {"labels": [str(label) for label in labels], "labels_json": np.bytes_(typed)}


def _flattened(entries: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in entries.items():
        if isinstance(value, dict):
            yield from _flattened(value, prefix + name + WITHIN)
        elif value is not None:
            if (array := np.asarray(value)).dtype.hasobject:
                raise TypeError(f"cannot save {prefix}{name}: an .npz holds numbers and text only")
            yield prefix + name, array


def _write_npz(result: Trajectory | Sweep, path: Path, labels: Labels | None) -> None:
    entries = {name.removeprefix("_"): value for name, value in result._fields().items()}
    for name, value in entries.pop("settings").items():
        entries[GIVEN + name if name in entries else name] = value
    if (network := entries.pop("network")) is not None:
        entries.update({f"network_{k}": v for k, v in network_entries(network).items()})
    if labels is not None:
        entries.update(_label_arrays(labels))
    entries["seed"] = np.uint64(entries["seed"])
    kind = "sweep" if isinstance(result, Sweep) else "trajectory"
    entries.update(format_version=FORMAT_VERSION, kind=kind, kurasync_version=_core.version)
    arrays = dict(_flattened(entries))
    with replacing(path) as file:
        np.savez(file, **arrays)


def _members(
    result: Trajectory | Sweep, batch: Shape
) -> tuple[list[str], Iterator[tuple[Shape, Any]]]:
    """The headings of the columns that name a member, and each member's index and cells."""
    over = result.over
    cells = [over_coordinate(values).tolist() for values in over.values()]
    cells += map(range, batch[len(over) :])
    return batch_names(len(batch), over), zip(np.ndindex(batch), product(*cells), strict=True)


def _write_samples(run: Trajectory, path: Path, names: Labels | None) -> None:
    values = run._fields()
    n = run.final.shape[-1]
    headings, members = _members(run, run.final.shape[:-1])
    stored = [key for key in ("theta", "velocity") if values[key] is not None]
    # The prefix also keeps a spreadsheet from taking a label for a formula.
    each = [f"{key}_{name}" for key in stored for name in names or range(n)]

    def rows() -> Iterator[list[object]]:
        for index, cells in members:
            series = [values["t"], *(values[key][index] for key in ("r", "psi", *stored))]
            for row in np.column_stack(series):
                yield [*cells, *row.tolist()]

    write_csv(path, [*headings, "t", "r", "psi", *each], rows())


def _write_averages(result: Sweep, path: Path) -> None:
    headings, members = _members(result, result.r_mean.shape[:-1])
    columns = {
        "coupling": np.broadcast_to(result.couplings, result.r_mean.shape),
        "r_mean": result.r_mean,
        "r_std": result.r_std,
        "locked_fraction": result.locked.mean(axis=-1),
    }
    if result.metastability is not None:  # the first release did not measure it
        columns["metastability"] = result.metastability.mean(axis=-1)
    table = np.stack(list(columns.values()), axis=-1)
    rows = ([*cells, *row] for index, cells in members for row in table[index].tolist())
    write_csv(path, [*headings, *columns], rows)


def save(result: Trajectory | Sweep, path: Path, labels: Sequence[object] | None) -> None:
    if labels is not None and len(labels) != (n := result._settings["omega"].shape[-1]):
        raise ValueError(f"labels has {len(labels)} names but omega has {n} oscillators")
    names = result.labels if labels is None else as_labels(labels)
    if suffix_of(path, SUFFIXES) == ".npz":
        _write_npz(result, path, names)
    elif isinstance(result, Sweep):
        _write_averages(result, path)
    else:
        _write_samples(result, path, names)
