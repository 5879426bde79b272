"""Checks for the exercises on the variational updates."""

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.course import Exercise


def _inputs(rng: np.random.Generator) -> tuple[float, Vector, Matrix, Matrix]:
    root = rng.normal(size=(3, 6))
    return rng.uniform(1, 2), rng.normal(size=7), rng.normal(size=(7, 3)), root @ root.T


def _divergence(q_mean: float, q_std: float, p_mean: float, p_std: float) -> float:
    return float(np.log(p_std / q_std) + (q_std**2 + (q_mean - p_mean) ** 2) / p_std**2 / 2 - 0.5)


EXERCISES = {
    "4.1": Exercise(
        reference=lambda b0, r, A, P: b0 + (r @ r + np.trace(np.linalg.solve(P, A.T @ A))) / 2,
        inputs=_inputs,
        mistakes={
            "The uncertainty in Θ adds to the misfit as well.": lambda b0, r, A, P: b0 + r @ r / 2,
            "The covariance is the inverse of the precision matrix.": lambda b0, r, A, P: (
                b0 + (r @ r + np.trace(P @ A.T @ A)) / 2
            ),
            "Λ is not diagonal here, so its other entries count.": lambda b0, r, A, P: (
                b0 + (r @ r + np.sum(A**2 / np.diag(P))) / 2
            ),
        },
    ),
    "4.2": Exercise(
        reference=_divergence,
        inputs=lambda rng: tuple(rng.uniform(0.3, 3, 4)),
        mistakes={
            "That is KL(p ‖ q). Average over q.": lambda a, b, c, d: _divergence(c, d, a, b),
            "Two equal Gaussians must give zero: a constant is missing.": lambda a, b, c, d: (
                _divergence(a, b, c, d) + 0.5
            ),
        },
    ),
}
