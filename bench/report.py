"""The tables and the pictures."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

import kurasync as ks
from race import Results, Row

MOST_OVER_NAMED = 1.1

COLOURS = {
    "kurasync": "#000000",
    "NumPy": "#0072B2",
    "CyRK": "#D55E00",
    "diffrax": "#009E73",
    "heyoka": "#CC79A7",
    "kuramoto": "#E69F00",
}
MARKERS = {"RK45": "o", "Tsit5": "v", "DOP853": "s", "Dopri8": "s", "Vern7": "^"}


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def markdown(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def rounded(ratio: float) -> str:
    return f"{ratio:.0f}" if ratio >= 50 else f"{ratio:.3g}"


def verdict(row: Row) -> str:
    if row.target is None:
        return ""
    return f"{row.target:.3g}{'' if row.ratio >= row.target else ' missed'}"


def against_named(row: Row) -> str:
    """The default's time over that of the fastest method by name."""
    if not row.named:
        return ""
    name = min(row.named, key=row.named.get)
    share = row.seconds / row.named[name]
    return f"{share:.2f} of {name}{'' if share <= MOST_OVER_NAMED else ' missed'}"


def cells(row: Row) -> list[str]:
    errors = "" if row.error is None else f"{row.other_error:.0e}, {row.error:.0e}"
    times = duration(row.other_seconds), duration(row.seconds)
    ratios = rounded(row.ratio), verdict(row), against_named(row)
    return [row.work, row.against, *times, errors, *ratios]


def closest_peers(rows: list[Row]) -> list[Row]:
    sizes = sorted({row.n for row in rows if row.n})
    closest = [min((r for r in rows if r.n == n), key=lambda r: r.ratio) for n in sizes]
    return [replace(row, target=7 if row.n <= 100 else 10) for row in closest]


def tables(results: Results) -> str:
    header = [
        "Work",
        "Against",
        "Its time",
        "kurasync",
        "Errors",
        "Ratio",
        "Target",
        "Time by name",
    ]
    parts = [f"{ks.build_info()}\n", markdown(header, [cells(row) for row in results.rows])]
    if closest := closest_peers(results.rows):
        parts += ["The closest peer at each N:\n", markdown(header, list(map(cells, closest)))]
    if results.figures:
        parts.append(markdown(["What", "Measured"], [list(pair) for pair in results.figures]))
    return "\n".join(parts)


def draw_lines(lines: dict[str, list[tuple[float, float]]], x: str, y: str, path: Path) -> None:
    figure = Figure((7, 4), layout="constrained")
    ax = figure.subplots()
    for name, points in lines.items():
        package, _, method = name.partition(" ")
        style = {"color": COLOURS[package], "marker": MARKERS.get(method, "D"), "markersize": 4}
        dashes = "--" if MARKERS.get(method) in ("s", "^") else "-"
        ax.loglog(*zip(*points, strict=True), dashes, label=name, linewidth=1.2, **style)
    ax.set(xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    figure.legend(loc="outside right upper", fontsize="small")
    figure.savefig(path, dpi=130)


def draw(results: Results, folder: Path) -> None:
    by_size = defaultdict(list)
    for row in results.rows:
        if row.n and row.against == "NumPy RK45":
            by_size["kurasync auto"].append((row.n, row.seconds))
            by_size["kurasync RK45"].append((row.n, row.named["RK45"]))
        if row.n:
            by_size[row.against].append((row.n, row.other_seconds))
    if by_size:
        draw_lines(by_size, "oscillators N", "time (s)", folder / "time_against_n.png")
    if results.curves:
        labels = "time at N = 10,000 (s)", "phase error, 99.9th percentile (rad)"
        draw_lines(results.curves, *labels, folder / "error_against_time.png")
