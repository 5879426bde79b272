"""What can be read from importance weights, all of which are given as logarithms."""

import warnings

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from vbhelpers.arrays import Vector

FEWEST_EFFECTIVE = 100  # samples; fewer leave a mean uncertain by over a tenth of its std
FEWEST_FOR_A_TAIL = 25  # weights; the tail is a fifth of them, and its fit needs five
EQUAL = 1e-4  # log weights this close differ only by the error of the forward solves
LEAST_LOG_POWER = -700  # the exponential of much less underflows


def normalise(log_weights: Vector) -> Vector:
    return np.asarray(np.exp(log_weights - logsumexp(log_weights)))


def effective_sample_size(log_weights: Vector) -> float:
    """Return ESS = (Σw)²/(M Σw²), between 1/M and 1."""
    return min(1.0, float(1 / (log_weights.size * np.sum(normalise(log_weights) ** 2))))


def pareto_k(log_weights: Vector) -> float:
    """Return the shape of the weights' upper tail. Above 0.7, averages cannot be trusted.

    It is infinite if it cannot be estimated: the weights are too few, or the largest are tied,
    or one of them dwarfs the rest.
    """
    from arviz_stats.base import array_stats  # slow to import, and seldom needed

    finite = log_weights[np.isfinite(log_weights)]
    if finite.size < FEWEST_FOR_A_TAIL or not np.all(log_weights < np.inf):
        return np.inf
    if finite.max() - np.quantile(finite, 0.75) < EQUAL:
        return 0.0  # the largest quarter are equal, so there is no tail
    weights = np.sort(np.exp(finite - finite.max()))
    # The library fits the excess of this many weights, and takes its scale from their quartile.
    count = int(min(weights.size / 5, 3 * weights.size**0.5))
    excess = weights[-count:] - weights[-count - 1]
    if excess[int(count / 4 + 0.5) - 1] < np.finfo(float).eps or excess[0] == excess[-1]:
        return np.inf
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Its log_weights option fits the tail of the logarithms, so pass the weights themselves.
        k = float(array_stats.pareto_khat(weights[None], r_eff=1, tail="right"))
    return k if np.isfinite(k) else np.inf


def temper(log_weights: Vector, least_ess: float) -> Vector:
    """Raise the weights to the largest power, up to 1, that leaves an ESS of `least_ess`."""
    solved = np.isfinite(log_weights)

    def raised(power: float) -> Vector:
        return np.where(solved, power * np.where(solved, log_weights, 0), -np.inf)

    def surplus(log_power: float) -> float:
        return effective_sample_size(raised(np.exp(log_power))) - least_ess

    if surplus(0) >= 0:
        return log_weights
    if surplus(LEAST_LOG_POWER) <= 0:
        return raised(0.0)
    return raised(np.exp(brentq(surplus, LEAST_LOG_POWER, 0)))
