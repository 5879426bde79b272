"""Checks for the exercises on the linearised likelihood."""

import numpy as np

from vbhelpers.course import Exercise

EXERCISES = {
    "3.1": Exercise(
        reference=lambda G, tau, v: (tau * np.sum((G @ v) ** 2)) ** -0.5,
        inputs=lambda rng: (rng.normal(size=(6, 4)), rng.uniform(2, 9), rng.normal(size=4)),
        mistakes={
            "That is the variance. Take its square root.": lambda G, tau, v: (
                1 / (tau * np.sum((G @ v) ** 2))
            ),
            "τ is 1/σ², so it belongs under the root.": lambda G, tau, v: (
                1 / (tau * np.linalg.norm(G @ v))
            ),
        },
    ),
    "3.2": Exercise(
        reference=lambda c, W, precisions: np.sqrt((c @ W) ** 2 @ (1 / precisions)),
        inputs=lambda rng: (
            rng.normal(size=6),
            np.linalg.qr(rng.normal(size=(6, 3)))[0],
            rng.uniform(2, 9, 3),
        ),
        mistakes={
            "Elements are correlated: sum over them, then square.": lambda c, W, precisions: (
                np.sqrt(c**2 @ W**2 @ (1 / precisions))
            ),
            "A variance is one over a precision.": lambda c, W, precisions: np.sqrt(
                (c @ W) ** 2 @ precisions
            ),
        },
    ),
}
