"""Checks for the exercises on the forward model."""

from functools import partial

import numpy as np

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.course import Exercise


def _hooke(strain: Matrix, young: float, poisson: float, identity: Matrix) -> Matrix:
    swelling = poisson / (1 - 2 * poisson) * np.trace(strain) * identity
    return np.asarray(young / (1 + poisson) * (strain + swelling))


def _solve(K: Matrix, load: Vector, prescribed: Mask, values: Vector, sign: int = -1) -> Vector:
    free, U = ~prescribed, np.zeros(len(load))
    U[prescribed] = values
    U[free] = np.linalg.solve(K[free][:, free], load[free] + sign * K[free][:, prescribed] @ values)
    return U


def _system(rng: np.random.Generator) -> tuple[Matrix, Vector, Mask, Vector]:
    root = rng.normal(size=(6, 9))
    return root @ root.T, rng.normal(size=6), rng.permutation(6) < 2, rng.normal(size=2)


EXERCISES = {
    "1.1": Exercise(
        reference=lambda H, E, nu: _hooke((H + H.T) / 2, E, nu, np.eye(2)),
        inputs=lambda rng: (rng.normal(size=(2, 2)), rng.uniform(1, 5), rng.uniform(0.1, 0.45)),
        mistakes={
            "The strain is the symmetric part of the gradient.": lambda H, E, nu: _hooke(
                H, E, nu, np.eye(2)
            ),
            "The trace belongs on the diagonal only: multiply it by np.eye(2).": lambda H, E, nu: (
                _hooke((H + H.T) / 2, E, nu, np.ones((2, 2)))
            ),
        },
    ),
    "1.2": Exercise(
        reference=_solve,
        inputs=_system,
        mistakes={
            "The prescribed term changes sign when it moves to the right.": partial(_solve, sign=1),
            "The prescribed displacements load their neighbours too.": partial(_solve, sign=0),
        },
    ),
}
