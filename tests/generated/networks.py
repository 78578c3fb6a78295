"""Random networks of every kind that has broken something, or could."""

import numpy as np
import scipy.sparse as sp


def _edges(rng, n):
    """Pairs of nodes, each to be taken in one direction or in both."""
    nodes = np.arange(n)
    shape = rng.choice(["ring", "star", "lattice", "tree", "sparse", "sparse", "dense", "complete"])
    if shape == "ring":
        reach = np.arange(1, rng.choice([2, 4]))
        return np.repeat(nodes, len(reach)), np.add.outer(nodes, reach).ravel() % n
    if shape == "star":
        return nodes[1:], 0 * nodes[1:]
    if shape == "lattice":
        return np.tile(nodes, 2), np.concatenate([nodes + 1, nodes + int(n**0.5)]) % n
    if shape == "tree":
        return nodes[1:], rng.integers(nodes[1:]) if n > 1 else nodes[1:]
    if shape == "sparse" or (n > 140 and not 195 < n < 310):
        return rng.integers(n, size=(2, int(n * rng.choice([0.4, 2, 4]))))
    # A quarter of all entries is where the dense product takes over.
    share = 1 if shape == "complete" else rng.choice([0.12, 0.24, 0.26, 0.6])
    return np.nonzero(np.triu(rng.random((n, n)) < share, rng.integers(2)))


def random_adjacency(rng, n):
    """Unweighted ones of the regular shapes are as symmetric as a network can be."""
    rows, columns = _edges(rng, n)
    if rng.random() < 0.2:
        island = (
            rng.integers(rng.integers(2, 5), size=n)
            if rng.random() < 0.5
            else 2 * np.arange(n) // n
        )
        inside = island[rows] == island[columns]
        rows, columns = rows[inside], columns[inside]
    directed = rng.random() < 0.3
    if directed:
        turned = rng.random(len(rows)) < rng.choice([0, 0.5])
        rows, columns = np.where(turned, columns, rows), np.where(turned, rows, columns)
    weights = 10 ** (rng.choice([0, 0, 1, 6]) * rng.uniform(-0.7, 0.3, len(rows)))
    if rng.random() < 0.15:
        weights *= rng.choice([-1, 1], len(rows), p=[0.2, 0.8])
    matrix = sp.coo_array((weights, (rows, columns)), shape=(n, n)).tocsr()
    matrix = sp.csr_array(matrix if directed else matrix + matrix.T)
    matrix.eliminate_zeros()
    if (weights == 1).all():
        matrix.data[:] = 1
    return matrix
