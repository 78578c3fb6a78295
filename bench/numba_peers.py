"""Classical Runge-Kutta steps in Numba, as studies of basins and of chaos write them.

They keep their arrays, and take one sine and one cosine for each node, not one sine for each edge.
"""

import numpy as np
from numba import njit

compiled = njit(fastmath=True)
#: The weight of each slope in the step, and in the argument of the next.
WEIGHTS, AHEAD = (1 / 6, 1 / 3, 1 / 3, 1 / 6), (0.5, 0.5, 1.0, 0.0)


@compiled
def _forces(theta, omega, starts, columns, weights, sin, cos, out):
    for i in range(len(omega)):
        sin[i], cos[i] = np.sin(theta[i]), np.cos(theta[i])
    for i in range(len(omega)):
        sines = cosines = 0.0
        for e in range(starts[i], starts[i + 1]):
            sines += weights[e] * sin[columns[e]]
            cosines += weights[e] * cos[columns[e]]
        out[i] = omega[i] + cos[i] * sines - sin[i] * cosines


@compiled
def on_network(states, omega, starts, columns, weights, damping, h, steps):
    """Steps each row of `states` in place. A row of 2 N values has velocities, and inertia 1."""
    n, size = len(omega), states.shape[1]
    sin, cos, force = np.empty(n), np.empty(n), np.empty(n)
    at, slope, after = np.empty(size), np.empty(size), np.empty(size)
    for y in states:
        for _ in range(steps):
            for i in range(size):
                at[i] = after[i] = y[i]
            for stage in range(4):
                _forces(at, omega, starts, columns, weights, sin, cos, force if size > n else slope)
                for i in range(size - n):
                    slope[i], slope[n + i] = at[n + i], force[i] - damping * at[n + i]
                for i in range(size):
                    after[i] += h * WEIGHTS[stage] * slope[i]
                    at[i] = y[i] + h * AHEAD[stage] * slope[i]
            for i in range(size):
                y[i] = after[i]
    return states


@compiled
def _all_to_all_slopes(y, omega, coupling, sin, cos, out):
    """Row 0 is the phases, and the others are tangent vectors."""
    n = len(omega)
    sines = cosines = 0.0
    for i in range(n):
        sin[i], cos[i] = np.sin(y[0, i]), np.cos(y[0, i])
        sines += sin[i]
        cosines += cos[i]
    for i in range(n):
        out[0, i] = omega[i] + coupling / n * (cos[i] * sines - sin[i] * cosines)
    for k in range(1, len(y)):
        a = b = 0.0
        for i in range(n):
            a += cos[i] * y[k, i]
            b += sin[i] * y[k, i]
        for i in range(n):
            out[k, i] = (
                coupling / n * (cos[i] * (a - cosines * y[k, i]) + sin[i] * (b - sines * y[k, i]))
            )


@compiled
def all_exponents(theta0, omega, coupling, h, steps, left_out, steps_per_qr):
    n = len(omega)
    y = np.vstack((theta0.reshape(1, n), np.eye(n)))
    at, slope, after = y.copy(), y.copy(), y.copy()
    flat = y.ravel(), at.ravel(), slope.ravel(), after.ravel()
    sin, cos, sums = np.empty(n), np.empty(n), np.zeros(n)
    for step in range(1, steps + 1):
        for i in range(y.size):
            flat[1][i] = flat[3][i] = flat[0][i]
        for stage in range(4):
            _all_to_all_slopes(at, omega, coupling, sin, cos, slope)
            for i in range(y.size):
                flat[3][i] += h * WEIGHTS[stage] * flat[2][i]
                flat[1][i] = flat[0][i] + h * AHEAD[stage] * flat[2][i]
        for i in range(y.size):
            flat[0][i] = flat[3][i]
        if step % steps_per_qr == 0:
            q, r = np.linalg.qr(y[1:].T)
            y[1:] = q.T
            if step > left_out:
                sums += np.log(np.abs(np.diag(r)))
    return np.sort(sums)[::-1] / (h * (steps - left_out))
