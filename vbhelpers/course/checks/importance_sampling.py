"""Checks for the exercises on importance sampling."""

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.course import Exercise
from vbhelpers.validation.weights import normalise


def _error(values: Vector, weights: Vector, power: int = 2, weighted_mean: bool = True) -> float:
    weights = weights / weights.sum()
    mean = weights @ values if weighted_mean else values.mean()
    return float(np.sqrt(weights**power @ (values - mean) ** 2))


EXERCISES = {
    "8.1": Exercise(
        reference=lambda values, logs: normalise(logs) @ values,
        inputs=lambda rng: (rng.normal(size=8), np.append(rng.normal(1500, 1, 7), -np.inf)),
        mistakes={
            "exp(1500) overflows. Subtract the largest log weight first.": lambda values, logs: (
                np.exp(logs) @ values / np.exp(logs).sum()
            ),
            "Divide by the sum of the weights, not by their number.": lambda values, logs: np.mean(
                np.exp(logs - logs.max()) * values
            ),
        },
    ),
    "8.2": Exercise(
        reference=_error,
        inputs=lambda rng: (rng.normal(size=8), rng.lognormal(size=8)),
        mistakes={
            "That is the posterior's sd. Square the weights.": lambda values, weights: _error(
                values, weights, power=1
            ),
            "Take the deviations from the weighted mean.": lambda values, weights: _error(
                values, weights, weighted_mean=False
            ),
        },
    ),
}
