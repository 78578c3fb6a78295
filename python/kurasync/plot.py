"""Pictures of states, runs and sweeps. They need the ``plot`` extra.

Each function draws on ``ax``, or on a new figure, and returns the Axes; `animate` returns the
animation.
"""

from ._drawing.basin_shares import basins
from ._drawing.branches import branch, sweep
from ._drawing.exponent_curves import lyapunov
from ._drawing.locking_matrix import phase_locking
from ._drawing.network_map import network
from ._drawing.parameter_plane import plane
from ._drawing.time_series import order_parameter, phases
from ._drawing.unit_circle import animate, circle

__all__ = [
    "animate",
    "basins",
    "branch",
    "circle",
    "lyapunov",
    "network",
    "order_parameter",
    "phase_locking",
    "phases",
    "plane",
    "sweep",
]

for _name in __all__:
    globals()[_name].__module__ = __name__
