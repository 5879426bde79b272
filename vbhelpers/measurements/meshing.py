"""A mesh for measured points: the cells of a grid that lie inside their outline."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Mask, Matrix, Sparse, Vector
from vbhelpers.errors import InputError
from vbhelpers.forward import rectangle
from vbhelpers.measurements.outline import CORNERS, Outline

DEFAULT_ELEMENTS = 3600  # about the most that a default mesh has; a fit then takes seconds
MAX_ELEMENTS = 40_000  # under 2 GB
SMALLEST_HOLE = 10  # in area per point: points placed at random leave smaller gaps by chance
ON_A_LINE = 1e-3  # of a cell: a position printed to a few digits misses its grid line by less
PROBE = 0.4  # of a cell, from its centre towards each corner: a cell must be covered this far
KEPT = 0.9  # the share of a dense field that a ragged border must leave on the mesh
DENSE = 1.2  # points in a cell; with fewer, a cell that is dropped takes hardly any point with it
MOST_GAPS = 2  # of a cell's five probes, so that most of it is still covered
RAGGED_EVEN, RAGGED_RANDOM = 0.5, 1.5  # spacings by which such points may stop short of a side
RANDOM_CELL = 1.4  # spacings: a cell then holds two points placed at random, so few are empty


@dataclass(frozen=True, eq=False)
class Grid:
    """The lines of a grid, and which of its cells, indexed [row, column], are elements."""

    x: Vector
    y: Vector
    inside: Mask

    def mesh(self) -> MeshQuad:
        """Return the elements, x fastest, in the measurement's own coordinates."""
        rows, columns = self.inside.shape
        corners = rectangle(1, 1, columns, rows).t[:, self.inside.ravel()]
        used, nodes = np.unique(corners, return_inverse=True)
        positions = np.array([self.x[used % (columns + 1)], self.y[used // (columns + 1)]])
        return MeshQuad(positions, np.ascontiguousarray(nodes.reshape(4, -1)))

    def image(self, values: Matrix) -> Matrix:
        """Lay out one value per element as [row, column], with NaN outside the specimen."""
        image = np.full(self.inside.shape, np.nan)
        image[self.inside] = values
        return image

    def sensors(self, points: Matrix) -> tuple[Mask, Sparse]:
        """Return which points lie on the mesh, and the matrix Q that observes it at those."""
        lines = (self.x, self.y)
        places = (points - [line[0] for line in lines]) / [np.diff(line).mean() for line in lines]
        places = np.where(np.abs(places - places.round()) < ON_A_LINE, places.round(), places)
        numbers = np.pad(self.inside * self.inside.cumsum().reshape(self.inside.shape), 1) - 1
        element, cell = np.full(len(points), -1), np.zeros_like(places)
        # A point on a grid line may belong to the cell on either side of it.
        for nudge in ON_A_LINE / 2 * CORNERS:
            trial = np.clip(np.floor(places + nudge), -1, self.inside.shape[::-1]).astype(int)
            found = numbers[trial[:, 1] + 1, trial[:, 0] + 1]
            element[found >= 0], cell[found >= 0] = found[found >= 0], trial[found >= 0]
        on_mesh, mesh = element >= 0, self.mesh()
        s, t = (places - cell)[on_mesh].T
        weights = np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
        entries = weights.ravel(), mesh.t.T[element[on_mesh]].ravel(), 4 * np.arange(s.size + 1)
        probes = sparse.csr_matrix(entries, shape=(s.size, mesh.nvertices))
        probes.eliminate_zeros()
        return on_mesh, sparse.kron(probes, sparse.identity(2), format="csr")

    def sides(self) -> dict[str, Indices]:
        """Return the boundary's nodes by the nearest side of the grid; "holes" has the rest."""
        mesh = self.mesh()
        facets = mesh.boundary_facets()
        ends = mesh.facets[:, facets]
        middle = mesh.p[:, ends].mean(axis=1)
        # The cell across a boundary edge is the mirror image of the element on it.
        across = 2 * middle - mesh.p[:, mesh.t[:, mesh.f2t[0, facets]]].mean(axis=1)
        solid = np.pad(ndimage.binary_fill_holes(self.inside), 1)
        in_hole = solid[np.searchsorted(self.y, across[1]), np.searchsorted(self.x, across[0])]
        x, y = middle
        nearest = np.argmin([y - self.y[0], self.y[-1] - y, x - self.x[0], self.x[-1] - x], axis=0)
        names = np.where(in_hole, "holes", np.array(["bottom", "top", "left", "right"])[nearest])
        return {str(name): np.unique(ends[:, names == name]) for name in np.unique(names)}


def grid_over(outline: Outline, elements: tuple[int, int] | None = None) -> Grid:
    """Return the largest connected piece of the grid whose cells the points cover."""
    return _covered(outline, elements, gaps_allowed=0)


def _grid_for(points: Matrix, outline: Outline, elements: tuple[int, int] | None) -> Grid:
    """Return that piece, with cells that are only mostly covered if too many points are lost.

    A cell that reaches into a real hole or notch is mapped as soft, so that is a last resort.
    """
    for gaps_allowed in range(MOST_GAPS + 1):
        grid = _covered(outline, elements, gaps_allowed)
        on_mesh = grid.sensors(points)[0]
        if on_mesh.mean() >= KEPT or on_mesh.sum() < DENSE * grid.inside.sum():
            break
    return grid


def _covered(outline: Outline, elements: tuple[int, int] | None, gaps_allowed: int) -> Grid:
    columns, rows = elements or _default_elements(outline)
    x, y = (
        np.linspace(start, start + length, count + 1)
        for start, length, count in zip(
            outline.corner, outline.extent, (columns, rows), strict=True
        )
    )
    size = outline.extent / (columns, rows)
    centres = np.stack(np.meshgrid(x[:-1], y[:-1]), axis=-1).reshape(-1, 2) + size / 2
    offsets = PROBE * size * np.vstack([[0, 0], CORNERS])
    # Scattered points stop raggedly short of a straight side, so look a little way in from it.
    steps = 0 if outline.on_grid else RAGGED_EVEN if outline.even else RAGGED_RANDOM
    margin = np.minimum(steps * outline.spacing, outline.extent / 2)
    box = outline.corner + margin, outline.corner + outline.extent - margin
    missed = [~outline.covers(np.clip(centres + offset, *box)) for offset in offsets]
    inside = np.sum(missed, axis=0).reshape(rows, columns) <= gaps_allowed
    if not outline.even:
        gaps = ndimage.label(~inside)[0]
        areas = np.bincount(gaps.ravel())[gaps] * size.prod()
        inside |= areas < SMALLEST_HOLE * outline.spacing.prod()
    pieces = ndimage.label(inside)[0]
    if not ndimage.binary_erosion(inside, np.ones((2, 2))).any():
        raise InputError(
            f"The points cover no block of 2 x 2 cells of a {columns} x {rows} mesh. "
            "Give a finer mesh with --elements, or points over a wider area."
        )
    largest = np.bincount(pieces[inside]).argmax()
    up, across = ndimage.find_objects(pieces)[largest - 1]
    x, y = x[across.start : across.stop + 1], y[up.start : up.stop + 1]
    return Grid(x, y, pieces[up, across] == largest)


def _default_elements(outline: Outline) -> tuple[int, int]:
    """Put a node at each of a few even points; otherwise use square cells of several."""
    finest = np.round(outline.extent / outline.spacing / (1.0 if outline.even else RANDOM_CELL))
    if finest.prod() > DEFAULT_ELEMENTS:
        side = np.sqrt(outline.extent.prod() / DEFAULT_ELEMENTS)
        finest = np.minimum(finest, np.round(outline.extent / side))
    columns, rows = np.maximum(finest, 2).astype(int)
    return int(columns), int(rows)
