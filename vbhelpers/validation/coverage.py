"""Scoring a posterior against the truth of a synthetic problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter, minimum_filter

from vbhelpers.arrays import Mask, Vector
from vbhelpers.errors import InputError, require_count, require_selection, require_vector
from vbhelpers.inference.posterior import Posterior

EDGE_SPAN = 0.3  # of the log modulus: a change of 35% across three cells is a jump, not a slope


@dataclass(frozen=True)
class Score:
    """Coverage means little without width: a wide enough interval covers anything."""

    rms_error: float
    coverage: float
    median_std: float


def score(
    posterior: Posterior, truth: Vector, cells: ArrayLike | None = None, level: float = 0.95
) -> Score:
    """Compare a posterior with the truth, in all cells or in those of a mask or list of indices."""
    if not isinstance(posterior, Posterior):
        raise InputError("score takes the posterior that vb.fit returned, and then the truth.")
    truth = require_vector("truth", truth, posterior.mean.size)
    chosen = require_selection("cells", slice(None) if cells is None else cells, truth.size)
    if not chosen.size:
        return Score(np.nan, np.nan, np.nan)  # such as the edges of a smooth field
    lower, upper = posterior.interval(level)
    return Score(
        rms_error=float(np.sqrt(np.mean((posterior.mean - truth)[chosen] ** 2))),
        coverage=float(np.mean(((lower <= truth) & (truth <= upper))[chosen])),
        median_std=float(np.median(posterior.std[chosen])),
    )


def edge_cells(truth: Vector, columns: int) -> Mask:
    """Mark the cells of a grid whose 3 x 3 neighbourhood spans more than 0.3 in log modulus."""
    require_count("columns", columns)
    if np.size(truth) % columns or np.shape(truth)[1:] not in ((), (columns,)):
        raise InputError(f"A truth of shape {np.shape(truth)} is no grid of {columns} columns.")
    grid = np.reshape(truth, (-1, columns))
    return np.asarray((maximum_filter(grid, 3) - minimum_filter(grid, 3)).ravel() > EDGE_SPAN)
