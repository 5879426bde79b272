"""What the points say before any model is fitted: rigid motion, wild values, strain and noise."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError

NEIGHBOURS = 12
MANY_NEIGHBOURS = 48  # enough to outvote a patch of wild points
WILD = 4.0  # times the usual miss, which for white noise is about 2.4 standard deviations


class Planes(NamedTuple):
    """A robust plane through the points near each of some places."""

    values: Matrix
    gradients: Matrix  # [place, direction, component]
    scatter: Vector  # the median distance of those points from their plane


def local_planes(
    points: Matrix, displacements: Matrix, places: Matrix | None = None, count: int = NEIGHBOURS
) -> Planes:
    """Fit the planes at `places`; by default at the points, each without the point itself."""
    first, places = (2, points) if places is None else (1, places)
    near = KDTree(points).query(places, k=range(first, first + min(count, len(points) - 1)))[1]
    design = np.dstack([np.ones(near.shape), points[near] - places[:, None]])
    values = displacements[near]
    misses = np.linalg.norm(values - np.median(values, axis=1, keepdims=True), axis=2)
    for _ in range(4):
        scale = 2 * np.median(misses, axis=1, keepdims=True) + 1e-12 * np.abs(values).max() + 1e-150
        weighted = design.swapaxes(1, 2) / (1 + (misses / scale) ** 2)[:, None]
        coefficients = np.linalg.solve(weighted @ design + 1e-9 * np.eye(3), weighted @ values)
        misses = np.linalg.norm(values - design @ coefficients, axis=2)
    return Planes(coefficients[:, 0], coefficients[:, 1:], np.median(misses, axis=1))


def wild_points(points: Matrix, displacements: Matrix) -> Mask:
    """Mark the points that miss their neighbours' plane by far more than the neighbours do."""
    wild = _far_off(points, displacements, MANY_NEIGHBOURS, 1.5)
    wild[~wild] = _far_off(points[~wild], displacements[~wild], NEIGHBOURS, 0.5)
    return wild


def _far_off(points: Matrix, displacements: Matrix, count: int, steps: float) -> Mask:
    planes = local_planes(points, displacements, count=count)
    misses = np.linalg.norm(displacements - planes.values, axis=1)
    # A noise-free kink misses too, but by less than the field changes over a few `steps`.
    step = np.median(np.linalg.norm(planes.gradients, axis=(1, 2)))
    limit = WILD * (planes.scatter + np.median(misses)) + steps * step
    # So does a thin soft layer, but it runs smoothly into points that are above suspicion.
    near = KDTree(points).query(points, k=[min(rank, len(points)) for rank in range(2, 6)])[1]
    expected = displacements[:, None] + (points[near] - points[:, None]) @ planes.gradients
    smooth = np.linalg.norm(displacements[near] - expected, axis=2) < misses[:, None] / 3
    suspect = misses > limit / 2
    while (cleared := suspect & (smooth & ~suspect[near]).any(axis=1)).any():
        suspect &= ~cleared
    return np.asarray(suspect & (misses > limit))


def neighbour_correlation(points: Matrix, values: Matrix, ranks: range = range(1, 5)) -> float:
    """Return the correlation of values with those at the neighbours of these ranks by distance."""
    near = KDTree(points).query(points, k=[min(rank + 1, len(points)) for rank in ranks])[1]
    values = values - values.mean(axis=0)
    return float(np.sum(values * values[near].mean(axis=1)) / (np.sum(values**2) or 1.0))


def without_rigid_motion(points: Matrix, displacements: Matrix) -> Matrix:
    """Undo the translation and the finite rotation that best explain the displacements."""
    before = (points - points.mean(axis=0)) @ [1, 1j]
    moved = (displacements - displacements.mean(axis=0)) @ [1, 1j]
    turn = np.exp(-1j * np.angle(np.vdot(before, before + moved)))
    left = turn * moved + (turn - 1) * before
    return np.column_stack([left.real, left.imag])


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
    if share < 1e-5 or (share < 0.05 and _is_noise(points, displacements, left)):
        raise InputError(
            "The displacements are a rigid motion only: nothing deforms, so they say nothing "
            "about stiffness. Export a step in which the specimen is loaded."
        )


def _is_noise(points: Matrix, displacements: Matrix, left: Matrix) -> bool:
    """Say whether what is left is white noise, or the rounding of the last digit."""
    rounding = 10.0 ** -next((k for k in range(12) if _has_decimals(displacements, k)), 99)
    white = neighbour_correlation(points, left) < 0.1
    return bool(white or np.abs(left).max() < rounding)


def _has_decimals(values: Matrix, decimals: int) -> bool:
    return bool(np.allclose(values, values.round(decimals), rtol=1e-12, atol=0))


def averaged(points: Matrix, displacements: Matrix, most: int) -> tuple[Matrix, Matrix]:
    """Replace the points in each cell of a grid with about `most` cells by their mean."""
    side = np.sqrt(np.ptp(points, axis=0).prod() / most)
    cells = ((points - points.min(axis=0)) // side).astype(np.int64) @ [1, 1 << 32]
    cell = np.unique(cells, return_inverse=True)[1]
    columns = np.hstack([points, displacements]).T
    means = np.array([np.bincount(cell, column) for column in columns]) / np.bincount(cell)
    return means[:2].T, means[2:].T
