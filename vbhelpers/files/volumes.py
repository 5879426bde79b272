"""Telling points that fill a volume from points on a surface, which may be curved or tilted."""

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import InputError

PATCH = 12  # points: four for each coefficient of a plane
PATCHES = 500  # enough for a median
THICK = 0.2  # of a patch's radius. Two layers of nodes give more, and a noisy surface far less.


def refuse_volume(points: Matrix, depths: Vector, name: str) -> None:
    """On a surface, the points that are near each other in x and y lie near one plane."""
    if len(points) < PATCH:
        return
    distances, near = KDTree(points).query(points[:: 1 + len(points) // PATCHES], PATCH)
    across, deep = (
        v[near] - v[near].mean(axis=1, keepdims=True) for v in (points, depths[:, None])
    )
    thickness = (deep - across @ (np.linalg.pinv(across) @ deep)).std(axis=(1, 2))
    if np.median(thickness) > THICK * np.median(distances[:, -1]):
        raise InputError(
            f'The points fill a volume, not a surface: "{name}" differs widely between points that '
            "are close in x and y. Export one slice that holds the load, for example with "
            f'ParaView\'s Slice filter, or keep only the rows near one value of "{name}".'
        )
