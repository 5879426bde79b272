"""Learning the prior's scale ε and the noise from the bound, with q(Ψ) = N(μ, C).

The prior is p(Ψ | ε) ∝ ε^(−rank) Πⱼ (1 + jⱼ²/ε²)^(−½). The paper fixes ε, and takes μ as certain
when it updates Φ. Here each squared jump Jⱼ comes with its variance Vⱼ, as does the misfit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import InputError
from vbhelpers.inference._mesh_error import MeshError
from vbhelpers.inference.correlation import NoiseGroup, joined, noise_groups
from vbhelpers.inference.gaussian import Gaussian, View
from vbhelpers.inference.mean import MAX_STEPS, Update, fit_mean, gauss_newton
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MeanHistory, Search
from vbhelpers.problem import DIFFERENCE_STEP, Linearisation, Problem, Quadratic

TOLERANCE = 0.05  # of the move of μ in standard deviations, and of the change of their median
# Until μ moves by less than this, smoother noise would take in what the map has yet to explain.
SETTLED = 0.3
LARGEST_STRIDE = 4.0  # the most by which one update may rescale the variance of the flat jumps
RECOVERY = 1.25  # a fall of the bound halves the steps, and three rises about restore them


@dataclass(frozen=True, eq=False)
class LearningHistory(MeanHistory):
    """One entry for each update: the mean, ε and noise that it began with, and the bound it gave.

    `group_stds` and `correlations` have a column for each of the problem's groups of data.
    """

    noise_stds: Vector
    group_stds: Matrix
    correlations: Matrix  # between neighbouring data

    @property
    def bounds(self) -> Vector:
        """F for the linearised model, up to a constant."""
        return self.objectives


def update_epsilon(squares: Vector, rank: int, least: float) -> float:
    """Return the ε, no less than `least`, with Σ (J + V)/(J + V + ε²) = rank."""
    most = np.sqrt(squares.sum()) + least
    return _root(lambda epsilon: np.sum(squares / (squares + epsilon**2)) - rank, least, most)


def update_phi(J: Vector, V: Vector, epsilon: float, stride: float = 1.0) -> Vector:
    """Return ⟨φ⟩ = 1/(J + s(V + ε²)). The plain update has the stride s = 1."""
    return 1 / (J + stride * (V + epsilon**2))


def best_stride(J: Vector, V: Vector, epsilon: float, determined: float) -> float:
    """Return the s at which Σ φJ is the number of unknowns that the data determine.

    That holds with s = 1 at the fixed point, which the plain update nears only slowly.
    """
    limits = 1 / LARGEST_STRIDE, LARGEST_STRIDE
    return _root(lambda s: np.sum(J * update_phi(J, V, epsilon, s)) - determined, *limits)


def learn(
    problem: Problem,
    max_steps: int = MAX_STEPS,
    progress: bool = True,
    plain: bool = False,
    step_limit: float | None = None,
) -> tuple[Gaussian, Gamma | None]:
    """Return q(Ψ) and q(τ). On a linear model no `plain` update lowers the bound."""
    search = _LearningSearch(problem, step_limit)
    return _learn(search, search.updates(plain), max_steps, progress)


def _learn(
    search: "_LearningSearch", updates: Iterator[Update], max_steps: int, progress: bool
) -> tuple[Gaussian, Gamma | None]:
    end = gauss_newton(search, updates, max_steps, progress)
    fit = replace(
        search.gaussian.fit,
        history=LearningHistory(*map(frozen, zip(*search.entries, strict=True))),
        forward_calls=end.forward_calls,
        converged=end.converged,
        stop_reason="the mean, ε and the noise converged" if end.converged else end.stop_reason,
    )
    return search.gaussian.with_fit(fit), search.q


class _LearningSearch(Search):
    """The updates of lesson 14. They leave q(Ψ) in `gaussian`, and q(τ) in `q`."""

    def __init__(self, problem: Problem, step_limit: float | None) -> None:
        if not isinstance(problem.prior, JumpPrior):
            raise InputError("learn_prior needs a JumpPrior, whose scale ε it learns.")
        super().__init__(problem, step_limit=step_limit)
        self.entries: list[tuple[object, ...]] = []
        self.mesh_error = MeshError(self)

    def solve(
        self, groups: list[NoiseGroup], quadratic: Quadratic
    ) -> tuple[Gaussian, Vector, Vector]:
        """Return q(Ψ), the tilt of its objective, and the Gauss-Newton step.

        One factorisation gives that step, and every variance.
        """
        self.groups, (noise, self.q) = groups, joined(self.problem, groups)
        here = replace(self.result(False, ""), noise=noise, quadratic=quadratic)
        self.gaussian = gaussian = Gaussian(here, noise.weight(self.q))
        self.std = np.sqrt(gaussian.variances(View.of_problem(self.problem)))
        tilt = _volume_gradient(self.point, gaussian)
        return gaussian, tilt, gaussian.step(tilt)

    def foresee(self, state: "_State", step: Vector, tilt: Vector) -> Vector:
        """Return the move of μ that Φ is to suit. Beyond the capped step, a cell would run away."""
        return self.capped(step)

    def distance(self, step: Vector) -> float:
        """Return the RMS length of a step, in standard deviations."""
        return float(np.sqrt(np.mean((View.of_problem(self.problem).of(step) / self.std) ** 2)))

    def updates(self, plain: bool) -> Iterator[Update]:
        problem, prior = self.problem, self.problem.prior
        assert isinstance(prior, JumpPrior)
        epsilon = max(prior.first_epsilon, prior.epsilon)
        phi = np.full(prior.offset.size, epsilon**-2.0)
        state = _State(phi, epsilon, noise_groups(problem, self.residual), -np.inf)
        width, trust = np.inf, 1.0
        while True:
            state = state._replace(groups=self.mesh_error.added_to(state.groups))
            gaussian, tilt, step = self.solve(state.groups, prior.given(state.phi))
            old, ahead = state, self.foresee(state, step, tilt)
            state = _update(state, prior, gaussian, ahead, 0.0 if plain else trust)
            self.entries.append(_entry(old, state.bound, gaussian))
            if not plain:
                # G changes with μ, which the step does not foresee. If the bound falls, go gently.
                trust = trust / 2 if state.bound < old.bound else min(1.0, RECOVERY * trust)

            moved = trust * self.distance(step)
            change, width = abs(width / np.median(self.std) - 1), np.median(self.std)
            last = max(moved, change) < TOLERANCE and not plain
            smoother = [group.smoother() for group in state.groups]
            if moved < SETTLED and smoother != state.groups:
                state, width, last = state._replace(groups=smoother), np.inf, False
            self.state, self.moved = state, moved
            yield Update(
                [] if last else [trust * step],
                partial(gaussian.objective, tilt=tilt),
                state.epsilon,
                last=last,
                essential=moved > 1,
            )


def sharpened(
    problem: Problem, learnt: Gaussian, max_steps: int, progress: bool, step_limit: float | None
) -> tuple[Problem, Gaussian]:
    """Keep the learnt noise, and lower ε to the prior's own. Return that problem, and its q(Ψ)."""
    assert isinstance(problem.prior, JumpPrior)
    falling = replace(problem.prior, first_epsilon=learnt.fit.history.epsilons[-1])
    problem = replace(problem, prior=falling, start=learnt.fit.mean)
    noise = replace(learnt.fit.noise, known=learnt.tau * problem.discount)
    fit = fit_mean(problem, max_steps, progress=progress, noise=noise, step_limit=step_limit)
    fit = replace(fit, forward_calls=fit.forward_calls + learnt.fit.forward_calls)
    return problem, Gaussian(fit, learnt.tau)


def for_refits(problem: Problem, gaussian: Gaussian) -> Problem:
    """Return the problem whose fixed ε stands for the learnt V + ε², which is 2ε² where flat."""
    assert isinstance(problem.prior, JumpPrior)
    epsilon = np.sqrt(2) * gaussian.fit.history.epsilons[-1]
    return replace(problem, prior=replace(problem.prior, epsilon=epsilon, first_epsilon=epsilon))


def _volume_gradient(point: Linearisation, gaussian: Gaussian) -> Vector:
    """Return the gradient of −½ ln det P by a constant of the material, if one is unknown.

    Such a constant changes all of G. Without this term of the bound it would drift to wherever
    the map can best absorb the noise.
    """
    gradient = np.zeros(gaussian.fit.mean.size)
    if point.varied:
        nearby = gaussian.fit.noise.weigh_jacobian(point.varied(DIFFERENCE_STEP))
        gradient[-1] = -gaussian.precision.log_determinant_change(nearby) / DIFFERENCE_STEP / 2
    return gradient


class _State(NamedTuple):
    phi: Vector
    epsilon: float
    groups: list[NoiseGroup]
    bound: float


def _entry(state: _State, bound: float, gaussian: Gaussian) -> tuple[object, ...]:
    """Return one entry of each field of the `LearningHistory`."""
    fit, noise_std = gaussian.fit, (gaussian.tau * gaussian.fit.noise.discount) ** -0.5
    stds, correlations = np.transpose([(g.tau**-0.5, g.correlation) for g in state.groups])
    of_the_mean = fit.mean, bound, state.epsilon, fit.misfit, fit.forward_calls
    return *of_the_mean, noise_std, stds, correlations


def _update(
    state: _State, prior: JumpPrior, gaussian: Gaussian, step: Vector, boldness: float
) -> _State:
    """Update the noise, ε and Φ for q(Ψ) = N(μ + step, C). A boldness of 0 takes no stride."""
    fit = gaussian.fit
    residual, mean = fit.noise.weigh(fit.residual) - gaussian.jacobian.apply(step), fit.mean + step
    groups, bound = _update_noise(state.groups, gaussian, residual)

    shares, of_extra = np.split(gaussian._root_variances, [state.phi.size])
    J, V = prior.jumps(mean) ** 2, shares / state.phi
    epsilon = update_epsilon(J + V, prior.rank, prior.epsilon)
    # Σ φ(J + V) is the rank unless ε is at its floor. What is not Σ φV is due to the data.
    determined = update_phi(J, V, epsilon) @ (J + V) - shares.sum()
    stride = max(best_stride(J, V, epsilon, determined) ** boldness, (prior.epsilon / epsilon) ** 2)

    bound += (J.size - prior.rank) * np.log(epsilon) - np.log(J + V + epsilon**2).sum() / 2
    bound += prior.extra.log_density(mean) - of_extra.sum() / 2 if prior.extra else 0.0
    bound -= gaussian.log_determinant / 2
    return _State(update_phi(J, V, epsilon, stride), epsilon, groups, bound)


def _update_noise(
    groups: list[NoiseGroup], gaussian: Gaussian, residual: Vector
) -> tuple[list[NoiseGroup], float]:
    """The weighted residual has an entry for each row of each term of each group, in turn."""
    squares = residual**2 + gaussian.precision.data_variances()
    ends = np.cumsum([root.shape[0] for group in groups for _, root in group.terms])
    parts, tau = iter(np.split(squares, ends)), gaussian.tau * gaussian.fit.noise.discount
    results = [
        group.updated(np.array([tau / a * next(parts).sum() for a, _ in group.terms]))
        for group in groups
    ]
    return [group for group, _ in results], sum(bound for _, bound in results)


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """Return where a falling function is zero, or the end of the range that comes closest."""
    if falling(low) <= 0:
        return low
    return high if falling(high) >= 0 else float(brentq(falling, low, high))
