"""Scoring a posterior against the truth of a synthetic problem."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from vbhelpers.arrays import Mask, Vector
from vbhelpers.errors import require_vector
from vbhelpers.inference.posterior import Posterior

EDGE_SPAN = 0.3


@dataclass(frozen=True)
class Score:
    """Coverage means little without width: a wide enough interval covers anything."""

    rms_error: float
    coverage: float
    median_std: float


def score(
    posterior: Posterior, truth: Vector, cells: Mask | None = None, level: float = 0.95
) -> Score:
    """Compare a posterior with the truth, in the given cells or in all."""
    truth = require_vector("truth", truth, posterior.mean.size)
    chosen = slice(None) if cells is None else cells
    lower, upper = posterior.interval(level)
    return Score(
        rms_error=float(np.sqrt(np.mean((posterior.mean - truth)[chosen] ** 2))),
        coverage=float(np.mean(((lower <= truth) & (truth <= upper))[chosen])),
        median_std=float(np.median(posterior.std[chosen])),
    )


def edge_cells(truth: Vector, columns: int) -> Mask:
    """Mark the cells of a grid whose 3 x 3 neighbourhood spans more than 0.3 in log modulus."""
    grid = truth.reshape(-1, columns)
    return np.asarray((maximum_filter(grid, 3) - minimum_filter(grid, 3)).ravel() > EDGE_SPAN)
