"""Checks for the exercises on information gain."""

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.course import Exercise
from vbhelpers.inference.information import prior_schedule


def _first_to_reach(terms: Vector, share: float) -> int:
    return int(np.argmax(np.cumsum(terms) >= share * terms.sum()))


EXERCISES = {
    "7.1": Exercise(
        reference=lambda s, tau, first: prior_schedule(first, tau * s) + tau * s,
        inputs=lambda rng: (np.sort(rng.lognormal(0, 2, 8)), rng.uniform(2, 4), rng.uniform(2, 4)),
        mistakes={
            "Those are the prior precisions. Add what the data say.": lambda s, tau, first: (
                prior_schedule(first, tau * s)
            ),
            "Each prior comes from the direction before, not from its own.": lambda s, tau, first: (
                np.maximum(first, tau * s) + tau * s
            ),
            "No prior precision may be below the first.": lambda s, tau, first: (
                np.append(first, tau * s[:-1]) + tau * s
            ),
        },
    ),
    "7.2": Exercise(
        reference=lambda precisions, share: _first_to_reach(1 / precisions, share) + 1,
        inputs=lambda rng: (np.sort(rng.lognormal(0, 1, 30)), rng.uniform(0.5, 0.9)),
        mistakes={
            "That is a position counted from zero; we want a count.": lambda precisions, share: (
                _first_to_reach(1 / precisions, share)
            ),
            "Add up the variances, which are 1/λ.": lambda precisions, share: (
                _first_to_reach(precisions, share) + 1
            ),
        },
    ),
}
