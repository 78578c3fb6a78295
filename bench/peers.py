"""The other solvers. Each function does its compiling, and returns what is timed.

A peer that is not installed skips its benchmarks. Peers may use all the cores that they like.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from workloads import Solver, Workload


def numpy_solver(method: str, work: Workload, tol: float) -> Solver:
    slope = work.numpy_slope()
    options = {"method": method, "t_eval": [work.t_end], "rtol": tol, "atol": tol}

    def solve(theta0: np.ndarray) -> np.ndarray:
        return solve_ivp(slope, (0, work.t_end), theta0, **options).y[:, -1]

    if work.theta0.ndim == 1:
        return partial(solve, work.theta0)
    return lambda: np.array([solve(theta0) for theta0 in work.theta0])


def cyrk_solver(method: str, work: Workload, tol: float) -> Solver:
    cyrk, numba = pytest.importorskip("CyRK"), pytest.importorskip("numba")
    n, scale = work.n, work.coupling / work.n

    def slope(out, _, theta, arguments):  # arguments: omega, then room for the cosines
        sum_sin = sum_cos = 0.0
        for i in range(n):
            sin, cos = np.sin(theta[i]), np.cos(theta[i])
            out[i], arguments[n + i] = sin, cos
            sum_sin += sin
            sum_cos += cos
        for i in range(n):
            out[i] = arguments[i] + scale * (sum_sin * arguments[n + i] - sum_cos * out[i])

    pointer = numba.types.CPointer(numba.float64)
    callback = numba.cfunc(numba.void(pointer, numba.float64, pointer, pointer), fastmath=True)
    compiled = callback(slope)
    options = {"method": method, "rtol": tol, "atol": tol, "expected_size": 2}
    options.update(t_eval=np.array([work.t_end]), args=np.concatenate([work.omega, np.zeros(n)]))

    def solve(t_end: float = work.t_end, **changes: object) -> np.ndarray:
        run = cyrk.nbsolve2_ivp(compiled.address, (0.0, t_end), work.theta0, **options | changes)
        final = run.y[:, -1].copy()
        run.free()
        return final

    solve(1e-3, t_eval=np.array([1e-3]))
    return solve


def diffrax_solver(method: str, work: Workload, tol: float) -> Solver:
    jax, diffrax = pytest.importorskip("jax"), pytest.importorskip("diffrax")
    jax.config.update("jax_enable_x64", True)

    def slope(_, theta, omega):
        sin, cos = jax.numpy.sin(theta), jax.numpy.cos(theta)
        return omega + work.coupling * (sin.mean() * cos - cos.mean() * sin)

    def solve(theta0, omega):
        term, stepper = diffrax.ODETerm(slope), getattr(diffrax, method)()
        control = diffrax.PIDController(rtol=tol, atol=tol)
        options = {"stepsize_controller": control, "adjoint": diffrax.ForwardMode()}
        return diffrax.diffeqsolve(term, stepper, 0, work.t_end, None, theta0, omega, **options).ys

    arguments = jax.numpy.asarray(work.theta0), jax.numpy.asarray(work.omega)
    batched = solve if work.theta0.ndim == 1 else jax.vmap(solve, (0, None))
    compiled = jax.jit(batched).lower(*arguments).compile()
    return lambda: np.asarray(compiled(*arguments))[..., 0, :]


def heyoka_system(work: Workload) -> tuple[Any, list[Any]]:
    heyoka = pytest.importorskip("heyoka")
    theta = heyoka.make_vars(*(f"theta{i}" for i in range(work.n)))
    sin, cos = [heyoka.sin(x) for x in theta], [heyoka.cos(x) for x in theta]
    field_sin, field_cos = (work.coupling / work.n * heyoka.sum(terms) for terms in (sin, cos))
    system = [
        (x, omega + field_sin * c - field_cos * s)
        for x, omega, s, c in zip(theta, work.omega.tolist(), sin, cos, strict=True)
    ]
    return heyoka, system


def heyoka_reference(work: Workload) -> np.ndarray:
    """The final phases, in extended precision."""
    heyoka, system = heyoka_system(work)
    starts = work.theta0.reshape(-1, work.n).astype(np.longdouble)
    taylor = heyoka.taylor_adaptive(system, starts[0], fp_type=np.longdouble, compact_mode=True)
    for start in starts:
        taylor.time, taylor.state[:] = np.longdouble(0), start
        taylor.propagate_until(np.longdouble(work.t_end))
        start[:] = taylor.state
    return starts.reshape(work.theta0.shape)


def heyoka_solver(work: Workload, tol: float) -> Solver:
    heyoka, system = heyoka_system(work)
    options = {"tol": tol, "compact_mode": work.n > 20, "fast_math": True}
    if work.theta0.ndim == 1:
        taylor = heyoka.taylor_adaptive(system, work.theta0, **options)

        def solve_one() -> np.ndarray:
            taylor.time = 0.0
            taylor.state[:] = work.theta0
            taylor.propagate_until(work.t_end)
            return taylor.state.copy()

        return solve_one

    lanes = 2 * heyoka.recommended_simd_size()  # a fifth faster than what it advises
    batches = work.theta0.reshape(-1, lanes, work.n).transpose(0, 2, 1).copy()
    taylor = heyoka.taylor_adaptive_batch(system, batches[0], **options)

    def solve_batches() -> np.ndarray:
        final, state = np.empty_like(batches), taylor.state
        for k, batch in enumerate(batches):
            taylor.set_time(0.0)
            state[:] = batch
            taylor.propagate_until(work.t_end)
            final[k] = state
        return final.transpose(0, 2, 1).reshape(work.theta0.shape)

    return solve_batches


def kuramoto_solver(work: Workload, _: float) -> Solver:
    """It has no tolerance to set, and divides K by N - 1."""
    coupling = work.coupling * (work.n - 1) / work.n
    package = pytest.importorskip("kuramoto")
    model = package.Kuramoto(coupling, dt=work.t_end / 8, T=work.t_end, natfreqs=work.omega)
    complete = 1 - np.eye(work.n)
    return lambda: model.run(complete, work.theta0)[:, -1]


PEERS: dict[str, Callable[[Workload, float], Solver]] = {
    **{f"NumPy {m}": partial(numpy_solver, m) for m in ("RK45", "DOP853")},
    **{f"CyRK {m}": partial(cyrk_solver, m) for m in ("RK45", "Tsit5", "DOP853", "Vern7")},
    **{f"diffrax {m}": partial(diffrax_solver, m) for m in ("Tsit5", "Dopri8")},
    "heyoka": heyoka_solver,
    "kuramoto": kuramoto_solver,
}

#: Beyond these sizes, heyoka compiles for minutes and kuramoto's N x N arrays take minutes.
LARGEST = {"heyoka": 1_000, "kuramoto": 1_000}
