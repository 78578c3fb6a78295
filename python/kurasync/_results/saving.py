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
from .._inputs.labels import Labels, as_labels
from .dataset import batch_names, over_coordinate
from .options import network_entries
from .recorded import Recorded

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


def _write_npz(result: Recorded, path: Path, labels: Labels | None) -> None:
    entries = {name.removeprefix("_"): value for name, value in result._fields().items()}
    for name, value in entries.pop("settings").items():
        entries[GIVEN + name if name in entries else name] = value
    if (network := entries.pop("network")) is not None:
        entries.update({f"network_{k}": v for k, v in network_entries(network).items()})
    if labels is not None:
        entries.update(_label_arrays(labels))
    if "seed" in entries:
        entries["seed"] = np.uint64(entries["seed"])
    entries.update(format_version=FORMAT_VERSION, kind=result._KIND, kurasync_version=_core.version)
    arrays = dict(_flattened(entries))
    with replacing(path) as file:
        np.savez(file, **arrays)


def _write_table(result: Recorded, path: Path, names: Labels | range) -> None:
    """The first columns name the member of the batch."""
    over, batch = result.over, result._batch()
    cells = [over_coordinate(values).tolist() for values in over.values()]
    cells += map(range, batch[len(over) :])
    members = zip(np.ndindex(batch), product(*cells), strict=True)
    rows = ([*own, *row] for index, own in members for row in result._table(index, names)[1])
    headings = result._table((0,) * len(batch), names)[0]
    write_csv(path, [*batch_names(len(batch), over), *headings], rows)


def save(result: Recorded, path: Path, labels: Sequence[object] | None) -> None:
    n = result._settings["omega"].shape[-1]
    if labels is not None and len(labels) != n:
        raise ValueError(f"labels has {len(labels)} names but omega has {n} oscillators")
    names = result.labels if labels is None else as_labels(labels)
    if suffix_of(path, SUFFIXES) == ".npz":
        _write_npz(result, path, names)
    else:
        _write_table(result, path, names or range(n))
