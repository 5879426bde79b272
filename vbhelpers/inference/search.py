"""The state of the search for the mean, its line search, and its result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Indices, Matrix, Vector, frozen
from vbhelpers.errors import ForwardSolveError
from vbhelpers.inference.directions import largest_curvature
from vbhelpers.inference.noise import Noise
from vbhelpers.inference.start import Start
from vbhelpers.inference.step import gauss_newton_steps
from vbhelpers.problem import Jacobian, Linearisation, Problem, Quadratic

Objective = Callable[[Vector, Vector], float]  # of the mean and its residual

MAX_HALVINGS = 8  # a step that is still refused at 1/256 of its length does not point uphill
USUAL_STEP = 1.0  # a tangent in the log modulus is of little use beyond a factor of e
LINEAR = 0.01  # a model whose tangent errs by less than this share of a step counts as linear
BOLDER = 10.0  # and its steps may then be this many times as long


@dataclass(frozen=True, eq=False)
class MeanHistory:
    """One entry for the starting guess, and one for each accepted step."""

    means: Matrix
    objectives: Vector  # F_μ with τ and Φ integrated out, always at the final ε
    epsilons: Vector  # the ε with which the step was taken
    misfits: Vector  # |r|²
    calls: Indices  # forward calls so far


@dataclass(frozen=True, eq=False)
class MeanFit:
    """The mean, with all that the rest of the method needs to know about the problem there."""

    mean: Vector
    residual: Vector
    jacobian: Jacobian
    quadratic: Quadratic
    log_prior: float
    noise: Noise
    history: MeanHistory
    forward_calls: int
    converged: bool
    stop_reason: str

    @property
    def misfit(self) -> float:
        return self.noise.misfit(self.residual)


class Search:
    """The current mean, its forward solution, and the trail that led there.

    No unknown changes by more than `step_limit` in a step. Without one the limit starts at 1,
    and grows if the model proves to be linear.
    """

    def __init__(
        self, problem: Problem, noise: Noise | None = None, step_limit: float | None = None
    ) -> None:
        start = Start(problem)
        self.problem, self.calls = start.problem, start.calls
        self.noise = noise or Noise.of(problem)
        self.step_limit, self.largest_step = step_limit, step_limit or USUAL_STEP
        self.trail: list[tuple[Vector, float, float, int]] = []
        self._move_to(start.mean, start.point, self.epsilons[0])

    @property
    def epsilons(self) -> tuple[float, ...]:
        """The values that ε takes, from the first to the last."""
        return self.problem.prior.epsilons

    def likelihood(self, mean: Vector, residual: Vector) -> float:
        return self.noise.log_likelihood(self.noise.misfit(residual))

    def objective(self, mean: Vector, residual: Vector, epsilon: float) -> float:
        return self.likelihood(mean, residual) + self.problem.prior.log_density(mean, epsilon)

    def steps(self, epsilon: float) -> list[Vector]:
        G, residual = self.noise.weigh_jacobian(self.G), self.noise.weigh(self.residual)
        return gauss_newton_steps(G, residual, self.mean, self.problem.prior, epsilon, self.noise)

    def damped_step(self, damping: float) -> Vector:
        """Return the Levenberg-Marquardt step, which uses no prior."""
        root = np.sqrt(damping * largest_curvature(self.G)) * sparse.identity(self.mean.size)
        return self.G.factorise(1.0, root).solve(self.G.apply_transpose(self.residual))

    def promised_gain(self, step: Vector, epsilon: float) -> float:
        """Return how much the step would raise the objective if the model were linear."""
        after = self.objective(self.mean + step, self.residual - self.G.apply(step), epsilon)
        return after - self.objective(self.mean, self.residual, epsilon)

    def try_steps(
        self,
        steps: list[Vector],
        objective: Objective,
        epsilon: float = np.inf,
        halvings: int = MAX_HALVINGS,
    ) -> bool:
        """Move by the first trial step that raises the true objective; say whether one did."""
        before = objective(self.mean, self.residual)
        for step in self._trials(steps, halvings):
            self.calls += 1
            try:
                point = self.problem.model.linearise(self.mean + step, self.point.state)
                if objective(self.mean + step, self.problem.data - point.prediction) > before:
                    self.calls += point.derivative_calls
                    self._trust_longer_steps(step, point)
                    self._move_to(self.mean + step, point, epsilon)
                    return True
            except ForwardSolveError as error:
                self._on_failure(step, error)
        return False

    def capped(self, step: Vector) -> Vector:
        """Return the step, shortened to the range within which the model is trusted."""
        return step / max(1.0, float(np.abs(step).max()) / self.largest_step)

    def result(self, converged: bool, reason: str) -> MeanFit:
        prior, epsilon = self.problem.prior, self.epsilons[-1]
        means, epsilons, misfits, calls = map(frozen, zip(*self.trail, strict=True))
        log_priors = [prior.log_density(mean, epsilon) for mean in means]
        objectives = frozen(np.add([self.noise.log_likelihood(m) for m in misfits], log_priors))
        return MeanFit(
            mean=frozen(self.mean),
            residual=frozen(self.residual),
            jacobian=self.G,
            quadratic=prior.quadratic(self.mean, epsilon),
            log_prior=prior.log_density(self.mean, prior.epsilons[-1]),
            noise=self.noise,
            history=MeanHistory(means, objectives, epsilons, misfits, calls),
            forward_calls=self.calls,
            converged=converged,
            stop_reason=reason,
        )

    def _trials(self, steps: list[Vector], halvings: int) -> Iterator[Vector]:
        # Only the first step is sure to point uphill, so it is the one to fall back on.
        for count in range(halvings + 1):
            yield self.capped(steps[-1] if count < 2 else steps[0]) / 2**count

    def _on_failure(self, step: Vector, error: ForwardSolveError) -> None:
        """A step to where the model has no solution is refused like any other."""

    def _trust_longer_steps(self, step: Vector, point: Linearisation) -> None:
        if self.step_limit is None and np.isclose(np.abs(step).max(), self.largest_step):
            expected = self.G.apply(step)
            error = point.prediction - self.point.prediction - expected
            if np.linalg.norm(error) < LINEAR * np.linalg.norm(expected):
                self.largest_step *= BOLDER

    def _move_to(self, mean: Vector, point: Linearisation, epsilon: float) -> None:
        self.G = point.jacobian  # first, because it too may fail
        self.mean, self.point, self.residual = mean, point, self.problem.data - point.prediction
        self.trail.append((mean, epsilon, self.noise.misfit(self.residual), self.calls))
