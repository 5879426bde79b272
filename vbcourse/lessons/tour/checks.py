"""Checks for the exercises of the tour."""

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Vector


def rms_residual(data: Vector, predicted: Vector, noise_std: float) -> float:
    return float(np.sqrt(np.mean((data - predicted) ** 2)) / noise_std)


EXERCISES = {
    "0.a": Exercise(
        reference=rms_residual,
        inputs=lambda rng: (rng.normal(1, 1, 6), rng.normal(size=6), rng.uniform(0.1, 0.5)),
        mistakes={
            "Take the square root of the mean square.": lambda data, y, sigma: (
                np.mean((data - y) ** 2) / sigma
            ),
            "Take the mean of the squares, not their sum.": lambda data, y, sigma: (
                np.linalg.norm(data - y) / sigma
            ),
            "Divide by the standard deviation of the noise.": lambda data, y, sigma: rms_residual(
                data, y, 1.0
            ),
            "np.std subtracts the mean of the residuals first. Square them as they are.": (
                lambda data, y, sigma: np.std(data - y) / sigma
            ),
            "Square the residuals before you average them, or their signs cancel.": (
                lambda data, y, sigma: abs(np.mean(data - y)) / sigma
            ),
            "That is the mean size of the residuals. Take the root after the mean.": (
                lambda data, y, sigma: np.mean(np.abs(data - y)) / sigma
            ),
            "Divide by σ after you take the square root, not before.": lambda data, y, sigma: (
                rms_residual(data, y, np.sqrt(sigma))
            ),
        },
    ),
    "0.1": Exercise(
        reference=lambda y, snr: np.sqrt(np.mean(y**2) / snr),
        inputs=lambda rng: (rng.normal(1, 1, 8), rng.uniform(10, 1000)),
        mistakes={
            "That is the variance. Take its square root.": lambda y, snr: np.mean(y**2) / snr,
            "The SNR is a ratio of squares, so it belongs under the root.": lambda y, snr: (
                np.sqrt(np.mean(y**2)) / snr
            ),
            "Square first, and then take the mean.": lambda y, snr: abs(y.mean()) / np.sqrt(snr),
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
            "A 95% interval reaches 1.96 standard deviations each way, not one.": (
                lambda mean, std: (np.exp(mean - std), np.exp(mean + std))
            ),
            "Use 1.96 standard deviations, not 2.": lambda mean, std: (
                np.exp(mean - 2 * std),
                np.exp(mean + 2 * std),
            ),
        },
        tolerance=1e-3,
    ),
    "0.5": Exercise(
        reference=lambda draws, region: np.std(draws[:, region].mean(axis=1)),
        inputs=lambda rng: (
            rng.normal(size=(1000, 3)) @ rng.normal(size=(3, 7)),
            rng.permutation(7) < 4,
        ),
        mistakes={
            "That is the average of the sds. Average each map first.": lambda draws, region: (
                draws[:, region].std(axis=0).mean()
            ),
            "That pools all the elements. Average each map first.": lambda draws, region: np.std(
                draws[:, region]
            ),
            "That is the variance. Take its square root.": lambda draws, region: np.var(
                draws[:, region].mean(axis=1)
            ),
            "Each row is a map, so average along axis=1.": lambda draws, region: np.std(
                draws[:, region].mean(axis=0)
            ),
        },
        tolerance=1e-3,  # so that dividing by n − 1 is right too
    ),
}
