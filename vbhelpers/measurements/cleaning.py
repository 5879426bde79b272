"""What the points say before any model is fitted: rigid motion, wild values, strain and noise."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.measurements.meshing import ON_A_LINE
from vbhelpers.measurements.outline import _is_grid, _nearest, _shares

NEIGHBOURS = 12  # on a grid, all within two steps: four for each coefficient of a plane
ADJACENT = range(1, 5)  # by distance, the ranks of the four points beside one on a grid
MANY_NEIGHBOURS = 48  # enough to outvote a patch of wild points
WILD = 4.0  # times the usual miss, which for white noise is about 2.4 standard deviations
REWEIGHTINGS = 4  # enough for a plane to let go of a wild point
CAUCHY_SCALE = 2  # median misses, at which a point keeps half of its weight
RIDGE = 1e-9  # in squared steps: it makes a plane through points on one line solvable
KINK_STEPS = {MANY_NEIGHBOURS: 1.5, NEIGHBOURS: 0.5}  # a wider plane misses a kink by more steps
SMOOTH = 3  # a point runs into a neighbour if their gap is this many times less than its miss
DIGITS = 12  # significant digits that round-off leaves alone
RIGID = 1e-5  # deformation over motion; six printed digits leave this much of a rigid motion
NEARLY_RIGID = 0.05  # under this share, what is left may be no more than the noise
WHITE = 0.1  # neighbours that correlate less than this show no field


class Planes(NamedTuple):
    """A robust plane through the points near each of some places."""

    values: Matrix
    gradients: Matrix  # [place, direction, component]
    scatter: Vector  # the median distance of those points from their plane


def local_planes(
    points: Matrix, displacements: Matrix, places: Matrix | None = None, count: int = NEIGHBOURS
) -> Planes:
    """Fit the planes at `places`; by default at the points, each without the point itself.

    Positions are measured in steps between points.
    """
    first, places = (1, points) if places is None else (0, places)
    near = _nearest(points, places, range(first, first + min(count, len(points) - 1)))
    design = np.dstack([np.ones(near.shape), points[near] - places[:, None]])
    values = displacements[near]
    misses = _lengths(values - np.median(values, axis=1, keepdims=True))
    least_scale = 10.0**-DIGITS * (np.abs(values).max() or 1.0)  # an exact plane has no misses
    for _ in range(REWEIGHTINGS):
        scale = CAUCHY_SCALE * np.median(misses, axis=1, keepdims=True) + least_scale
        weighted = design.swapaxes(1, 2) / (1 + (misses / scale) ** 2)[:, None]
        coefficients = np.linalg.solve(weighted @ design + RIDGE * np.eye(3), weighted @ values)
        misses = _lengths(values - design @ coefficients)
    return Planes(coefficients[:, 0], coefficients[:, 1:], np.median(misses, axis=1))


def _lengths(vectors: Matrix) -> Matrix:
    """Return the norms along the last axis, several times as fast as NumPy's `norm` does."""
    return np.asarray(np.sqrt(np.einsum("...c,...c->...", vectors, vectors)))


def wild_points(points: Matrix, displacements: Matrix) -> Mask:
    """Mark the points that miss their neighbours' plane by far more than the neighbours do."""
    wild = _far_off(points, displacements, MANY_NEIGHBOURS)
    wild[~wild] = _far_off(points[~wild], displacements[~wild], NEIGHBOURS)
    return wild


def _far_off(points: Matrix, displacements: Matrix, count: int) -> Mask:
    planes = local_planes(points, displacements, count=count)
    misses = np.linalg.norm(displacements - planes.values, axis=1)
    # A noise-free kink misses too, but by less than the field changes over a few steps.
    step = np.median(np.linalg.norm(planes.gradients, axis=(1, 2)))
    limit = WILD * (planes.scatter + np.median(misses)) + KINK_STEPS[count] * step
    # So does a thin soft layer, but it runs smoothly into points that are above suspicion.
    near = _nearest(points, points, ADJACENT)
    expected = displacements[:, None] + (points[near] - points[:, None]) @ planes.gradients
    smooth = np.linalg.norm(displacements[near] - expected, axis=2) < misses[:, None] / SMOOTH
    suspect = misses > limit / 2  # a point that is halfway to wild cannot vouch for another
    while (cleared := suspect & (smooth & ~suspect[near]).any(axis=1)).any():
        suspect &= ~cleared
    return np.asarray(suspect & (misses > limit))


def neighbour_correlation(points: Matrix, values: Matrix, ranks: range = ADJACENT) -> float:
    """Return the correlation of values with those at the neighbours of these ranks by distance."""
    # Lessons compare this with a plain search, so ties must fall as they do there.
    near = KDTree(points).query(points, k=[min(rank + 1, len(points)) for rank in ranks])[1]
    values = values - values.mean(axis=0)
    return float(np.sum(values * values[near].mean(axis=1)) / (np.sum(values**2) or 1.0))


def without_rigid_motion(points: Matrix, displacements: Matrix) -> Matrix:
    """Undo the translation and the finite rotation that best explain the displacements."""
    turn = np.exp(-1j * _rotation(points, displacements))
    left = turn * _centred(displacements) + (turn - 1) * _centred(points)
    return np.column_stack([left.real, left.imag])


def _rotation(points: Matrix, displacements: Matrix) -> float:
    """Return the angle, from x towards y, of the rotation that best explains the displacements."""
    before = _centred(points)
    return float(np.angle(np.vdot(before, before + _centred(displacements))))


def _centred(vectors: Matrix) -> Vector:
    """Return the vectors less their mean, as complex numbers."""
    return np.asarray((vectors - vectors.mean(axis=0)) @ [1, 1j])


def require_deformation(points: Matrix, displacements: Matrix) -> None:
    if not displacements.any():
        raise InputError(
            "All displacements are zero, as in a reference frame. Export a loaded step."
        )
    # A program may write a small rotation exactly, or to first order.
    turning = ((points - points.mean(axis=0)) @ [[0, 1], [-1, 0]]).ravel()
    moved = (displacements - displacements.mean(axis=0)).ravel()
    first_order = (moved - turning * (turning @ moved) / (turning @ turning)).reshape(-1, 2)
    left = min(without_rigid_motion(points, displacements), first_order, key=np.linalg.norm)
    share = np.linalg.norm(left) / np.linalg.norm(displacements)
    if share < RIGID or (share < NEARLY_RIGID and _is_noise(points, displacements, left)):
        raise InputError(
            "The displacements are a rigid motion only: nothing deforms, so they say nothing "
            "about stiffness. Export a step in which the specimen is loaded."
        )


def _is_noise(points: Matrix, displacements: Matrix, left: Matrix) -> bool:
    """Say whether what is left is white noise, or the rounding of the last digit."""
    is_white = neighbour_correlation(points, left) < WHITE
    return bool(is_white or np.abs(left).max() < _last_digit(displacements))


def _last_digit(values: Matrix) -> float:
    """Return the power of ten to which the values were rounded, or 0 if they were not."""
    leading = -int(np.floor(np.log10(np.abs(values).max())))
    for decimals in range(leading, leading + DIGITS):
        if np.allclose(values, values.round(decimals), rtol=10.0**-DIGITS, atol=0):
            return 10.0**-decimals
    return 0.0


def averaged(points: Matrix, displacements: Matrix, most: int) -> tuple[Matrix, Matrix]:
    """Replace the points in each cell of a grid with about `most` cells by their mean.

    Points on a grid stay on one. The mean of a cell that has lost points lies off its row or
    column, where it would pass for a fine grid line, so it is moved back along the local slope.
    """
    side = np.sqrt(np.ptp(points, axis=0).prod() / most)
    cells = ((points - points.min(axis=0)) // side).astype(np.int64)
    _, first, cell = np.unique(cells @ [1, 1 << 32], return_index=True, return_inverse=True)
    columns = np.hstack([points, displacements]).T
    means = np.array([np.bincount(cell, column) for column in columns]) / np.bincount(cell)
    centres, values = means[:2].T, means[2:].T
    lines = [np.unique(along, return_index=True)[1] for along in _shares(points).T]
    if not _is_grid(lines, len(points)):
        return centres, values
    places = np.empty_like(centres)
    for axis, one_on_each in enumerate(lines):
        band, positions = cells[one_on_each, axis], points[one_on_each, axis]
        own = cells[first, axis]
        places[:, axis] = np.bincount(band, positions)[own] / np.bincount(band)[own]
    shifts = (places - centres) / side
    if (off := np.abs(shifts).max(axis=1) > ON_A_LINE).any():
        slopes = local_planes(centres / side, values, centres[off] / side).gradients
        values[off] += np.einsum("pd,pdc->pc", shifts[off], slopes)
    return places, values
