"""The phase-locking value of each pair, as an image."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._inputs.labels import Labels, split_matrix
from .._inputs.numbers import FloatArray
from .._results.runs import Sweep, Trajectory
from .._theory import measures
from .style import AS_WRITTEN, axes_or_new, shown_names
from .subjects import Member, member_index, one_run


def _matrix(source: Any, member: Member) -> tuple[FloatArray, Labels | None]:
    if isinstance(source, Trajectory):
        return measures.phase_locking(one_run(source, member)[0]), source.labels
    if isinstance(source, Sweep):
        matrices, labels = source.phase_locking, source.labels
        if matrices is None:
            raise ValueError("the sweep has no matrix to plot: sweep with phase_locking=True")
    else:
        real = np.abs(source) if np.iscomplexobj(source) else source
        matrices, labels, _ = split_matrix("source", real)
        if matrices.ndim < 2 or matrices.shape[-2] != matrices.shape[-1]:
            raise ValueError(
                f"source must be a result or a square matrix, but its shape is {matrices.shape}: "
                "for phases, pass kurasync.phase_locking(theta)"
            )
    matrix = matrices[member_index(matrices.shape[:-2], member)]
    return np.abs(matrix) if np.iscomplexobj(matrix) else matrix, labels


def phase_locking(
    source: Any,
    *,
    member: Member = None,
    labels: Sequence[Hashable] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the phase-locking matrix, from 0 to 1. Of a complex one, the absolute value is drawn.

    Parameters
    ----------
    source : (..., N, N) array, Trajectory or Sweep
        What `kurasync.phase_locking` returned; a run, all of whose samples count; or a sweep with
        ``phase_locking=True``.
    member : int or tuple
        One matrix of a batch; for a sweep, the coupling and the run. Default: the first.
    labels : sequence
        The names on the axes, shown for up to 40 oscillators. Default: those of `source`.

    Examples
    --------
    >>> run = ks.simulate({"a": -1, "b": -0.9, "c": 2}, 1, 100, seed=0)
    >>> [name.get_text() for name in ks.plot.phase_locking(run).get_yticklabels()]
    ['a', 'b', 'c']
    """
    matrix, own = _matrix(source, member)
    n, names = len(matrix), own if labels is None else labels
    if names is not None and len(names) != n:
        raise ValueError(f"labels has {len(names)} names but the matrix has {n} oscillators")
    ax = axes_or_new(ax)
    ax.figure.colorbar(ax.imshow(matrix, vmin=0, vmax=1), ax=ax, label="phase-locking value")
    if texts := shown_names(names):
        ax.set_xticks(range(n), texts, rotation=90, **AS_WRITTEN)
        ax.set_yticks(range(n), texts, **AS_WRITTEN)
    else:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.set(xlabel="oscillator $j$", ylabel="oscillator $i$")
    return ax
