"""Checks for the exercises on nonlinear elastography."""

from typing import Any

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.course import Exercise


def _inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    K, B, Q = rng.normal(size=(5, 5)) + 4 * np.eye(5), rng.normal(size=(5, 3)), np.eye(5)[:4]
    return K, B, Q, np.diag(rng.uniform(1, 2, 3)), rng.uniform(5, 20), rng.normal(size=3)


def _solve(K: Matrix, B: Matrix, Q: Matrix, R: Matrix, tau: float, b: Vector) -> Vector:
    G = -Q @ np.linalg.solve(K, B)
    return np.asarray(np.linalg.solve(tau * G.T @ G + R, b))


def _untransposed(K: Matrix, B: Matrix, Q: Matrix, R: Matrix, tau: float, b: Vector) -> Vector:
    inverse = np.linalg.inv(K)
    return np.asarray(np.linalg.solve(tau * B.T @ inverse @ Q.T @ Q @ inverse @ B + R, b))


EXERCISES = {
    "10.1": Exercise(
        reference=_solve,
        inputs=_inputs,
        mistakes={
            "The last row was divided by τ, so b must be too.": lambda K, B, Q, R, tau, b: _solve(
                K, B, Q, R, tau, tau * b
            ),
            "The adjoint's row has the transpose of K.": _untransposed,
        },
    ),
    "10.2": Exercise(
        reference=lambda first, second: 1 / (1 / first + 1 / second),
        inputs=lambda rng: tuple(rng.uniform(100, 3000, 2)),
        mistakes={
            "Two errors give a lower SNR than either. Add the variances.": lambda first, second: (
                first + second
            ),
            "An SNR is a ratio of squares already, so do not square it.": lambda first, second: (
                (first**-2 + second**-2) ** -0.5
            ),
        },
    ),
}
