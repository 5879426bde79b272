"""Checks for the exercises on measured data."""

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.course import Exercise


def _gradient(points: Matrix, displacements: Matrix, offset: bool = True) -> Matrix:
    return np.asarray(np.linalg.lstsq(points - offset * points.mean(axis=0), displacements)[0].T)


def _symmetric(H: Matrix) -> Matrix:
    return (H + H.T) / 2


EXERCISES = {
    "12.1": Exercise(
        reference=lambda points, u: _symmetric(_gradient(points, u)),
        inputs=lambda rng: (rng.uniform(0, 5, (12, 2)), rng.normal(1, 0.3, (12, 2))),
        mistakes={
            "That includes the rotation. Take the symmetric part.": _gradient,
            "The specimen may also have shifted: add a column of ones.": lambda points, u: (
                _symmetric(_gradient(points, u, offset=False))
            ),
        },
    ),
    "12.2": Exercise(
        reference=lambda rho, n: 1 + 2 * sum((1 - k / n) * rho**k for k in range(1, n)),
        inputs=lambda rng: (rng.uniform(0.4, 0.9), int(rng.integers(3, 9))),
        mistakes={
            "That is the limit for a long row.": lambda rho, n: (1 + rho) / (1 - rho),
            "Only n − k pairs are k places apart.": lambda rho, n: (
                1 + 2 * sum(rho**k for k in range(1, n))
            ),
        },
    ),
}
