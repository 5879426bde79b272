"""A reference sampler: Hamiltonian Monte Carlo, preconditioned by the fitted Gaussian."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import InputError, require_count
from vbhelpers.inference.posterior import Posterior
from vbhelpers.problem import Problem
from vbhelpers.running import parallel_map, with_progress
from vbhelpers.validation.target import MixtureTarget, Target, target_of
from vbhelpers.validation.weights import FEWEST_EFFECTIVE

ACCEPTANCE = 0.75  # what the warm-up tunes the step size for
LARGEST_R_HAT = 1.05  # the chains together then spread at most 5% more than each does alone
FEWEST_SAMPLES = 8  # R-hat splits each chain in two, and each half needs a few
WARM_UP = 0.25  # of the kept samples; it can be short, because the chains start at the mode
FIRST_STEP = 0.5  # in standard deviations of q, for one dimension; theory shrinks it as d^(-1/4)
JITTER = 0.3, 1.5  # the range of the random factor on each path's step size
GAIN, DECAY = 2, 0.6  # of the tuning; a decay between 1/2 and 1 lets the step size settle
BLOWN_UP = 1e6  # a fall in log density from which no path returns


@dataclass(frozen=True, eq=False, repr=False)
class Chains:
    """The result of `mcmc_sample`.

    Attributes:
        target: Which posterior was sampled, in words.
        samples: Ψ, with shape (chains, samples, unknowns).
        mean: The mean of each unknown.
        std: Its standard deviation.
        mean_error: The Monte Carlo standard error of `mean`.
        effective_samples: The bulk effective sample size of each unknown, as a count.
        r_hat: The rank-normalised R-hat of each unknown, near 1 when the chains agree.
        reliable: Whether every R-hat is under 1.05 and every unknown has 100 effective samples.
        acceptance: The mean acceptance probability.
        forward_calls: Calls in all chains, warm-up included.
    """

    target: str
    samples: Matrix
    mean: Vector
    std: Vector
    mean_error: Vector
    effective_samples: Vector
    r_hat: Vector
    reliable: bool
    acceptance: float
    forward_calls: int

    def __repr__(self) -> str:
        verdict = "reliable" if self.reliable else "NOT reliable"
        return (
            f"<at least {self.effective_samples.min():.0f} effective samples, R-hat up to "
            f"{self.r_hat.max():.2f}, {verdict}. Target: {self.target}>"
        )


def mcmc_sample(
    problem: Problem,
    posterior: Posterior,
    n_samples: int = 1000,
    chains: int = 2,
    seed: int = 0,
    n_jobs: int = 1,
    *,
    leapfrog_steps: int = 8,
    free_edges: bool = False,
    progress: bool = True,
) -> Chains:
    """Sample the posterior that `importance_sample` targets, by Markov chains.

    Args:
        problem: The problem that was fitted.
        posterior: Its fit, which shapes the proposals but does not bias the result.
        n_samples: Samples kept per chain, after a warm-up of a quarter as many.
        chains: Independent chains, at least two so that they can be compared.
        seed: Seeds the chains.
        n_jobs: Workers, as in joblib. It does not change the result.
        leapfrog_steps: Forward calls per proposal, on average; more suit a harder posterior.
        free_edges: For a full covariance: integrate Φ out, rather than keep the fitted edges.
        progress: Whether slow work shows a progress bar.
    """
    from arviz_stats.base import array_stats  # slow to import, and seldom needed

    require_count("n_samples", n_samples, FEWEST_SAMPLES)
    require_count("chains", chains, 2)
    require_count("seed", seed, 0)
    require_count("leapfrog_steps", leapfrog_steps)
    target = target_of(problem, posterior, free_edges)
    if isinstance(target, MixtureTarget):
        raise InputError(
            "A chain seldom crosses from one mode to another, so it cannot check their weights. "
            "Use vb.importance_sample, or pass one of the mixture's components."
        )
    run = partial(_run_chain, target, n_samples, leapfrog_steps, progress and n_jobs == 1)
    streams = np.random.default_rng(seed).spawn(chains)
    results = parallel_map(run, streams, n_jobs, "Chains", progress and n_jobs != 1)
    samples = np.array([target.reported(x) for x, _, _ in results])
    by_unknown = samples.transpose(2, 0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved gives NaN
        effective, r_hat = array_stats.ess(by_unknown), array_stats.rhat(by_unknown)
        mean_error = array_stats.mcse(by_unknown)
    return Chains(
        target=target.description,
        samples=frozen(samples),
        mean=frozen(samples.mean(axis=(0, 1))),
        std=frozen(samples.std(axis=(0, 1))),
        mean_error=frozen(mean_error),
        effective_samples=frozen(effective),
        r_hat=frozen(r_hat),
        reliable=bool(np.all(r_hat < LARGEST_R_HAT) and np.all(effective >= FEWEST_EFFECTIVE)),
        acceptance=float(np.mean([acceptance for _, acceptance, _ in results])),
        forward_calls=1 + sum(calls for _, _, calls in results),
    )


class _Point(NamedTuple):
    x: Vector
    log_density: float
    gradient: Vector
    calls: int  # that it took to get here from the last point


def _run_chain(
    target: Target, n_samples: int, steps: int, progress: bool, generator: np.random.Generator
) -> tuple[Matrix, float, int]:
    """Return the kept states, their mean acceptance probability and the forward calls."""
    warm_up, step_size = int(WARM_UP * n_samples), FIRST_STEP / target.dimension**0.25
    origin = np.zeros(target.dimension)
    point = _Point(origin, *target.with_gradient(origin))
    states, chances, calls = [], [], point.calls
    for count in with_progress(range(warm_up + n_samples), "MCMC", warm_up + n_samples, progress):
        # Random lengths cannot resonate with the target, and small steps get out of tight spots.
        size, length = step_size * generator.uniform(*JITTER), generator.integers(1, 2 * steps)
        proposal, chance = _propose(target, point, size, int(length), generator)
        calls += proposal.calls
        if generator.uniform() < chance:
            point = proposal
        if count < warm_up:
            step_size *= np.exp(GAIN * (chance - ACCEPTANCE) / (count + 1) ** DECAY)
        else:
            states.append(point.x)
            chances.append(chance)
    return np.array(states), float(np.mean(chances)), calls


def _propose(
    target: Target, start: _Point, size: float, steps: int, generator: np.random.Generator
) -> tuple[_Point, float]:
    """Follow a leapfrog path with a velocity drawn from q; return its end and chance of success."""
    velocity = target.draw(1, generator)[0]
    before = start.log_density + target.log_q(velocity[None])[0]
    point, calls = start, 0
    for count in range(steps):
        kick = size if count else size / 2
        velocity = velocity + kick * target.covariance_times(point.gradient)
        x = point.x + size * velocity
        point = _Point(x, *target.with_gradient(x))
        calls += point.calls
        if not point.log_density > before - BLOWN_UP:  # or the solve has failed
            return point._replace(calls=calls), 0.0
    velocity = velocity + size / 2 * target.covariance_times(point.gradient)
    after = point.log_density + target.log_q(velocity[None])[0]
    return point._replace(calls=calls), float(np.exp(min(0.0, after - before)))
