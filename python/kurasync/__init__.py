"""The finite-size Kuramoto model: will these oscillators lock, where, and how stably?

>>> import kurasync as ks
>>> ks.locked_state([-2, -1, 1, 2], coupling=4).exists
True

The last axis of an array is the oscillators, and leading axes are a batch of systems.
"""

import importlib as _importlib
import os as _os

from . import _core


def _read_homes() -> dict[str, str]:
    """The module of each public name, from the one list of them, which editors read too."""
    stub = __spec__.loader.get_data(_os.path.join(__path__[0], "__init__.pyi"))
    imports = (line.split() for line in stub.decode().splitlines() if line.startswith("from ._"))
    return {words[3]: words[1] for words in imports}


_HOMES = _read_homes()
__all__ = sorted(_HOMES)
__version__ = _core.version

if "KURASYNC_SIMD" in _os.environ or "KURASYNC_NUM_THREADS" in _os.environ:
    _importlib.import_module("._build", __name__).apply_environment()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> object:
    """Modules load when first used, since all of them together would slow the import manyfold."""
    if name in ("paper", "plot"):
        return _importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(_importlib.import_module(_HOMES[name], __name__), name)
    value.__module__ = __name__
    globals()[name] = value
    return value
