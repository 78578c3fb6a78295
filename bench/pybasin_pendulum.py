"""Prints the seconds that pybasin takes for the pendulum, and the share that it finds.

pybasin needs Python 3.12, so bench_global.py runs this as a program of its own. It gets its JAX
solver, which is its fastest on a processor, the tolerance of our call, and the least work after the
integration that it allows: one feature, and a threshold on it.
"""

import contextlib
import io
import time

import jax.numpy as jnp
import numpy as np
from pybasin import BasinStabilityEstimator
from pybasin.feature_extractors.feature_extractor import FeatureExtractor
from pybasin.sampler import UniformRandomSampler
from pybasin.solvers.jax_ode_system import JaxODESystem
from pybasin.solvers.jax_solver import JaxSolver
from sklearn.cluster import KMeans


class Pendulum(JaxODESystem):
    def ode(self, t, y, args=None):
        return jnp.array([y[1], 0.5 - 0.1 * y[1] - jnp.sin(y[0])])


class LastSpeed(FeatureExtractor):
    feature_names = ("moves",)

    def extract_features(self, solution):
        return (solution.y[-1, :, 1:].abs() > 1).float()


def estimate():
    rest = float(np.arcsin(0.5))
    sampler = UniformRandomSampler([rest - np.pi, -10.0], [rest + np.pi, 10.0], device="cpu")
    solver = JaxSolver((0, 1000), t_steps=2, device="cpu", rtol=1e-8, atol=1e-6, cache_dir=None)
    parts = {"feature_extractor": LastSpeed(), "predictor": KMeans(2, n_init=1)}
    plain = {"feature_selector": None, "detect_unbounded": False}
    estimator = BasinStabilityEstimator(Pendulum({}), sampler, 10_000, solver, **parts, **plain)
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        found = estimator.run()
    return time.perf_counter() - start, min(found.get("basin_stability", found).values())


if __name__ == "__main__":
    print(*min(estimate(), estimate()))
