"""Checks for the exercises on a model of your own."""

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.course import Exercise


def _jacobian(psi: Vector, times: Vector) -> Matrix:
    exponent = -np.exp(psi[1]) * times
    y = np.exp(psi[0] + exponent)
    return np.column_stack([y, exponent * y])


EXERCISES = {
    "13.1": Exercise(
        reference=_jacobian,
        inputs=lambda rng: (rng.normal(0, 0.5, 2), rng.uniform(0.2, 2, 5)),
        mistakes={
            "Those are derivatives by c and k, not by their logarithms.": lambda psi, times: (
                _jacobian(psi, times) / np.exp(psi)
            ),
            "A faster decay lowers y: check the second column's sign.": lambda psi, times: (
                _jacobian(psi, times) * [1, -1]
            ),
        },
    ),
    "13.2": Exercise(
        reference=lambda low, high: (np.log(low * high) / 2, np.log(high / low) / 3.92),
        inputs=lambda rng: (rng.uniform(1, 3), rng.uniform(20, 90)),
        mistakes={
            "The range spans 1.96 standard deviations on each side.": lambda low, high: (
                np.log(low * high) / 2,
                np.log(high / low) / 1.96,
            ),
            "Take logarithms first, and then the midpoint.": lambda low, high: (
                np.log((low + high) / 2),
                np.log(high / low) / 3.92,
            ),
        },
        tolerance=1e-3,
    ),
}
