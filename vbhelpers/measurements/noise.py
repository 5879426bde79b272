"""A specimen's noise in plain terms: its size, its correlation, and the discount for that."""

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.learning import LearningHistory
from vbhelpers.inference.search import MeanHistory
from vbhelpers.measurements.cleaning import neighbour_correlation
from vbhelpers.measurements.settings import COMPONENTS
from vbhelpers.measurements.specimen import Specimen

WHITE = 0.25  # the mesh's own error leaves a correlation up to this in noise-free data
LARGEST_DISCOUNT = 8.0  # the formula grows without limit, but a row of data is short


def noise_of(specimen: Specimen, posterior: FullPosterior, history: MeanHistory) -> Matrix:
    """Return a row for each fitted component: its std, and its correlation between neighbours."""
    if isinstance(history, LearningHistory):
        rows = np.transpose([history.group_stds[-1], history.correlations[-1]])
    else:  # the fit took the noise as white, so only its residual can tell
        residual = specimen.by_point(posterior.mean_fit.residual)
        rows = np.array([posterior.noise_std, neighbour_correlation(specimen.points, residual)])
    return np.broadcast_to(rows, (len(COMPONENTS[specimen.settings.components]), 2))


def discount_for(correlation: float) -> float:
    """Return (1 + ρ)/(1 − ρ): how many data in a row are worth one, at a correlation ρ."""
    if correlation < WHITE:
        return 1.0
    return (1 + correlation) / max(1 - correlation, (1 + correlation) / LARGEST_DISCOUNT)
