"""Where a measurement has points: their spacing, and the region that they cover."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError

FEWEST_POINTS = 16
LARGEST_GAP = 1.8  # radius, in point spacings, of the largest empty circle that is not a hole


class Outline:
    """The region between the points, without its holes and notches.

    `spacing` is the distance between points along x and y, and `on_grid` says whether they lie
    on a grid along those axes, which may have gaps.
    """

    def __init__(self, points: Matrix) -> None:
        _require_area(points)
        self.corner, self.extent = points.min(axis=0), np.ptp(points, axis=0)
        lines = [np.unique(column) for column in ((points - self.corner) / self.extent).round(5).T]
        self.on_grid = lines[0].size * lines[1].size <= 4 * len(points)
        if self.on_grid:
            self.spacing = self.extent * [np.median(np.diff(line)) for line in lines]
        else:
            self.spacing = np.full(2, np.median(_local_spacing(points)))
        scaled = (points - self.corner) / self.spacing
        self._triangles = Delaunay(scaled)
        vertices = self._triangles.simplices
        reach = 1.0 if self.on_grid else np.maximum(1, _local_spacing(scaled)[vertices].min(axis=1))
        self._filled = _circumradii(scaled[vertices]) <= LARGEST_GAP * reach

    def covers(self, places: Matrix) -> Mask:
        triangle = self._triangles.find_simplex((places - self.corner) / self.spacing)
        return np.asarray((triangle >= 0) & self._filled[triangle])

    def deeper_than(self, layers: int, points: Matrix) -> Mask:
        """Mark the points that are left when this many layers are peeled off every edge."""
        corners = (layers - 0.5) * self.spacing * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        return np.asarray(np.all([self.covers(points + corner) for corner in corners], axis=0))


def _require_area(points: Matrix) -> None:
    if len(points) < FEWEST_POINTS:
        raise InputError(
            f"Only {len(points)} points are left, and a fit needs {FEWEST_POINTS}. "
            "Export more points, or crop less."
        )
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if width < 1e-3 * length:
        raise InputError(
            "The points are collinear: they lie on one line. A map needs points over an area, "
            "so check that the right columns were taken as x and y."
        )


def _local_spacing(points: Matrix) -> Vector:
    """Return the side of the square that each point has to itself, judged from 8 neighbours."""
    return np.asarray(KDTree(points).query(points, k=[9])[0][:, 0] / 1.5)


def _circumradii(triangles: Matrix) -> Vector:
    sides = triangles - np.roll(triangles, 1, axis=1)
    double_area = np.abs(np.linalg.det(sides[:, :2]))
    return np.asarray(np.linalg.norm(sides, axis=2).prod(axis=1) / (2 * double_area + 1e-30))
