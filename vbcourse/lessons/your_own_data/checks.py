"""Checks for the exercises on measured data."""

from typing import Any

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Indices, Matrix, Vector


def plane_misses(points: Matrix, u: Matrix, near: Indices) -> Vector:
    design = np.dstack([np.ones(near.shape), points[near] - points[:, None]])
    return np.asarray(np.linalg.norm(u - (np.linalg.pinv(design) @ u[near])[:, 0], axis=1))


def pair_correlation(r: Vector, pairs: Indices) -> float:
    return _uncentred(r - r.mean(), pairs)


def noise_precision(pairs: Indices, n: int, c: float) -> Matrix:
    differences = np.eye(n)[pairs[:, 0]] - np.eye(n)[pairs[:, 1]]
    return np.asarray(np.eye(n) + c * differences.T @ differences)


def credible_cells(mean: Vector, std: Vector, z: float) -> Vector:
    return _beyond(mean - np.median(mean), z * std)


def mixed_moduli(jump: float, shares: Vector) -> tuple[Vector, Vector]:
    return -np.log1p(shares * np.expm1(-jump)), np.log1p(shares * np.expm1(jump))


def _cloud(rng: np.random.Generator) -> tuple[Any, ...]:
    near = (np.arange(9)[:, None] + np.arange(1, 6)) % 9
    return rng.uniform(0, 5, (9, 2)), rng.normal(size=(9, 2)), near


def _misses_at_origin(points: Matrix, u: Matrix, near: Indices) -> Vector:
    design = np.dstack([np.ones(near.shape), points[near]])
    return np.asarray(np.linalg.norm(u - (np.linalg.pinv(design) @ u[near])[:, 0], axis=1))


def _misses_without_constant(points: Matrix, u: Matrix, near: Indices) -> Vector:
    design = points[near] - points[:, None]
    return np.asarray(np.linalg.norm(u - (np.linalg.pinv(design) @ u[near])[:, 0], axis=1))


def _precision_with_lost_repeats(pairs: Indices, n: int, c: float) -> Matrix:
    Delta = np.zeros((n, n))
    first, second = pairs.T
    for ends, others in (first, second), (second, first):
        Delta[ends, ends] += 1
        Delta[ends, others] -= 1
    return np.asarray(np.eye(n) + c * Delta)


def _pairs(rng: np.random.Generator) -> Indices:
    return np.asarray(rng.permutation(np.transpose(np.triu_indices(6, 1)))[:8])


def _uncentred(r: Vector, pairs: Indices) -> float:
    return float(np.mean(r[pairs[:, 0]] * r[pairs[:, 1]]) / np.mean(r**2))


def _beyond(difference: Vector, reach: Vector) -> Vector:
    return np.asarray(np.sign(difference) * (np.abs(difference) > reach))


def _discount(rho: float, n: int) -> float:
    return 1 + 2 * sum((1 - k / n) * rho**k for k in range(1, n))


def _beam_covariance(angles: Vector, std: float) -> Matrix:
    beams = np.column_stack([np.sin(angles), np.cos(angles)])
    return np.asarray(std**2 * np.linalg.inv(beams.T @ beams))


def _gradient(points: Matrix, displacements: Matrix, offset: bool = True) -> Matrix:
    return np.asarray(np.linalg.lstsq(points - offset * points.mean(axis=0), displacements)[0].T)


def _symmetric(H: Matrix) -> Matrix:
    return (H + H.T) / 2


EXERCISES = {
    "12.a": Exercise(
        reference=plane_misses,
        inputs=_cloud,
        mistakes={
            "That is the miss from the neighbours' mean. Fit their slopes too.": (
                lambda points, u, near: np.linalg.norm(u - u[near].mean(axis=1), axis=1)
            ),
            "Return the length of each miss, not its square.": lambda points, u, near: (
                plane_misses(points, u, near) ** 2
            ),
            "Measure the neighbours' positions from point i, so that a is the prediction there.": (
                _misses_at_origin
            ),
            "The design matrix needs a column of ones, whose coefficient is a.": (
                _misses_without_constant
            ),
            "Leave the point itself out of its plane.": lambda points, u, near: plane_misses(
                points, u, np.column_stack([np.arange(len(near)), near])
            ),
        },
    ),
    "12.b": Exercise(
        reference=pair_correlation,
        inputs=lambda rng: (rng.normal(1, 2, 6), _pairs(rng)),
        mistakes={
            "Subtract the mean of r first.": _uncentred,
            "Take the mean and the variance over all the points, not over the pairs' ends.": (
                lambda r, pairs: np.corrcoef(r[pairs].T)[0, 1]
            ),
            "Divide two means, not two sums, since there are more pairs than points.": (
                lambda r, pairs: pair_correlation(r, pairs) * len(pairs) / len(r)
            ),
            "The denominator is a plain mean, so divide by n and not by n − 1.": (
                lambda r, pairs: pair_correlation(r, pairs) * (1 - 1 / len(r))
            ),
            "Divide by the variance, not by the standard deviation.": lambda r, pairs: (
                pair_correlation(r, pairs) * r.std()
            ),
            "That is a covariance. Divide by the variance.": lambda r, pairs: (
                pair_correlation(r, pairs) * r.var()
            ),
        },
    ),
    "12.c": Exercise(
        reference=noise_precision,
        inputs=lambda rng: (_pairs(rng), 6, rng.uniform(2, 9)),
        mistakes={
            "That is cΔ alone, which is singular. Add the identity.": lambda pairs, n, c: (
                noise_precision(pairs, n, c) - np.eye(n)
            ),
            "A pair puts −1 off the diagonal of Δ, not +1.": lambda pairs, n, c: np.abs(
                noise_precision(pairs, n, c)
            ),
            "Multiply Δ by c.": lambda pairs, n, c: noise_precision(pairs, n, 1),
            "With arrays of indices, += counts a repeated index once. Loop over the pairs.": (
                _precision_with_lost_repeats
            ),
            "Each pair is listed once, but fills both (i, j) and (j, i).": lambda pairs, n, c: (
                np.triu(noise_precision(pairs, n, c))
            ),
        },
    ),
    "12.d": Exercise(
        reference=credible_cells,
        inputs=lambda rng: (
            rng.normal(1, 1, 60) + 6 * (np.arange(60) < 12),
            rng.uniform(0.1, 0.6, 60),
            rng.uniform(1.6, 2.6),
        ),
        mistakes={
            "The background is the median. An inclusion pulls the mean.": lambda mean, std, z: (
                _beyond(mean - mean.mean(), z * std)
            ),
            "Compare with the median of the map, not with zero.": lambda mean, std, z: _beyond(
                mean, z * std
            ),
            "Use the argument z, which is not always 1.96.": lambda mean, std, z: credible_cells(
                mean, std, 1.96
            ),
            "Mark the softer cells too, with −1.": lambda mean, std, z: (
                credible_cells(mean, std, z) > 0
            ),
            "A softer cell gets −1, not 1.": lambda mean, std, z: credible_cells(mean, std, z) != 0,
            "The interval reaches z standard deviations each way.": lambda mean, std, z: (
                credible_cells(mean, std, 1)
            ),
        },
    ),
    "12.e": Exercise(
        reference=mixed_moduli,
        inputs=lambda rng: (rng.uniform(0.5, 3), rng.uniform(0, 1, 5)),
        mistakes={
            "In series comes first, and is the softer.": lambda jump, shares: mixed_moduli(
                jump, shares
            )[::-1],
            "The formula in series gives 1/E, whose logarithm is −ln E.": lambda jump, shares: (
                mixed_moduli(-jump, shares)[1],
                mixed_moduli(jump, shares)[1],
            ),
            "Return the logarithms of the two moduli.": lambda jump, shares: tuple(
                np.exp(mixed_moduli(jump, shares))
            ),
            "The share is that of the material with ln E = jump.": lambda jump, shares: (
                mixed_moduli(jump, 1 - shares)
            ),
        },
    ),
    "12.1": Exercise(
        reference=lambda points, displacements: _symmetric(_gradient(points, displacements)),
        inputs=lambda rng: (rng.uniform(0, 5, (12, 2)), rng.normal(1, 0.3, (12, 2))),
        mistakes={
            "That includes the rotation. Take the symmetric part.": _gradient,
            "The specimen may also have shifted: add a column of ones.": lambda points, u: (
                _symmetric(_gradient(points, u, offset=False))
            ),
        },
    ),
    "12.2": Exercise(
        reference=_discount,
        inputs=lambda rng: (rng.uniform(0.4, 0.9), int(rng.integers(3, 9))),
        mistakes={
            "That is the limit for a long row.": lambda rho, n: (1 + rho) / (1 - rho),
            "That is how many independent values the row is worth. Divide n by it.": (
                lambda rho, n: n / _discount(rho, n)
            ),
            "Only n − k pairs are k places apart.": lambda rho, n: (
                1 + 2 * sum(rho**k for k in range(1, n))
            ),
        },
    ),
    "12.6": Exercise(
        reference=_beam_covariance,
        inputs=lambda rng: (rng.uniform(-0.4, 0.4, 4), rng.uniform(2, 4)),
        mistakes={
            "That is the precision. Invert it.": lambda angles, std: np.linalg.inv(
                _beam_covariance(angles, std)
            ),
            "The angles are from the y axis, so ux goes with the sine.": lambda angles, std: (
                _beam_covariance(np.pi / 2 - angles, std)
            ),
        },
    ),
}
