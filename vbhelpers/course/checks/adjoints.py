"""Checks for the exercises on adjoints."""

import numpy as np
from numpy.linalg import solve

from vbhelpers.arrays import Matrix
from vbhelpers.course import Exercise


def _matrices(rng: np.random.Generator) -> tuple[Matrix, Matrix, Matrix]:
    return rng.normal(size=(5, 5)) + 4 * np.eye(5), rng.normal(size=(5, 3)), rng.normal(size=(4, 5))


EXERCISES = {
    "2.1": Exercise(
        reference=lambda K, B, Q, v: -Q @ solve(K, B @ v),
        inputs=lambda rng: (*_matrices(rng), rng.normal(size=3)),
        mistakes={
            "The body moves against the force Bv, so there is a minus sign.": lambda K, B, Q, v: (
                Q @ solve(K, B @ v)
            ),
            "Solve with K instead of multiplying by it.": lambda K, B, Q, v: -Q @ K @ B @ v,
        },
    ),
    "2.2": Exercise(
        reference=lambda K, B, Q, r: -B.T @ solve(K.T, Q.T @ r),
        inputs=lambda rng: (*_matrices(rng), rng.normal(size=4)),
        mistakes={
            "K is not symmetric here, so solve with its transpose.": lambda K, B, Q, r: (
                -B.T @ solve(K, Q.T @ r)
            ),
            "That is the misfit's gradient, −Gᵀr. Check the sign.": lambda K, B, Q, r: (
                B.T @ solve(K.T, Q.T @ r)
            ),
        },
    ),
}
