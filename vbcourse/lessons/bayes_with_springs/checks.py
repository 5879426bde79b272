"""Checks for the primer on Bayesian inference."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector


def grid_log_likelihood(predictions: Matrix, data: Vector, tau: float) -> Any:
    return _with_squares(np.sum((data - predictions) ** 2, axis=-1), data, tau)


def _with_squares(squares: Any, data: Vector, tau: float) -> Any:
    return data.size / 2 * np.log(tau / (2 * np.pi)) - tau / 2 * squares


def bayes_on_grid(log_prior: Matrix, log_likelihood: Matrix, cell: float) -> tuple[Matrix, float]:
    log_joint = log_prior + log_likelihood
    log_evidence = logsumexp(log_joint) + np.log(cell)
    return np.exp(log_joint - log_evidence), float(log_evidence)


def grid_moments(values: Vector, density: Vector, cell: float) -> tuple[float, float]:
    mean = np.sum(values * density) * cell
    return float(mean), float(np.sqrt(np.sum((values - mean) ** 2 * density) * cell))


def tangent_covariance(G: Matrix, tau: float, prior_precision: float) -> Matrix:
    precision = prior_precision * np.eye(G.shape[1]) + tau * G.T @ G
    return np.asarray(np.linalg.inv(precision), dtype=float)


def grid_marginals(density: Matrix, first_step: float, second_step: float) -> tuple[Vector, Vector]:
    return density.sum(axis=1) * second_step, density.sum(axis=0) * first_step


def gamma_posterior(r: Vector, a0: float, b0: float) -> tuple[float, float]:
    return a0 + r.size / 2, float(b0 + r @ r / 2)


def _readings(rng: np.random.Generator) -> tuple[Matrix, Vector, float]:
    grid, count = (4, 5)[: rng.integers(1, 3)], rng.integers(1, 4)
    return rng.normal(size=(*grid, count)), rng.normal(size=count), rng.uniform(2, 9)


def _logarithms(rng: np.random.Generator) -> tuple[Matrix, Matrix, float]:
    # Some grids lie so far down that their exponentials are all zero.
    shape, depth = (4, 3)[: rng.integers(1, 3)], rng.choice([-2000, -3])
    return rng.normal(size=shape), depth + rng.normal(size=shape), rng.uniform(0.1, 0.5)


def _underflowing(log_prior: Matrix, log_likelihood: Matrix, cell: float) -> tuple[Matrix, float]:
    joint = np.exp(log_prior + log_likelihood)
    return joint / (joint.sum() * cell), np.log(joint.sum() * cell)


def _unshifted(log_prior: Matrix, log_likelihood: Matrix, cell: float) -> tuple[Matrix, float]:
    density, log_evidence = bayes_on_grid(log_prior, log_likelihood, cell)
    return density, log_evidence - np.max(log_prior + log_likelihood)


def _density(rng: np.random.Generator) -> tuple[Vector, Vector, float]:
    cell, heights = rng.uniform(0.1, 0.4), rng.uniform(0.1, 1, 9)
    return cell * np.arange(-2.0, 7.0, dtype=float), heights / (heights.sum() * cell), cell


def _table(rng: np.random.Generator) -> tuple[Matrix, float, float]:
    heights, (first, second) = rng.uniform(size=(4, 4)), rng.uniform(0.1, 0.9, 2)
    return heights / (heights.sum() * first * second), first, second


def _precision(rng: np.random.Generator) -> tuple[Matrix]:
    root = rng.normal(size=(5, 4))
    return (root.T @ root + 0.1 * np.eye(4),)


def _next_reading(psi: Vector, density: Vector, cell: float, tau: float) -> tuple[float, float]:
    mean, std = grid_moments(np.exp(-psi), density, cell)
    return mean, float(np.sqrt(std**2 + 1 / tau))


EXERCISES = {
    "0a.a": Exercise(
        reference=grid_log_likelihood,
        inputs=_readings,
        mistakes={
            "Keep the term in ln(τ/2π). We need it when τ is unknown.": lambda p, data, tau: (
                -tau / 2 * np.sum((data - p) ** 2, axis=-1)
            ),
            "Each of the d_y readings brings its own ½ ln(τ/2π).": lambda p, data, tau: (
                np.log(tau / (2 * np.pi)) / 2 - tau / 2 * np.sum((data - p) ** 2, axis=-1)
            ),
            "τ is a precision, 1/σ², and not a variance.": lambda p, data, tau: grid_log_likelihood(
                p, data, 1 / tau
            ),
            "Sum over the last axis only, to leave one number for each grid point.": (
                lambda p, data, tau: _with_squares(np.sum((data - p) ** 2), data, tau)
            ),
            "The grid may have two axes, so sum over axis=-1.": lambda p, data, tau: _with_squares(
                np.sum((data - p) ** 2, axis=1), data, tau
            ),
            "The squares are multiplied by τ/2. Keep the half.": lambda p, data, tau: _with_squares(
                2 * np.sum((data - p) ** 2, axis=-1), data, tau
            ),
            "Large residuals must lower the likelihood, so subtract their term.": (
                lambda p, data, tau: _with_squares(-np.sum((data - p) ** 2, axis=-1), data, tau)
            ),
            "|r|² is the sum of the squares, not their mean.": lambda p, data, tau: _with_squares(
                np.mean((data - p) ** 2, axis=-1), data, tau
            ),
            "d_y is the number of readings, data.size, and not the size of the grid.": (
                lambda p, data, tau: (
                    grid_log_likelihood(p, data, tau)
                    + (len(p) - data.size) / 2 * np.log(tau / (2 * np.pi))
                )
            ),
            "Put 2π in brackets: tau / 2 * np.pi multiplies by π.": lambda p, data, tau: (
                grid_log_likelihood(p, data, tau) + data.size * np.log(np.pi)
            ),
        },
    ),
    "0a.b": Exercise(
        reference=bayes_on_grid,
        inputs=_logarithms,
        mistakes={
            "The exponentials underflow to zero. Subtract the largest logarithm first.": (
                _underflowing
            ),
            "To multiply densities, add their logarithms.": lambda prior, likelihood, cell: (
                bayes_on_grid(prior * likelihood, 0 * prior, cell)
            ),
            "Return the logarithm of the evidence, not the evidence itself.": (
                lambda prior, likelihood, cell: (
                    bayes_on_grid(prior, likelihood, cell)[0],
                    np.exp(bayes_on_grid(prior, likelihood, cell)[1]),
                )
            ),
            "Add the number that you subtracted back to the log evidence.": _unshifted,
            "An integral is the sum times the size of a cell.": lambda prior, likelihood, cell: (
                bayes_on_grid(prior, likelihood, 1.0)
            ),
        },
    ),
    "0a.c": Exercise(
        reference=grid_moments,
        inputs=_density,
        mistakes={
            "The second number is the variance. Take its square root.": lambda v, density, cell: (
                grid_moments(v, density, cell)[0],
                grid_moments(v, density, cell)[1] ** 2,
            ),
            "Subtract the mean from the values before you square them.": lambda v, density, cell: (
                grid_moments(v, density, cell)[0],
                np.sqrt(np.sum(v**2 * density) * cell),
            ),
            "np.std ignores each grid point's probability.": lambda v, density, cell: (
                grid_moments(v, density, cell)[0],
                np.std(v),
            ),
            "A grid point's probability is its density times the size of a cell.": (
                lambda v, density, cell: grid_moments(v, density, 1.0)
            ),
        },
    ),
    "0a.d": Exercise(
        reference=tangent_covariance,
        inputs=lambda rng: (
            rng.normal(size=(rng.integers(1, 5), rng.integers(2, 4))),
            rng.uniform(2, 9),
            rng.uniform(0.5, 4),
        ),
        mistakes={
            "That is the precision matrix. The covariance is its inverse.": lambda G, tau, prior: (
                prior * np.eye(G.shape[1]) + tau * G.T @ G
            ),
            "The halves are already in −½ δᵀΣ⁻¹δ, so the precision has none.": (
                lambda G, tau, prior: tangent_covariance(G, tau / 2, prior / 2)
            ),
            "The data's term is GᵀG, with a row and a column for each unknown, and not GGᵀ.": (
                lambda G, tau, prior: tangent_covariance(G.T, tau, prior)
            ),
            "Multiply GᵀG by the precision of the noise, τ.": lambda G, tau, prior: (
                tangent_covariance(G, 1.0, prior)
            ),
            "Invert the matrix as a whole, not entry by entry.": lambda G, tau, prior: (
                1 / (prior * np.eye(G.shape[1]) + tau * G.T @ G)
            ),
            "The prior's precision belongs on the diagonal only.": lambda G, tau, prior: (
                np.linalg.inv(prior + tau * G.T @ G)
            ),
        },
    ),
    "0a.e": Exercise(
        reference=grid_marginals,
        inputs=_table,
        mistakes={
            "To keep the first unknown, sum over the second: axis=1.": lambda p, first, second: (
                p.sum(axis=0) * second,
                p.sum(axis=1) * first,
            ),
            "Multiply by the step of the unknown that you sum over.": lambda p, first, second: (
                grid_marginals(p, second, first)
            ),
            "An integral is the sum times the step.": lambda p, first, second: grid_marginals(
                p, 1.0, 1.0
            ),
        },
    ),
    "0a.f": Exercise(
        reference=gamma_posterior,
        inputs=lambda rng: (rng.normal(size=rng.integers(3, 9)), *rng.uniform(0.5, 3, 2)),
        mistakes={
            "Each reading brings √τ, so it adds ½ to a.": lambda r, a0, b0: (
                a0 + r.size,
                b0 + r @ r / 2,
            ),
            "The exponent of the likelihood is −τ|r|²/2. Keep the half.": lambda r, a0, b0: (
                a0 + r.size / 2,
                b0 + r @ r,
            ),
            "Neither a nor b gains the whole of d_y or |r|². Both have a half.": lambda r, a0, b0: (
                a0 + r.size,
                b0 + r @ r,
            ),
            "Add the prior's a0 and b0 to what the readings bring.": lambda r, a0, b0: (
                gamma_posterior(r, 0.0, 0.0)
            ),
            "The power of τ is a − 1, in the posterior as in the prior.": lambda r, a0, b0: (
                gamma_posterior(r, a0 - 1, b0)
            ),
        },
    ),
    "0a.1": Exercise(
        reference=_next_reading,
        inputs=lambda rng: (*_density(rng), rng.uniform(4, 20)),
        mistakes={
            "The new reading has noise of its own.": lambda psi, density, cell, tau: grid_moments(
                np.exp(-psi), density, cell
            ),
            "Independent errors add their variances, not their standard deviations.": (
                lambda psi, density, cell, tau: (
                    grid_moments(np.exp(-psi), density, cell)[0],
                    grid_moments(np.exp(-psi), density, cell)[1] + tau**-0.5,
                )
            ),
        },
    ),
    "0a.2": Exercise(
        reference=lambda P: (np.sqrt(np.diag(np.linalg.inv(P))), 1 / np.sqrt(np.diag(P))),
        inputs=_precision,
        mistakes={
            "Return the marginal ones first. They are the larger.": lambda P: (
                1 / np.sqrt(np.diag(P)),
                np.sqrt(np.diag(np.linalg.inv(P))),
            ),
            "Those are variances. Take square roots.": lambda P: (
                np.diag(np.linalg.inv(P)),
                1 / np.diag(P),
            ),
        },
    ),
}
