"""The posterior in all directions: N(μ, P⁻¹) with P = ⟨τ⟩GᵀG + R, widened by refits."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.inference.mean import MeanFit, fit_mean
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.problem import Factorisation, Problem
from vbhelpers.running import parallel_map, with_progress

DRAWS = 320  # estimate each std to 4%; with no more unknowns than this it is computed exactly
BATCH = 32


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The distribution N(0, P⁻¹) of Ψ − μ."""

    fit: MeanFit
    tau: float

    @cached_property
    def precision(self) -> Factorisation:
        return self.fit.jacobian.factorise(self.tau, self.fit.quadratic.root)

    @cached_property
    def log_determinant(self) -> float:
        return self.precision.log_determinant()

    def batches(self, n: int, generator: np.random.Generator) -> Iterator[Matrix]:
        """Yield draws P⁻¹(√τ Gᵀz₁ + Sᵀz₂) as rows: the bracket has covariance P."""
        G, root = self.fit.jacobian, self.fit.quadratic.root
        for first in range(0, n, BATCH):
            z = generator.standard_normal((min(BATCH, n - first), G.shape[0] + root.shape[0]))
            z1, z2 = np.split(z.T, [G.shape[0]])
            yield self.precision.solve(np.sqrt(self.tau) * G.apply_transpose(z1) + root.T @ z2).T

    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        return np.vstack(list(self.batches(n, generator)))

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations do not pickle, and are quicker to redo than to send.
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class View:
    """What is reported of the unknowns: the first `size`, less their mean if `relative`."""

    size: int
    relative: bool

    def of(self, rows: Matrix) -> Matrix:
        shown = rows[..., : self.size]
        return shown - shown.mean(axis=-1, keepdims=True) if self.relative else shown

    def transpose(self, rows: Matrix, total: int) -> Matrix:
        padding = np.zeros((*rows.shape[:-1], total - self.size))
        return np.concatenate([self.of(rows), padding], axis=-1)


@dataclass(frozen=True, eq=False, repr=False)
class FullPosterior(Posterior):
    """A Gaussian in every direction, which takes the prior into account as well as the data.

    Attributes:
        refit_means: The mean of each refit, one per row; their spread is part of `std`.
    """

    gaussian: Gaussian
    view: View
    refit_means: Matrix

    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        spread = _spread(self.refit_means)
        between = generator.standard_normal((n, len(spread))) @ spread
        return self.view.of(self.gaussian.draw(n, generator)) + between

    def _variance_of(self, weights: Vector) -> float:
        padded = self.view.transpose(weights, self.mean_fit.mean.size)
        within = padded @ self.gaussian.precision.solve(padded)
        return float(within + np.sum((_spread(self.refit_means) @ weights) ** 2))


def fit_full(
    problem: Problem,
    fit: MeanFit,
    refits: int,
    seed: int,
    n_jobs: int,
    max_steps: int,
    progress: bool,
) -> FullPosterior:
    """Return the Gaussian at the fitted mean; with refits, at the average of all the means."""
    generator, *streams = np.random.default_rng(seed).spawn(1 + refits)
    tau = _noise_posterior(fit, generator)
    gaussian = Gaussian(fit, fit.noise.weight(tau))
    view = View(fit.mean.size - problem.nuisance, problem.relative)
    refit = partial(_refit, problem, gaussian.tau**-0.5, max_steps)
    numbered = list(enumerate(streams))
    results = parallel_map(refit, numbered, n_jobs, "Refits", progress) if refits else []
    means = view.of(np.array([fit.mean] + [mean for mean, _, _ in results]))
    variance = _variances(gaussian, view, generator, progress) + np.sum(_spread(means) ** 2, axis=0)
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
    problem: Problem, noise_std: float, max_steps: int, task: tuple[int, np.random.Generator]
) -> tuple[Vector, int, bool]:
    """Fit again from the start, to the data plus fresh noise."""
    number, generator = task
    data = problem.data + noise_std * generator.standard_normal(problem.data.size)
    problem = replace(problem, data=data)
    if problem.noise_std is None:
        # The added noise lowers the inferred τ. Make up for it, or every refit would be too flat.
        problem = replace(problem, discount=problem.discount / (1 + problem.discount))
    if number % 2 and isinstance(problem.prior, JumpPrior):
        # Where an edge ends up depends on the way there, so half of the refits take another.
        problem = replace(problem, prior=replace(problem.prior, pooled=False))
    fit = fit_mean(problem, max_steps, progress=False)
    return fit.mean, fit.forward_calls, fit.converged


def _spread(means: Matrix) -> Matrix:
    """Return rows whose outer products sum to the sample covariance of the means."""
    return np.asarray((means - means.mean(axis=0)) / np.sqrt(max(len(means) - 1, 1)))


def _noise_posterior(fit: MeanFit, generator: np.random.Generator) -> Gamma | None:
    """Return q(τ), allowing for the γ = τ tr(GP⁻¹Gᵀ) degrees of freedom that the fit has used.

    The update b = b₀ + ½(|r|² + γ/⟨τ⟩) is solved for ⟨τ⟩, with γ estimated from a few draws.
    """
    q = fit.noise.update(fit.misfit)
    if q is None:
        return None
    tau = fit.noise.weight(q)
    draws = Gaussian(fit, tau).draw(BATCH, generator)
    used = tau * np.sum(fit.jacobian.apply(draws.T) ** 2) / BATCH
    return Gamma(q.shape, q.rate / max(1 - used / (2 * q.shape), 0.05))


def _variances(
    gaussian: Gaussian, view: View, generator: np.random.Generator, progress: bool
) -> Vector:
    """Return the diagonal of P⁻¹, as the view sees it."""
    if view.size <= DRAWS or isinstance(gaussian.fit.jacobian, DenseJacobian):
        units = view.transpose(np.eye(view.size), gaussian.fit.mean.size).T
        return np.asarray(np.sum(units * gaussian.precision.solve(units), axis=0))
    batches = with_progress(gaussian.batches(DRAWS, generator), "Draws", DRAWS // BATCH, progress)
    return np.asarray(sum(np.sum(view.of(batch) ** 2, axis=0) for batch in batches) / DRAWS)
