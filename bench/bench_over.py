"""`over=` against a Python loop over the same single calls, both on one thread."""

from itertools import product

import numpy as np
import pytest

import kurasync as ks

RNG = np.random.default_rng(0)
COUPLINGS, LAGS = np.linspace(0.5, 6, 20), np.linspace(0, 1.2, 20)
GRAPH = np.triu(RNG.random((20, 20)) < 0.25, 1)
WHOLE = ks.Network(GRAPH + GRAPH.T, "degree")
SWINGS = {"inertia": np.linspace(0.5, 2, 10), "damping": np.linspace(0.1, 1, 10)}
WORK = {
    "coupling and lag, N = 4": (4, {"coupling": COUPLINGS, "lag": LAGS}),
    "coupling and lag, N = 10": (10, {"coupling": COUPLINGS, "lag": LAGS}),
    "coupling and lag, N = 40": (40, {"coupling": COUPLINGS, "lag": LAGS}),
    "inertia and damping, N = 4": (4, SWINGS),
    "coupling and delay, N = 4": (4, {"coupling": COUPLINGS[::2], "delay": LAGS[1::2]}),
    "lesions of a network, N = 20": (
        20,
        {"network": [WHOLE.without(edges=[edge]) for edge in np.argwhere(GRAPH).tolist()]},
    ),
}


@pytest.mark.parametrize("name", WORK)
def test_over(race, name):
    n, over = WORK[name]
    given = {"omega": np.linspace(-2, 2, n), "coupling": 3.0, "t_end": 20.0, "t_eval": [20.0]}
    given |= {"seed": 0, "threads": 1}
    calls = [given | dict(zip(over, values, strict=True)) for values in product(*over.values())]
    race(
        f"over=, {name}",
        "a loop of simulate",
        lambda: ks.simulate(**given, over=over),
        lambda: [ks.simulate(**call) for call in calls],
        target=3,
    )
