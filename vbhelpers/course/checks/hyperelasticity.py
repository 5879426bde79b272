"""Checks for the exercises on hyperelasticity."""

from functools import partial

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.course import Exercise


def _energy(F: Matrix, c1: float, c2: float, kappa: float, third: int = 1, split: int = 1) -> float:
    J = np.linalg.det(F)
    squares = np.append(np.linalg.svd(F, compute_uv=False) ** 2, third)
    I1, I2 = squares.sum(), squares @ np.roll(squares, 1)
    shape = c1 * (J ** (-2 / 3 * split) * I1 - 3) + c2 * (J ** (-4 / 3 * split) * I2 - 3)
    return float(shape + kappa / 2 * np.log(J) ** 2)


def _stress(F: Matrix, shear: float, lame: float, slope: Matrix) -> Matrix:
    """`slope` stands for the derivative of ln J."""
    return np.asarray(shear * (F - slope) + lame / 2 * (np.linalg.det(F) ** 2 - 1) * slope)


def _deformation(rng: np.random.Generator) -> Matrix:
    return np.eye(2) + rng.uniform(-0.3, 0.3, (2, 2))


EXERCISES = {
    "9.1": Exercise(
        reference=_energy,
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 3)),
        mistakes={
            "The invariants also count the third stretch, l₃ = 1.": partial(_energy, third=0),
            "The powers of J in front of I₁ and I₂ are missing.": partial(_energy, split=0),
        },
    ),
    "9.2": Exercise(
        reference=lambda F, shear, lame: _stress(F, shear, lame, np.linalg.inv(F).T),
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 2)),
        mistakes={
            "The derivative of ln J is the transpose of the inverse of F.": lambda F, shear, lame: (
                _stress(F, shear, lame, np.linalg.inv(F))
            ),
            "cof F is the derivative of J; for ln J, divide it by J.": lambda F, shear, lame: (
                _stress(F, shear, lame, np.linalg.det(F) * np.linalg.inv(F).T)
            ),
        },
    ),
}
