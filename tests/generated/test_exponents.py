"""`lyapunov_exponents` of generated calls, against SciPy on the variational equations.

Over a finite time the exponents depend on the first tangent vectors, and on the unit in which
velocities count. So the reference starts from the same vectors, and takes the same unit.
"""

from itertools import pairwise

import numpy as np
import pytest
from allowance import explained
from calls import SCHEMES, draw, seeds
from scipy.integrate import solve_ivp
from slow_model import coupling_matrix
from slow_noise import normals

import kurasync as ks
from reference import piecewise

EXPLICIT = [scheme for scheme in SCHEMES if "exponents" in scheme.takes and not scheme.needs]
KEPT = "omega coupling t_end adjacency normalize lag inertia damping drive interaction".split()  # noqa: SIM905
#: Friction this strong, against a coupling this weak, makes itself the unit of a velocity.
FRICTION = 3.0


def drawn_arguments(seed):
    n = 1 + seed % 19
    call, rng = draw(seed, n, schemes=EXPLICIT), np.random.default_rng(seed)
    arguments = {name: call[name] for name in KEPT if name in call}
    for name, shape in (("omega", (-1, n)), ("coupling", (-1,))):
        limit = lambda x: np.clip(x, -3, 3)  # noqa: E731
        value = arguments[name]
        arguments[name] = (
            ks.Schedule(value.times / call["t_end"], limit(value.values))
            if isinstance(value, ks.Schedule)
            else limit(value.reshape(shape)[0])
        )
    weights = np.full((n, n), 1 / n)
    if "adjacency" in arguments:
        adjacency = arguments.pop("adjacency")
        weights = coupling_matrix(adjacency, arguments.pop("normalize")).toarray()
        weights /= max(1, abs(weights).sum(axis=1).max())
        arguments["network"] = ks.Network(weights, "none")
    if "drive" in arguments:
        drive = arguments["drive"]
        arguments["drive"] = ks.Drive(np.clip(drive.strength, -2, 2), drive.frequency, drive.phase)
    arguments["damping"] = (
        rng.uniform(0.5, 2, n) if "damping" in call or "inertia" in call else None
    )
    if "inertia" in call:
        heavy = np.broadcast_to(call["inertia"], n) > 0
        arguments["inertia"] = heavy * arguments["damping"] / FRICTION
    return arguments | {"t_end": 1.0, "theta0": rng.uniform(-3, 3, n)}, weights, call["method"]


def by_scipy(arguments, weights, count):
    n = len(weights)
    inertia = arguments.get("inertia", np.zeros(n))
    damping = np.ones(n) if arguments["damping"] is None else arguments["damping"]
    heavy, lag = inertia > 0, arguments.get("lag", 0.0)
    lag = lag.toarray() if hasattr(lag, "toarray") else lag
    series, drive = (
        arguments.get("interaction", ks.Fourier([1])),
        arguments.get("drive", ks.Drive(0, 0)),
    )
    schedules = [
        (x.times, x.values) if isinstance(x, ks.Schedule) else ([0.0], [x])
        for x in (arguments["omega"], arguments["coupling"])
    ]

    def rhs(t, y, inside):
        """Column 0 is the state, and the others are tangent vectors."""
        theta, speed = y.reshape(2, n, -1)
        omega, k = (piecewise(*schedule, t, inside) for schedule in schedules)
        x, h, slope = theta[None, :, 0] - theta[:, None, 0] - lag, series.constant, 0
        for m, a in enumerate(series.sin, 1):
            h, slope = h + a * np.sin(m * x), slope + m * a * np.cos(m * x)
        for m, b in enumerate(series.cos, 1):
            h, slope = h + b * np.cos(m * x), slope - m * b * np.sin(m * x)
        angle, slope = drive.frequency * t + drive.phase - theta[:, 0], k * weights * slope
        jacobian = slope - np.diag(slope.sum(axis=1) + drive.strength * np.cos(angle))
        own = omega + k * (weights * h).sum(axis=1) + drive.strength * np.sin(angle)
        force = np.column_stack([own, jacobian @ theta[:, 1:]])
        speed = np.where(heavy[:, None], speed, force / damping[:, None])
        return np.ravel(
            [speed, (force - damping[:, None] * speed) / np.where(heavy, inertia, 1)[:, None]]
        )

    shift = not np.any(drive.strength)
    carried = min(count, n + heavy.sum() - shift)
    phases, speeds = (
        np.reshape([normals(0, 0, n, 2 * k - odd)[0] for k in range(carried)], (-1, n)).T
        for odd in (1, 2)
    )

    def volumes(phases, speeds):
        vectors = np.vstack([phases - shift * phases.mean(axis=0), speeds / FRICTION])
        return np.log(abs(np.diag(np.linalg.qr(vectors)[1])))

    speeds = FRICTION * heavy[:, None] * speeds
    y = np.ravel(
        [np.column_stack([arguments["theta0"], phases]), np.column_stack([np.zeros(n), speeds])]
    )
    knots = np.unique(np.clip([0, 1, *schedules[0][0], *schedules[1][0]], 0, 1))
    for span in pairwise(knots):
        y = solve_ivp(rhs, span, y, "DOP853", args=(np.mean(span),), rtol=1e-12, atol=1e-13).y[
            :, -1
        ]
    growth = volumes(*y.reshape(2, n, -1)[..., 1:]) - volumes(phases, speeds)
    return np.sort([*growth, *[0] * shift])[::-1][:count]


@pytest.mark.parametrize("seed", seeds(57))
def test_exponents_agree_with_the_variational_equations(seed, simd):
    arguments, weights, method = drawn_arguments(seed)
    size = len(weights) + np.count_nonzero(arguments.get("inertia", 0))
    count = size if seed % 3 else 1 + seed % size
    expected = by_scipy(arguments, weights, count)
    with explained(arguments, seed):
        for batch in (1, 5):  # the second goes into lanes
            starts = {"theta0": np.tile(arguments["theta0"], (batch, 1))}
            found = ks.lyapunov_exponents(
                **arguments | starts, count=count, transient=0, tol=1e-11, method=method
            )
            np.testing.assert_allclose(found.exponents, [expected] * batch, atol=1e-7)
