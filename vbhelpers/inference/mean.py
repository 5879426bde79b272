"""The mean μ, by Gauss-Newton steps: the loop of lesson 5.

Every recipe runs the one loop, `gauss_newton`, and differs only in how it updates τ and Φ before
each step. The default's updates are here, the paper's are in paper.py, and those that learn the
prior are in learning.py.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.inference.noise import Noise
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MAX_HALVINGS, MeanFit, Objective, Search
from vbhelpers.problem import Problem
from vbhelpers.running import with_progress

MAX_STEPS = 100  # a fit needs about ten, and the slowest measured specimen that we know needs 64
# A fit has converged when a step promises less than this gain in the objective, per datum. The
# jump prior goes on nudging single edges long after the picture has settled.
TOLERANCE = 1e-3
GAUSSIAN_TOLERANCE = 1e-9  # without edges the steps shrink fast, so precision costs few of them
ROUND_OFF = 1e-3  # of the tolerance; a smaller gain cannot be seen, and is not worth a forward call
OPENING_STEPS = 5  # without the prior, as the paper takes them
OPENING_DAMPING = 1e-2  # of the first opening step, relative to the largest eigenvalue of GᵀG
LESS_DAMPING = 0.2  # the factor for each later one, so that five steps come near least squares
DECISIVE = 0.1  # the gain per datum that unseats a flat map: a tenth off the noise, edges paid for


class Update(NamedTuple):
    """What a recipe proposes once it has updated τ and Φ at the current mean."""

    steps: list[Vector]  # the Gauss-Newton step, and any improvements of it; none to stay put
    objective: Objective  # which the step must raise
    epsilon: float
    small: bool = False  # the step gains so little that it is not worth halving
    last: bool = False  # the fit has converged
    essential: bool = False  # if no part of the step is accepted, the fit is stuck


def gauss_newton(
    search: Search, updates: Iterable[Update], max_steps: int, progress: bool
) -> MeanFit:
    """Update τ and Φ, solve for the step, and take as much of it as raises the objective."""
    updates = with_progress(islice(updates, max_steps), "Gauss-Newton steps", None, progress)
    for count, update in enumerate(updates, start=1):
        halvings = 0 if update.small else MAX_HALVINGS
        moved = bool(update.steps) and search.try_steps(
            update.steps, update.objective, update.epsilon, halvings
        )
        if update.last:
            return search.result(True, "the mean converged")
        if update.essential and not moved:
            return search.result(
                False,
                f"the mean did not converge: no part of step {count} raised the objective. "
                "Check the Jacobian with vb.check_derivatives, or try another start",
            )
    return search.result(False, f"the mean did not converge in {max_steps} steps; raise max_steps")


def fit_mean(
    problem: Problem,
    max_steps: int = MAX_STEPS,
    opening_steps: int = 0,
    progress: bool = True,
    tolerance: float | None = None,
    noise: Noise | None = None,
    step_limit: float | None = None,
) -> MeanFit:
    """Maximise F_μ = ln p(ŷ | μ) + ln p(μ), lowering the prior's ε step by step.

    `opening_steps` are taken first without the prior, as in the paper, but with damping.
    `tolerance` replaces the usual gain per datum below which the fit has converged, and
    `noise` the problem's white noise.
    """
    data = problem.data.size / problem.discount
    tolerance = tolerance or (GAUSSIAN_TOLERANCE if problem.prior.is_gaussian else TOLERANCE)

    def run(opening_steps: int) -> MeanFit:
        search = Search(problem, noise, step_limit)
        updates = _updates(search, opening_steps, tolerance * data)
        return gauss_newton(search, updates, opening_steps + max_steps, progress)

    fit = run(opening_steps)
    if opening_steps or not _may_be_trapped(problem, fit):
        return fit
    other = run(OPENING_STEPS)
    better = other.history.objectives[-1] > fit.history.objectives[-1] + DECISIVE * data
    return replace(other if better else fit, forward_calls=fit.forward_calls + other.forward_calls)


def _may_be_trapped(problem: Problem, fit: MeanFit) -> bool:
    """Say whether ε has fallen without opening any edge, while the noise was being inferred.

    A flat map that blames all its misfit on the noise is a local maximum, even for precise data.
    Steps without the prior leave it, and show whether there is a much higher one.
    """
    prior = problem.prior
    if not isinstance(prior, JumpPrior) or len(prior.epsilons) == 1 or fit.noise.known:
        return False
    return fit.converged and bool(np.abs(prior.jumps(fit.mean)).max() < prior.epsilon)


def _updates(search: Search, opening_steps: int, tolerance: float) -> Iterator[Update]:
    for count in range(opening_steps):
        step = search.damped_step(OPENING_DAMPING * LESS_DAMPING**count)
        yield Update([step], search.likelihood, epsilon=np.inf)
    for epsilon in chain(search.epsilons, repeat(search.epsilons[-1])):
        steps = search.steps(epsilon)
        # A prior of the user's own may overshoot, and a promised loss is no sign of convergence.
        promised = abs(search.promised_gain(steps[-1], epsilon))
        small, final = promised <= tolerance, epsilon == search.epsilons[-1]
        yield Update(
            steps if promised > ROUND_OFF * tolerance else [],
            partial(search.objective, epsilon=epsilon),
            epsilon,
            small=small,
            last=final and small,
            essential=final,
        )
