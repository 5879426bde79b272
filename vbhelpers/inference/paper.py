"""Algorithm 1 and the flowchart of the paper, as literally as its misprints allow.

What the paper leaves open is ours: the guard, the tolerances, any limit on a step, halving a step
that is refused, and the random start of each direction. docs/paper.md lists them.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.inference.directions import SMALL, fix_signs
from vbhelpers.inference.information import information_gain, prior_schedule, stopping_dimension
from vbhelpers.inference.mean import MAX_STEPS, OPENING_STEPS, TOLERANCE, Update, gauss_newton
from vbhelpers.inference.noise import Noise
from vbhelpers.inference.search import USUAL_STEP, MeanFit, Search
from vbhelpers.inference.stiefel import MAX_SWEEPS, SWEEP, cayley_descent
from vbhelpers.inference.subspace import Directions, SubspacePosterior, posterior_from, why_stopped
from vbhelpers.inference.updates import Factors, lower_bound, settle
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.problem import Jacobian, Problem, Quadratic
from vbhelpers.running import with_progress

GUARD = 1e-6  # ⟨φ⟩ = 1/(jump² + GUARD²): with b_φ = 0 exactly, a flat jump would divide by zero
BOUND_TOLERANCE = 1e-5  # F has converged when a pass of the loop raises it by less
CURE = "Leave recipe out, or limit the steps with step_limit=1.0"


def fit_paper_mean(
    problem: Problem,
    max_steps: int = MAX_STEPS,
    progress: bool = True,
    step_limit: float | None = None,
) -> MeanFit:
    """Take Gauss-Newton steps, five of them without the prior, for as long as they raise F_μ."""
    search = _PaperSearch(problem, step_limit=step_limit or np.inf)
    fit = gauss_newton(search, search.updates(), max_steps, progress)
    if search.ran_away:
        reason = "the steps without the prior ran away, as they do on noisy data"
        return replace(fit, converged=False, stop_reason=f"{reason}. {CURE}")
    return fit


class _PaperSearch(Search):
    """The paper's updates: ⟨τ⟩ = d_y/|r|², and ⟨φ⟩ = 0 for five steps and then 1/jump²."""

    epsilons = (np.inf, GUARD)
    ran_away = False

    def updates(self) -> Iterator[Update]:
        tolerance = TOLERANCE * self.noise.size / self.noise.discount
        for number in count(1):
            opening, r = number <= OPENING_STEPS, self.residual
            tau = self.noise.precision(self.noise.misfit(r))
            prior = self.problem.prior.quadratic(self.mean, GUARD)
            if opening:
                prior = Quadratic(0 * prior.root, 0 * prior.target)
            gradient = tau * self.G.apply_transpose(r) + prior.gradient(self.mean)
            step = _solve(self.G, tau, prior, gradient)
            small = bool(gradient @ step / 2 <= tolerance)  # the gain, if the model were linear
            if number == OPENING_STEPS:
                self.ran_away = min(np.abs(step).max(), self.largest_step) > USUAL_STEP
            yield Update(
                [step],
                partial(_objective, tau, prior),
                np.inf if opening else GUARD,
                small=small,
                last=small and not opening,
                essential=not small,
            )

    def _on_failure(self, step: Vector, error: ForwardSolveError) -> None:
        """Steps of any length have no way back from where the model has no solution."""
        if self.largest_step == np.inf:
            change = np.abs(step).max()
            size = f"{change:.3g}" if change < 1000 else "over 1000"  # more digits are round-off
            raise ForwardSolveError(
                f"recipe='paper' cannot fit this problem: step {len(self.trail)} changed an "
                f"unknown by {size}, and the model has no solution there. {CURE}."
            ) from error


def _objective(tau: float, prior: Quadratic, mean: Vector, residual: Vector) -> float:
    """Return F_μ, which keeps ⟨τ⟩ and ⟨Φ⟩ as they were before the step."""
    return float(prior.log_density(mean) - tau * (residual @ residual) / 2)


def grow_subspace(
    fit: MeanFit,
    first_precision: float,
    d_theta: int | None,
    max_d_theta: int,
    stopping_rule: str = "gain",
    seed: int = 0,
    progress: bool = True,
) -> SubspacePosterior:
    """Add one random direction at a time, and run the loop of Algorithm 1 after each."""
    G, noise, generator = fit.jacobian, fit.noise, np.random.default_rng(seed)
    if fit.mean.size <= SMALL:
        G = DenseJacobian(G.dense())  # thousands of products follow, and these are quicker
    W, cap = np.empty((fit.mean.size, 0)), d_theta or min(max_d_theta, fit.mean.size)
    q = Factors(fit.misfit, np.empty(0), np.empty(0), np.empty(0), noise.update(fit.misfit))
    for _ in with_progress(range(cap), "Directions", d_theta, progress):
        new = generator.standard_normal(len(W))
        new -= W @ (W.T @ new)
        W = np.column_stack([W, new / np.linalg.norm(new)])
        sensitivities = np.sum(G.apply(W) ** 2, axis=0)
        newest = prior_schedule(first_precision, noise.weight(q.tau) * sensitivities)[-1]
        priors = np.append(q.prior_precisions, newest)
        q = replace(q, sensitivities=sensitivities, prior_precisions=priors)
        W, states = _raise_bound(G, noise, W, settle(q, noise)[-1])
        q = states[-1]
        enough = stopping_dimension(information_gain(priors, q.precisions), stopping_rule)
        if enough and not d_theta:
            break
    curvatures = frozen([noise.weight(state.tau) * state.sensitivities for state in states])
    converged = len(states) <= MAX_SWEEPS
    found = Directions(
        frozen(fix_signs(W)), frozen(q.sensitivities), "cayley", curvatures, converged
    )
    reason = why_stopped(d_theta, enough, cap, len(W), stopping_rule)
    if not converged:
        reason += "; the bound was still rising when the Cayley steps ran out, so leave recipe out"
    return posterior_from(fit, found, states, first_precision, reason)


def _raise_bound(G: Jacobian, noise: Noise, W: Matrix, q: Factors) -> tuple[Matrix, list[Factors]]:
    """While F has not converged, update W and then q. Return W, and q after each pass."""
    states = [q]
    for _ in range(MAX_SWEEPS):
        weights = noise.weight(q.tau) / q.precisions
        path = cayley_descent(lambda W: G.apply_transpose(G.apply(W)), W, weights)
        # The steps are not monotone, so the last of them need not be the best.
        W = min(islice(path, SWEEP), key=lambda visited: visited[1], default=(W,))[0]
        q = settle(replace(q, sensitivities=np.sum(G.apply(W) ** 2, axis=0)), noise)[-1]
        states.append(q)
        if lower_bound(q, noise) - lower_bound(states[-2], noise) < BOUND_TOLERANCE:
            break
    return W, states


def _solve(G: Jacobian, tau: float, prior: Quadratic, gradient: Vector) -> Vector:
    """Solve (⟨τ⟩GᵀG + R) Δμ = ⟨τ⟩Gᵀr − Rμ."""
    try:
        return G.factorise(tau, prior.root).solve(gradient)
    except np.linalg.LinAlgError as error:
        raise InputError(
            "recipe='paper' cannot fit this problem: it starts without the prior, and the data "
            "alone do not determine every unknown. Leave recipe out."
        ) from error
