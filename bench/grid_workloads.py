"""Sparse grids with consumers and generators of equal size, as studies of basin stability use."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import kurasync as ks

SWING = {"inertia": 1.0, "damping": 0.1}
WEIGHT = 9.0


def made_grid(n, seed=0):
    """The shortest tree through random points, and short lines up to a mean degree of 2.7."""
    rng = np.random.default_rng(seed)
    while True:
        distances = cdist(*[rng.random((n, 2))] * 2)
        lines = minimum_spanning_tree(distances).toarray() > 0
        lines |= lines.T
        for i in rng.choice(n, int(0.35 * n), replace=False):
            j = np.argmin(np.where(lines[i] | (np.arange(n) == i), np.inf, distances[i]))
            lines[i, j] = lines[j, i] = True
        power = rng.permutation(np.resize([1.0, -1.0], n))
        network = ks.Network(sparse.csr_array(WEIGHT * lines), "none")
        if ks.critical_coupling(power, network) < 0.9:
            return power, network
