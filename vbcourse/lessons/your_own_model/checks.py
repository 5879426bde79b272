"""Checks for the steps and exercises on a model of your own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

OfPsi = Callable[[Vector], Matrix]


def rod_temperatures(psi: Vector, ends: Vector, sensors: Vector) -> Vector:
    return np.asarray(_integrals(ends, sensors) @ np.exp(-psi))


def rod_jacobian(psi: Vector, ends: Vector, sensors: Vector) -> Matrix:
    return np.asarray(-_integrals(ends, sensors) * np.exp(-psi))


def fit_with_gaussian_prior(
    predict: OfPsi,
    jacobian: OfPsi,
    data: Vector,
    noise_std: float,
    prior_mean: Vector,
    prior_std: float,
) -> tuple[Vector, Matrix]:
    return _fit(predict, jacobian, data, noise_std, prior_mean, prior_std)


def likelihood_slice(
    predict: OfPsi, data: Vector, noise_std: float, psi: Vector, index: int, values: Vector
) -> Vector:
    trials = np.tile(psi, (len(values), 1))
    trials[:, index] = values
    misfits = np.array([np.sum((data - predict(trial)) ** 2) for trial in trials])
    return np.asarray(-misfits / (2 * noise_std**2))


def _fit(
    predict: OfPsi,
    jacobian: OfPsi,
    data: Vector,
    noise_std: float,
    prior_mean: Vector,
    prior_std: float,
    pull: float = 1.0,
    invert: bool = True,
    steps: int = 30,
) -> tuple[Vector, Matrix]:
    tau, R, mu = noise_std**-2, np.eye(prior_mean.size) / prior_std**2, prior_mean
    for _ in range(steps):
        G, r = jacobian(mu), data - predict(mu)
        P = tau * G.T @ G + R
        mu = mu + np.linalg.solve(P, tau * G.T @ r - pull * R @ (mu - prior_mean))
    return mu, np.asarray(np.linalg.inv(P) if invert else P)


def _integrals(ends: Vector, sensors: Vector) -> Matrix:
    reach = np.minimum(sensors[:, None], ends)
    return np.asarray(np.diff(reach - reach**2 / 2, axis=1))


def _rod(rng: np.random.Generator) -> tuple[Vector, Vector, Vector]:
    # The lesson also uses a rod of one segment, and puts sensors exactly on the segments' ends.
    if _is_smallest(rng):
        return rng.normal(0, 0.5, 1), np.array([0.0, 1.0]), np.ones(1)
    ends = np.concatenate([[0], np.sort(rng.uniform(0.1, 0.9, 3)), [1]])
    return rng.normal(0, 0.5, 4), ends, np.sort(np.append(rng.uniform(0, 1, 4), ends[::2]))


def _is_smallest(rng: np.random.Generator) -> bool:
    """Say whether this test input is to have a single unknown and a single reading."""
    return bool(rng.integers(3) == 1)


def _problem(rng: np.random.Generator) -> tuple[Any, ...]:
    d_y, n = (1, 1) if _is_smallest(rng) else (6, 3)
    A, prior_mean = rng.normal(size=(d_y, n)), rng.uniform(0.2, 0.6, n)
    data = A @ np.exp(prior_mean + rng.normal(0, 0.2, n)) + rng.normal(0, 0.05, d_y)
    model = (lambda psi: A @ np.exp(psi), lambda psi: A * np.exp(psi))
    return *model, data, rng.uniform(0.1, 0.3), prior_mean, rng.uniform(0.3, 0.6)


def _slice(rng: np.random.Generator) -> tuple[Any, ...]:
    predict, _, data, noise_std, psi, _ = _problem(rng)
    return predict, data, noise_std, psi, int(rng.integers(psi.size)), np.linspace(-1, 1, 5)


def _sensors(rng: np.random.Generator) -> tuple[Matrix, Matrix, float, int]:
    root = rng.normal(size=(3, 5))
    return root @ root.T, rng.normal(size=(4, 3)), rng.uniform(1.5, 3), int(rng.integers(3))


def _with_one_more(covariance: Matrix, candidates: Matrix, noise_std: float, index: int) -> Vector:
    shared = candidates @ covariance
    spread = np.sum(shared * candidates, axis=1) + noise_std**2
    return np.asarray(covariance[index, index] - shared[:, index] ** 2 / spread)


def _jacobian(psi: Vector, times: Vector) -> Matrix:
    exponent = -np.exp(psi[1]) * times
    y = np.exp(psi[0] + exponent)
    return np.column_stack([y, exponent * y])


EXERCISES = {
    "13.a": Exercise(
        reference=rod_temperatures,
        inputs=_rod,
        mistakes={
            "The slope of T is the flow divided by a, so the exponent is −Ψ.": (
                lambda psi, ends, sensors: rod_temperatures(-psi, ends, sensors)
            ),
            "psi holds the logarithm of a, so 1/a is exp(−Ψ).": lambda psi, ends, sensors: (
                _integrals(ends, sensors) @ (1 / psi)
            ),
            "The segment that holds a sensor counts too, as far as the sensor.": (
                lambda psi, ends, sensors: rod_temperatures(
                    psi, ends, ends[np.searchsorted(ends, sensors, side="right") - 1]
                )
            ),
            "The flow is 1 − s and not 1, so A holds more than lengths.": (
                lambda psi, ends, sensors: (
                    np.diff(np.minimum(sensors[:, None], ends)) @ np.exp(-psi)
                )
            ),
        },
    ),
    "13.b": Exercise(
        reference=rod_jacobian,
        inputs=_rod,
        mistakes={
            "The derivative of exp(−Ψ) keeps the exponential.": lambda psi, ends, sensors: (
                -_integrals(ends, sensors)
            ),
            "Those are derivatives by a, not by ln a.": lambda psi, ends, sensors: rod_jacobian(
                2 * psi, ends, sensors
            ),
            "A better conductor cools the rod: check the sign.": lambda psi, ends, sensors: (
                -rod_jacobian(psi, ends, sensors)
            ),
        },
    ),
    "13.c": Exercise(
        reference=fit_with_gaussian_prior,
        inputs=_problem,
        mistakes={
            "The prior belongs in the gradient too, and not only in P.": partial(_fit, pull=0.0),
            "The prior pulls μ back towards its mean, so subtract its term.": partial(
                _fit, pull=-1.0
            ),
            "One step is not enough, because the tangent changes as μ moves.": partial(
                _fit, steps=1
            ),
            "Compute the Jacobian again at each new μ.": (
                lambda predict, jacobian, data, noise_std, prior_mean, prior_std: _fit(
                    predict, lambda _: jacobian(prior_mean), data, noise_std, prior_mean, prior_std
                )
            ),
            "That is the precision matrix. The covariance is its inverse.": partial(
                _fit, invert=False
            ),
            "τ is one over the square of the noise's standard deviation.": (
                lambda predict, jacobian, data, noise_std, prior_mean, prior_std: _fit(
                    predict, jacobian, data, noise_std**0.5, prior_mean, prior_std
                )
            ),
            "The prior pulls towards its own mean, not towards zero.": (
                lambda predict, jacobian, data, noise_std, prior_mean, prior_std: (
                    fit_with_gaussian_prior(
                        predict, jacobian, data, noise_std, 0 * prior_mean, prior_std
                    )
                )
            ),
            "A precision is one over the square of a standard deviation.": (
                lambda predict, jacobian, data, noise_std, prior_mean, prior_std: (
                    fit_with_gaussian_prior(
                        predict, jacobian, data, noise_std**0.5, prior_mean, prior_std**0.5
                    )
                )
            ),
        },
    ),
    "13.d": Exercise(
        reference=likelihood_slice,
        inputs=_slice,
        mistakes={
            "The squared residual is multiplied by τ/2. Keep the half.": (
                lambda predict, data, noise_std, psi, index, values: (
                    2 * likelihood_slice(predict, data, noise_std, psi, index, values)
                )
            ),
            "Hold the other unknowns at psi, and not at zero.": (
                lambda predict, data, noise_std, psi, index, values: likelihood_slice(
                    predict, data, noise_std, 0 * psi, index, values
                )
            ),
            "Set the unknown to each value, instead of adding the value to it.": (
                lambda predict, data, noise_std, psi, index, values: likelihood_slice(
                    predict, data, noise_std, psi, index, psi[index] + values
                )
            ),
            "τ is one over the square of the noise's standard deviation.": (
                lambda predict, data, noise_std, psi, index, values: likelihood_slice(
                    predict, data, noise_std**0.5, psi, index, values
                )
            ),
        },
    ),
    "13.1": Exercise(
        reference=_jacobian,
        inputs=lambda rng: (rng.normal(0, 0.5, 2), rng.uniform(0.2, 2, 5)),
        mistakes={
            "Those are derivatives by c and k, not by their logarithms.": lambda psi, times: (
                _jacobian(psi, times) / np.exp(psi)
            ),
            "The second column is the derivative by k. For ln k, multiply it by k.": (
                lambda psi, times: _jacobian(psi, times) / [1, np.exp(psi[1])]
            ),
            "A faster decay lowers y: check the second column's sign.": lambda psi, times: (
                _jacobian(psi, times) * [1, -1]
            ),
        },
    ),
    "13.2": Exercise(
        reference=lambda low, high: (np.log(low * high) / 2, np.log(high / low) / 3.92),
        inputs=lambda rng: (rng.uniform(1, 3), rng.uniform(20, 90)),
        mistakes={
            "The range spans 1.96 standard deviations on each side.": lambda low, high: (
                np.log(low * high) / 2,
                np.log(high / low) / 1.96,
            ),
            "Close: 95% lies within 1.96 standard deviations, a little under 2.": (
                lambda low, high: (
                    np.log(low * high) / 2,
                    np.log(high / low) / 4,
                )
            ),
            "Take logarithms first, and then the midpoint.": lambda low, high: (
                np.log((low + high) / 2),
                np.log(high / low) / 3.92,
            ),
        },
        tolerance=1e-3,
    ),
    "13.6": Exercise(
        reference=_with_one_more,
        inputs=_sensors,
        mistakes={
            "The new reading has noise of its own, which adds to its variance.": (
                lambda covariance, candidates, noise_std, index: _with_one_more(
                    covariance, candidates, 0.0, index
                )
            ),
            "The reading's variance holds the noise's variance, not its precision.": (
                lambda covariance, candidates, noise_std, index: _with_one_more(
                    covariance, candidates, 1 / noise_std, index
                )
            ),
            "Variances add, so square the noise's standard deviation.": (
                lambda covariance, candidates, noise_std, index: _with_one_more(
                    covariance, candidates, noise_std**0.5, index
                )
            ),
        },
        most_solves=0,
    ),
}
