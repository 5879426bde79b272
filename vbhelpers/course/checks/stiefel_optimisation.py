"""Checks for the exercises on Stiefel optimisation."""

import numpy as np
from numpy.linalg import eigvalsh

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.course import Exercise


def _cayley(M: Matrix, left: float, right: float) -> Matrix:
    A, identity = M - M.T, np.eye(len(M))
    return np.asarray(np.linalg.solve(identity + left * A, identity + right * A))


def _inputs(rng: np.random.Generator) -> tuple[Matrix, Vector]:
    G = rng.normal(size=(9, 6))
    return G.T @ G, rng.uniform(0.1, 3, 4)


EXERCISES = {
    "6.1": Exercise(
        reference=lambda M, alpha: _cayley(M, alpha / 2, -alpha / 2),
        inputs=lambda rng: (rng.normal(size=(4, 4)), rng.uniform(0.2, 1)),
        mistakes={
            "That is the identity: the two brackets need opposite signs.": lambda M, alpha: _cayley(
                M, alpha / 2, alpha / 2
            ),
            "That turns the wrong way: the plus sign is in the inverse.": lambda M, alpha: _cayley(
                M, -alpha / 2, alpha / 2
            ),
            "Each bracket has half of α.": lambda M, alpha: _cayley(M, alpha, -alpha),
        },
    ),
    "6.2": Exercise(
        reference=lambda H, v: eigvalsh(H)[: len(v)] @ np.sort(v)[::-1] / 2,
        inputs=_inputs,
        mistakes={
            "The variances are not in order; sort them.": lambda H, v: (
                eigvalsh(H)[: len(v)] @ v / 2
            ),
            "Give the largest variance to the smallest eigenvalue.": lambda H, v: (
                eigvalsh(H)[: len(v)] @ np.sort(v) / 2
            ),
            "f has a factor ½.": lambda H, v: eigvalsh(H)[: len(v)] @ np.sort(v)[::-1],
        },
    ),
}
