"""Learning a prior with two layers: Ψ is an edge layer plus a smooth layer S.

The jump prior holds for the edge layer Ψ − S, and the data depend on Ψ alone. One layer is learnt
first, which finds the noise and roughly where the outlines are. Then S is added and ε is lowered,
so that gentle variation passes to S and only the outlines are left as jumps.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vbhelpers.arrays import Vector, frozen
from vbhelpers.inference.gaussian import Gaussian
from vbhelpers.inference.learning import (
    LearningHistory,
    _entry,
    _learn,
    _LearningSearch,
    _State,
    _update_noise,
    update_phi,
)
from vbhelpers.inference.mean import MAX_STEPS, Update
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.smooth import LayeredQuadratic, SmoothLayer
from vbhelpers.problem import Problem

HANDOVER = 0.05  # the move of μ, in standard deviations, below which the smooth layer is added
SHRINK = 0.6  # of ε in each update
SHARPER = 0.1  # the last ε, as a share of the one that a single layer learnt
LEAST_EPSILON = 0.5  # as a share of the prior's own ε, because V adds about as much again
TOLERANCE = 0.4  # of the move of μ, in standard deviations
POOLINGS = 2  # averagings of the last squared jumps, for an outline that is one cell out


@dataclass(frozen=True, eq=False)
class LayeredHistory(LearningHistory):
    """With σ and κ of the smooth layer too. They are NaN for the updates before it was added."""

    sigmas: Vector
    kappas: Vector


def learn_layers(
    problem: Problem,
    max_steps: int = MAX_STEPS,
    progress: bool = True,
    step_limit: float | None = None,
) -> tuple[Gaussian, Gamma | None]:
    """Return q(Ψ), with S integrated out, and q(τ)."""
    search = _LayeredSearch(problem, step_limit=step_limit)
    gaussian, q = _learn(search, search.layered_updates(), max_steps, progress)
    scales = np.full((len(search.entries), 2), np.nan)
    scales[len(scales) - len(search.logs) :] = np.exp(search.logs).reshape(-1, 2)
    history = LayeredHistory(*vars(gaussian.fit.history).values(), *map(frozen, scales.T))
    # The last step was to the peak of the last Gaussian, so that is centred where the step ended.
    end = search.result(False, "")
    centre = {name: getattr(end, name) for name in ("mean", "residual", "log_prior")}
    return gaussian.with_fit(replace(gaussian.fit, history=history, **centre)), q


def edges_for_refits(problem: Problem, gaussian: Gaussian) -> Problem:
    """Return the problem in which S is held as it was fitted, and the edges are found afresh."""
    fit, prior = gaussian.fit, problem.prior
    assert isinstance(prior, JumpPrior) and isinstance(fit.quadratic, LayeredQuadratic)
    smooth = np.pad(fit.quadratic.smooth(fit.mean), (0, problem.nuisance))
    epsilon = np.sqrt(2) * fit.history.epsilons[-1]  # which stands for V + ε², as with one layer
    edges = replace(prior, offset=prior.offset - prior.L @ smooth, epsilon=epsilon)
    return replace(problem, prior=edges, start=fit.history.means[0] + smooth)


class _LayeredSearch(_LearningSearch):
    def layered_updates(self) -> Iterator[Update]:
        prior = self.problem.prior
        assert isinstance(prior, JumpPrior)
        self.logs: list[Vector] = []
        for update in self.updates(plain=False):
            yield update._replace(last=False)
            if update.last or self.moved < HANDOVER:
                break

        state, last = self.state, False
        layer = SmoothLayer.on(prior.L.tocsr()[:, : self.mean.size - self.problem.nuisance])
        floor = max(SHARPER * state.epsilon, LEAST_EPSILON * prior.epsilon)
        while True:
            quadratic = layer.under(prior.given(state.phi))
            state = state._replace(groups=self.mesh_error.added_to(state.groups))
            gaussian, tilt, step = self.solve(state.groups, quadratic)
            self.logs.append(layer.logs)
            old, reachable = state, self.capped(step)
            left = gaussian.fit.noise.weigh(self.residual) - gaussian.jacobian.apply(reachable)
            groups, bound = _update_noise(state.groups, gaussian, left)

            psi = self.mean + reachable
            smooth = quadratic.smooth(psi)
            variances = np.maximum(gaussian.precision.root_variances(), 0)
            J = prior.jumps(psi - np.pad(smooth, (0, self.problem.nuisance))) ** 2
            V = variances[: J.size] / state.phi
            self.entries.append(_entry(old, bound, gaussian))

            moved = self.distance(step)
            if moved < TOLERANCE:
                groups = [group.smoother() for group in groups]
            settled = state.epsilon == floor and moved < TOLERANCE
            epsilon = max(floor, SHRINK * state.epsilon)
            if settled:
                for _ in range(POOLINGS):
                    J = prior._neighbourhood @ J
                V = 0 * V
            state = _State(update_phi(J, V, epsilon), epsilon, groups, bound)
            layer = layer.updated(smooth, variances)
            objective = partial(gaussian.objective, tilt=tilt)
            yield Update([step], objective, epsilon, last=last, essential=moved > 1)
            last = settled
