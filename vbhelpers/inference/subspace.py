"""The paper's posterior: Ψ = μ + WΘ, with Θ ~ N(0, Λ⁻¹) in a few directions W."""

from dataclasses import dataclass, replace

import numpy as np

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import require_count, require_positive
from vbhelpers.inference.directions import weakest_directions
from vbhelpers.inference.information import information_gain, prior_schedule, stopping_dimension
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.search import MeanFit
from vbhelpers.inference.stiefel import cayley_directions
from vbhelpers.inference.updates import Factors, lower_bound, settle

FIRST_BATCH = 12  # directions found before the stopping rule is first asked
GROWTH = 5  # each search starts afresh, so the next one asks for this many times as many


@dataclass(frozen=True, eq=False)
class Directions:
    """A basis W, with the sensitivities |Gwᵢ|² and the course of the search that found it."""

    basis: Matrix
    sensitivities: Vector
    solver: str
    curvatures: Matrix  # ⟨τ⟩|Gwᵢ|², one row per sweep of the search
    converged: bool

    def first(self, count: int) -> "Directions":
        basis, sensitivities = self.basis[:, :count], self.sensitivities[:count]
        curvatures = self.curvatures[:, :count]
        return replace(self, basis=basis, sensitivities=sensitivities, curvatures=curvatures)


@dataclass(frozen=True, eq=False, repr=False)
class SubspacePosterior(Posterior):
    """N(μ, WΛ⁻¹Wᵀ). All directions outside W have no variance at all.

    Attributes:
        precisions: λᵢ.
        prior_precisions: λ₀ᵢ.
        bounds: The bound F after each update of q(Θ) or q(τ), once the last direction is in.
        first_precision: λ₀₁ of the schedule, or None if Θ takes the problem's Gaussian prior.
    """

    directions: Directions
    precisions: Vector
    prior_precisions: Vector
    bounds: Vector
    first_precision: float | None

    @property
    def basis(self) -> Matrix:
        """W, shape (d_Ψ, d_Θ)."""
        return self.directions.basis

    @property
    def variances(self) -> Vector:
        """1/λᵢ, the variance along each column of W."""
        return frozen(1 / self.precisions)

    @property
    def d_theta(self) -> int:
        return self.precisions.size

    @property
    def information_gain(self) -> Vector:
        """I(d) for d = 1 … d_Θ."""
        return information_gain(self.prior_precisions, self.precisions)

    @property
    def basis_objectives(self) -> Vector:
        """F_W at the final Λ, after each sweep of Cayley steps; one value for the eigensolver."""
        return np.asarray(-self.directions.curvatures @ self.variances / 2)

    def with_d_theta(
        self, d_theta: int, first_precision: float | None = None
    ) -> "SubspacePosterior":
        """Return the posterior with another d_Θ, and another λ₀₁ if one is given.

        Fewer directions are instant. More need linear algebra, but never a forward call.
        """
        require_count("d_theta", d_theta, 1, self.mean.size)
        if first_precision is not None:
            require_positive("first_precision", first_precision)
        first = self.first_precision if first_precision is None else first_precision
        if d_theta > self.d_theta or (first is None) != (self.first_precision is None):
            return fit_subspace(self.mean_fit, first, d_theta, self.directions.solver)
        return _posterior(self.mean_fit, self.directions.first(d_theta), first, "d_theta was given")

    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        theta = generator.standard_normal((n, self.d_theta)) * np.sqrt(self.variances)
        return np.asarray(theta @ self.basis.T)

    def _variance_of(self, weights: Vector) -> float:
        return float((weights @ self.basis) ** 2 @ self.variances)


def fit_subspace(
    fit: MeanFit,
    first_precision: float | None,
    d_theta: int | None,
    solver: str,
    max_d_theta: int = 1,
    progress: bool = True,
    stopping_rule: str = "gain",
) -> SubspacePosterior:
    """Find `d_theta` directions, or add directions until the information gain says to stop."""
    cap = d_theta or min(max_d_theta, fit.mean.size)
    count = d_theta or min(FIRST_BATCH, cap)
    while True:
        directions = _find_directions(fit, count, first_precision, solver, progress)
        reason = why_stopped(d_theta, None, cap, fit.mean.size, stopping_rule)
        posterior = _posterior(fit, directions, first_precision, reason)
        enough = stopping_dimension(posterior.information_gain, stopping_rule)
        if enough and not d_theta:
            reason = why_stopped(None, enough, cap, fit.mean.size, stopping_rule)
            return _posterior(fit, directions.first(enough), first_precision, reason)
        if count == cap:
            return posterior
        count = min(GROWTH * count, cap)


def why_stopped(d_theta: int | None, enough: int | None, cap: int, size: int, rule: str) -> str:
    """Say what chose the number of directions: the caller, the rule (at `enough`) or the cap."""
    if d_theta:
        return "d_theta was given"
    if enough:
        watched = "the information gain" if rule == "gain" else "the change in the information gain"
        return f"{watched} stayed under 1% up to d_theta = {enough}"
    limit = "every direction is in use" if cap == size else "max_d_theta was reached"
    return f"{limit} (the cap, {cap})"


def _find_directions(
    fit: MeanFit, count: int, first_precision: float | None, solver: str, progress: bool
) -> Directions:
    G, tau = fit.jacobian, fit.noise.precision(fit.misfit)
    # Under a Gaussian prior, the widest directions are the ones that prior and data leave widest.
    own_prior = first_precision is None
    if solver == "eigen":
        basis = weakest_directions(G, count, tau, fit.quadratic.root if own_prior else None)
        sensitivities = frozen(np.sum(G.apply(basis) ** 2, axis=0))
        return Directions(frozen(basis), sensitivities, solver, frozen([tau * sensitivities]), True)

    def product(W: Matrix) -> Matrix:
        return tau * G.apply_transpose(G.apply(W)) + (fit.quadratic.apply(W) if own_prior else 0)

    def variances_of(curvatures: Vector) -> Vector:
        if first_precision is None:
            return 1 / curvatures
        return 1 / (prior_schedule(first_precision, curvatures) + curvatures)

    start = np.random.default_rng(0).standard_normal((fit.mean.size, count))
    search = cayley_directions(product, start, variances_of, progress)
    sensitivities = frozen(np.sum(G.apply(search.basis) ** 2, axis=0))
    curvatures = frozen(search.curvatures)
    return Directions(frozen(search.basis), sensitivities, solver, curvatures, search.converged)


def _posterior(
    fit: MeanFit, directions: Directions, first_precision: float | None, reason: str
) -> SubspacePosterior:
    """Add the directions one at a time, each with its prior precision, and settle the updates."""
    noise, sensitivities = fit.noise, directions.sensitivities
    own_precisions = np.sum((fit.quadratic.root @ directions.basis) ** 2, axis=0)
    q = Factors(fit.misfit, np.empty(0), np.empty(0), np.empty(0), noise.update(fit.misfit))
    for d in range(1, sensitivities.size + 1):
        if first_precision is None:
            newest = own_precisions[d - 1]
        else:
            newest = prior_schedule(first_precision, noise.weight(q.tau) * sensitivities[:d])[-1]
        prior_precisions = np.append(q.prior_precisions, newest)
        states = settle(
            replace(q, sensitivities=sensitivities[:d], prior_precisions=prior_precisions), noise
        )
        q = states[-1]
    if not directions.converged:
        reason += "; the Cayley search did not converge, so use basis_solver='eigen'"
    return posterior_from(fit, directions, states, first_precision, reason)


def posterior_from(
    fit: MeanFit,
    directions: Directions,
    states: list[Factors],
    first_precision: float | None,
    reason: str,
) -> SubspacePosterior:
    """Return the posterior whose q is the last of `states`."""
    q = states[-1]
    return SubspacePosterior(
        mean=fit.mean,
        std=frozen(np.sqrt(directions.basis**2 @ (1 / q.precisions))),
        tau=q.tau,
        forward_calls=fit.forward_calls,
        converged=fit.converged and directions.converged,
        stop_reason=f"{fit.stop_reason}; {reason}",
        mean_fit=fit,
        directions=directions,
        precisions=frozen(q.precisions),
        prior_precisions=frozen(q.prior_precisions),
        bounds=frozen([lower_bound(state, fit.noise) + fit.log_prior for state in states]),
        first_precision=first_precision,
    )
