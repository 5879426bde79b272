"""Fit from many starts, merge the fits that agree, and weigh each mode: the steps of lesson 16."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, softmax

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.gaussian import Gaussian
from vbhelpers.inference.mixture import MixturePosterior
from vbhelpers.inference.priors import _free_pieces
from vbhelpers.linalg.stiffness import factorise_stiffness
from vbhelpers.problem import Jacobian, Linearisation, Model, Problem
from vbhelpers.running import parallel_map

SAME_MODE = 1.0  # standard deviations; two equal Gaussians this close have only one peak
NUDGE = 0.1  # of a draw from a fit's own Gaussian: enough to leave a saddle, but not a peak
NEGLIGIBLE = 1e-6  # a weight that no practical number of samples would show
NOTICEABLE = 0.01  # a weight that would move the ends of a 95% interval
NO_STARTS = (
    "starts are drawn from the prior, and each mode is weighed by the probability around it, so "
    "they need a proper Gaussian prior such as vb.GaussianPrior. An improper prior, such as a "
    "JumpPrior, cannot be drawn from. For the doubt about where its edges lie, pass refits=8 or "
    "learn_prior=True instead of starts."
)

FitOne = Callable[[Problem], FullPosterior]


@dataclass(frozen=True)
class _Attempt:
    """What became of one start: a fit and the logarithm of its evidence, or else an error."""

    calls: int
    posterior: FullPosterior | None = None
    log_evidence: float = -np.inf
    error: Exception | None = None


def fit_mixture(
    problem: Problem, fit_one: FitOne, starts: int, seed: int, n_jobs: int, progress: bool
) -> MixturePosterior:
    """Run `fit_one` from the problem's own start, and from `starts` − 1 draws of the prior."""
    generator, attempt = np.random.default_rng(seed), partial(_attempt, problem, fit_one)
    points = [problem.start, *_draw_starts(problem, starts - 1, generator)]
    attempts = parallel_map(attempt, points, n_jobs, "Starts", progress)

    # The problem's own start often lies on a line of symmetry, where the steps can end on a saddle.
    # Unless a random start confirms that fit, we nudge it and see whether it comes back.
    own, calls = attempts[0].posterior, sum(each.calls for each in attempts)
    if own and own.converged and not any(_same_mode(own, each.posterior) for each in attempts[1:]):
        nudged = attempt(own.mean_fit.mean + NUDGE * own.gaussian.draw(1, generator)[0])
        calls += nudged.calls
        if nudged.posterior and not _same_mode(own, nudged.posterior):
            attempts[0] = nudged
    return _combine(attempts, calls)


def _draw_starts(problem: Problem, count: int, generator: np.random.Generator) -> Matrix:
    """Return draws R⁻¹Sᵀ(t + z) from the prior, one per row.

    Each entry of z falls once into each of `count` equally likely ranges (a Latin hypercube), so
    that the starts cannot all land on one side by chance.
    """
    prior = problem.prior.quadratic(problem.initial_guess(), problem.prior.epsilons[-1])
    if not problem.prior.is_gaussian or _free_pieces(prior.root).shape[1]:
        raise InputError(NO_STARTS)
    try:
        R = factorise_stiffness((prior.root.T @ prior.root).tocsr())
    except ForwardSolveError as error:
        raise InputError(NO_STARTS) from error
    ranges = generator.permuted(np.tile(np.arange(count), (prior.target.size, 1)), axis=1)
    z = ndtri((ranges + generator.uniform(size=ranges.shape)) / count)
    return np.array([R.solve(prior.root.T @ (prior.target + column)) for column in z.T])


def _attempt(problem: Problem, fit_one: FitOne, start: Vector | None) -> _Attempt:
    model = _Counted(problem.model)
    try:
        posterior = fit_one(replace(problem, model=model, start=start))
        return _Attempt(model.calls, posterior, _log_evidence(posterior))
    except (ForwardSolveError, InputError, np.linalg.LinAlgError) as error:
        return _Attempt(model.calls, error=error)


def _log_evidence(posterior: FullPosterior) -> float:
    """Return ln p(ŷ | μ) + ln p(μ) − ½ ln det P, without the constant that all modes share.

    An unknown τ is integrated out of the likelihood, and P is the curvature of what is left. So a
    mode that must blame more of the data on the noise pays for it.
    """
    fit = posterior.mean_fit
    peak = Gaussian(fit, fit.noise.precision(fit.misfit)) if posterior.tau else posterior.gaussian
    return fit.noise.log_likelihood(fit.misfit) + fit.log_prior - peak.log_determinant / 2


def _same_mode(first: FullPosterior, second: FullPosterior | None) -> bool:
    """Say whether each mean is near the other, in standard deviations of both Gaussians."""
    if second is None:
        return False
    gap = (first.mean_fit.mean - second.mean_fit.mean)[None]
    return all(each.gaussian.squared_distances(gap)[0] < SAME_MODE**2 for each in (first, second))


def _combine(attempts: list[_Attempt], calls: int) -> MixturePosterior:
    """Keep the first fit at each mode, and give each the share of the evidence that it holds."""
    fits = [(each.posterior, each.log_evidence) for each in attempts if each.posterior]
    if not fits:
        raise attempts[0].error or ForwardSolveError("The model fails at every start.")
    modes: list[FullPosterior] = []
    log_evidences = []
    for fit, log_evidence in sorted(fits, key=lambda pair: not pair[0].converged):
        if not any(_same_mode(mode, fit) for mode in modes):
            modes.append(fit)
            log_evidences.append(log_evidence)

    # A fit that did not converge is no mode. It is used only if there is nothing better.
    usable = np.array([mode.converged or not modes[0].converged for mode in modes])
    missed = softmax(log_evidences)[~usable].sum() > NOTICEABLE
    shares = softmax(np.where(usable, log_evidences, -np.inf))
    kept = [k for k in np.argsort(-shares, kind="stable") if shares[k] > NEGLIGIBLE]
    components, weights = tuple(modes[k] for k in kept), shares[kept] / shares[kept].sum()

    failed = len(attempts) - sum(fit.converged for fit, _ in fits)
    reason = f"{_count(len(attempts), 'start')} found {_count(len(kept), 'mode')}"
    if failed:
        reason += f", and {_count(failed, 'start')} failed"
    if missed or not modes[0].converged:
        stuck = next(mode for mode in modes if not mode.converged)
        reason += f"; a mode may be missing or misplaced, because {stuck.stop_reason}"
    means = np.array([component.mean for component in components])
    stds = np.array([component.std for component in components])
    mean = weights @ means
    return MixturePosterior(
        mean=frozen(mean),
        std=frozen(np.sqrt(weights @ (stds**2 + (means - mean) ** 2))),
        tau=components[0].tau,
        forward_calls=calls,
        converged=bool(modes[0].converged and not missed),
        stop_reason=reason,
        mean_fit=components[0].mean_fit,
        weights=frozen(weights),
        components=components,
        failed_starts=failed,
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


class _Counted(Model):
    """A model that counts its forward calls, which a fit that fails cannot report."""

    def __init__(self, model: Model) -> None:
        self.model, self.calls, self.size = model, 0, getattr(model, "size", None)

    def linearise(self, psi: ArrayLike, start: Any = None) -> Linearisation:
        self.calls += 1
        point = self.model.linearise(psi, start)

        def derivative() -> Jacobian:
            self.calls += point.derivative_calls
            return point.jacobian

        return replace(point, derivative=derivative)
