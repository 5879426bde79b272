"""The exact posterior that a fitted Gaussian approximates, in that Gaussian's coordinates."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.gaussian import Gaussian
from vbhelpers.inference.learning import LearningHistory
from vbhelpers.inference.mixture import MixturePosterior
from vbhelpers.inference.noise import Noise
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.smooth import LayeredQuadratic
from vbhelpers.inference.start import with_level_pinned
from vbhelpers.inference.subspace import SubspacePosterior
from vbhelpers.linalg.stiffness import factorise_stiffness
from vbhelpers.problem import Problem, Quadratic

LOG_TWO_PI = float(np.log(2 * np.pi))
SMALL = 300  # unknowns; up to here a stored covariance is quicker than a solve
# Two solves of the same problem agree to these shares of the data and of the residual.
SOLVE_ERROR, SAME_MISFIT = 1e-6, 1e-3


class Target(ABC):
    """The density p(ŷ | x) p(x) with the true, nonlinear model, and q, the fitted Gaussian.

    The coordinates x are zero at the fitted mean. An unknown τ is integrated out.
    """

    description: str
    dimension: int

    def __init__(self, problem: Problem, posterior: Posterior) -> None:
        fit = posterior.mean_fit
        self.noise, self.centre = fit.noise, fit.mean
        if fit.noise.root is None:  # else its shape was learnt, and only the fit knows it
            self.noise = Noise.of(problem)
        mismatch = InputError("This posterior was fitted to another problem; pass the same one.")
        if (problem.data.size, problem.initial_guess().size) != fit.jacobian.shape:
            raise mismatch
        epsilon = problem.prior.epsilons[-1]
        rows = problem.prior.quadratic(fit.mean, epsilon).target.size
        if isinstance(fit.quadratic, LayeredQuadratic) and isinstance(problem.prior, JumpPrior):
            rows += 2 * fit.quadratic.hidden + problem.prior.L.shape[0]  # those of I, Δ and L
        pinned = problem.relative and fit.quadratic.target.size > rows
        self.problem = with_level_pinned(problem, fit.history.means[0]) if pinned else problem
        if not np.isclose(self.problem.prior.log_density(fit.mean, epsilon), fit.log_prior):
            raise mismatch
        # Every solve starts from here, so that no result depends on the ones before it.
        point = problem.model.linearise(fit.mean)
        self._start = point.state
        change = problem.data - point.prediction - fit.residual
        allowed = SOLVE_ERROR * np.linalg.norm(problem.data) + SAME_MISFIT * fit.misfit**0.5
        if np.linalg.norm(change) > allowed:
            raise mismatch

    def log_density(self, x: Vector) -> float:
        """Make one forward call. A failed solve has density zero."""
        try:
            point = self.problem.model.linearise(self.psi(x), self._start)
        except ForwardSolveError:
            return -np.inf
        residual = self.problem.data - point.prediction
        with np.errstate(over="ignore"):
            return self.noise.log_likelihood(self.noise.misfit(residual)) + self.log_prior(x)[0]

    def with_gradient(self, x: Vector) -> tuple[float, Vector, int]:
        """Return the log density, its gradient by the adjoint, and the forward calls spent."""
        try:
            point = self.problem.model.linearise(self.psi(x), self._start)
            residual = self.problem.data - point.prediction
            G, misfit = self.noise.weigh_jacobian(point.jacobian), self.noise.misfit(residual)
            pull = self.noise.precision(misfit) * G.apply_transpose(self.noise.weigh(residual))
        except ForwardSolveError:
            return -np.inf, np.zeros_like(x), 1
        log_prior, prior_pull = self.log_prior(x)
        gradient = self.project(pull) + prior_pull
        return self.noise.log_likelihood(misfit) + log_prior, gradient, 1 + point.derivative_calls

    @abstractmethod
    def psi(self, x: Matrix) -> Matrix:
        """Return the unknowns at x, or at each row of x."""

    @abstractmethod
    def project(self, gradient: Vector) -> Vector:
        """Turn a gradient by Ψ into a gradient by x."""

    @abstractmethod
    def log_prior(self, x: Vector) -> tuple[float, Vector]:
        """Return ln p(x) and its gradient."""

    @abstractmethod
    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        """Return n draws from q, one per row."""

    @abstractmethod
    def log_q(self, x: Matrix) -> Vector:
        """Return ln q at each row of x."""

    @abstractmethod
    def covariance_times(self, vector: Vector) -> Vector:
        """Multiply by the covariance of q."""

    def reported(self, x: Matrix) -> Matrix:
        """Return what the posterior reports of the unknowns at each row of x."""
        return self.psi(x)


class SubspaceTarget(Target):
    """x is Θ."""

    def __init__(self, problem: Problem, posterior: SubspacePosterior) -> None:
        super().__init__(problem, posterior)
        self.basis, self.dimension = posterior.basis, posterior.d_theta
        self.precisions = posterior.precisions
        self.description = (
            f"the exact posterior within the {self.dimension} fitted directions; "
            "it says nothing about the directions left out"
        )
        self.prior_precision = np.diag(posterior.prior_precisions)
        self.prior_mean: Vector = np.zeros(self.dimension)
        if posterior.first_precision is None:  # the problem's Gaussian prior, cut by the subspace
            prior = posterior.mean_fit.quadratic
            self.prior_precision = self.basis.T @ prior.apply(self.basis)
            pull = self.project(prior.gradient(self.centre))
            self.prior_mean = np.asarray(np.linalg.solve(self.prior_precision, pull), float)
        log_determinant = np.linalg.slogdet(self.prior_precision)[1]
        self.prior_constant = (log_determinant - self.dimension * LOG_TWO_PI) / 2

    def psi(self, x: Matrix) -> Matrix:
        return self.centre + x @ self.basis.T

    def project(self, gradient: Vector) -> Vector:
        return self.basis.T @ gradient

    def log_prior(self, x: Vector) -> tuple[float, Vector]:
        pull = self.prior_precision @ (self.prior_mean - x)
        return float(self.prior_constant - (self.prior_mean - x) @ pull / 2), pull

    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        return generator.standard_normal((n, self.dimension)) / np.sqrt(self.precisions)

    def log_q(self, x: Matrix) -> Vector:
        terms = np.log(self.precisions) - LOG_TWO_PI - self.precisions * x**2
        return np.asarray(terms.sum(axis=1) / 2)

    def covariance_times(self, vector: Vector) -> Vector:
        return vector / self.precisions


class FullTarget(Target):
    """x is Ψ − μ. Neither the spread of any refits nor any widening is part of q."""

    def __init__(self, problem: Problem, posterior: FullPosterior, free_edges: bool) -> None:
        super().__init__(problem, posterior)
        self.gaussian, self.view = posterior.gaussian, posterior.view
        self.dimension, self.quadratic = self.centre.size, posterior.mean_fit.quadratic
        if free_edges and isinstance(self.quadratic, LayeredQuadratic):
            raise InputError("free_edges needs a fit with one layer; leave it out for this one.")
        self.free_edges, self.prior = free_edges, self.problem.prior
        if isinstance(posterior.history, LearningHistory) and isinstance(self.prior, JumpPrior):
            learnt = posterior.history.epsilons[-1]
            self.prior = replace(self.prior, epsilon=learnt, first_epsilon=learnt)
        self.description = "the exact posterior of all the unknowns"
        self.prior_constant = 0.0  # the jump prior is improper, and has no normalising constant
        if problem.prior.is_gaussian:
            self.prior_constant = _log_normaliser(self.quadratic)
        elif free_edges:
            self.description += ", with the jump precisions Φ integrated out"
        else:
            self.description += ", given the fitted jump precisions Φ (the edges as found)"

    def psi(self, x: Matrix) -> Matrix:
        return self.centre + x

    def reported(self, x: Matrix) -> Matrix:
        return self.view.of(self.psi(x))

    def project(self, gradient: Vector) -> Vector:
        return gradient

    def log_prior(self, x: Vector) -> tuple[float, Vector]:
        psi, prior = self.psi(x), self.prior
        if self.free_edges:
            epsilon = prior.epsilons[-1]
            gradient = prior.quadratic(psi, epsilon).gradient(psi)
            return self.prior_constant + prior.log_density(psi, epsilon), gradient
        return self.prior_constant + self.quadratic.log_density(psi), self.quadratic.gradient(psi)

    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        return self.gaussian.draw(n, generator)

    def log_q(self, x: Matrix) -> Vector:
        return _log_gaussian(self.gaussian, x)

    def covariance_times(self, vector: Vector) -> Vector:
        if self.dimension > SMALL:
            return np.asarray(self.gaussian.precision.solve(vector))
        return self._covariance @ vector

    @cached_property
    def _covariance(self) -> Matrix:
        return np.asarray(self.gaussian.precision.solve(np.eye(self.dimension)))


class MixtureTarget(FullTarget):
    """x is Ψ less the mean of the whole mixture, which is q."""

    def __init__(self, problem: Problem, posterior: MixturePosterior, free_edges: bool) -> None:
        super().__init__(problem, posterior.components[0], free_edges)
        self.weights = posterior.weights
        self.gaussians = [component.gaussian for component in posterior.components]
        peaks = np.array([gaussian.fit.mean for gaussian in self.gaussians])
        self.centre = self.weights @ peaks
        self.offsets = peaks - self.centre
        self.description += "; it says nothing about modes that no start found"

    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        chosen = generator.choice(self.weights.size, n, p=self.weights)
        x = self.offsets[chosen]
        for k in np.unique(chosen):
            x[chosen == k] += self.gaussians[k].draw(int(np.sum(chosen == k)), generator)
        return x

    def log_q(self, x: Matrix) -> Vector:
        parts = zip(self.gaussians, self.offsets, strict=True)
        each = np.column_stack([_log_gaussian(gaussian, x - offset) for gaussian, offset in parts])
        return np.asarray(logsumexp(each + np.log(self.weights), axis=1))


def _log_gaussian(gaussian: Gaussian, x: Matrix) -> Vector:
    constant = gaussian.log_determinant - x.shape[1] * LOG_TWO_PI
    return np.asarray((constant - gaussian.squared_distances(x)) / 2)


def _log_normaliser(prior: Quadratic) -> float:
    """Return the constant that makes −½|SΨ − t|² a log density, or zero if it is improper."""
    try:
        R = factorise_stiffness((prior.root.T @ prior.root).tocsr())
    except ForwardSolveError:
        return 0.0
    peak = R.solve(prior.root.T @ prior.target)
    return (R.log_determinant() - peak.size * LOG_TWO_PI) / 2 - prior.log_density(peak)


def target_of(problem: Problem, posterior: Posterior, free_edges: bool = False) -> Target:
    if not isinstance(problem, Problem):
        raise InputError("The first argument must be the vb.Problem that was fitted.")
    if isinstance(posterior, MixturePosterior):
        if len(posterior.components) > 1:
            return MixtureTarget(problem, posterior, free_edges)
        posterior = posterior.components[0]
    if isinstance(posterior, FullPosterior):
        return FullTarget(problem, posterior, free_edges)
    if not isinstance(posterior, SubspacePosterior):
        raise InputError("The second argument must be the posterior that vb.fit returned.")
    if free_edges:
        raise InputError("free_edges needs covariance='full': a subspace has no jump prior.")
    return SubspaceTarget(problem, posterior)
