"""Recognising data that were interpolated onto a grid from the nodes of a coarser mesh.

Such data hold the kinks of that mesh and no noise, and a finer map goes wild to explain the kinks.
"""

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.files.field import DisplacementField
from vbhelpers.measurements.cleaning import _last_digit
from vbhelpers.measurements.outline import _is_grid, _shares

SUDDEN = 300  # a bend this many times the next one is a kink; noise gives one in about 250 points
KINKED = 0.05  # the share of kinks along both axes; the few of a layered body run along one


def is_resampled(field: DisplacementField) -> bool:
    """Say whether the data run exactly straight between kinks, along both rows and columns."""
    lines, places = zip(
        *(np.unique(along, return_inverse=True) for along in _shares(field.points).T), strict=True
    )
    if not _is_grid(lines, len(field.points)):
        return False
    values = field.displacements[:, field.displacements.std(axis=0).argmax()]
    image = np.full([line.size for line in lines], np.nan)
    image[places] = values
    # Values are rounded, so nothing is known to be straighter than their last digit.
    least = max(_last_digit(values), float(np.spacing(np.float32(np.abs(values).max()))))
    return all(_kinked(rows, least) for rows in (image, image.T))


def _kinked(rows: Matrix, least: float) -> bool:
    bends = np.maximum(np.abs(np.diff(rows, 2)), least)
    changes = np.abs(np.diff(np.log(bends)))
    return bool(np.sum(changes > np.log(SUDDEN)) > KINKED * np.isfinite(changes).sum())
