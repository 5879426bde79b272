"""Checks for the exercises on trusting error bars."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from vbhelpers.course import Exercise


def _precision_and_region(rng: np.random.Generator) -> tuple[Any, ...]:
    root = rng.normal(size=(9, 6))
    return root.T @ root, rng.permutation(6) < 3


EXERCISES = {
    "11.1": Exercise(
        reference=lambda mean, std, truth, level: np.mean(
            np.abs(truth - mean) <= ndtri((1 + level) / 2) * std
        ),
        inputs=lambda rng: (
            rng.normal(size=200),
            rng.uniform(1, 2, 200),
            rng.normal(size=200),
            rng.uniform(0.6, 0.9),
        ),
        mistakes={
            "Two tails need the quantile (1 + level)/2.": lambda mean, std, truth, level: np.mean(
                np.abs(truth - mean) <= ndtri(level) * std
            ),
            "The truth can miss on either side.": lambda mean, std, truth, level: np.mean(
                truth - mean <= ndtri((1 + level) / 2) * std
            ),
        },
    ),
    "11.2": Exercise(
        reference=lambda P, region: np.linalg.inv(P)[region][:, region].mean() ** 0.5,
        inputs=_precision_and_region,
        mistakes={
            "That takes the elements as independent, and they are not.": lambda P, region: (
                np.diag(np.linalg.inv(P))[region].sum() ** 0.5 / region.sum()
            ),
            "Cutting P down to the region holds all other elements fixed.": lambda P, region: (
                np.linalg.inv(P[region][:, region]).mean() ** 0.5
            ),
            "That is for the sum. Divide by the number of elements.": lambda P, region: (
                np.linalg.inv(P)[region][:, region].sum() ** 0.5
            ),
        },
    ),
}
