"""Where a measurement has points: their spacing, and the region that they cover."""

from collections.abc import Sequence, Sized

import numpy as np
from scipy.spatial import Delaunay, KDTree

from vbhelpers.arrays import Indices, Mask, Matrix, Vector
from vbhelpers.errors import InputError

FEWEST_POINTS = 16  # 4 x 4: with fewer, hardly any lie inside the edge
THINNEST = 1e-3  # width over length; points any closer to a line are taken to lie on it
SAME_LINE = 5  # decimals of the extent: files print about six digits of a position
NUDGE = 1e-8 / np.pi  # of the extent: above round-off, and no share of a grid's own
GRID_PLACES = 4  # crossings of lines for each point, beyond which the points are scattered
MOST = 0.9  # the share of gaps or points that must agree for a value to count as usual
LARGEST_GAP = 1.5  # an empty circle this many times as wide as nine in ten of them is a hole
RANDOM_GAP = 1.25  # that usual radius, in spacings, among points placed at random
EVEN = 0.4  # spacings between nearest points: nine in ten are further apart, unless they are random
GRADING = 4  # a grid's lines may lie this many times further apart than usual
ONE_STEP = 1.25  # between 1 and √2, so that the neighbours on a grid are not diagonal
SCAN_LINES = 2  # triangles this many times as long one way as the other show scan lines
SPANS_A_HOLE = 4  # a triangle with this many times the usual area
SLIVER = 1e-4  # of the usual area: round-off makes such triangles along a straight, slanting edge
EIGHTH_NEIGHBOUR = 1.6  # √(8/π): the radius, in spacings, of a circle that holds eight points
TIE_BREAK = 1e-6 * np.array([1, 1 / np.pi])  # of the extent, in a direction that no grid follows
CORNERS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


class Outline:
    """The region between the points, without its holes and notches.

    `spacing` is the distance between points along x and y, and `on_grid` says whether they lie
    on a grid along those axes, which may have gaps. They are `even` if they are nearly a grid,
    at any angle.
    """

    def __init__(self, points: Matrix) -> None:
        _require_area(points)
        self.corner, self.extent = points.min(axis=0), np.ptp(points, axis=0)
        self._lines = [np.unique(column) for column in _shares(points).T]
        self.on_grid = _is_grid(self._lines, len(points))
        if self.on_grid:
            self.spacing = self.extent * [np.median(np.diff(line)) for line in self._lines]
        else:
            self.spacing = _scattered_spacing(points - self.corner)
        scaled = self._in_steps(points)
        self._triangles = Delaunay(scaled)
        self.even = bool(np.quantile(_distances(scaled, 1), 1 - MOST) > EVEN)
        vertices = self._triangles.simplices
        # Where the points thin out, so that all gaps are wider, a hole must be wider too.
        local_spacing = _distances(scaled, 8)[vertices].min(axis=1) / EIGHTH_NEIGHBOUR
        reach = np.ones(len(vertices)) if self.on_grid else np.maximum(1, local_spacing)
        self._filled = ~_is_sliver(scaled[vertices])
        radii = _circumradii(scaled[vertices[self._filled]]) / reach[self._filled]
        usual = np.quantile(radii, MOST) if self.even else RANDOM_GAP
        self._filled[self._filled] = radii <= LARGEST_GAP * usual

    def neighbours(self, points: Matrix) -> Indices:
        """Return the pairs of points that are about one step apart: on a grid, not diagonally."""
        scaled = self._in_steps(points)
        step = max(1, np.median(_distances(scaled, 1)))  # √2 if the rows are staggered
        pairs = KDTree(scaled).query_pairs(ONE_STEP * step, output_type="ndarray")
        return np.asarray(pairs[np.lexsort(pairs.T)], dtype=np.intp)

    def covers(self, places: Matrix) -> Mask:
        return self._covers(self._in_steps(places))

    def deeper_than(self, layers: int, points: Matrix) -> Mask:
        """Mark the points that are left when this many layers are peeled off every edge."""
        corners = (layers - 0.5) * CORNERS
        scaled = self._in_steps(points)
        return np.asarray(np.all([self._covers(scaled + corner) for corner in corners], axis=0))

    def _covers(self, scaled: Matrix) -> Mask:
        triangle = self._triangles.find_simplex(scaled)
        return np.asarray((triangle >= 0) & self._filled[triangle])

    def _in_steps(self, places: Matrix) -> Matrix:
        """Measure places from the corner in steps between points, however a grid is graded."""
        if not self.on_grid:
            return np.asarray((places - self.corner) / self.spacing)
        columns = []
        for shares, line in zip(
            _rounded((places - self.corner) / self.extent).T, self._lines, strict=True
        ):
            steps = np.maximum(1, np.diff(line) / np.median(np.diff(line)) / GRADING)
            columns.append(np.interp(shares, line, np.append(0, steps.cumsum())))
        return np.column_stack(columns)


def isolated(points: Matrix) -> Mask:
    """Mark the stray points that lie far from all the rest, and would stretch the mesh."""
    distances = _distances(points, 3)  # the third, so that a few strays cannot vouch for each other
    return np.asarray(distances > 2 * GRADING * np.median(distances))


def _shares(points: Matrix) -> Matrix:
    """Measure points from their corner in shares of their extent."""
    return _rounded((points - points.min(axis=0)) / np.ptp(points, axis=0))


def _rounded(shares: Matrix) -> Matrix:
    """Make the shares equal for places on one line."""
    # Without the nudge, round-off would decide which way a share such as 1/64 is rounded.
    return np.asarray((shares + NUDGE).round(SAME_LINE))


def _is_grid(lines: Sequence[Sized], points: int) -> bool:
    return len(lines[0]) * len(lines[1]) <= GRID_PLACES * points


def _distances(points: Matrix, rank: int) -> Vector:
    """Return the distance from each point to its neighbour of this rank."""
    return np.asarray(KDTree(points).query(points, k=[min(rank + 1, len(points))])[0][:, 0])


def _nearest(points: Matrix, places: Matrix, ranks: range) -> Indices:
    """Return the points of these ranks by distance from each place, where 0 is the nearest.

    On a grid many are equally far. Looking from just beside the place settles their order, which
    round-off, and so the origin and the unit, would decide otherwise.
    """
    beside = places + TIE_BREAK * np.ptp(points, axis=0).max()
    return np.asarray(KDTree(points).query(beside, k=[min(r + 1, len(points)) for r in ranks])[1])


def _scattered_spacing(points: Matrix) -> Vector:
    """Return the spacing along x and y, which differ if the points lie on scan lines."""
    triangles = points[Delaunay(points).simplices]
    triangles = triangles[~_is_sliver(triangles)]
    shape = np.median(np.ptp(triangles, axis=1), axis=0)
    shape = shape if shape.max() > SCAN_LINES * shape.min() else np.ones(2)
    areas = _double_areas(triangles)  # each point has two triangles to itself
    area = areas[areas <= SPANS_A_HOLE * np.median(areas)].mean()
    return np.asarray(shape * np.sqrt(area / shape.prod()))


def _require_area(points: Matrix) -> None:
    if len(points) < FEWEST_POINTS:
        raise InputError(
            f"Only {len(points)} points are left, and a fit needs {FEWEST_POINTS}. "
            "Export more points, or crop less."
        )
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if width < THINNEST * length:
        raise InputError(
            "The points are collinear: they lie on one line. A map needs points over an area, "
            "so check that the right columns were taken as x and y."
        )


def _double_areas(triangles: Matrix) -> Vector:
    return np.asarray(np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])))


def _is_sliver(triangles: Matrix) -> Mask:
    areas = _double_areas(triangles)
    return np.asarray(areas <= SLIVER * np.median(areas))


def _circumradii(triangles: Matrix) -> Vector:
    sides = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2)
    return np.asarray(sides.prod(axis=1) / (2 * _double_areas(triangles)))
