"""Checks for the steps and exercises on information gain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbcourse.lessons.variational_updates.checks import update_tau, update_theta
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.information import prior_schedule


def next_prior(first_precision: float, prior_precisions: Vector, precisions: Vector) -> float:
    """Return λ₀ of the next direction, given λ₀ and λ of those so far."""
    if precisions.size == 0:
        return first_precision
    return float(max(first_precision, precisions[-1] - prior_precisions[-1]))


def information_gain(prior_precisions: Vector, precisions: Vector) -> Vector:
    """Return I(d) = k_d/(k₁ + … + k_d) for every d."""
    k = _divergences(precisions / prior_precisions)
    return k / np.cumsum(k)


def rule_says_stop(values: Vector) -> bool:
    """Return whether there are five values or more, and the last five are all under 1%."""
    return bool(values.size >= 5 and np.all(values[-5:] < 0.01))


def add_directions(
    r: Vector,
    s: Vector,
    first_precision: float,
    enough: Callable[[Vector, Vector], bool],
    next_prior: Callable[[float, Vector, Vector], float],
    update_theta: Callable[[float, Vector, Vector], Vector],
    update_tau: Callable[[Vector, Vector, Vector], tuple[float, float]],
) -> tuple[Vector, Vector, float]:
    """Return λ₀, λ and ⟨τ⟩, once there are `enough` directions or none is left."""
    prior_precisions, precisions, tau = np.empty(0), np.empty(0), float(r.size / (r @ r))
    for d in range(1, s.size + 1):
        newest = next_prior(first_precision, prior_precisions, precisions)
        prior_precisions = np.append(prior_precisions, newest)
        for _ in range(30):
            precisions = update_theta(tau, s[:d], prior_precisions)
            a, b = update_tau(r, s[:d], precisions)
            tau = a / b
        if enough(prior_precisions, precisions):
            break
    return prior_precisions, precisions, tau


def _divergences(rho: Vector) -> Vector:
    return np.asarray(rho - 1 - np.log(rho)) / 2


def _gains_from(divergence: Callable[[Vector], Vector]) -> Callable[[Vector, Vector], Vector]:
    def gains(prior_precisions: Vector, precisions: Vector) -> Vector:
        k = divergence(precisions / prior_precisions)
        return k / np.cumsum(k)

    return gains


def _one_round_each(
    r: Vector, s: Vector, first: float, enough: Any, prior: Any, theta: Any, tau_update: Any
) -> tuple[Vector, Vector, float]:
    priors, precisions, tau = np.empty(0), np.empty(0), float(r.size / (r @ r))
    while priors.size < s.size and not enough(priors, precisions):
        priors = np.append(priors, prior(first, priors, precisions))
        precisions = theta(tau, s[: priors.size], priors)
        a, b = tau_update(r, s[: priors.size], precisions)
        tau = a / b
    return priors, precisions, tau


def _so_far(rng: np.random.Generator) -> tuple[float, Vector, Vector]:
    """Cover no direction yet, and a last one that learnt less or more than the floor."""
    size, learnt = _one_of(rng, [(3, 5.0), (0, 0.0), (3, 0.2), (1, 4.0), (4, 3.0)])
    prior_precisions = np.sort(rng.uniform(2, 4, size))
    return (
        rng.uniform(0.5, 1),
        prior_precisions,
        prior_precisions + learnt * rng.uniform(1, 2, size),
    )


def _values(rng: np.random.Generator) -> tuple[Vector]:
    """Each pattern of small (1) and large (0) values catches another misreading of the rule."""
    pattern = _one_of(rng, ["0011111", "111", "01111", "11111", "111110"])
    small = np.array([mark == "1" for mark in pattern])
    return (np.where(small, 0.009, 0.02) * rng.uniform(0.6, 1, small.size),)


def _one_of(rng: np.random.Generator, cases: list[Any]) -> Any:
    """Choose by the generator's seed, since a random choice might never reach some case."""
    seed: int = rng.bit_generator.seed_seq.entropy  # type: ignore[attr-defined]
    return cases[seed % len(cases)]


def _search(rng: np.random.Generator) -> tuple[Any, ...]:
    r, s, wanted = rng.normal(size=40), np.sort(rng.lognormal(size=6)), _one_of(rng, [3, 9, 5, 1])

    def enough(prior_precisions: Vector, precisions: Vector) -> bool:
        return bool(precisions.size >= wanted)

    return r, s, rng.uniform(0.1, 0.3), enough, next_prior, update_theta, update_tau


def _first_to_reach(terms: Vector, share: float) -> int:
    return int(np.argmax(np.cumsum(terms) >= share * terms.sum()))


def _region(rng: np.random.Generator) -> tuple[Matrix, Vector, Any]:
    W = np.linalg.qr(rng.normal(size=(9, 4)))[0]
    return W, np.sort(rng.uniform(2, 9, 4)), rng.permutation(9) < 3


def _guaranteed(precisions: Vector, missing: int, which: int = -1) -> float:
    held = np.sum(1 / precisions)
    return float(held / (held + missing / precisions[which]))


EXERCISES = {
    "7.a": Exercise(
        reference=next_prior,
        inputs=_so_far,
        mistakes={
            "Subtract the last prior precision, to get what the data alone added.": (
                lambda first, prior, precisions: next_prior(first, 0 * prior, precisions)
            ),
            "No prior precision may be below the first.": lambda first, prior, precisions: (
                next_prior(0, prior, precisions) if prior.size else first
            ),
            "Take the larger of the two precisions, not the smaller.": (
                lambda first, prior, precisions: min([first, *(precisions - prior)[-1:]])
            ),
            "Use the newest direction, which is the last entry of each array.": (
                lambda first, prior, precisions: next_prior(first, prior[:1], precisions[:1])
            ),
            "Subtract the last direction's own prior precision, not the first precision.": (
                lambda first, prior, precisions: next_prior(first, 0 * prior + first, precisions)
            ),
        },
    ),
    "7.b": Exercise(
        reference=information_gain,
        inputs=lambda rng: (rng.uniform(0.5, 1, 6), rng.uniform(2, 6, 6)),
        mistakes={
            "The ratio is upside down. It is ρ = λ/λ₀.": lambda prior, precisions: information_gain(
                precisions, prior
            ),
            "Divide each k by the sum so far, not by the sum of all.": lambda prior, precisions: (
                _divergences(precisions / prior) / _divergences(precisions / prior).sum()
            ),
            "Those are the k. Return their shares.": lambda prior, precisions: _divergences(
                precisions / prior
            ),
            "The divergence has three terms, ρ − 1 − ln ρ. The −1 is missing.": (
                _gains_from(lambda rho: rho - np.log(rho))
            ),
            "Subtract ln ρ in the divergence. You have added it.": (
                _gains_from(lambda rho: rho - 1 + np.log(rho))
            ),
            "Take the shares of the divergences k, not of the ratios ρ.": (
                _gains_from(lambda rho: rho)
            ),
        },
    ),
    "7.c": Exercise(
        reference=rule_says_stop,
        inputs=_values,
        mistakes={
            "Fewer than five values can never be enough.": lambda values: np.all(
                values[-5:] < 0.01
            ),
            "The small values must be the last five, with no large one among them.": (
                lambda values: np.sum(values < 0.01) >= 5
            ),
            "Exactly five small values are enough.": lambda values: (
                values.size > 5 and rule_says_stop(values)
            ),
            "The newest values are at the end of the array, not at its start.": (
                lambda values: rule_says_stop(values[:5])
            ),
            "All five must be under 1%, which as a fraction is 0.01.": (
                lambda values: values.size >= 5
            ),
            "Each of the last five must be small, not only the newest few or their average.": (
                lambda values: values.size >= 5 and values[-1] < 0.01
            ),
            "Only the last five values must be small. Earlier ones may be large.": (
                lambda values: values.size >= 5 and np.all(values < 0.01)
            ),
        },
    ),
    "7.d": Exercise(
        reference=add_directions,
        inputs=_search,
        mistakes={
            "Ask `enough` after each direction, and leave the loop if it says so.": (
                lambda r, s, first, enough, prior, theta, tau: add_directions(
                    r, s, first, lambda *_: False, prior, theta, tau
                )
            ),
            "⟨τ⟩ has not moved from its start. Set it to a/b after each update.": (
                lambda r, s, first, enough, prior, theta, tau: add_directions(
                    r, s, first, enough, prior, theta, lambda *_: (r.size, r @ r)
                )
            ),
            "⟨τ⟩ is a/b. You have b/a, the variance of the noise.": (
                lambda r, s, first, enough, prior, theta, tau: add_directions(
                    r, s, first, enough, prior, theta, lambda *given: tau(*given)[::-1]
                )
            ),
            "One round is not enough. Repeat the two updates thirty times for each direction.": (
                _one_round_each
            ),
            "The loop ends one direction early: d must be able to reach s.size.": (
                lambda r, s, first, enough, prior, theta, tau: add_directions(
                    r, s[:-1], first, enough, prior, theta, tau
                )
            ),
        },
    ),
    "7.1": Exercise(
        reference=lambda s, tau, first: prior_schedule(first, tau * s) + tau * s,
        inputs=lambda rng: (np.sort(rng.lognormal(0, 2, 8)), rng.uniform(2, 4), rng.uniform(2, 4)),
        mistakes={
            "Those are the prior precisions. Add what the data say.": lambda s, tau, first: (
                prior_schedule(first, tau * s)
            ),
            "Each prior comes from the direction before, not from its own.": lambda s, tau, first: (
                np.maximum(first, tau * s) + tau * s
            ),
            "No prior precision may be below the first.": lambda s, tau, first: (
                np.append(first, tau * s[:-1]) + tau * s
            ),
        },
    ),
    "7.2": Exercise(
        reference=lambda precisions, share: _first_to_reach(1 / precisions, share) + 1,
        inputs=lambda rng: (np.sort(rng.lognormal(0, 1, 30)), rng.uniform(0.5, 0.9)),
        mistakes={
            "That is a position counted from zero; we want a count.": lambda precisions, share: (
                _first_to_reach(1 / precisions, share)
            ),
            "Add up the variances, which are 1/λ.": lambda precisions, share: (
                _first_to_reach(precisions, share) + 1
            ),
        },
    ),
    "7.6": Exercise(
        reference=lambda W, precisions, region: W[region].mean(axis=0) ** 2 / precisions,
        inputs=_region,
        mistakes={
            "Average first and square afterwards, so that opposite signs can cancel.": (
                lambda W, precisions, region: (W[region] ** 2).mean(axis=0) / precisions
            ),
            "That is for the sum over the region. We want its average.": (
                lambda W, precisions, region: W[region].sum(axis=0) ** 2 / precisions
            ),
        },
    ),
    "7.7": Exercise(
        reference=lambda precisions, d_psi: _guaranteed(precisions, d_psi - precisions.size),
        inputs=lambda rng: (np.sort(rng.lognormal(0, 1, 5)), int(rng.integers(8, 30))),
        mistakes={
            "Only d_Ψ − d directions are missing.": _guaranteed,
            "True, but weak: the last variance is a tighter limit than the first.": (
                lambda precisions, d_psi: _guaranteed(precisions, d_psi - precisions.size, 0)
            ),
        },
    ),
}
