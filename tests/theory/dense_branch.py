"""The branch of locked states by dense pseudo-arclength steps and full sets of eigenvalues."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space


def modes(theta, weights, lag=0.0, damping=1.0):
    """The eigenvalues of the linearised equation at K = 1, negated and without the rotation's."""
    stiffness = weights * np.cos(theta - theta[:, None] - lag)
    matrix = (np.diag(stiffness.sum(axis=1)) - stiffness) / np.reshape(damping, (-1, 1))
    return np.linalg.eigvals(matrix[1:, 1:] - matrix[0, 1:])


def first_zero_eigenvalue(omega, weights):
    """The largest K at which an undirected network's branch is singular, to about 1e-5.

    A step goes at most a third of the way to where any eigenvalue would reach zero, so it creeps up
    to that point, and cannot pass it.
    """

    def laplacian(values):
        return (np.diag(values.sum(axis=1)) - values)[1:, 1:]

    power, theta, loading = (omega - omega.mean())[1:], np.zeros(len(omega)), 0
    size = np.abs(weights).sum(axis=1).max()
    while True:
        angles = theta[:, None] - theta
        values, vectors = np.linalg.eigh(laplacian(weights * np.cos(angles)))
        slope = np.r_[0, vectors @ (power @ vectors / values)]
        speeds = slope[:, None] - slope
        change = laplacian(-weights * np.sin(angles) * speeds)
        rates = np.abs(np.diag(vectors.T @ change @ vectors) / values)
        fastest, least = np.abs(speeds[weights != 0]).max(), np.abs(values).min() / size
        step = 1 / max(20 * fastest, 3.3 * rates.max(), 2 * fastest / np.sqrt(least))
        if least < 1e-4 and step < 1e-6 * loading:
            return 1 / loading
        while step > 1e-12 * loading:
            trial = theta + step * slope
            for _ in range(4):
                angles = trial[:, None] - trial
                rest = (loading + step) * power - (weights * np.sin(angles)).sum(axis=1)[1:]
                trial[1:] += (last := np.linalg.solve(laplacian(weights * np.cos(angles)), rest))
            converged = np.abs(last).max() < 1e-6 * step * fastest + 1e-10
            if converged and np.ptp(trial - theta - step * slope) < 0.3 * step * fastest:
                break
            step /= 2
        loading, theta = loading + step, trial


class End(NamedTuple):
    k_c: float
    kind: str
    unstable_modes: int


class DenseBranch:
    """A point is (theta[1:], nu / K, lag, load), with theta[0] = 0 and load = spread / K."""

    LAG, LOAD = -2, -1

    def __init__(self, omega, weights, damping=1.0):
        self.weights, self.damping = weights, np.broadcast_to(damping, len(omega))
        omega = omega - self.damping * np.sum(omega) / self.damping.sum()
        self.spread = np.abs(omega).max() / np.abs(weights).sum(axis=1).mean()
        self.omega = omega / self.spread

    def system(self, point):
        theta = np.r_[0, point[:-3]]
        angles = theta - theta[:, None] - point[self.LAG]
        pull = (self.weights * np.sin(angles)).sum(axis=1)
        stiffness = self.weights * np.cos(angles)
        by_theta = stiffness - np.diag(stiffness.sum(axis=1))
        jacobian = np.c_[by_theta[:, 1:], -self.damping, -stiffness.sum(axis=1), self.omega]
        return point[self.LOAD] * self.omega + pull - self.damping * point[-3], jacobian

    def modes(self, point):
        return modes(np.r_[0, point[:-3]], self.weights, point[self.LAG], self.damping)

    def unstable(self, point):
        return int((self.modes(point).real < 0).sum())

    def settle(self, point, *fixed):
        for _ in range(30):
            residual, jacobian = self.system(point)
            if np.abs(residual).max() < 1e-14 * np.abs(self.weights).sum(axis=1).max():
                return point
            matrix = np.vstack([jacobian, *fixed])
            point = point - np.linalg.lstsq(matrix, np.r_[residual, 0, 0], rcond=1e-9)[0]
        raise ArithmeticError("the reference has lost the branch")

    def follow(self, point, along, goal):
        """Raises point[along] to `goal`. Returns the last point, and one beyond any change."""
        axes = np.eye(len(point))
        other = axes[self.LAG + self.LOAD - along]
        count, tangent, step = self.unstable(point), np.sign(goal) * axes[along], 0.03
        while step > 1e-11:
            plane = null_space(np.vstack([self.system(point)[1], other]), rcond=1e-12)
            if step == 0.03:
                tangent = plane @ (plane.T @ tangent)
                tangent /= np.linalg.norm(tangent)
            trial = self.settle(point + step * tangent, other, tangent)
            if self.unstable(trial) != count:
                step, beyond = step / 2, trial
            elif abs(trial[along]) >= abs(goal):
                point = point + (trial - point) * (goal - point[along]) / (trial - point)[along]
                return self.settle(point, other, axes[along]), None
            else:
                point = trial
                step = step if step == 0.03 else step / 2
        return point, beyond

    def end(self, lag=0.0):
        point = np.zeros(len(self.omega) + 2)
        count = self.unstable(point)
        if lag:
            point, beyond = self.follow(point, self.LAG, lag)
            if beyond is not None:
                return End(np.inf, "lag", count)
        point, _ = self.follow(point, self.LOAD, np.inf)
        found = self.modes(point)
        neutral = found[np.abs(found.real).argmin()]
        # At a fold the load cannot be made up for; at a pitchfork it can.
        matrix = self.system(point)[1][:, :-2]
        overlap = abs(np.linalg.svd(matrix)[0][:, -1] @ self.omega) / np.linalg.norm(self.omega)
        kind = "hopf" if abs(neutral.imag) > 1e-5 else "fold" if overlap > 1e-6 else "pitchfork"
        return End(self.spread / point[self.LOAD], kind, count)
