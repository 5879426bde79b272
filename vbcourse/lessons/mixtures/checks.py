"""Checks for the steps and exercises on mixtures."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from vbcourse import Exercise
from vbhelpers.arrays import Indices, Matrix, Vector

# Gives the squared distance between two fits from their gap, the new one's P and the kept one's.
Distance = Callable[[Vector, Matrix, Matrix], Any]


def distinct_modes(means: Matrix, precisions: Matrix) -> Indices:
    return _merge(means, precisions)


def mode_weights(heights: Vector, precisions: Matrix) -> Vector:
    return _weights(heights, precisions)


def mixture_log_density(
    points: Matrix, weights: Vector, means: Matrix, precisions: Matrix
) -> Vector:
    return np.asarray(logsumexp(_each(points, means, precisions) + np.log(weights), axis=1))


def mixture_moments(weights: Vector, means: Matrix, stds: Matrix) -> tuple[Vector, Vector]:
    mean = weights @ means
    return mean, np.sqrt(weights @ (stds**2 + (means - mean) ** 2))


def weights_after_reading(
    weights: Vector, predicted: Vector, variances: Vector, reading: float, noise_std: float
) -> Vector:
    spreads = np.sqrt(variances + noise_std**2)
    return np.asarray(softmax(np.log(weights) + norm.logpdf(reading, predicted, spreads)))


def _larger(gap: Vector, new: Matrix, old: Matrix) -> Any:
    return max(gap @ new @ gap, gap @ old @ gap)


def _merge(
    means: Matrix,
    precisions: Matrix,
    distance: Distance = _larger,
    rivals: Callable[[list[int], int], Any] = lambda kept, i: kept,
) -> Indices:
    kept: list[int] = []
    for i, (mean, P) in enumerate(zip(means, precisions, strict=True)):
        if all(distance(mean - means[k], P, precisions[k]) >= 1 for k in rivals(kept, i)):
            kept.append(i)
    return np.array(kept)


def _weights(heights: Vector, precisions: Matrix, power: float = -0.5) -> Vector:
    return np.asarray(softmax(heights + power * np.linalg.slogdet(precisions)[1]))


def _each(points: Matrix, means: Matrix, precisions: Matrix) -> Matrix:
    """Return the log density of every Gaussian, in columns, at every point."""
    gaps = points[:, None] - means
    squares = np.einsum("mki,kij,mkj->mk", gaps, precisions, gaps)
    return np.asarray((np.linalg.slogdet(precisions / (2 * np.pi))[1] - squares) / 2)


def _diagonal(precisions: Matrix) -> Matrix:
    return precisions * np.eye(precisions.shape[-1])


def _precisions(rng: np.random.Generator, count: int) -> Matrix:
    # The lesson has one unknown at first, and then two.
    size = int(rng.integers(1, 4))
    roots = rng.normal(size=(count, size, size + 2)) * rng.uniform(2, 8, (count, 1, 1))
    return np.asarray(roots @ roots.transpose(0, 2, 1))


def _fits(rng: np.random.Generator) -> tuple[Matrix, Matrix]:
    precisions = _precisions(rng, 24)
    return rng.normal(0, 0.08, precisions.shape[:2]), precisions


def _peaks(rng: np.random.Generator) -> tuple[Vector, Matrix]:
    precisions = _precisions(rng, 4)
    return rng.choice([-1500, 0, 1500]) + rng.normal(size=4), precisions


def _mixture(rng: np.random.Generator) -> tuple[Matrix, Vector, Matrix, Matrix]:
    precisions = _precisions(rng, 4)
    points = rng.normal(0, 0.1, (6, precisions.shape[1]))
    points[-1] += 30  # so far out that every density underflows
    return (
        points,
        rng.dirichlet(np.full(4, 3)),
        rng.normal(0, 0.1, precisions.shape[:2]),
        precisions,
    )


def _marginals(rng: np.random.Generator) -> tuple[Vector, Matrix, Matrix]:
    return rng.dirichlet(np.full(3, 3)), rng.normal(size=(3, 2)), rng.uniform(0.2, 1, (3, 2))


def _new_reading(rng: np.random.Generator) -> tuple[Vector, Vector, Vector, float, float]:
    weights, variances = rng.dirichlet(np.full(3, 3)), rng.uniform(0.1, 2, 3)
    return weights, rng.normal(size=3), variances, rng.normal(), rng.uniform(0.4, 0.8)


def _shares(values: Vector) -> Vector:
    return np.asarray(values / values.sum())


EXERCISES = {
    "16.a": Exercise(
        reference=distinct_modes,
        inputs=_fits,
        mistakes={
            "Measure the gap in standard deviations, with P itself and not its inverse.": partial(
                _merge, distance=lambda gap, new, old: gap @ gap
            ),
            "Measure the gap with the kept fit's precision matrix as well.": partial(
                _merge, distance=lambda gap, new, old: gap @ new @ gap
            ),
            "Measure the gap with the new fit's precision matrix as well.": partial(
                _merge, distance=lambda gap, new, old: gap @ old @ gap
            ),
            "Two fits are the same only if both distances are below 1, not just one.": partial(
                _merge, distance=lambda gap, new, old: min(gap @ new @ gap, gap @ old @ gap)
            ),
            "Compare each fit with those that were kept, not with all earlier ones.": partial(
                _merge, rivals=lambda kept, i: range(i)
            ),
            "Compare each fit with every one that was kept, not only the latest.": partial(
                _merge, rivals=lambda kept, i: kept[-1:]
            ),
            "Use the whole of P, because the unknowns are correlated.": lambda means, P: _merge(
                means, _diagonal(P)
            ),
            "Return the numbers of the kept fits, not their means.": lambda means, P: means[
                _merge(means, P)
            ],
        },
    ),
    "16.b": Exercise(
        reference=mode_weights,
        inputs=_peaks,
        mistakes={
            "The height is not enough: a wider peak holds more probability.": partial(
                _weights, power=0
            ),
            "A larger precision means a narrower peak, so check the sign of ln det P.": partial(
                _weights, power=0.5
            ),
            "The width goes as the square root of 1/det P, so a half is missing.": partial(
                _weights, power=-1
            ),
            "Use the determinant of the whole of P, not the product of its diagonal.": (
                lambda heights, P: _weights(heights, _diagonal(P))
            ),
            "The weights must add up to 1.": lambda heights, P: (
                _weights(heights, P) / _weights(heights, P).max()
            ),
            "Return the weights themselves, not their logarithms.": lambda heights, P: np.log(
                _weights(heights, P)
            ),
            "The heights are logarithms, so exponentiate before you normalise.": (
                lambda heights, P: _shares(heights - np.linalg.slogdet(P)[1] / 2)
            ),
        },
    ),
    "16.c": Exercise(
        reference=mixture_log_density,
        inputs=_mixture,
        mistakes={
            "Add the densities and then take the logarithm, not the other way round.": (
                lambda x, weights, means, P: _each(x, means, P) @ weights
            ),
            "Each Gaussian must be multiplied by its weight.": lambda x, weights, means, P: (
                logsumexp(_each(x, means, P), axis=1)
            ),
            "Inside logsumexp, a weight enters as its logarithm.": lambda x, weights, means, P: (
                logsumexp(_each(x, means, P) + weights, axis=1)
            ),
            "A Gaussian's covariance is the inverse of P.": lambda x, weights, means, P: (
                mixture_log_density(x, weights, means, np.linalg.inv(P))
            ),
            "Every Gaussian contributes at every point, not only the largest.": (
                lambda x, weights, means, P: np.max(_each(x, means, P) + np.log(weights), axis=1)
            ),
            "Far from every mode the densities underflow. Stay in logarithms, with logsumexp.": (
                lambda x, weights, means, P: np.log(np.exp(_each(x, means, P)) @ weights)
            ),
        },
    ),
    "16.1": Exercise(
        reference=mixture_moments,
        inputs=_marginals,
        mistakes={
            "The distances between the modes add to the variance too.": lambda w, means, stds: (
                w @ means,
                np.sqrt(w @ stds**2),
            ),
            "Average variances, not standard deviations, and add the spread of the means.": (
                lambda w, means, stds: (w @ means, w @ stds)
            ),
            "Each mode's own variance counts too.": lambda w, means, stds: mixture_moments(
                w, means, 0 * stds
            ),
            "Return the standard deviation, not the variance.": lambda w, means, stds: (
                w @ means,
                mixture_moments(w, means, stds)[1] ** 2,
            ),
        },
    ),
    "16.4": Exercise(
        reference=weights_after_reading,
        inputs=_new_reading,
        mistakes={
            "The doubt within each mode spreads the reading too, and not only the noise.": (
                lambda w, y, v, reading, sd: weights_after_reading(w, y, 0 * v, reading, sd)
            ),
            "The old weights are the prior for the new reading, so multiply by them.": (
                lambda w, y, v, reading, sd: weights_after_reading(1 + 0 * w, y, v, reading, sd)
            ),
            "The modes have different spreads, so each Gaussian's constant matters.": (
                lambda w, y, v, reading, sd: _shares(
                    w * np.exp(-((reading - y) ** 2) / (2 * (v + sd**2)))
                )
            ),
            "norm.pdf takes a standard deviation, not a variance.": lambda w, y, v, reading, sd: (
                _shares(w * norm.pdf(reading, y, v + sd**2))
            ),
            "The weights must add up to 1.": lambda w, y, v, reading, sd: (
                w * norm.pdf(reading, y, np.sqrt(v + sd**2))
            ),
        },
    ),
}
