"""The names that dicts and pandas, xarray and NetworkX objects give to oscillators."""

from __future__ import annotations

import os
import sys
import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .numbers import FloatArray, unchecked_reals

Labels: TypeAlias = tuple[Hashable, ...]
#: An argument with a value for each oscillator.
PerOscillator: TypeAlias = ArrayLike | Mapping[Any, Any]
Order: TypeAlias = NDArray[np.intp]

#: The dimension of an xarray object that runs over the oscillators.
OSCILLATOR = "oscillator"

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
UNLABELLED = frozenset({type(None), float, int, np.ndarray, np.float64})
_MOST_LISTED = 3
_MOST_SPELLINGS_COMPARED = 10_000


class InputWarning(UserWarning):
    """An input was taken by position, or as a batch, where something else may have been meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", ks.InputWarning)
    ...     ks.lambda1(np.zeros((3, 1)), 1)
    array([1., 1., 1.])
    """

    __module__ = "kurasync"  # for pickles, as in Value


class Labelled(NamedTuple):
    """Any per-oscillator argument, with the names along its last axis if it has some."""

    values: Any
    labels: Sequence[Hashable] | None


def warn(message: str) -> None:
    """Issues an InputWarning at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def is_plain(value: Any) -> bool:
    """A quick test that is True only for what has no labels."""
    kind = type(value)
    if kind is list or kind is tuple:
        return not value or type(value[0]) in UNLABELLED or is_plain(value[0])
    return kind in UNLABELLED


def as_labels(names: Iterable[Hashable]) -> Labels:
    """With Python's numbers and strings in place of NumPy's."""
    labels = tuple(names)
    scalars = (np.number, np.str_)
    if any(issubclass(kind, scalars) for kind in set(map(type, labels))):
        return tuple(name.item() if isinstance(name, scalars) else name for name in labels)
    return labels


def _is_a(value: object, module: str, kind: str) -> bool:
    """isinstance without an import: if `value` is of that kind, its module is loaded already."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _of_index(index: Any) -> Labels | None:
    if index is None:
        return None
    # set_index makes a RangeIndex of numbers that happen to be consecutive, but gives it a name.
    counted = _is_a(index, "pandas", "RangeIndex") and index.name is None
    if counted and (index.start, index.step) == (0, 1):
        return None
    return as_labels(index.tolist())


def _of_rows(name: str, rows: Sequence[Any]) -> tuple[Any, Labels | None]:
    """A list of labelled systems is a batch, in the order of the first."""
    first, labels = split(name, rows[0])
    if labels is None:
        return rows, None
    batch = [first]
    for k, row in enumerate(rows[1:], 1):
        values, own = split(f"{name}[{k}]", row)
        order = None if own is None else pair(f"{name}[0]", labels, f"{name}[{k}]", own)
        batch.append(values if order is None else unchecked_reals(name, values)[..., order])
    return batch, labels


def split(name: str, value: Any) -> tuple[Any, Labels | None]:
    """A per-oscillator argument as values, with the oscillators last, and their labels."""
    if is_plain(value):
        return value, None
    if isinstance(value, Labelled):
        return value.values, None if value.labels is None else as_labels(value.labels)
    if isinstance(value, np.ndarray) and hasattr(value, "aliases"):  # from read_frequencies
        return value.view(np.ndarray), getattr(value, "labels", None)
    if isinstance(value, list | tuple):
        return _of_rows(name, value)
    if _is_a(value, "pandas", "Series"):
        return value, _of_index(value.index)
    if _is_a(value, "pandas", "DataFrame"):
        if value.shape[1] == 1:
            return value.iloc[:, 0], _of_index(value.index)
        return value, _of_index(value.columns)
    if _is_a(value, "xarray", "DataArray") and value.ndim:
        along = OSCILLATOR if OSCILLATOR in value.dims else value.dims[-1]
        return value.transpose(..., along), _of_index(value.indexes.get(along))
    if type(value).__module__ == "networkx.classes.reportviews":  # graph.degree, and the like
        value = dict(value)
    if isinstance(value, Mapping):
        return np.moveaxis(unchecked_reals(name, list(value.values())), 0, -1), as_labels(value)
    return value, None


def split_namings(name: str, value: Any) -> tuple[Any, list[Labels]]:
    """As `split`, with each set of names: a table's rows may have both a number and a name."""
    values, labels = split(name, value)
    aliases = getattr(value, "aliases", ()) if isinstance(value, np.ndarray) else ()
    return values, [] if labels is None else [labels, *aliases]


def split_matrix(name: str, value: Any) -> tuple[FloatArray, Labels | None, bool]:
    """A dense matrix, its labels, and whether its columns had to be put in its rows' order."""
    matrix = unchecked_reals(name, value)
    if matrix.shape != (len(np.atleast_1d(matrix)),) * 2:
        return matrix, None, False
    if _is_a(value, "pandas", "DataFrame"):
        rows, columns = map(_of_index, value.axes)
    elif _is_a(value, "xarray", "DataArray"):
        rows, columns = (_of_index(value.indexes.get(along)) for along in value.dims)
    else:
        return matrix, None, False
    counted = tuple(range(len(matrix)))
    down, across = rows or counted, columns or counted
    if (rows is None or columns is None) and in_common(down, across) < len(matrix):
        return matrix, rows or columns, False
    order = pair(f"the index of {name}", down, "its header", across)
    labels = rows or (columns and counted)
    return (matrix, labels, False) if order is None else (matrix[:, order], labels, True)


def _listed(labels: Sequence[Hashable]) -> str:
    more = len(labels) - _MOST_LISTED
    return ", ".join(map(repr, labels[:_MOST_LISTED])) + (f" and {more} more" if more > 0 else "")


def nearest(label: Hashable, among: Collection[Hashable]) -> str:
    """The end of a message: the spelling that may have been meant, if there is one."""
    import difflib

    spellings = {str(other).casefold(): other for other in list(among)[:_MOST_SPELLINGS_COMPARED]}
    close = difflib.get_close_matches(str(label).casefold(), spellings, n=1, cutoff=0.5)
    return f"; the nearest is {spellings[close[0]]!r}" if close else ""


def _mismatch(name: str, labels: Labels, other_name: str, others: Labels) -> ValueError:
    shared = set(map(spelling, labels)).intersection(map(spelling, others))
    extra, lacking = ([x for x in side if spelling(x) not in shared] for side in (labels, others))
    parts = []
    if extra:
        hint = nearest(extra[0], lacking)
        if len(extra) > 1:
            hint = hint.replace("nearest", f"nearest to {extra[0]!r}", 1)
        parts.append(f"{name} names {_listed(extra)}, which {other_name} lacks{hint}")
    if lacking:
        parts.append(f"{other_name} names {_listed(lacking)}, which {name} lacks")
    return ValueError("; ".join(parts) or f"{name} or {other_name} has a number and its digits too")


def spelling(label: Hashable) -> Hashable:
    """The form in which labels are compared: a whole number as text, as files often give it."""
    whole = isinstance(label, int) or (isinstance(label, float) and label.is_integer())
    return str(int(label)) if whole else label  # type: ignore[call-overload]


def in_common(labels: Labels, others: Labels) -> int:
    if labels == others or set(labels) == set(others):
        return len(labels)
    return len(set(map(spelling, labels)).intersection(map(spelling, others)))


def pair(name: str, labels: Labels, other_name: str, others: Labels) -> Order | None:
    """Where each of `labels` stands among `others`; None if they are paired by position."""
    if labels == others:
        return None
    place = dict(zip(others, range(len(others)), strict=True))
    for owner, own, distinct in ((name, labels, set(labels)), (other_name, others, place)):
        if len(distinct) < len(own):
            repeated = [label for label, count in Counter(own).items() if count > 1]
            raise ValueError(
                f"{owner} repeats the label{'s' * (len(repeated) > 1)} {_listed(repeated)}, so "
                f"{name} and {other_name} cannot be matched by name"
            )
    if len(labels) == len(others):
        if place.keys() == set(labels):
            return np.array([place[label] for label in labels], np.intp)
        spelt = {spelling(label): k for label, k in place.items()}
        order = [spelt.get(spelling(label), -1) for label in labels]
        if sorted(order) == list(range(len(others))):
            return None if order == sorted(order) else np.array(order, np.intp)
        if max(order) < 0:
            warn(
                f"{name} ({_listed(labels)}) and {other_name} ({_listed(others)}) have no label "
                "in common, so they are paired by position. Give both the same labels to match "
                "them, or pass a plain array to keep this order"
            )
            return None
    raise _mismatch(name, labels, other_name, others)


def are_shuffled_numbers(labels: Labels) -> bool:
    """Whether these are whole numbers, or their digits, and not in rising order."""
    if not labels or not all(
        label.isdecimal() if isinstance(label, str) else isinstance(label, int | float)
        for label in labels
    ):
        return False
    numbers = np.array(list(map(float, labels)))  # type: ignore[arg-type]
    return bool((numbers == numbers.round()).all() and (numbers[1:] < numbers[:-1]).any())


def name_positions(positions: NDArray[np.int64], labels: Labels | None) -> NDArray[Any]:
    """The label of each of those oscillators, or their positions if there are no labels."""
    if labels is None:
        return positions
    whole = all(type(label) is int and abs(label) < 2**63 for label in labels)
    return np.fromiter(labels, np.int64 if whole else object, len(labels))[positions]
