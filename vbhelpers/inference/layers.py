"""Learning a prior with two layers: Ψ is an edge layer plus a smooth layer S.

The jump prior holds for the edge layer Ψ − S, and the data depend on Ψ alone. One layer is learnt
first, which finds the noise and roughly where the outlines are. Then S is added and ε is lowered,
so that gentle variation passes to S and only the outlines are left as jumps.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import isclose

import numpy as np
from scipy import sparse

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
from vbhelpers.inference.step import _conjugate_steps
from vbhelpers.linalg.marginal import Marginal, padded, with_hidden
from vbhelpers.problem import Problem, Quadratic

SETTLED = 0.5  # μ has settled when a step moves it by less than this, in standard deviations
NOISE_FOUND = 0.03  # and the noise is found when an update changes it by less than this share
SHRINK = 0.4  # of ε in each update
FALLS = 3  # of ε, to a sixteenth of what one layer learnt
LEAST_EPSILON = 0.5  # as a share of the prior's own ε, because V adds about as much again
LOOK_AHEAD = 4  # updates of Φ for each factorisation, which cost a solve each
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
    if not search.logs:  # the fit gave up before S was added; it still reports two layers
        quadratic = _usual_layer(search.problem).under(gaussian.fit.quadratic)
        gaussian = Gaussian(replace(gaussian.fit, quadratic=quadratic), gaussian.tau)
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
    smooth = padded(fit.quadratic.smooth(fit.mean), fit.mean.size)
    epsilon = np.sqrt(2) * fit.history.epsilons[-1]  # which stands for V + ε², as with one layer
    edges = replace(prior, offset=prior.offset - prior.L @ smooth, epsilon=epsilon)
    return replace(problem, prior=edges, start=fit.history.means[0] + smooth)


class _LayeredSearch(_LearningSearch):
    """The updates with two layers. `logs` has the ln σ and ln κ of each."""

    def layered_updates(self) -> Iterator[Update]:
        prior = self.problem.prior
        assert isinstance(prior, JumpPrior)
        self.logs: list[Vector] = []
        yield from self._with_one_layer()
        state, layer, last = self.state, _usual_layer(self.problem), False
        floor = max(state.epsilon * SHRINK**FALLS, LEAST_EPSILON * prior.epsilon)
        while True:
            state = state._replace(groups=self.mesh_error.added_to(state.groups))
            gaussian, tilt, step = self.solve(state.groups, layer.under(prior.given(state.phi)))
            moved = self.distance(step)
            ahead = self._look_ahead(state, step, tilt, 0 if last else LOOK_AHEAD)
            self.logs.append(layer.logs)
            old, (state, layer, J) = state, _update(state, layer, prior, gaussian, ahead, floor)
            self.entries.append(_entry(old, state.bound, gaussian))
            objective = partial(gaussian.objective, tilt=tilt)
            yield Update([step], objective, state.epsilon, last=last, essential=moved > 1)

            if moved < SETTLED:
                state = state._replace(groups=[group.smoother() for group in state.groups])
            # We stop when the map has settled, and do not wait for σ. It would creep up, and in
            # the end take in any outline that the measurement has blurred.
            if last := moved < SETTLED and isclose(old.epsilon, floor):
                state = state._replace(phi=_pooled_phi(prior, J, floor))

    def foresee(self, state: _State, step: Vector, tilt: Vector) -> Vector:
        return self._look_ahead(state, step, tilt, LOOK_AHEAD)

    def _with_one_layer(self) -> Iterator[Update]:
        """Stop once the noise is known. Before that, S would take in outlines as gentle slopes."""
        for update in self.updates(plain=False):
            yield update._replace(last=False)
            before = np.array([group.tau for group in self.groups])
            change = np.sqrt(before / [group.tau for group in self.state.groups]) - 1
            if update.last or (self.moved < SETTLED and np.abs(change).max() < NOISE_FOUND):
                return

    def _look_ahead(self, state: _State, step: Vector, tilt: Vector, count: int) -> Vector:
        """Return the move of μ, and of any S, after `count` more updates of Φ with V held.

        An outline sharpens only a little with each update of Φ, and these need no factorisation.
        """
        gaussian, links, here = self.gaussian, state.phi.size, self.mean
        G, prior, start = gaussian.jacobian, gaussian.fit.quadratic, here + self.capped(step)
        left = gaussian.fit.noise.weigh(self.residual) - G.apply(start - here)
        if isinstance(prior, LayeredQuadratic):
            G, here, start = with_hidden(G, prior.hidden), prior.joint(here), prior.joint(start)
        V = gaussian._root_variances[:links] / state.phi

        def updated(joint: Vector, _: Vector) -> tuple[float, Quadratic]:
            J = (prior.root @ joint - prior.target)[:links] ** 2 / state.phi
            scales = np.ones(prior.target.size)
            scales[:links] = np.sqrt(update_phi(J, V, state.epsilon) / state.phi)
            return gaussian.tau, Quadratic(sparse.diags(scales) @ prior.root, scales * prior.target)

        tilt = padded(tilt, start.size)
        more = _conjugate_steps(G, left, start, updated, count, gaussian.precision, tilt)[-1]
        return self.capped(start + more - here)


def _usual_layer(problem: Problem) -> SmoothLayer:
    assert isinstance(problem.prior, JumpPrior)
    L = problem.prior.L.tocsr()
    return SmoothLayer.on(L[:, : L.shape[1] - problem.nuisance])


def _update(
    state: _State,
    layer: SmoothLayer,
    prior: JumpPrior,
    gaussian: Gaussian,
    ahead: Vector,
    floor: float,
) -> tuple[_State, SmoothLayer, Vector]:
    """Update the noise, σ, κ and Φ, and lower ε. Return the edge layer's squared jumps too."""
    fit, quadratic, precision = gaussian.fit, gaussian.fit.quadratic, gaussian.precision
    assert isinstance(quadratic, LayeredQuadratic) and isinstance(precision, Marginal)
    left = fit.noise.weigh(fit.residual) - gaussian.jacobian.apply(ahead[: precision.size])
    groups, bound = _update_noise(state.groups, gaussian, left)

    joint, links = quadratic.joint(fit.mean) + ahead, state.phi.size
    squares, variances = (quadratic.root @ joint - quadratic.target) ** 2, gaussian._root_variances
    J, V = squares[:links] / state.phi, variances[:links] / state.phi

    # The bound of one layer, with the rows of S as further Gaussian factors, and S in q as well.
    bound += (links - prior.rank) * np.log(state.epsilon) - np.log(
        J + V + state.epsilon**2
    ).sum() / 2
    bound += layer.log_normaliser - np.sum((squares + variances)[links:]) / 2 + layer.size / 2
    bound -= precision.joint.log_determinant() / 2

    epsilon = max(floor, SHRINK * state.epsilon)
    V *= epsilon / state.epsilon  # V was found at the old ε, and left as it is would undo the fall
    state = _State(update_phi(J, V, epsilon), epsilon, groups, bound)
    return state, layer.updated(joint[precision.size :], variances), J


def _pooled_phi(prior: JumpPrior, J: Vector, epsilon: float) -> Vector:
    """Return Φ for the error bars. It lets the jumps beside an outline be large too."""
    for _ in range(POOLINGS):
        J = prior._neighbourhood @ J
    return 1 / (J + epsilon**2)
