"""Telling a smooth field from noise, and a surface from a volume, by planes through neighbours."""

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files.cells import SAMPLE

HUGE = 1e30  # programs write the largest number of single precision, 3.4e38, for "none"
NEIGHBOURHOOD = 5  # a point of a grid and the four beside it
PATCH = 9  # a point of a grid and the eight around it
ROUGH = 0.5  # distance from the neighbours, over the spread: over 1 in noise, near 0 in a field
THICK = 0.25  # of a patch's radius. Scattered nodes of a solid give more, a noisy surface far less.
LAYERS = 1.5  # depths at each x and y: a solid has two or more, and a crack adds only a few


def is_real(values: Matrix) -> Mask:
    """Return where values are not NaN, infinite, or so huge that they stand for one of those."""
    return np.abs(values) < HUGE


def roughness(points: Matrix, values: Matrix) -> Vector:
    """Return how far a sample of the values lie from the plane through their neighbours."""
    some = slice(None, None, len(points) // SAMPLE + 1)
    _, near = KDTree(points).query(points[some], k=range(2, min(PATCH, len(points)) + 1))
    centre, mean = points[near].mean(axis=1)[:, None], values[near].mean(axis=1)[:, None]
    slopes = np.linalg.pinv(points[near] - centre) @ (values[near] - mean)
    expected = mean + (points[some, None] - centre) @ slopes
    return np.asarray(np.linalg.norm(values[some] - expected[:, 0], axis=1))


def is_field(rows: Matrix) -> bool:
    """Say whether the values beside x and y vary smoothly."""
    if len(rows) < NEIGHBOURHOOD:
        return False
    points, values = np.hsplit(rows, [2])
    spread = np.linalg.norm(values - np.median(values, axis=0), axis=1)
    return bool(np.median(roughness(points, values)) < ROUGH * np.median(spread))


def refuse_volume(points: Matrix, depths: Vector, name: str) -> None:
    """Refuse depths that are no smooth function of x and y, as those of any surface would be."""
    rows = np.column_stack([points, depths])
    points, depths = np.hsplit(np.unique(rows[is_real(rows).all(axis=1)], axis=0), [2])
    is_volume = len(points) > LAYERS * len(np.unique(points, axis=0))
    if not is_volume and len(points) > PATCH:
        radii, _ = KDTree(points).query(points[:: len(points) // SAMPLE + 1], k=[PATCH])
        is_volume = bool(np.median(roughness(points, depths)) > THICK * np.median(radii))
    if is_volume:
        raise InputError(
            f'The points fill a volume, not a surface: "{name}" differs between neighbours, so '
            "they are not in one x-y plane. Export one slice that holds the load, for example "
            f'with ParaView\'s Slice filter, or keep only the rows near one value of "{name}". '
            "Name the axes of the slice with --columns if they are not x and y."
        )
