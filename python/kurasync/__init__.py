"""The finite-size Kuramoto model: will these oscillators lock, where, and how stably?

>>> import kurasync as ks
>>> ks.locked_state([-2, -1, 1, 2], coupling=4).exists
True

The last axis of an array is the oscillators, and leading axes are a batch of systems.
"""

import importlib as _importlib
import typing as _typing

from . import _core, _runtime

if _typing.TYPE_CHECKING:
    from . import paper as paper
    from . import plot as plot
    from ._approximation import (
        ApproximateState,
        approximate_state,
        approximation_error,
        lambda1,
        lambda2,
    )
    from ._failure import IntegrationError
    from ._files.frequencies import read_frequencies
    from ._files.networks import read_network
    from ._locking import LockedState, critical_coupling, linear_threshold, locked_state
    from ._network import Network
    from ._observables import lyapunov_energy, order_parameter, velocity
    from ._runs import Sweep, Trajectory
    from ._runtime import BuildInfo, build_info
    from ._simulate import simulate
    from ._stability import Stability, Thresholds, stability, thresholds
    from ._sweep import sweep

__all__ = [
    "ApproximateState",
    "BuildInfo",
    "IntegrationError",
    "LockedState",
    "Network",
    "Stability",
    "Sweep",
    "Thresholds",
    "Trajectory",
    "approximate_state",
    "approximation_error",
    "build_info",
    "critical_coupling",
    "lambda1",
    "lambda2",
    "linear_threshold",
    "locked_state",
    "lyapunov_energy",
    "order_parameter",
    "read_frequencies",
    "read_network",
    "simulate",
    "stability",
    "sweep",
    "thresholds",
    "velocity",
]

__version__: str = _core.version

# Modules load when first used, since all of them together would slow the import down fourfold.
_MODULES = {
    "_approximation": "ApproximateState approximate_state approximation_error lambda1 lambda2",
    "_failure": "IntegrationError",
    "_files.frequencies": "read_frequencies",
    "_files.networks": "read_network",
    "_locking": "LockedState critical_coupling linear_threshold locked_state",
    "_network": "Network",
    "_observables": "lyapunov_energy order_parameter velocity",
    "_runs": "Sweep Trajectory",
    "_runtime": "BuildInfo build_info",
    "_simulate": "simulate",
    "_stability": "Stability Thresholds stability thresholds",
    "_sweep": "sweep",
}

_runtime.apply_environment()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _typing.TYPE_CHECKING:  # a type checker would take any name for valid

    def __getattr__(name: str) -> object:
        if name in ("paper", "plot"):
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _MODULES.items():
            if name in names.split():
                value = getattr(_importlib.import_module(f".{module}", __name__), name)
                value.__module__ = __name__
                globals()[name] = value
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
