"""Checks for the steps and exercises on trusting error bars."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from vbcourse import Exercise
from vbcourse.lessons.markov_chains.checks import EXERCISES as _CHAIN_EXERCISES
from vbcourse.lessons.markov_chains.checks import chain_share as chain_share
from vbcourse.lessons.markov_chains.checks import metropolis_step as metropolis_step
from vbcourse.notebooks import MOVED_LABELS
from vbhelpers.arrays import Matrix, Vector


def calibration(errors: Matrix, stds: Matrix, levels: Vector) -> tuple[Vector, float]:
    """Return the coverage at each level, and the worst miss in standard deviations."""
    misses = np.abs(errors / stds).ravel()
    return np.mean(misses[:, None] <= ndtri((1 + levels) / 2), axis=0), float(misses.max())


def full_precision(
    G: Matrix, tau: float, L: Matrix, mu: Vector, epsilon: float
) -> tuple[Matrix, Matrix]:
    """Return P = τGᵀG + SᵀS, and S = Φ^½ L."""
    S = L / np.sqrt((L @ mu) ** 2 + epsilon**2)[:, None]
    return tau * G.T @ G + S.T @ S, S


def posterior_draw(
    G: Matrix, tau: float, S: Matrix, solve: Callable[[Vector], Vector], z1: Vector, z2: Vector
) -> Vector:
    """Return a draw from N(0, P⁻¹), given standard normal z₁ and z₂."""
    return solve(np.sqrt(tau) * G.T @ z1 + S.T @ z2)


def refit(
    fit_map: Callable[[Vector, float], Vector], data: Vector, tau: float, z: Vector
) -> Vector:
    """Return the map fitted to the data plus fresh noise, with each datum counted twice."""
    return fit_map(data + z / np.sqrt(tau), 2.0)


def pool_fits(means: Matrix, std: Vector) -> tuple[Vector, Vector]:
    """Return the average of the rows of `means`, and `std` widened by their spread."""
    return means.mean(axis=0), np.sqrt(std**2 + means.var(axis=0, ddof=1))


def _errors(rng: np.random.Generator) -> tuple[Any, ...]:
    """Some seeds give the errors of one fit and some of several, since the lesson has both."""
    shape = (200,) if rng.uniform() < 0.5 else (4, 50)
    return rng.normal(-0.3, 2, shape), rng.uniform(1, 2, shape), rng.uniform(0.55, 0.95, 3)


def _linearised_fit(rng: np.random.Generator) -> tuple[Any, ...]:
    L = np.diff(np.eye(4), axis=0)[[0, 1, 2, 0, 2]] * rng.uniform(1, 2, (5, 1))
    return rng.normal(size=(6, 4)), rng.uniform(2, 9), L, rng.normal(size=4), rng.uniform(0.1, 0.5)


def _with_root(G: Matrix, tau: float, S: Matrix) -> tuple[Matrix, Matrix]:
    return tau * G.T @ G + S.T @ S, S


def _pieces_and_noise(rng: np.random.Generator) -> tuple[Any, ...]:
    G, tau, S = rng.normal(size=(6, 4)), rng.uniform(2, 9), rng.normal(size=(5, 4))
    covariance = np.linalg.inv(tau * G.T @ G + S.T @ S)
    return G, tau, S, lambda b: covariance @ b, rng.normal(size=6), rng.normal(size=5)


def _fitter_and_noise(rng: np.random.Generator) -> tuple[Any, ...]:
    G = rng.normal(size=(6, 3))

    def fit_map(data: Vector, weight: float) -> Vector:
        return np.asarray(np.linalg.solve(weight * G.T @ G + np.eye(3), weight * G.T @ data))

    return fit_map, rng.normal(size=6), rng.uniform(2, 9), rng.normal(size=6)


def _interval_score(mean: Vector, std: Vector, truth: Vector, level: float, fine: float) -> float:
    half = ndtri((1 + level) / 2) * std
    return float(np.mean(2 * half + fine * np.maximum(np.abs(truth - mean) - half, 0)))


def _precision_and_region(rng: np.random.Generator) -> tuple[Any, ...]:
    root = rng.normal(size=(9, 6))
    return root.T @ root, rng.permutation(6) < 3


EXERCISES = {
    "11.a": Exercise(
        reference=calibration,
        inputs=_errors,
        mistakes={
            "Two tails need the quantile (1 + level)/2.": lambda errors, stds, levels: calibration(
                errors, stds, 2 * levels - 1
            ),
            "The truth can miss on either side.": lambda errors, stds, levels: calibration(
                np.maximum(errors, 0), stds, levels
            ),
            "Measure the worst miss in standard deviations.": lambda errors, stds, levels: (
                calibration(errors, stds, levels)[0],
                np.abs(errors).max(),
            ),
            "A miss has no sign, so take the absolute value before the maximum.": (
                lambda errors, stds, levels: (
                    calibration(errors, stds, levels)[0],
                    np.max(errors / stds),
                )
            ),
            "Count the misses that are within reach, not those beyond it.": (
                lambda errors, stds, levels: (
                    1 - calibration(errors, stds, levels)[0],
                    calibration(errors, stds, levels)[1],
                )
            ),
        },
    ),
    "11.b": Exercise(
        reference=full_precision,
        inputs=_linearised_fit,
        mistakes={
            "The rows of S carry the square root of φ.": lambda G, tau, L, mu, epsilon: _with_root(
                G, tau, L / ((L @ mu) ** 2 + epsilon**2)[:, None]
            ),
            "ε is squared, like the jump.": lambda G, tau, L, mu, epsilon: full_precision(
                G, tau, L, mu, epsilon**0.5
            ),
            "φ is one over the squared jump plus ε², so divide by the root.": (
                lambda G, tau, L, mu, epsilon: _with_root(
                    G, tau, L * np.hypot(L @ mu, epsilon)[:, None]
                )
            ),
            "Add the prior's term SᵀS to P.": lambda G, tau, L, mu, epsilon: (
                tau * G.T @ G,
                full_precision(G, tau, L, mu, epsilon)[1],
            ),
            "The data's term needs its τ.": lambda G, tau, L, mu, epsilon: full_precision(
                G, 1.0, L, mu, epsilon
            ),
        },
    ),
    "11.c": Exercise(
        reference=posterior_draw,
        inputs=_pieces_and_noise,
        mistakes={
            "A factor is squared in a covariance, so use √τ.": lambda G, tau, S, solve, z1, z2: (
                posterior_draw(G, tau**2, S, solve, z1, z2)
            ),
            "The data's part of b needs the factor √τ.": lambda G, tau, S, solve, z1, z2: (
                posterior_draw(G, 1.0, S, solve, z1, z2)
            ),
            "b must have the covariance P, so multiply by √τ instead of dividing.": (
                lambda G, tau, S, solve, z1, z2: posterior_draw(G, 1 / tau, S, solve, z1, z2)
            ),
            "The prior needs its noise too.": lambda G, tau, S, solve, z1, z2: posterior_draw(
                G, tau, S, solve, z1, 0 * z2
            ),
            "That is b, whose covariance is P. Solve with it.": lambda G, tau, S, solve, z1, z2: (
                posterior_draw(G, tau, S, lambda b: b, z1, z2)
            ),
        },
        most_calls=1,
    ),
    "11.d": Exercise(
        reference=refit,
        inputs=_fitter_and_noise,
        mistakes={
            "τ is a precision: the noise's sd is 1/√τ.": lambda fit_map, data, tau, z: refit(
                fit_map, data, tau**2, z
            ),
            "The fit will infer half the precision. Make up for it.": (
                lambda fit_map, data, tau, z: fit_map(data + z / np.sqrt(tau), 1.0)
            ),
            "The weight multiplies τ, which is one over a variance, so it needs no root.": (
                lambda fit_map, data, tau, z: fit_map(data + z / np.sqrt(tau), np.sqrt(2))
            ),
            "Scale z to the noise's sd, which is 1/√τ.": lambda fit_map, data, tau, z: refit(
                fit_map, data, 1.0, z
            ),
            "The data should count more, not less.": lambda fit_map, data, tau, z: fit_map(
                data + z / np.sqrt(tau), 0.5
            ),
        },
        most_calls=1,
    ),
    "11.e": Exercise(
        reference=pool_fits,
        inputs=lambda rng: (rng.normal(size=(5, 3)), rng.uniform(0.5, 2, 3)),
        mistakes={
            "Variances add, and standard deviations do not.": lambda means, std: (
                means.mean(axis=0),
                std + means.std(axis=0, ddof=1),
            ),
            "That is the variance. Take its root.": lambda means, std: (
                means.mean(axis=0),
                pool_fits(means, std)[1] ** 2,
            ),
            "Add the variance within the Gaussian to that between the maps.": lambda means, std: (
                pool_fits(means, 0 * std)
            ),
            "Divide by one less than the number of maps: ddof=1.": lambda means, std: (
                means.mean(axis=0),
                np.hypot(std, means.std(axis=0)),
            ),
        },
    ),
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
        reference=lambda P, region: (region @ np.linalg.solve(P, region)) ** 0.5 / region.sum(),
        inputs=_precision_and_region,
        mistakes={
            "That takes the elements as independent, and they are not.": lambda P, region: (
                np.diag(np.linalg.inv(P))[region].sum() ** 0.5 / region.sum()
            ),
            "Cutting P down to the region holds all other elements fixed.": lambda P, region: (
                np.linalg.inv(P[region][:, region]).mean() ** 0.5
            ),
            "That is the variance. Take its root.": lambda P, region: (
                region @ np.linalg.solve(P, region) / region.sum() ** 2
            ),
            "That is for the sum. Divide by the number of elements.": lambda P, region: (
                np.linalg.inv(P)[region][:, region].sum() ** 0.5
            ),
        },
        most_solves=1,
    ),
    "11.6": Exercise(
        reference=lambda mean, std, truth, level: _interval_score(
            mean, std, truth, level, 2 / (1 - level)
        ),
        inputs=lambda rng: (*rng.uniform(0.2, 1.5, (2, 40)), rng.normal(size=40), rng.uniform()),
        mistakes={
            "Each end of the interval is missed with probability (1 − level)/2.": (
                lambda mean, std, truth, level: _interval_score(
                    mean, std, truth, level, 1 / (1 - level)
                )
            ),
            "That is the width alone. Add the fine.": lambda mean, std, truth, level: (
                _interval_score(mean, std, truth, level, 0.0)
            ),
        },
    ),
    # Students' copies of this lesson hold the tasks on Markov chains under these labels.
    **{old: _CHAIN_EXERCISES[new] for old, new in MOVED_LABELS.items()},
}
