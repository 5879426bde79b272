"""The same body with every element split into four, which shows how far its own mesh errs."""

from collections.abc import Iterable

import numpy as np
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.forward.conditions import Prescribed, Traction, nodes_at

# Halving the elements removes only part of the error, and none of that from detail within them.
# On phantoms the whole error is 1.5 to 3 times the change. Too little gives false bands along the
# load, and too much discards the data that show real ones.
WHOLE_ERROR = 2.5


def interpolated(mesh: MeshQuad, nodal: Matrix) -> Matrix:
    """Return values at the nodes of `mesh.refined()`: the old ones, mid-edges and centres."""
    return np.vstack([nodal, nodal[mesh.facets].mean(axis=0), nodal[mesh.t].mean(axis=0)])


def inherited(values: Vector) -> Vector:
    """Give each element's value to its four children, which scikit-fem numbers in four runs."""
    return np.tile(values, 4)


def conditions(
    mesh: MeshQuad, fixed: Indices, displacements: Matrix, tractions: Iterable[Traction]
) -> list[Prescribed | Traction]:
    """Return the supports and loads on `mesh.refined()`, given the displacements of its nodes."""
    along_x, along_y = (_with_middles(mesh, fixed[fixed % 2 == axis] // 2) for axis in (0, 1))
    return [
        Prescribed(along_x, ux=displacements[along_x, 0]),
        Prescribed(along_y, uy=displacements[along_y, 1]),
        *(Traction(_with_middles(mesh, nodes_at(mesh, one.where)), one.force) for one in tractions),
    ]


def error(mesh: MeshQuad, coarse: Matrix, fine: Matrix) -> Vector:
    """Return the size of the error around each degree of freedom, from the two solutions."""
    change = fine[: len(coarse)] - coarse
    return WHOLE_ERROR * _rms_around_nodes(mesh, np.mean(change[mesh.t] ** 2, axis=(0, 2)))


def bending(mesh: MeshQuad, nodal: Matrix) -> Vector:
    """Return how far the corners of the elements around each degree of freedom leave a plane.

    A mesh is exact for a uniform strain, and errs by about as much as the field bends within an
    element. So this estimates the error roughly, and needs no solve.
    """
    first, second, third, fourth = nodal[mesh.t]
    return _rms_around_nodes(mesh, np.mean(((first - second + third - fourth) / 4) ** 2, axis=1))


def _rms_around_nodes(mesh: MeshQuad, squares: Vector) -> Vector:
    corners = mesh.t.ravel()
    return np.repeat(np.sqrt(np.bincount(corners, np.tile(squares, 4)) / np.bincount(corners)), 2)


def _with_middles(mesh: MeshQuad, nodes: Indices) -> Indices:
    """Add the new node on each boundary edge that has both its ends among these nodes."""
    edges = mesh.boundary_facets()
    between = np.isin(mesh.facets[:, edges], nodes).all(axis=0)
    return np.append(nodes, mesh.nvertices + edges[between])
