"""Checks for the exercises on the mean and its edges."""

from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import solve

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.course import Exercise


def _inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    G, r, root = rng.normal(size=(6, 3)), rng.normal(size=6), rng.normal(size=(4, 3))
    return G, r, rng.uniform(2, 5), rng.normal(size=3), root.T @ root, rng.normal(size=3)


def _step(
    G: Matrix, r: Vector, tau: float, mu: Vector, R: Matrix, mu0: Vector, pull: int = 1
) -> Vector:
    return np.asarray(solve(tau * G.T @ G + R, tau * G.T @ r - pull * R @ (mu - mu0)))


EXERCISES = {
    "5.1": Exercise(
        reference=_step,
        inputs=_inputs,
        mistakes={
            "The prior's gradient is missing from the right-hand side.": partial(_step, pull=0),
            "That prior pushes μ away from μ₀. Check its sign.": partial(_step, pull=-1),
            "That prior pulls towards zero instead of μ₀.": lambda G, r, tau, mu, R, mu0: _step(
                G, r, tau, mu, R, 0 * mu0
            ),
        },
    ),
    "5.2": Exercise(
        reference=lambda L, mu, a, b: L.T * (a + 0.5) / (b + (L @ mu) ** 2 / 2) @ L,
        inputs=lambda rng: (
            np.diff(np.eye(5), axis=0),
            rng.normal(size=5),
            *rng.uniform(0.1, 1, 2),
        ),
        mistakes={
            "One jump is one datum, so the shape gains ½.": lambda L, mu, a, b: (
                L.T * a / (b + (L @ mu) ** 2 / 2) @ L
            ),
            "The rate gains half of the squared jump.": lambda L, mu, a, b: (
                L.T * (a + 0.5) / (b + (L @ mu) ** 2) @ L
            ),
        },
    ),
}
