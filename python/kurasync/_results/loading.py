"""Results from the .npz files of any release; docs/results.md defines them."""

from __future__ import annotations

import dataclasses
import json
import os
import re
import tokenize
import zipfile
import zlib
from collections.abc import Hashable
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._files.source import Path
from .._inputs.labels import OSCILLATOR, Labels
from .._inputs.network import Network
from .._inputs.numbers import scalar_if_single
from .basins import Basins, BasinStability
from .exponents import LyapunovExponents
from .options import NETWORK_PARTS, network_from
from .recorded import Recorded
from .runs import Sweep, Trajectory
from .saving import FORMAT_VERSION, GIVEN, WITHIN
from .states import LockedStates

_CLASSES = (Trajectory, Sweep, LockedStates, Basins, BasinStability, LyapunovExponents)
_KINDS: dict[str, type[Recorded]] = {kind._KIND: kind for kind in _CLASSES}
#: The settings of the first release that a file leaves out if they are None.
_IF_GIVEN = ("theta0", "runs", "stop_at_r", "inertia", "damping", "velocity0", "noise", "dt")
_PAST_DEGREES = (1, 7)
#: What zipfile and NumPy raise when bytes are not what they should be.
_UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, OverflowError),
    *(RuntimeError, SyntaxError, TypeError, ValueError),
)


class _Foreign(Exception):
    """The file is not damaged, but no result that this release reads."""


def _read_arrays(file: BinaryIO) -> dict[str, Any]:
    if (start := file.read(4)) != b"PK\3\4":
        raise _Foreign("is no .npz file; only those hold a whole result" if start else "is empty")
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if any(member.comment for member in members):  # a wrong length hides later members there
            raise ValueError("its table of contents is corrupt")
        if not {"format_version.npy", "kind.npy"} <= set(archive.namelist()):
            raise _Foreign("was not written by kurasync: it has no format_version and kind")
        for member in sorted(members, key=lambda m: m.filename != "format_version.npy"):
            with archive.open(member) as stream:
                array = np.lib.format.read_array(stream, allow_pickle=False)
                if stream.read(1):  # only reading to the end tests the checksum
                    raise ValueError(f"{member.filename} is longer than its header says")
            key = member.filename.removesuffix(".npy")
            native = array.astype(array.dtype.newbyteorder("="), order="C", copy=False)
            arrays[key] = scalar_if_single(native)
            if key == "format_version" and (version := int(arrays[key])) > FORMAT_VERSION:
                raise _Foreign(
                    f"has format version {version}, and kurasync {_core.version} reads up to "
                    f"version {FORMAT_VERSION}: upgrade kurasync"
                )
    return arrays


def _take_labels(entries: dict[str, Any]) -> Labels | None:
    def restored(label: Any) -> Hashable:
        return tuple(map(restored, label)) if isinstance(label, list) else label

    texts, typed = entries.pop("labels", None), entries.pop("labels_json", None)
    if typed is not None:
        return tuple(map(restored, json.loads(typed)))
    if texts is None:
        return None
    names = list(map(str, texts))
    whole = all(re.fullmatch(r"0|-?[1-9][0-9]*", name) for name in names)
    return tuple(map(int, names)) if whole else tuple(names)


def _take_network(entries: dict[str, Any], n: int, labels: Labels | None) -> Network | None:
    if not any(f"network_{part}" in entries for part in NETWORK_PARTS):
        return None
    return network_from({part: entries.pop(f"network_{part}") for part in NETWORK_PARTS}, n, labels)


def _nested(entries: dict[str, Any]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for key, value in entries.items():
        *path, name = key.split(WITHIN)
        level = top
        for step in path:
            level = level.setdefault(step, {})
        level[name] = value
    return top


def _require_shapes(kind: type[Recorded], values: dict[str, Any], n: int) -> None:
    sizes = {OSCILLATOR: n}
    for name, axes in kind._AXES.items():
        if values.get(name) is None:
            continue
        array = np.asarray(values[name])
        own = zip(reversed(axes), reversed(array.shape), strict=False)
        fits = array.ndim >= len(axes) and all(sizes.setdefault(a, size) == size for a, size in own)
        if not fits or array.dtype.kind not in ("biufc" if name == "phase_locking" else "biuf"):
            raise ValueError(f"{name}, {array.dtype} of shape {array.shape}, does not fit the rest")


def _require_past(tables: NDArray[Any], states: tuple[int, ...]) -> None:
    """The core trusts these; cpp/integrate/history/prehistory.hpp describes them."""
    fits = tables.dtype == np.float64 and tables.ndim == len(states) + 1
    fits = fits and tables.shape[:-2] == states[:-1] and tables.shape[-2] > 2
    if not fits or tables.shape[-1] not in (3, 1 + 2 * states[-1]):
        raise ValueError(f"past, {tables.dtype} of shape {tables.shape}, does not fit the rest")
    tables = tables[~np.isnan(tables).all(axis=(-2, -1))]  # `over` can give members no delay
    degree, times = tables[..., 0, 1], tables[..., 1:, 0]
    nodes = np.count_nonzero(~np.isnan(times), axis=-1)
    used = np.arange(tables.shape[-2]) <= np.expand_dims(nodes, -1)
    if not (
        np.isin(degree, _PAST_DEGREES).all()
        and ((nodes > degree) & ((nodes - 1) % degree == 0)).all()
        and np.isfinite(tables[used]).all()
        and not (np.diff(times) < 0).any()
        and not np.nanmax(times, axis=-1).any()
    ):
        raise ValueError("past is no history that ends with the run")


def _assemble(arrays: dict[str, Any]) -> Recorded:
    entries = _nested(arrays)
    if (name := entries.pop("kind")) not in _KINDS:
        raise _Foreign(f"holds a {name!r}, and kurasync {_core.version} knows no such result")
    kind = _KINDS[name]
    del entries["format_version"], entries["kurasync_version"]
    values = {}
    for field in dataclasses.fields(kind):
        if (key := field.name.removeprefix("_")) in entries:
            values[field.name] = entries.pop(key)
        elif field.name != "_settings" and field.name not in kind._defaults():
            values[field.name] = None if "None" in str(field.type) else entries[field.name]
    settings = {key: entries.pop(key) for key in kind._ALWAYS}
    if not np.ndim(settings["omega"]):
        raise ValueError("omega is one number")
    n = settings["omega"].shape[-1]
    if (labels := _take_labels(entries)) is not None and len(labels) != n:
        raise ValueError(f"it has {len(labels)} labels for {n} oscillators")
    settings.update(dict.fromkeys(_IF_GIVEN), network=_take_network(entries, n, labels))
    settings.update({key.removeprefix(GIVEN): value for key, value in entries.items()})
    _require_shapes(kind, values, n)
    if values.get("_past") is not None:
        _require_past(np.asarray(values["_past"]), values["final"].shape)
    whole = {**kind._defaults(), **values, "_settings": settings}
    result = kind._adopt(kind._completed(whole))._named(labels)
    each = values["t_stop" if "t_stop" in values else "complete"]
    if np.shape(each)[: len(axes := tuple(map(len, result.over.values())))] != axes:
        raise ValueError(f"over has {axes} values, which does not fit the rest")
    return result


def load(path: Path) -> Any:
    """Return the result that ``save`` wrote to an ``.npz``, in any release.

    It equals the result that was saved, and has its labels. Nothing is unpickled.

    Raises
    ------
    ValueError
        If the file is damaged, was not written by kurasync, or needs a later release.

    Examples
    --------
    >>> run = ks.simulate({"a": -1, "b": 0, "c": 1}, 3, 10)
    >>> run.save("run.npz")
    >>> again = ks.load("run.npz")
    >>> again == run, again.labels
    (True, ('a', 'b', 'c'))
    """
    name = os.fsdecode(path)
    with open(path, "rb") as file:
        try:
            return _assemble(_read_arrays(file))
        except _Foreign as error:
            cause = str(error)
        except KeyError as error:
            cause = f"is damaged: it lacks {error}"
        except _UNREADABLE as error:
            cause = f"is damaged or incomplete: {error}"
    raise ValueError(f"{name} {cause}")
