"""What `kurasync analyze` finds, as the object that --json prints."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._inputs.numbers import FloatArray
from .._theory.approximation import approximate_state, approximation_error
from .._theory.locking import branch_end, linear_threshold, locked_state
from .._theory.partial import partial_state
from .._theory.thresholds import stability, thresholds
from .confirming_run import confirm
from .system import System
from .weakest_lines import weakest_lines

_PAPERS_THRESHOLDS = ("k_s", "k_p", "k_a", "k_lambda")


class Options(NamedTuple):
    coupling: float | None
    lag: float
    #: One number, or one for each oscillator.
    damping: float | FloatArray | None
    #: The formula for the approximate phases.
    method: str
    weakest: int
    simulate: bool

    @property
    def terms(self) -> dict[str, Any]:
        return {"lag": self.lag, "damping": self.damping}

    @property
    def is_papers_model(self) -> bool:
        return self.lag == 0 and self.damping is None

    def for_nodes(self, nodes: Any) -> Options:
        each = isinstance(self.damping, np.ndarray)
        return self._replace(damping=np.asarray(self.damping)[nodes]) if each else self


def _approximation(system: System, coupling: float, method: str) -> dict[str, Any]:
    state = approximate_state(system.omega, coupling, method)
    mean_error, sigma = approximation_error(system.omega, coupling, method)
    return {
        "method": method,
        "defined": state.defined,
        "r": state.r,
        "phases": state.phases if state.defined else None,
        "mean_error": mean_error,
        "sigma": sigma,
    }


def _partial(system: System, coupling: float, options: Options) -> dict[str, Any] | None:
    damping = np.atleast_1d(1.0 if options.damping is None else options.damping)
    if np.ptp(damping):
        return None
    state = partial_state(system.omega, coupling, lag=options.lag)
    return {
        "r": state.r,
        "frequency": state.frequency / damping[0],
        "locked": state.locked,
        "mean_frequency": state.mean_frequency / damping[0],
    }


def _defaults(system: System, options: Options) -> dict[str, Any]:
    found: dict[str, Any] = {"n": len(system.omega), "k_c": math.inf, **options.terms}
    found |= dict.fromkeys(_PAPERS_THRESHOLDS)
    if system.network is not None:
        found |= {"linear_threshold": None, "directed": system.network.directed}
    if (grid := system.grid) is not None:
        found["grid"] = {
            "lines": len(grid.lines),
            "generators": int(grid.generators.sum()),
            "base_mva": grid.base_mva,
            "surplus": math.fsum(grid.power),
            "supply": float(grid.power.clip(min=0).sum()),
            "notes": grid.notes,
        }
    if options.coupling is not None:
        labels = None if system.labels is None else [str(label) for label in system.labels]
        found |= {"coupling": options.coupling, "exists": False, "stable": False}
        found |= dict.fromkeys(("margin", "r", "frequency", "decay_rate", "phases", "simulation"))
        found |= {"labels": labels, "omega": system.omega}
    return found


def _at_coupling(
    system: System, options: Options, coupling: float, k_c: float, unstable_modes: int
) -> dict[str, Any]:
    state = locked_state(system.omega, coupling, system.network, **options.terms)
    found: dict[str, Any] = {
        "exists": state.exists,
        "stable": coupling > k_c and state.stable,
        "margin": coupling / k_c if k_c else math.inf,
        "r": state.r,
        "frequency": state.frequency,
        "decay_rate": state.decay_rate,
        "phases": state.phases if state.exists else None,
    }
    if system.network is None:
        found["partial"] = None if state.exists else _partial(system, coupling, options)
        if options.is_papers_model:
            found |= stability(system.omega, coupling)._fields()
            found["approximate"] = _approximation(system, coupling, options.method)
    # A run would leave an unstable branch at any coupling, and so say nothing about K_C.
    if options.simulate and not unstable_modes:
        found["simulation"] = confirm(system, coupling, state, options.terms)
    return found


def _connected(system: System, options: Options) -> dict[str, Any]:
    omega, network = system.omega, system.network
    end = branch_end(omega, network, **options.terms)
    found = _defaults(system, options)
    found |= {"k_c": end.k_c, "end": end.kind, "unstable_modes": end.unstable_modes}
    found["reason"] = end.reason or None
    if options.is_papers_model and network is None:
        found |= thresholds(omega)._fields()
    elif options.is_papers_model and network is not None and not network.directed:
        found["linear_threshold"] = linear_threshold(omega, network)
    if options.coupling is not None:
        found |= _at_coupling(system, options, options.coupling, found["k_c"], end.unstable_modes)
    if options.weakest and network is not None:
        lines = weakest_lines(system, end.k_c, options.terms, found.get("phases"), options.weakest)
        found["weakest_lines"] = list(lines)
    return found


def analyze(system: System, options: Options) -> dict[str, Any]:
    parts = system.islands()
    if len(parts) == 1:
        return _connected(system, options)
    islands = []
    for nodes, part in parts:
        own = options.for_nodes(nodes)._replace(simulate=options.simulate and len(nodes) > 1)
        islands.append(_connected(part, own) | {"nodes": list(part.labels or ())})
    found = _defaults(system, options)
    found |= {"end": "parts", "unstable_modes": None}
    found["reason"] = f"no edge joins the {len(parts)} islands, so each has its own frequency"
    found["k_c_islands"] = max(island["k_c"] for island in islands)
    return found | {"islands": islands}
