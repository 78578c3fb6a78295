"""The findings of `kurasync analyze`, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._files.grids import gap_in_words
from .printing import MOST_ROWS, counted, edge_table, printable

_THRESHOLDS = (
    ("k_c", "K_C", "all oscillators can lock from here on, stably above"),
    ("k_s", "K_S", "phases span pi/2: the paper's Lyapunov argument starts to apply"),
    ("k_p", "K_P", "a sufficient condition for stability"),
    ("k_a", "K_A", "the paper's estimate of K_P, not a guarantee"),
    ("k_lambda", "2m", "the paper's lambda1 is real from here on"),
    ("linear_threshold", "K_lin", "the linear estimate of K_C, exact on trees"),
)


def _on_network(found: dict[str, Any]) -> bool:
    return "linear_threshold" in found


def _reason(found: dict[str, Any]) -> str:
    return f"{found['reason'][0].upper()}{found['reason'][1:]}."


def _system(found: dict[str, Any]) -> str:
    if grid := found.get("grid"):
        text = (
            f"{counted(found['n'], 'bus')}, {grid['generators']} with generators, and "
            f"{counted(grid['lines'], 'line')} in service"
        )
    else:
        network = f"on a {'directed ' if found.get('directed') else ''}network"
        text = (
            f"{found['n']} oscillators, coupled {network if _on_network(found) else 'all-to-all'}"
        )
    terms = [f"lag {found['lag']:.10g}"] if found["lag"] else []
    if (damping := found["damping"]) is not None:
        terms.append("unequal damping" if np.ptp(damping) else f"damping {np.max(damping):.10g}")
    return f"{text}, with {' and '.join(terms)}" if terms else text


def _grid_notes(grid: dict[str, Any]) -> Iterator[str]:
    yield from (f"Note: {note}." for note in grid["notes"])
    if gap := gap_in_words(grid["surplus"], grid["supply"], grid["base_mva"]):
        yield f"Note: {gap}."
        yield "All buses share that gap here; --slack gives it to the reference bus."


def _thresholds(found: dict[str, Any]) -> Iterator[str]:
    if math.isinf(found["k_c"]):
        yield "No coupling locks them on the branch that starts from equal phases."
        yield _reason(found)
        return
    for key, name, meaning in _THRESHOLDS:
        if key == "k_c" and found["unstable_modes"]:
            meaning = "the branch of locked states ends here"
        if found.get(key) is not None:
            yield f"  {name:<5} {found[key]:<16.10g} {meaning}"
    yield ""
    if found["reason"]:
        yield _reason(found)
    if found["end"] == "instability":
        yield "At K_C the branch does not fold: it changes stability at a pitchfork or Hopf point."


def _cautions(found: dict[str, Any]) -> Iterator[str]:
    yield "K_C is for complete locking; partial synchrony can begin well below it."
    if _on_network(found):
        yield "A network with cycles can have other stable states than the branch followed here."
    if found["k_a"] is None:
        return
    if found["k_a"] < found["k_c"]:
        yield "K_A lies below K_C here: between them it promises a lock that does not exist."
    if found["k_lambda"] > found["k_s"] * (1 + 1e-12):
        yield "2m exceeds K_S here, so the paper's approximation is not real at K_S."
    if found["n"] % 2 and found["n"] > 1:
        yield "N is odd, so m, lambda1 and K_A can change if the frequencies are mirrored."


def _partial(found: dict[str, Any]) -> Iterator[str]:
    if (partial := found["partial"]) is None:
        yield "The theory of partial locking needs equal damping."
        return
    if locked := np.count_nonzero(partial["locked"]):
        yield f"In the mean-field theory, {locked} of the {found['n']} lock and the others drift."
        yield f"  order parameter r  {partial['r']:.7g}"
        yield f"  their frequency    {partial['frequency']:.7g}"
    else:
        yield "In the mean-field theory, no cluster forms."
    yield "That theory neglects the fluctuations of a finite system, so it is rough at small N."


def _no_lock(found: dict[str, Any], at: str) -> Iterator[str]:
    if math.isinf(found["k_c"]):
        yield f"{at} that branch has no locked state."
    elif found["end"] == "instability":
        yield f"{at} they do not lock on this branch: below K_C it has a new unstable mode."
    else:
        where = " on this branch" if _on_network(found) or found["lag"] else ""
        yield f"{at} the oscillators do not lock: no locked state exists{where} below K_C."
    if found.get("meets_k_a"):
        yield "Warning: K is above K_A, which promises a lock that does not exist."
    if "partial" in found:
        yield from _partial(found)


def _verdict(found: dict[str, Any]) -> Iterator[str]:
    at = f"At K = {found['coupling']:.10g}"
    if "grid" in found and found["coupling"] == 1:
        at += ", the grid as built,"
    if not found["exists"]:
        yield from _no_lock(found, at)
    elif found["unstable_modes"]:
        modes = counted(found["unstable_modes"], "unstable mode")
        yield f"{at} a locked state exists, with {modes}."
    elif found["stable"]:
        yield f"{at} the oscillators lock, and the locked state is stable."
        if found.get("meets_k_s") is False:
            yield "K is below K_S, which only the paper's proof needs: above K_C it is stable."
    else:
        at = at.rstrip(",")
        yield f"{at}, which is K_C, a locked state just exists, but it is only marginally stable."
    if "grid" in found and 0 < (margin := found["margin"]) < math.inf:
        yield f"  margin K / K_C     {margin:<16.7g} the branch ends at this multiple of all powers"
    if found["exists"]:
        yield f"  order parameter r  {found['r']:.10g}"
        yield f"  common frequency   {found['frequency']:.10g}"
        yield f"  decay rate         {found['decay_rate']:.10g}"


def _weakest(found: dict[str, Any]) -> Iterator[str]:
    lines = found["weakest_lines"]
    columns = {}
    for key, heading, scale, unit in (
        ("share", "share of K_C", 100, "%"),
        ("angle_at_k_c", "angle at K_C", 180 / math.pi, " deg"),
        ("angle", f"at K = {found.get('coupling', 0):.6g}", 180 / math.pi, " deg"),
    ):
        if not math.isnan(lines[0][key]):
            columns[heading] = [f"{line[key] * scale:z.1f}{unit}" for line in lines]
    if "share of K_C" in columns:
        yield "The weakest lines. Making one 1% stronger lowers K_C by its share of 1%."
    else:
        yield "The weakest lines, by the angle across them."
    yield from edge_table([(line["source"], line["target"]) for line in lines], columns)


def _phases(found: dict[str, Any]) -> Iterator[str]:
    approximate = found.get("approximate")
    columns = {"omega": found["omega"], "exact phase": found["phases"]}
    if approximate and approximate["defined"]:
        columns["approximate"] = approximate["phases"]
        columns["difference"] = approximate["phases"] - found["phases"]
    n, half = found["n"], MOST_ROWS // 2
    shown = range(n) if n <= MOST_ROWS else [*range(half), *range(n - half, n)]
    labels = found["labels"] or range(n)
    names = [printable(labels[i]) for i in shown]
    width = max(len("oscillator"), *map(len, names))
    yield f"  {'oscillator':<{width}}" + "".join(f"{name:>15}" for name in columns)
    for i, name in zip(shown, names, strict=True):
        if n > MOST_ROWS and i == n - half:
            yield f"  ... {n - MOST_ROWS} more; --json prints all"
        yield f"  {name:<{width}}" + "".join(f" {values[i]:14.7g}" for values in columns.values())
    if approximate and approximate["defined"]:
        yield (
            f"The approximation has lambda1 = {approximate['r']:.7g} for r, and a mean phase "
            f"error of {approximate['mean_error']:.3g} rad."
        )
    elif approximate:
        yield "The approximation is not real at this K; --method rms is, wherever a lock exists."


def _simulation(found: dict[str, Any]) -> Iterator[str]:
    run = found["simulation"]
    start = "equal phases" if _on_network(found) else "a random start"
    outcome = "locked by" if run["locked"] else "had not locked by"
    if not run["finished"]:
        outcome = "was cut short, and so shows little, at"
    text = f"A run from {start} {outcome} t = {run['t_stop']:.4g}"
    text += f" ({run['method']}, {run['n_steps']} steps)"
    if found["exists"]:
        yield f"{text},"
        yield f"and ended within {run['max_phase_difference']:.1e} rad of the exact phases."
    else:
        yield f"{text}."
        if run["locked"]:
            yield f"So another locked state exists, off this branch, with r = {run['r']:.4g}."


def _paragraphs(found: dict[str, Any], title: str = "") -> Iterator[list[str]]:
    """Of a connected system. An island has a title, and leaves the cautions to the whole."""
    yield [title + _system(found), *(_grid_notes(found["grid"]) if "grid" in found else ())]
    yield [*_thresholds(found), *(() if title or math.isinf(found["k_c"]) else _cautions(found))]
    if "coupling" in found:
        yield list(_verdict(found))
    if found.get("weakest_lines"):
        yield list(_weakest(found))
    if found.get("exists") and "grid" not in found:
        yield list(_phases(found))
    if found.get("simulation"):
        yield list(_simulation(found))


def _island_by_island(found: dict[str, Any]) -> Iterator[list[str]]:
    notes = found["grid"]["notes"] if "grid" in found else ()
    yield [_system(found), *(f"Note: {note}." for note in notes)]
    if math.isinf(last := found["k_c_islands"]):
        each = "One of them has no K_C."
    else:
        each = f"The largest K_C among them is {last:.10g}."
    yield [_reason(found), each, *_cautions(found)]
    larger = [island for island in found["islands"] if island["n"] > 1]
    for number, island in enumerate(larger[:MOST_ROWS]):
        yield from _paragraphs(island, f"Island {number}, with {printable(island['nodes'][0])}: ")
    if len(larger) > MOST_ROWS:
        yield [f"... {len(larger) - MOST_ROWS} more islands; --json prints all"]
    if alone := [printable(island["nodes"][0]) for island in found["islands"][len(larger) :]]:
        more = f" and {len(alone) - MOST_ROWS} more" if len(alone) > MOST_ROWS else ""
        yield [f"Joined to nothing: {', '.join(alone[:MOST_ROWS])}{more}."]


def as_text(found: dict[str, Any]) -> str:
    paragraphs = _island_by_island(found) if "islands" in found else _paragraphs(found)
    return "\n\n".join("\n".join(lines).rstrip() for lines in paragraphs)
