"""Importance sampling: weigh draws from the fitted Gaussian by the exact posterior."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gammaln, logsumexp

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import ForwardSolveError, InputError, require_count
from vbhelpers.inference.posterior import Posterior
from vbhelpers.problem import Problem
from vbhelpers.running import parallel_map
from vbhelpers.validation.target import MixtureTarget, Target, target_of
from vbhelpers.validation.weights import (
    FEWEST_EFFECTIVE,
    effective_sample_size,
    normalise,
    pareto_k,
    temper,
)

LARGEST_K = 0.7  # with a heavier tail, no practical number of samples gives a sound average
SAMPLES_PER_DIMENSION = 4  # the fewest with which a proposal's covariance can be refitted
BATCHES = 20  # enough to share among workers and to move a progress bar
LEAST_FREEDOM = 20  # of the adapted Student t proposal, or twice the dimension if that is more
EFFECTIVE_PER_DIMENSION = 5  # samples that tempering leaves, so that a covariance is not singular
TEMPERED_ESS = 0.05, 0.5  # limits: less trusts a few draws, and more hardly moves the proposal
MOST_KEPT = 0.5  # of the old scale, so that each round moves at least halfway


@dataclass(frozen=True, eq=False, repr=False)
class ImportanceCheck:
    """The result of `importance_sample`, from its last round.

    Attributes:
        target: Which posterior was sampled, in words.
        ess: The effective share of the samples, in (0, 1].
        ess_history: The ESS of every round.
        pareto_k: The shape of the weights' tail; infinite if it cannot be estimated.
        reliable: Whether k is under 0.7 and at least 100 samples are effective.
        mean: The weighted mean of each unknown.
        std: Its weighted standard deviation.
        mean_error: The Monte Carlo standard error of `mean`.
        log_evidence: ln p(ŷ), without the infinite constants of improper priors.
        log_evidence_error: Its Monte Carlo standard error.
        coordinates: The draws, one per row: Θ for a subspace, otherwise Ψ less the fit's mean.
        log_weights: ln w of each draw.
        failures: Draws, in all rounds, whose forward solve failed and whose weight is zero.
        forward_calls: Calls in all rounds, and one at the mean.
    """

    target: str
    ess: float
    ess_history: tuple[float, ...]
    pareto_k: float
    reliable: bool
    mean: Vector
    std: Vector
    mean_error: Vector
    log_evidence: float
    log_evidence_error: float
    coordinates: Matrix
    log_weights: Vector
    failures: int
    forward_calls: int

    def __repr__(self) -> str:
        verdict = "reliable" if self.reliable else "NOT reliable"
        return (
            f"<ESS {self.ess:.2g}, Pareto k {self.pareto_k:.1f}, {verdict}. Target: {self.target}>"
        )


def importance_sample(
    problem: Problem,
    posterior: Posterior,
    n_samples: int = 2000,
    rounds: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    *,
    free_edges: bool = False,
    progress: bool = True,
) -> ImportanceCheck:
    """Check a posterior, and correct it, at one forward call per sample.

    Args:
        problem: The problem that was fitted.
        posterior: Its fit, which is the first proposal. It may be a mixture.
        n_samples: Draws in each round.
        rounds: How often the proposal is refitted to the weighted draws before the last round.
            A refitted proposal is a Student t, whose heavier tails keep the weights in check.
        seed: Seeds the draws.
        n_jobs: Workers, as in joblib. It does not change the result.
        free_edges: For a full covariance: integrate Φ out, rather than keep the fitted edges.
        progress: Whether slow work shows a progress bar.
    """
    require_count("n_samples", n_samples, 2)
    require_count("rounds", rounds, 0)
    require_count("seed", seed, 0)
    target, generator = target_of(problem, posterior, free_edges), np.random.default_rng(seed)
    if rounds and isinstance(target, MixtureTarget):
        raise InputError(
            "rounds refit one Gaussian to the draws, which cannot follow several modes. "
            "Pass rounds=0, or check one of the mixture's components on its own."
        )
    if rounds and n_samples < SAMPLES_PER_DIMENSION * target.dimension:
        raise InputError(
            f"Adapting a proposal in {target.dimension} dimensions needs n_samples of at least "
            f"{SAMPLES_PER_DIMENSION * target.dimension}. Raise it, or pass rounds=0."
        )
    # The first proposal is q. The later ones give it heavy tails, and move it by
    # x ↦ shift + x @ stretch.
    shift, stretch = np.zeros(target.dimension), np.eye(target.dimension if rounds else 0)
    history, freedom = [], max(LEAST_FREEDOM, 2 * target.dimension)
    for done in range(rounds + 1):
        x = target.draw(n_samples, generator)
        log_proposal = target.log_q(x)
        if done:
            x, log_proposal = _with_heavy_tails(target, x, freedom, generator)
            x, log_proposal = shift + x @ stretch, log_proposal - np.linalg.slogdet(stretch)[1]
        history.append(_log_densities(target, x, n_jobs, progress) - log_proposal)
        if done < rounds:
            widening = freedom / (freedom - 2) if done else 1.0
            shift, stretch = _adapt(shift, stretch, x, history[-1], widening)
    return _summarise(target, x, history)


def _with_heavy_tails(
    target: Target, x: Matrix, freedom: float, generator: np.random.Generator
) -> tuple[Matrix, Vector]:
    """Turn draws from q into draws from the Student t of the same scale; add their log density."""
    x = x * np.sqrt(freedom / generator.chisquare(freedom, (len(x), 1)))
    peak, half = target.log_q(0 * x[:1])[0], target.dimension / 2
    distances = 2 * (peak - target.log_q(x))  # squared, in standard deviations of q
    peak += gammaln(freedom / 2 + half) - gammaln(freedom / 2) - half * np.log(freedom / 2)
    return x, peak - (freedom / 2 + half) * np.log1p(distances / freedom)


def _log_densities(target: Target, x: Matrix, n_jobs: int, progress: bool) -> Vector:
    batches = np.array_split(x, min(BATCHES, len(x)))
    evaluate = partial(np.apply_along_axis, target.log_density, 1)
    densities = np.concatenate(parallel_map(evaluate, batches, n_jobs, "Samples", progress))
    if not np.isfinite(densities).any():
        raise ForwardSolveError(
            "The forward solve failed for every sample: the posterior reaches far beyond where "
            "the model works. Tighten the prior (first_precision), or use covariance='full'."
        )
    return densities


def _adapt(
    shift: Vector, stretch: Matrix, x: Matrix, log_weights: Vector, widening: float
) -> tuple[Vector, Matrix]:
    """Move the proposal's centre and scale to the weighted mean and covariance of the draws.

    A few heavy weights would shrink it onto those few draws. So the weights are tempered until
    enough draws count, and a little of the old scale is kept. `widening` is the ratio of the
    proposal's covariance to its scale.
    """
    count, dimension = x.shape
    least_ess = float(np.clip(EFFECTIVE_PER_DIMENSION * dimension / count, *TEMPERED_ESS))
    weights = normalise(temper(log_weights, least_ess))
    old_mean, new_mean = x.mean(axis=0), weights @ x
    old = (x - old_mean).T @ (x - old_mean) / (count * widening)
    new = (x - new_mean).T * weights @ (x - new_mean)
    kept = min(MOST_KEPT, float(np.sum(weights**2)) * dimension / 2)
    new = (1 - kept) * new + kept * old
    step = np.linalg.solve(np.linalg.cholesky(old).T, np.linalg.cholesky(new).T)
    return new_mean + (shift - old_mean) @ step, stretch @ step


def _summarise(target: Target, x: Matrix, history: list[Vector]) -> ImportanceCheck:
    log_weights, count = history[-1], len(x)
    weights, psi = normalise(log_weights), target.reported(x)
    mean = weights @ psi
    squares = (psi - mean) ** 2
    ess, k = effective_sample_size(log_weights), pareto_k(log_weights)
    return ImportanceCheck(
        target=target.description,
        ess=ess,
        ess_history=tuple(map(effective_sample_size, history)),
        pareto_k=k,
        reliable=bool(k < LARGEST_K and round(ess * count) >= FEWEST_EFFECTIVE),
        mean=frozen(mean),
        std=frozen(np.sqrt(weights @ squares)),
        mean_error=frozen(np.sqrt(weights**2 @ squares)),
        log_evidence=float(logsumexp(log_weights) - np.log(count)),
        log_evidence_error=float(np.sqrt((1 / ess - 1) / count)),
        coordinates=frozen(x),
        log_weights=frozen(log_weights),
        failures=int(np.isneginf(history).sum()),
        forward_calls=1 + count * len(history),
    )
