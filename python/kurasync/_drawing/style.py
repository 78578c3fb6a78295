"""The colours, lines and axes that all pictures share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._files.atomic import replacing, suffix_of
from .._files.source import Path

# Okabe and Ito's palette. Lines and markers differ too, so that colour is never the only cue.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
SWEEP_MARKERS = (("black", "o"), (ORANGE, "s"), (PURPLE, "D"), (SKY, "v"), (GREY, "^"))

K_LABEL = "coupling $K$"
R_LABEL = "order parameter $r$"
OMEGA_LABEL = r"natural frequency $\Omega_i$"
#: Up to this many oscillators, a picture has room for their names.
MOST_NAMED = 40
#: The style of a name, in which a dollar sign starts no formula.
AS_WRITTEN: dict[str, Any] = {"fontsize": "small", "parse_math": False}

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def printable(name: object) -> str:
    """The text of a name, with escapes for the control characters that would spoil an SVG."""
    unfit = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
    return re.sub(unfit, lambda found: ascii(found[0])[1:-1], str(name))


def shown_names(labels: Sequence[object] | None, most: int = MOST_NAMED) -> list[str]:
    """The name of each oscillator; none if they have no labels, or are too many to name."""
    return [] if labels is None or len(labels) > most else list(map(printable, labels))


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    """A figure of this size in inches that needs no display, and its axes in reading order."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def mark_couplings(ax: Axes, marks: dict[str, float]) -> None:
    """Vertical lines, named in the legend. Those that coincide share an entry."""
    shared: dict[str, list[str]] = {}
    for name, value in marks.items():
        shared.setdefault(f"{value:.9g}", []).append(name)
    lines = ((GREY, ":"), ("black", "-"), (PURPLE, "--"), (SKY, "-."), (ORANGE, (0, (6, 2))))
    for (text, names), (colour, dashes) in zip(shared.items(), lines, strict=False):
        label = f"${' = '.join(names)}$ = {float(text):.4g}"
        ax.axvline(float(text), color=colour, linestyle=dashes, linewidth=1, label=label, zorder=1)


def save_figure(figure: Figure, path: Path) -> None:
    suffix = suffix_of(path, PICTURE_SUFFIXES)
    with replacing(path) as file:
        figure.savefig(file, format=suffix[1:], dpi=160)
    # The layout takes most of the time, and a second save can keep it.
    figure.set_layout_engine("none")
