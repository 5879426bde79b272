"""Checks for the exercises of the tour."""

import numpy as np

from vbhelpers.course import Exercise

EXERCISES = {
    "0.1": Exercise(
        reference=lambda y, snr: np.sqrt(np.mean(y**2) / snr),
        inputs=lambda rng: (rng.normal(1, 1, 8), rng.uniform(10, 1000)),
        mistakes={
            "That is the variance. Take its square root.": lambda y, snr: np.mean(y**2) / snr,
            "The SNR is a ratio of squares, so it belongs under the root.": lambda y, snr: (
                np.sqrt(np.mean(y**2)) / snr
            ),
            "Use the mean of y², not the variance of y.": lambda y, snr: np.std(y) / np.sqrt(snr),
        },
    ),
    "0.2": Exercise(
        reference=lambda mean, std: (np.exp(mean - 1.96 * std), np.exp(mean + 1.96 * std)),
        inputs=lambda rng: (rng.normal(size=4), rng.uniform(0.3, 1, 4)),
        mistakes={
            "That is the interval for ln E. Exponentiate both ends.": lambda mean, std: (
                mean - 1.96 * std,
                mean + 1.96 * std,
            ),
            "std belongs to ln E, so apply it before the exponential.": lambda mean, std: (
                np.exp(mean) - 1.96 * std,
                np.exp(mean) + 1.96 * std,
            ),
            "Use 1.96 standard deviations, not 2.": lambda mean, std: (
                np.exp(mean - 2 * std),
                np.exp(mean + 2 * std),
            ),
        },
        tolerance=1e-3,
    ),
}
