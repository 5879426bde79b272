"""The fits that lead to a specimen's mean. The residual of each says what the next should be."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from vbhelpers.inference.mean import MeanFit, fit_mean
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.measurements.cleaning import neighbour_correlation
from vbhelpers.measurements.specimen import Specimen
from vbhelpers.problem import Problem, Quadratic

MAX_STEPS = 100
SURVEY_STEPS = 16  # of a fit that is made for its residual, and need not converge
ROUGH_TOLERANCE = 0.1  # stop once a step would take less than about a fifth off the misfit
SPECKLE = 0.05  # a residual with a lower correlation is white noise and nothing else
WHITE = 0.25  # the mesh's own error leaves a correlation up to this in noise-free data
LARGEST_DISCOUNT = 8.0
JUMP_STD = 3.0  # in log modulus: a factor of 20 between neighbours


@dataclass(frozen=True, eq=False)
class Stage:
    """A fit, and the correlation of its residual between neighbouring points."""

    problem: Problem
    fit: MeanFit
    correlation: float


def discount_for(correlation: float) -> float:
    """Return (1 + ρ)/(1 − ρ): how many data in a row are worth one, at a correlation ρ."""
    if correlation < WHITE:
        return 1.0
    return min((1 + correlation) / max(1 - correlation, 1e-9), LARGEST_DISCOUNT)


def fit_in_stages(specimen: Specimen, progress: bool) -> tuple[Stage, int]:
    """Return the stage to report, and the forward calls of all the stages."""
    stages = _Stages(specimen, progress)
    stage = stages.discounted(stages.at_full_weight())
    if stage.problem.discount == 1 and not stage.fit.converged:
        final = replace(stages.usual, first_epsilon=stages.usual.epsilon)
        finished = stages.run(replace(stage.problem, prior=final, start=stage.fit.mean), MAX_STEPS)
        stage = replace(finished, problem=stage.problem)  # refits take the whole schedule
    return stage, stages.forward_calls


class _Stages:
    def __init__(self, specimen: Specimen, progress: bool) -> None:
        assert isinstance(specimen.problem.prior, JumpPrior)
        self.problem, self.usual = specimen.problem, _without_cracks(specimen.problem.prior)
        self.largest_epsilon = specimen.problem.prior.first_epsilon
        self.points, self.progress = specimen.points / specimen.spacing, progress
        self.forward_calls = 0

    def run(self, problem: Problem, steps: int, tolerance: float | None = None) -> Stage:
        fit = fit_mean(problem, steps, progress=self.progress, tolerance=tolerance)
        self.forward_calls += fit.forward_calls
        return Stage(problem, fit, neighbour_correlation(self.points, fit.residual.reshape(-1, 2)))

    def at_full_weight(self) -> Stage:
        """Hold ε at its largest until the misfit has fallen, and only then tighten the prior."""
        weak = replace(self.usual, epsilon=self.largest_epsilon, first_epsilon=self.largest_epsilon)
        loose = self.run(replace(self.problem, prior=weak), SURVEY_STEPS, ROUGH_TOLERANCE)
        if loose.correlation >= WHITE:
            # So weak a prior takes blobs of noise for stiffness, which makes a bad start.
            afresh = self.run(self.problem, SURVEY_STEPS)
            if afresh.correlation >= WHITE:
                return afresh
        onward = replace(self.problem, prior=self.usual, start=loose.fit.mean)
        if loose.correlation < SPECKLE:
            # Pooling places edges best under white noise, but it can erase a faint strip.
            pooled = self.run(onward, SURVEY_STEPS)
            if pooled.correlation < SPECKLE:
                return pooled
        return self.run(replace(onward, prior=replace(self.usual, pooled=False)), SURVEY_STEPS)

    def discounted(self, stage: Stage) -> Stage:
        """Estimate the discount and fit again; twice, as the first fit absorbs some noise."""
        for _ in range(2):
            discount = discount_for(stage.correlation)
            while discount > 1.2 * stage.problem.discount:
                trial = self.run(replace(self.problem, discount=discount), MAX_STEPS)
                if trial.fit.misfit < 4 * stage.fit.misfit:
                    break
                discount /= 2  # the residual has doubled: it was signal that this discount erased
            else:
                return stage
            stage = trial
        return stage


def _without_cracks(prior: JumpPrior) -> JumpPrior:
    """Return the prior with the usual schedule, and a wide Gaussian on every jump.

    Precise data would otherwise soften single elements without end, to make up for the mesh's
    own error. Discounted data do not, and the Gaussian would only lower their contrast.
    """
    assert prior.extra
    root = sparse.vstack([prior.extra.root, prior.L / JUMP_STD], format="csr")
    target = np.concatenate([prior.extra.target, -prior.offset / JUMP_STD])
    return JumpPrior(prior.L, prior.offset, extra=Quadratic(root, target))
