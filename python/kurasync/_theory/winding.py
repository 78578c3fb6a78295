"""Winding numbers, which tell the locked states of a network apart."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.labels import PerOscillator
from .._inputs.matching import Matching, network_for
from .._inputs.network import Network, require_nodes
from .._inputs.numbers import oscillators
from .._results.states import Cycles, Integers, windings_of


def cycle_basis(network: Any) -> Cycles:
    """Return short cycles of which all others are sums, each as the nodes that it goes through.

    There are C = edges - nodes + islands of them, and the direction of an edge does not count.
    Nodes are labels if there are any. A cycle starts at its first node in the order of the network,
    and goes on to the earlier of its two neighbours.

    Examples
    --------
    >>> ks.cycle_basis([[0, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 1], [1, 0, 1, 0]])
    ((0, 1, 2), (0, 2, 3))
    """
    network = network if isinstance(network, Network) else Network(network)
    return windings_of(network, network.labels, np.zeros(network.n)).cycles


def winding_numbers(theta: PerOscillator, network: Any) -> Integers:
    """Return how many whole turns the phases make along each cycle of `cycle_basis`.

    The step of the phase along each edge is taken within pi of zero.

    Parameters
    ----------
    theta : (..., N) array
        Phases in radians.
    network : Network, or anything that it accepts
        The cycles are those of the network with its nodes in the order of `theta`.

    Returns
    -------
    (..., C) array of int

    Examples
    --------
    >>> ring = np.roll(np.eye(10), 1, axis=0) + np.roll(np.eye(10), -1, axis=0)
    >>> ks.winding_numbers(2 * 2 * np.pi * np.arange(10) / 10, ring)
    array([2])
    """
    if network is None:
        raise TypeError("winding_numbers needs a network")
    matching = Matching({"theta": theta}, network_for("theta", theta, network))
    phases = oscillators("theta", matching.values["theta"])
    assert matching.network is not None
    return windings_of(require_nodes(matching.network, "theta", phases.shape[-1]), None, phases)[1]
