"""The posterior in all directions: N(μ, P⁻¹) with P = ⟨τ⟩GᵀG + R, widened by refits."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.inference.gaussian import BATCH, Gaussian, View
from vbhelpers.inference.learning import LearningHistory
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.noise import Gamma, Noise
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MeanFit
from vbhelpers.problem import Problem
from vbhelpers.running import parallel_map

LEAST_FREEDOM = 0.05  # the share of the data that is always left to tell the size of the noise


@dataclass(frozen=True, eq=False, repr=False)
class FullPosterior(Posterior):
    """A Gaussian in every direction, which takes the prior into account as well as the data.

    Attributes:
        refit_means: The mean of each refit, one per row; their spread is part of `std`.
        stretch: The factor by which `widened` has multiplied each unknown's deviations.
        learning: The history of `learn_prior`. Once `sharpen` has run, `history` is another.
    """

    gaussian: Gaussian
    view: View
    refit_means: Matrix
    stretch: Vector | float = 1.0
    learning: LearningHistory | None = None

    def widened(self, doubt: Vector) -> "FullPosterior":
        """Return the posterior with doubt² added to each variance, and the same correlations."""
        plain = np.sqrt(self.gaussian.variances(self.view) + _between(self.refit_means))
        factor = np.hypot(self.stretch, doubt / plain)
        variances = self.view.variances(
            (factor * plain) ** 2, lambda v: factor * self._covariance_times(factor * v)
        )
        return replace(self, std=frozen(np.sqrt(variances)), stretch=frozen(factor))

    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        spread = _spread(self.refit_means)
        between = generator.standard_normal((n, len(spread))) @ spread
        within = self.view.of(self.gaussian.draw(n, generator))
        return self.view.of(self.stretch * (within + between))

    def _variance_of(self, weights: Vector) -> float:
        stretched = self.stretch * self.view.of(weights)
        return float(stretched @ self._covariance_times(stretched))

    def _covariance_times(self, vector: Vector) -> Vector:
        """Multiply by the covariance, before any stretch."""
        padded = self.view.transpose(vector, self.mean_fit.mean.size)
        spread = _spread(self.refit_means)
        return self.view.of(self.gaussian.precision.solve(padded)) + spread @ vector @ spread


def gaussian_at(fit: MeanFit, seed: int) -> tuple[Gaussian, Gamma | None]:
    """Return q(Ψ) and q(τ), allowing for the γ = τ tr(GP⁻¹Gᵀ) data that the fit has used up.

    The update b = b₀ + ½(|r|² + γ/⟨τ⟩) is solved for ⟨τ⟩, with γ estimated from a few draws.
    """
    if q := fit.noise.update(fit.misfit):
        first = Gaussian(fit, fit.noise.weight(q))
        draws = first.draw(BATCH, np.random.default_rng(seed).spawn(1)[0])
        used = first.tau * np.sum(first.jacobian.apply(draws.T) ** 2) / BATCH
        q = Gamma(q.shape, q.rate / max(1 - used / (2 * q.shape), LEAST_FREEDOM))
    return Gaussian(fit, fit.noise.weight(q)), q


def full_posterior(
    problem: Problem,
    gaussian: Gaussian,
    tau: Gamma | None,
    refits: int,
    seed: int,
    n_jobs: int,
    max_steps: int,
    progress: bool,
    step_limit: float | None = None,
) -> FullPosterior:
    """Return the posterior with this q(Ψ) and q(τ), and with refits to the same prior."""
    fit, view = gaussian.fit, View.of_problem(problem)
    streams = list(enumerate(np.random.default_rng(seed).spawn(1 + refits)[1:]))
    refit = partial(_refit, problem, fit.noise, gaussian.tau, max_steps, step_limit)
    results = parallel_map(refit, streams, n_jobs, "Refits", progress) if refits else []
    means = view.of(np.array([fit.mean] + [mean for mean, _, _ in results]))
    variance = gaussian.variances(view) + _between(means)
    failures = sum(not converged for _, _, converged in results)
    return FullPosterior(
        mean=frozen(means.mean(axis=0)),
        std=frozen(np.sqrt(variance)),
        tau=tau,
        forward_calls=fit.forward_calls + sum(calls for _, calls, _ in results),
        converged=fit.converged and not failures,
        stop_reason=fit.stop_reason + (f"; {failures} refits did not converge" if failures else ""),
        mean_fit=fit,
        gaussian=gaussian,
        view=view,
        refit_means=frozen(means),
    )


def _refit(
    problem: Problem,
    noise: Noise,
    weight: float,
    max_steps: int,
    step_limit: float | None,
    task: tuple[int, np.random.Generator],
) -> tuple[Vector, int, bool]:
    """Fit again from the start, to the data plus fresh noise."""
    number, generator = task
    problem = replace(problem, data=problem.data + noise.draw(generator) / np.sqrt(weight))
    # The added noise would lower an inferred τ, and every refit would be too flat.
    if noise.root is not None:
        noise = replace(noise, known=weight * noise.discount)
    elif problem.noise_std is None:
        problem = replace(problem, discount=problem.discount / (1 + problem.discount))
        noise = Noise.of(problem)
    if number % 2 and isinstance(problem.prior, JumpPrior):
        # Where an edge ends up depends on the way there, so half of the refits take another.
        problem = replace(problem, prior=replace(problem.prior, pooled=False))
    fit = fit_mean(problem, max_steps, progress=False, noise=noise, step_limit=step_limit)
    return fit.mean, fit.forward_calls, fit.converged


def _spread(means: Matrix) -> Matrix:
    """Return rows whose outer products sum to the sample covariance of the means."""
    return np.asarray((means - means.mean(axis=0)) / np.sqrt(max(len(means) - 1, 1)))


def _between(means: Matrix) -> Vector:
    """Return the sample variance of the means, which is zero if there is only one."""
    return np.asarray(np.sum(_spread(means) ** 2, axis=0))
