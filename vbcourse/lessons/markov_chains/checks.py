"""Checks for the steps and exercises on Markov chains."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Gradient = Callable[[Vector], Vector]
State = tuple[Vector, Vector]  # a position and a velocity


def metropolis_step(
    x: Vector, height: float, log_target: Callable[[Vector], float], move: Vector, u: float
) -> tuple[Vector, float]:
    """Return the chain's next state, and the log target there."""
    there = log_target(x + move)
    return (x + move, there) if np.log(u) < there - height else (x, height)


def chain_share(chain: Vector) -> float:
    """Return 1/(1 + 2Σρ), summed over the lags before the first ρ that is not positive."""
    return _share(chain - chain.mean())


def leapfrog(x: Vector, v: Vector, gradient: Gradient, size: float, steps: int) -> State:
    """Return the position and the velocity after that many leapfrog steps."""
    return _slide(x, v, gradient, size, steps, before=0.5, after=0.5)


def _slide(
    x: Vector, v: Vector, gradient: Gradient, size: float, steps: int, before: float, after: float
) -> State:
    """Apply these fractions of a step's force before and after each change of position."""
    force = gradient(x)
    for _ in range(steps):
        v = v + before * size * force
        x = x + size * v
        force = gradient(x)
        v = v + after * size * force
    return x, v


def _slope_and_push(rng: np.random.Generator) -> tuple[Any, ...]:
    x, v = rng.normal(size=(2, 2))
    return x, v, lambda x: -x - x**3, rng.uniform(0.1, 0.3), int(rng.integers(2, 6))


def _share(deviations: Vector) -> float:
    total = 0.0
    for lag in range(1, deviations.size):
        rho = deviations[:-lag] @ deviations[lag:] / (deviations @ deviations)
        if rho <= 0:
            break
        total += float(rho)
    return 1 / (1 + 2 * total)


def _proposal(rng: np.random.Generator) -> tuple[Any, ...]:
    """The five seeds give a gentle climb, a steep one, an accepted descent and two refusals."""

    def log_target(x: Vector) -> float:
        return float(1500 - x @ x / 2)

    move, x = rng.normal(size=(2, 2))
    return x, log_target(x), log_target, move, rng.uniform()


def _metropolis_upside_down(
    x: Vector, height: float, log_target: Callable[[Vector], float], move: Vector, u: float
) -> tuple[Vector, float]:
    there = log_target(x + move)
    return (x + move, there) if np.log(u) < height - there else (x, height)


def _chain(rng: np.random.Generator) -> tuple[Vector]:
    return (1 + np.convolve(rng.normal(size=300), np.ones(8), "valid"),)


def _share_of_all_positive_lags(chain: Vector) -> float:
    deviations = chain - chain.mean()
    products = np.correlate(deviations, deviations, "full")[chain.size :]
    return float(1 / (1 + 2 * products[products > 0].sum() / (deviations @ deviations)))


def _r_hat(chains: Matrix) -> float:
    return float(np.sqrt(1 + chains.mean(axis=1).var(ddof=1) / chains.var(axis=1, ddof=1).mean()))


EXERCISES = {
    "11b.a": Exercise(
        reference=metropolis_step,
        inputs=_proposal,
        mistakes={
            "That only climbs. A move downhill must have its chance, so compare the logarithm of u "
            "with the difference of the heights.": (
                lambda x, height, log_target, move, u: metropolis_step(
                    x, height, log_target, move, 1.0
                )
            ),
            "No move is accepted. Compare the logarithm of u with the difference of the heights.": (
                lambda x, height, log_target, move, u: (x, height)
            ),
            "Every move is accepted. The heights are logarithms, so subtract them, and compare "
            "the difference with the logarithm of u.": (
                lambda x, height, log_target, move, u: (x + move, log_target(x + move))
            ),
            "The ratio is the new density over the old.": _metropolis_upside_down,
            "After a refusal, return the old height with the old state.": (
                lambda x, height, log_target, move, u: (
                    metropolis_step(x, height, log_target, move, u)[0],
                    log_target(x + move),
                )
            ),
        },
        most_calls=1,
    ),
    "11b.b": Exercise(
        reference=chain_share,
        inputs=_chain,
        mistakes={
            "Each lag counts twice, forwards and backwards.": lambda chain: (
                2 / (1 + 1 / chain_share(chain))
            ),
            "Start the sum at lag 1. Lag 0 is the 1 in the formula.": lambda chain: (
                1 / (2 + 1 / chain_share(chain))
            ),
            "Subtract the chain's mean before you multiply its states.": lambda chain: _share(
                chain
            ),
            "Stop at the first ρ that is not positive, and ignore any that are positive later.": (
                _share_of_all_positive_lags
            ),
            "Return a share of the steps, not a count.": lambda chain: (
                chain.size * chain_share(chain)
            ),
        },
    ),
    "11b.c": Exercise(
        reference=leapfrog,
        inputs=_slope_and_push,
        mistakes={
            "The force is the gradient of ln p itself, so add it to the velocity.": (
                lambda x, v, gradient, size, steps: leapfrog(
                    x, v, lambda x: -gradient(x), size, steps
                )
            ),
            "Each of the two changes of velocity lasts half a step.": (
                lambda x, v, gradient, size, steps: _slide(x, v, gradient, size, steps, 1, 1)
            ),
            "Change the velocity again after the move, with the gradient at the new position.": (
                lambda x, v, gradient, size, steps: _slide(x, v, gradient, size, steps, 0.5, 0)
            ),
            "Split the change of velocity into a half before the move and a half after it.": (
                lambda x, v, gradient, size, steps: _slide(x, v, gradient, size, steps, 1, 0)
            ),
            "The gradient changes along the path, so evaluate it at each new position.": (
                lambda x, v, gradient, size, steps: leapfrog(
                    x, v, lambda _: gradient(x), size, steps
                )
            ),
            "That is one time step. Repeat it `steps` times.": lambda x, v, gradient, size, steps: (
                leapfrog(x, v, gradient, size, 1)
            ),
        },
    ),
    "11b.1": Exercise(
        reference=lambda chains: _r_hat(chains.reshape(2 * len(chains), -1)),
        inputs=lambda rng: (rng.normal(size=(3, 20)).cumsum(axis=1),),
        mistakes={
            "Cut each chain in two first.": _r_hat,
            "R-hat compares standard deviations: take the root.": lambda chains: (
                _r_hat(chains.reshape(2 * len(chains), -1)) ** 2
            ),
        },
    ),
    "11b.2": Exercise(
        reference=lambda chain, share: chain.std() / np.sqrt(share * chain.size),
        inputs=lambda rng: (*_chain(rng), rng.uniform(0.05, 0.3)),
        mistakes={
            "The states are not independent. Divide by the effective number of them.": (
                lambda chain, share: chain.std() / np.sqrt(chain.size)
            ),
            "`share` is a share of the steps. Multiply it by their number.": lambda chain, share: (
                chain.std() / np.sqrt(share)
            ),
            "That is the variance of the average. Take its root.": lambda chain, share: (
                chain.var() / (share * chain.size)
            ),
        },
        tolerance=0.01,  # so that the sample variance, with ddof=1, passes too
    ),
}
