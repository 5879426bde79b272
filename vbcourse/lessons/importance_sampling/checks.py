"""Checks for the steps and exercises on importance sampling."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import gammaln, logsumexp

from vbcourse import Exercise
from vbcourse.lessons.importance_sampling._whole_fit import WHOLE_FIT
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.validation.weights import normalise

Predict = Callable[[Vector], Vector]


def log_joint(theta: Vector, predict: Predict, data: Vector, prior_precisions: Vector) -> float:
    """Return ln p(ŷ | Θ) + ln p(Θ), with τ integrated out."""
    r, a = data - predict(theta), data.size / 2
    log_likelihood = gammaln(a) - a * np.log(np.pi * (r @ r))
    log_prior = np.sum(np.log(prior_precisions / (2 * np.pi)) - prior_precisions * theta**2) / 2
    return float(log_likelihood + log_prior)


def weigh(
    thetas: Matrix, log_target: Callable[[Vector], float], mean: Vector, covariance: Matrix
) -> Vector:
    """Return ln w for each row of `thetas`, drawn from N(mean, covariance)."""
    log_proposal = stats.multivariate_normal(mean, covariance).logpdf(thetas)
    return np.asarray(np.array([log_target(theta) for theta in thetas]) - log_proposal)


def weighted_moments(thetas: Matrix, log_weights: Vector) -> tuple[Vector, Matrix]:
    """Return the weighted mean and covariance of the rows of `thetas`."""
    weights = np.exp(log_weights - logsumexp(log_weights))
    mean = weights @ thetas
    return mean, (thetas - mean).T * weights @ (thetas - mean)


def estimate_evidence(log_weights: Vector) -> float:
    """Return the logarithm of the average weight."""
    return float(logsumexp(log_weights) - np.log(log_weights.size))


def effective_share(log_weights: Vector) -> float:
    """Return ESS = (Σw)²/(M Σw²)."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights.size * np.sum(weights**2)))


def tail_slope(log_weights: Vector, count: int) -> float:
    """Return Hill's estimate of k from the `count` largest weights."""
    ordered = np.sort(log_weights)
    return float(np.mean(ordered[-count:]) - ordered[-count - 1])


def adapt_proposal(
    thetas: Matrix,
    log_weights: Vector,
    effective_share: Callable[[Vector], float],
    weighted_moments: Callable[[Matrix, Vector], tuple[Vector, Matrix]],
) -> tuple[Vector, Matrix]:
    """Return the moments under weights tempered until a tenth of the draws count."""
    beta = 1.0
    for _ in range(100):
        if effective_share(beta * log_weights) >= 0.1:
            break
        beta *= 0.8
    return weighted_moments(thetas, beta * log_weights)


def _model(rng: np.random.Generator) -> tuple[Any, ...]:
    A, data = rng.normal(size=(7, 3)), rng.normal(size=7)
    return rng.normal(size=3), lambda theta: np.tanh(A @ theta), data, rng.uniform(2, 9, 3)


def _draws(rng: np.random.Generator) -> tuple[Any, ...]:
    size = rng.integers(1, 4)
    thetas, root = rng.normal(size=(6, size)), rng.normal(size=(size, 6))
    return thetas, lambda theta: 1500 - np.sum(theta**4), rng.normal(size=size), root @ root.T


def _log_weights(rng: np.random.Generator, count: int = 8, spread: float = 1.0) -> Vector:
    """Too large to exponentiate, and with one failed solve."""
    return rng.permutation(np.append(rng.normal(1500, spread, count - 1), -np.inf))


def _weighted_draws(rng: np.random.Generator) -> tuple[Matrix, Vector]:
    return rng.normal(size=(8, 3)), _log_weights(rng)


def _uneven_draws(rng: np.random.Generator) -> tuple[Any, ...]:
    log_weights = _log_weights(rng, 200, rng.uniform(0.5, 6))
    return rng.normal(size=(200, 2)), log_weights, effective_share, weighted_moments


def _about_plain_mean(thetas: Matrix, log_weights: Vector) -> tuple[Vector, Matrix]:
    weights, deviations = normalise(log_weights), thetas - thetas.mean(axis=0)
    return weights @ thetas, deviations.T * weights @ deviations


def _not_normalised(thetas: Matrix, log_weights: Vector) -> tuple[Vector, Matrix]:
    weights = np.exp(log_weights - log_weights.max())
    mean = weights @ thetas
    return mean, (thetas - mean).T * weights @ (thetas - mean)


def _tempered_once_too_often(
    thetas: Matrix, log_weights: Vector, share: Any, moments: Any
) -> tuple[Vector, Matrix]:
    return adapt_proposal(thetas, log_weights, share, lambda _, logs: moments(thetas, 0.8 * logs))


def _new_prior(
    thetas: Matrix, log_weights: Vector, old: Vector, new: Vector, constant: bool = True
) -> Vector:
    log_ratios = constant * np.sum(np.log(new / old)) / 2 - thetas**2 @ (new - old) / 2
    return np.asarray(log_weights + log_ratios)


def _copies(weights: Vector, offset: float) -> Vector:
    passed = np.ceil(weights.size * np.cumsum(weights) / weights.sum() - offset)
    return np.asarray(np.diff(passed, prepend=0))


def _error(values: Vector, weights: Vector, power: int = 2, weighted_mean: bool = True) -> float:
    weights = weights / weights.sum()
    mean = weights @ values if weighted_mean else values.mean()
    return float(np.sqrt(weights**power @ (values - mean) ** 2))


OVERFLOW = "exp(1500) overflows. Subtract the largest log weight first."

EXERCISES = {
    "8.a": Exercise(
        reference=log_joint,
        inputs=_model,
        mistakes={
            "That is the likelihood alone. Add ln p(Θ).": lambda theta, f, data, prior: (
                log_joint(theta, f, data, prior) - stats.norm.logpdf(theta, 0, prior**-0.5).sum()
            ),
            "Keep the prior's factor √(λ₀/2π): the evidence needs it.": (
                lambda theta, f, data, prior: (
                    log_joint(theta, f, data, prior) - np.sum(np.log(prior / (2 * np.pi))) / 2
                )
            ),
            "λ₀ is a precision, not a variance.": lambda theta, f, data, prior: log_joint(
                theta, f, data, 1 / prior
            ),
            "The prior's sum has a factor ½ in front.": lambda theta, f, data, prior: (
                log_joint(theta, f, data, prior) + stats.norm.logpdf(theta, 0, prior**-0.5).sum()
            ),
            "The logarithm holds π|r|²: the 2 of 2π cancels the ½ of b.": (
                lambda theta, f, data, prior: (
                    log_joint(theta, f, data, prior) - data.size / 2 * np.log(2)
                )
            ),
            "Keep the likelihood's factor (2π)⁻ᵃ, which makes the logarithm hold π|r|².": (
                lambda theta, f, data, prior: (
                    log_joint(theta, f, data, prior) + data.size / 2 * np.log(2 * np.pi)
                )
            ),
            "The logarithm holds |r|², not |r|.": lambda theta, f, data, prior: (
                log_joint(theta, f, data, prior)
                + data.size / 2 * np.log(np.linalg.norm(data - f(theta)))
            ),
        },
        most_calls=1,
    ),
    "8.b": Exercise(
        reference=weigh,
        inputs=_draws,
        mistakes={
            "That is the target alone. Subtract the proposal's log density.": (
                lambda thetas, target, mean, covariance: np.array(list(map(target, thetas)))
            ),
            "`log_target` takes one draw. Call it on each row of `thetas` in turn.": (
                lambda thetas, target, mean, covariance: weigh(
                    thetas, lambda _: target(thetas), mean, covariance
                )
            ),
            "The logarithm of a ratio is a difference. Subtract, do not divide.": (
                lambda thetas, target, mean, covariance: (
                    np.array(list(map(target, thetas)))
                    / stats.multivariate_normal(mean, covariance).logpdf(thetas)
                )
            ),
            "Subtract the logarithm of the proposal's density, not the density.": (
                lambda thetas, target, mean, covariance: (
                    np.array(list(map(target, thetas)))
                    - stats.multivariate_normal(mean, covariance).pdf(thetas)
                )
            ),
            "The weight is the target over the proposal. Yours is upside down.": (
                lambda thetas, target, mean, covariance: -weigh(thetas, target, mean, covariance)
            ),
            "The proposal's mean need not be zero.": lambda thetas, target, mean, covariance: weigh(
                thetas, target, 0 * mean, covariance
            ),
            "Use the whole covariance, not only its diagonal.": (
                lambda thetas, target, mean, covariance: weigh(
                    thetas, target, mean, np.diag(np.diag(covariance))
                )
            ),
        },
    ),
    "8.c": Exercise(
        reference=weighted_moments,
        inputs=_weighted_draws,
        mistakes={
            OVERFLOW: lambda thetas, logs: (np.full(3, np.nan), np.full((3, 3), np.nan)),
            "Take the deviations from the weighted mean.": _about_plain_mean,
            "Divide the weights by their sum, so that they add up to 1.": _not_normalised,
            "The covariance needs the weights too.": lambda thetas, logs: (
                normalise(logs) @ thetas,
                np.cov(thetas.T),
            ),
            "Subtract the mean from the draws before you multiply them.": lambda thetas, logs: (
                normalise(logs) @ thetas,
                thetas.T * normalise(logs) @ thetas,
            ),
            "np.cov corrects for a small sample. Pass bias=True, or write the sum yourself.": (
                lambda thetas, logs: (
                    normalise(logs) @ thetas,
                    np.cov(thetas.T, aweights=normalise(logs)),
                )
            ),
        },
    ),
    "8.d": Exercise(
        reference=estimate_evidence,
        inputs=lambda rng: (_log_weights(rng),),
        mistakes={
            OVERFLOW: lambda logs: np.log(np.mean(np.exp(logs))),
            "That is the sum of the weights. Divide by their number.": lambda logs: logsumexp(logs),
            "Add back the largest log weight, which you took out.": lambda logs: estimate_evidence(
                logs - logs.max()
            ),
            "Average the weights, not their logarithms.": lambda logs: np.mean(logs),
            "A failed solve is still a draw: it counts in M.": lambda logs: estimate_evidence(
                logs[np.isfinite(logs)]
            ),
        },
    ),
    "8.e": Exercise(
        reference=effective_share,
        inputs=lambda rng: (_log_weights(rng),),
        mistakes={
            OVERFLOW: lambda logs: np.exp(logs).sum() ** 2 / np.sum(np.exp(logs) ** 2),
            "That is the number of effective draws. Divide by M.": lambda logs: (
                logs.size * effective_share(logs)
            ),
            "A failed solve is still a draw: it counts in M.": lambda logs: effective_share(
                logs[np.isfinite(logs)]
            ),
        },
    ),
    "8.f": Exercise(
        reference=tail_slope,
        inputs=lambda rng: (_log_weights(rng, 30), int(rng.integers(4, 9))),
        mistakes={
            "The threshold is the first weight outside the tail, not the last inside.": (
                lambda logs, count: np.mean(np.sort(logs)[-count:]) - np.sort(logs)[-count]
            ),
            "Measure every excess from the one threshold, not from the next weight down.": (
                lambda logs, count: np.mean(np.diff(np.sort(logs)[-count - 1 :]))
            ),
            "Work with the logarithms of the weights, not with the weights.": (
                lambda logs, count: np.mean(
                    np.exp(np.sort(logs)[-count:] - np.sort(logs)[-count - 1])
                )
            ),
            "Subtract the threshold, which is the next largest log weight.": (
                lambda logs, count: np.mean(np.sort(logs)[-count:])
            ),
            "That is 1/k.": lambda logs, count: 1 / tail_slope(logs, count),
        },
    ),
    "8.g": Exercise(
        reference=adapt_proposal,
        inputs=_uneven_draws,
        mistakes={
            "Take the moments with the tempered weights, not the original ones.": (
                lambda thetas, logs, share, moments: moments(thetas, logs)
            ),
            "Use the first β that is good enough. You have lowered it once more.": (
                _tempered_once_too_often
            ),
            "You are given ln w. The logarithm of wᵝ is β times ln w, and not a power of it.": (
                lambda thetas, logs, share, moments: (
                    adapt_proposal(thetas, logs, share, moments)
                    if share(logs) >= 0.1
                    else moments(thetas, logs**0.8)
                )
            ),
            "Try β = 1 first: even weights need no tempering.": (
                lambda thetas, logs, share, mean: adapt_proposal(thetas, 0.8 * logs, share, mean)
            ),
        },
    ),
    "8.h": WHOLE_FIT,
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
            "That holds for equal weights only. Each term has its own.": lambda values, weights: (
                _error(values, np.ones_like(weights))
            ),
        },
    ),
    "8.6": Exercise(
        reference=lambda thetas, log_weights, old, new: _new_prior(thetas, log_weights, old, new),
        inputs=lambda rng: (*_weighted_draws(rng), *rng.uniform(1, 9, (2, 3))),
        mistakes={
            "Keep the priors' normalising factors, or the evidence will be wrong.": (
                lambda thetas, logs, old, new: _new_prior(thetas, logs, old, new, constant=False)
            ),
            "Multiply by the new prior and divide by the old.": lambda thetas, logs, old, new: (
                _new_prior(thetas, logs, new, old)
            ),
        },
    ),
    "8.7": Exercise(
        reference=_copies,
        inputs=lambda rng: (rng.lognormal(size=12), rng.uniform(0.1, 0.9)),
        mistakes={
            "Return how often each draw is picked, not which draws are.": lambda weights, offset: (
                np.repeat(np.arange(weights.size), _copies(weights, offset).astype(int))
            ),
            "Rounding each weight alone does not give M copies in all.": lambda weights, offset: (
                np.round(weights.size * weights / weights.sum())
            ),
        },
    ),
}
