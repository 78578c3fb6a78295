"""A system, island by island."""

from __future__ import annotations

import numpy as np

from .._inputs.islands import Indices, grouped, island_network, island_of_each
from .system import System


def islands_of(system: System) -> list[tuple[Indices, System]]:
    """Each island's oscillators, and the system that they make. The largest comes first."""
    omega, network = np.asarray(system.omega), system.network
    if network is None or not (island := island_of_each(network)).any():
        return [(np.arange(len(omega)), system)]
    members = grouped(island, int(island.max()) + 1)
    if system.grid is not None:
        parts = [System(g.power, g.buses, g.network, g) for g in system.grid.islands()]
    else:
        networks = ((nodes, island_network(network, nodes)) for nodes in members)
        parts = [System(omega[nodes], part.labels, part) for nodes, part in networks]
    return list(zip(members, parts, strict=True))
