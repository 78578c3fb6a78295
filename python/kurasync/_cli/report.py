"""The findings of `kurasync analyze`, in words and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

_MOST_ROWS = 12
_THRESHOLDS = (
    ("k_c", "K_C", "all oscillators can lock from here on, stably above"),
    ("k_s", "K_S", "phases span pi/2: the paper's Lyapunov argument starts to apply"),
    ("k_p", "K_P", "a sufficient condition for stability"),
    ("k_a", "K_A", "the paper's estimate of K_P, not a guarantee"),
    ("k_lambda", "2m", "the paper's lambda1 is real from here on"),
    ("linear_threshold", "K_lin", "the linear estimate of K_C, exact on trees"),
)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(found: dict[str, Any]) -> str:
    return json.dumps(_strict(found), allow_nan=False)


def _thresholds(found: dict[str, Any]) -> Iterator[str]:
    on_network = "linear_threshold" in found
    yield f"{found['n']} oscillators, coupled {'on a network' if on_network else 'all-to-all'}"
    yield ""
    for key, name, meaning in _THRESHOLDS:
        if found.get(key) is not None:
            yield f"  {name:<5} {found[key]:<16.10g} {meaning}"
    yield ""
    yield "K_C is for complete locking; partial synchrony can begin well below it."
    if on_network:
        yield "A network with cycles can have other stable states than the branch followed here."
        return
    if found["k_a"] < found["k_c"]:
        yield "K_A lies below K_C here: between them it promises a lock that does not exist."
    if found["k_lambda"] > found["k_s"] * (1 + 1e-12):
        yield "2m exceeds K_S here, so the paper's approximation is not real at K_S."
    if found["n"] % 2 and found["n"] > 1:
        yield "N is odd, so m, lambda1 and K_A can change if the frequencies are mirrored."


def _verdict(found: dict[str, Any]) -> Iterator[str]:
    at = f"At K = {found['coupling']:.10g}"
    if not found["exists"]:
        where = " on this branch" if "linear_threshold" in found else ""
        yield f"{at} the oscillators do not lock: no locked state exists{where} below K_C."
        if found.get("meets_k_a"):
            yield "Warning: K is above K_A, which promises a lock that does not exist."
        return
    if found["stable"]:
        yield f"{at} the oscillators lock, and the locked state is stable."
        if found.get("meets_k_s") is False:
            yield "K is below K_S, which only the paper's proof needs: above K_C it is stable."
    else:
        yield f"{at}, which is K_C, a locked state just exists, but it is only marginally stable."
    yield f"  order parameter r  {found['r']:.10g}"
    yield f"  common frequency   {found['frequency']:.10g}"
    yield f"  decay rate         {found['decay_rate']:.10g}"


def _phases(found: dict[str, Any]) -> Iterator[str]:
    approximate = found.get("approximate")
    columns = {"omega": found["omega"], "exact phase": found["phases"]}
    if approximate and approximate["defined"]:
        columns["approximate"] = approximate["phases"]
        columns["difference"] = approximate["phases"] - found["phases"]
    n, half = found["n"], _MOST_ROWS // 2
    shown = range(n) if n <= _MOST_ROWS else [*range(half), *range(n - half, n)]
    labels = found["labels"] or range(n)
    names = ["".join(filter(str.isprintable, str(labels[i])))[:24] for i in shown]
    width = max(len("oscillator"), *map(len, names))
    yield f"  {'oscillator':<{width}}" + "".join(f"{name:>15}" for name in columns)
    for i, name in zip(shown, names, strict=True):
        if n > _MOST_ROWS and i == n - half:
            yield f"  ... {n - _MOST_ROWS} more; --json prints all"
        yield f"  {name:<{width}}" + "".join(f" {values[i]:14.7g}" for values in columns.values())
    if approximate and approximate["defined"]:
        yield (
            f"The approximation has lambda1 = {approximate['r']:.7g} for r, and a mean phase "
            f"error of {approximate['mean_error']:.3g} rad."
        )
    elif approximate:
        yield "The approximation is not real at this K; --method rms is, wherever a lock exists."


def _simulation(found: dict[str, Any]) -> str:
    run = found["simulation"]
    start = "equal phases" if "linear_threshold" in found else "a random start"
    outcome = "locked by" if run["locked"] else "had not locked by"
    text = f"An RK45 run from {start} {outcome} t = {run['t_stop']:.4g} ({run['n_steps']} steps)"
    if not found["exists"]:
        return f"{text}."
    return f"{text},\nand ended within {run['max_phase_difference']:.1e} rad of the exact phases."


def as_text(found: dict[str, Any]) -> str:
    lines = list(_thresholds(found))
    if "coupling" in found:
        lines += ["", *_verdict(found), ""]
        if found["exists"]:
            lines += [*_phases(found), ""]
        lines.append(_simulation(found))
    return "\n".join(lines)
