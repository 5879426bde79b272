"""Where a fit starts. A prior on jumps says nothing of the unknowns' common level.

A change of the unit of modulus shifts that level, so the fit finds it from the data first.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vbhelpers.arrays import Matrix, Sparse, Vector
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.inference.priors import JumpPrior, _free_pieces, _resisted
from vbhelpers.problem import Jacobian, Linearisation, Problem

# The data cannot see a pattern that moves them by less than this share of what a random one does.
# It is well above the round-off of G, even if that comes from finite differences.
UNSEEN = 1e-6
FAR = float(-np.log(UNSEEN))  # the longest move of the level, a factor of a million
PRECISE = 1e-6  # a level that is found this well leaves no trace of the unit in the fit
WRONG = 0.5  # a given level is kept unless it errs by this much, and causes this share of |r|²
FAINT = 1 / 3  # of |r|; if the level's whole effect is less, the contrasts are lost in r as well
OTHER_SIZE = 10.0  # from a Gaussian prior's mean that errs by this factor, steps can go astray
MOST_TRIALS = 30  # enough to cross any range of units, with some moves refused
UNDETERMINED = (
    "Neither the data nor the prior determine some combination of the unknowns, such as their "
    "common level. If only ratios matter, give the Problem relative=True and fit it with "
    "covariance='full'. Otherwise make one unknown known, give a force, or use a GaussianPrior."
)


class Start:
    """The first `mean` of a fit, its forward solution `point`, and the `calls` that they took.

    If nothing determines the level, a relative `problem` is pinned, and any other is refused.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.calls, guess = problem, 0, problem.initial_guess()
        self._level = (np.arange(guess.size) < guess.size - problem.nuisance).astype(float)
        free = not _resisted(_root(problem), self._level).any()
        arbitrary = free and problem.start is None
        if not (arbitrary and self._find_any_level(guess)):
            self.mean, self.point = guess, self._solve(guess)
        if problem.prior.is_gaussian and not (free or self._is_far_off()):
            return
        if _sees(self.point.jacobian, self._level[:, None]):
            self._fit_level(arbitrary)
        # The data may see the level and still not determine it, as they do under an unknown load.
        if free and problem.relative and not self._is_determined():
            self.problem = with_level_pinned(problem, self.mean)
        if not self._is_determined():
            raise InputError(UNDETERMINED)

    def _is_far_off(self) -> bool:
        """Say whether a start that nobody chose predicts data of quite another size."""
        smaller, larger = sorted(np.linalg.norm([self.point.prediction, self.problem.data], axis=1))
        return self.problem.start is None and bool(0 < OTHER_SIZE * smaller < larger)

    def _is_determined(self) -> bool:
        return _sees(self.point.jacobian, _free_pieces(_root(self.problem)).toarray())

    def _find_any_level(self, guess: Vector) -> bool:
        """Look for a level at which the body neither collapses nor is too stiff to move."""
        for shift in 0, FAR, 2 * FAR, -FAR:
            with suppress(ForwardSolveError):
                self.mean = guess + shift * self._level
                self.point = self._solve(self.mean)
                if _sees(self.point.jacobian, self._level[:, None]):
                    return True
        return False

    def _fit_level(self, needed: bool) -> None:
        """Fit the level s alone by least squares, if that is `needed` or the level is wrong.

        Gauss-Newton steps would creep, since a displacement goes as exp(−s). So we take y to be
        a + b exp(−κs), with κ = 1 at first and then as measured between the last two points.
        If no uniform field resembles the data, the least squares lie where the model has ceased
        to respond. No fit could leave such a level, so the search stops short of it.
        """
        kappa, reach, data = 1.0, FAR, self.problem.data
        for _ in range(MOST_TRIALS):
            slope, r = self.point.jacobian.apply(self._level), data - self.point.prediction
            linear = float(slope @ r / (slope @ slope))
            shift = np.clip(-np.log1p(max(-kappa * linear, UNSEEN - 1)) / kappa, -reach, reach)
            needed |= bool(abs(shift) > WRONG and linear * (slope @ r) > WRONG * (r @ r))
            if abs(shift) < PRECISE or not needed:
                return
            reach = abs(shift) / 2
            with suppress(ForwardSolveError):
                trial = self._solve(self.mean + shift * self._level)
                left, new_slope = data - trial.prediction, trial.jacobian.apply(self._level)
                before, after = np.linalg.norm([slope, new_slope], axis=1)
                faded = after <= min(before / 2, FAINT * np.linalg.norm(left))
                if faded and reach < WRONG:
                    return
                if left @ left < r @ r and not faded:
                    kappa = np.log(before / after) / shift or PRECISE
                    self.mean, self.point, reach = self.mean + shift * self._level, trial, FAR

    def _solve(self, mean: Vector) -> Linearisation:
        self.calls += 1
        point = replace(self.problem, start=mean).linearise_start()
        self.calls += point.derivative_calls
        return point


def with_level_pinned(problem: Problem, start: Vector) -> Problem:
    """Hold one unknown near its start. That changes no difference between two of them."""
    if not isinstance(problem.prior, JumpPrior):
        raise InputError("relative=True needs a JumpPrior, or a prior that holds the level.")
    cell = start.size - problem.nuisance - 1
    return replace(problem, prior=problem.prior.pinned(cell, start[cell]))


def _root(problem: Problem) -> Sparse:
    return problem.prior.quadratic(problem.initial_guess(), problem.prior.epsilons[-1]).root


def _sees(G: Jacobian, patterns: Matrix) -> bool:
    """Say whether every combination of the columns of `patterns` changes the predictions."""
    if not patterns.size:
        return True
    amplitudes = np.random.default_rng(0).standard_normal((len(patterns), 1))
    usual = np.linalg.norm(G.apply(amplitudes * patterns), axis=0)
    changes = G.apply(patterns) / np.where(usual > 0, usual, 1)
    return bool(np.linalg.matrix_rank(changes, UNSEEN) == patterns.shape[1])
