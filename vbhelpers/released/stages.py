"""`vbhelpers.measurements.stages`: a specimen's mean, with one correlation for its noise."""

from dataclasses import dataclass

from vbhelpers.inference.learning import LearningHistory, learn
from vbhelpers.inference.search import MeanFit
from vbhelpers.measurements.noise import LARGEST_DISCOUNT, WHITE, discount_for
from vbhelpers.measurements.specimen import Specimen
from vbhelpers.problem import Problem

__all__ = ["LARGEST_DISCOUNT", "WHITE", "Stage", "discount_for", "fit_in_stages"]


@dataclass(frozen=True, eq=False)
class Stage:
    """A fit, and the correlation of its noise between neighbouring points."""

    problem: Problem
    fit: MeanFit
    correlation: float


def fit_in_stages(specimen: Specimen, progress: bool) -> tuple[Stage, int]:
    """Return the mean that `fit_specimen` learns, and its forward calls."""
    fit = learn(specimen.problem, progress=progress)[0].fit
    assert isinstance(fit.history, LearningHistory)
    return Stage(specimen.problem, fit, fit.history.correlations[-1].mean()), fit.forward_calls
