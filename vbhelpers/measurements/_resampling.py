"""Recognising data that were interpolated onto a grid from the nodes of a coarser mesh.

Such data hold the kinks of that mesh and no noise, and a finer map goes wild to explain the kinks.
"""

import numpy as np
from scipy import ndimage

from vbhelpers.files.field import DisplacementField
from vbhelpers.measurements.cleaning import _last_digit
from vbhelpers.measurements.outline import _is_grid, _shares

SUDDEN = 300  # a bend this many times the next one is a kink; noise gives one in about 250 points
KINKED = 0.05  # the share of kinks along both axes; the few of a layered body run along one
ROUNDING = 2  # last digits, by which rounding alone can bend a straight run
LONG_RUN = 0.75  # the quantile of the straight runs that spans a cell; a diagonal cuts others short
FEWEST_NODES = 100  # a map needs about this many, however coarse the mesh was


def coarse_nodes(field: DisplacementField) -> int | None:
    """Return about how many nodes the data were interpolated from, or None if they were not.

    Interpolated data run exactly straight between kinks, along both rows and columns.
    """
    lines, places = zip(
        *(np.unique(along, return_inverse=True) for along in _shares(field.points).T), strict=True
    )
    if not _is_grid(lines, len(field.points)):
        return None
    values = field.displacements[:, field.displacements.std(axis=0).argmax()]
    image = np.full([line.size for line in lines], np.nan)
    image[places] = values
    # Values are rounded, so nothing is known to be straighter than their last digit.
    least = max(_last_digit(values), float(np.spacing(np.float32(np.abs(values).max()))))
    nodes = float(image.size)
    for rows in image, image.T:
        bends = np.maximum(np.abs(np.diff(rows, 2)), least)
        changes = np.abs(np.diff(np.log(bends)))
        if np.sum(changes > np.log(SUDDEN)) <= KINKED * np.isfinite(changes).sum():
            return None
        runs = ndimage.label(bends <= ROUNDING * least, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0]
        lengths = np.bincount(runs.ravel())[1:]
        if lengths.size:  # a run of n points that do not bend has two more at its ends
            nodes /= 2 + np.quantile(lengths, LONG_RUN)
    return max(round(nodes), FEWEST_NODES)
