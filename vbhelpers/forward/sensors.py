"""The matrix Q that picks the observed displacements y = QU."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree
from skfem import ElementQuad1, MeshQuad

from vbhelpers.arrays import Indices, Matrix, Sparse
from vbhelpers.errors import InputError
from vbhelpers.forward._geometry import TolerantMapping, depths, resolution
from vbhelpers.forward.mesh import element_centres


def observation_matrix(mesh: MeshQuad, sensors: ArrayLike | Sparse | None, free: Indices) -> Sparse:
    """Return Q for the given points, or for the `free` degrees of freedom if there are none."""
    size = 2 * mesh.nvertices
    if sensors is None:
        return sparse.identity(size, format="csr")[free]
    if sparse.issparse(sensors):
        Q = sparse.csr_matrix(sensors)
        if Q.shape[1] != size:
            raise InputError(f"Q needs {size} columns, (ux, uy) of each node, not {Q.shape[1]}.")
        if not np.isfinite(Q.data).all():
            raise InputError("Q holds NaN or infinite values. Leave those sensors out.")
        return Q
    points = np.asarray(sensors, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not points.size or not np.isfinite(points).all():
        raise InputError(f"sensors must be finite points of shape (n, 2); got {points.shape}.")
    elements = _elements_holding(mesh, points)
    local = TolerantMapping(mesh).invF(points.T[:, :, None], elements)
    weights = np.ravel([ElementQuad1().lbasis(local, corner)[0] for corner in range(4)])
    places = np.tile(np.arange(len(points)), 4), mesh.t[:, elements].ravel()
    probes = sparse.csr_matrix((weights, places), shape=(len(points), mesh.nvertices))
    return sparse.kron(probes, sparse.identity(2), format="csr")


def _elements_holding(mesh: MeshQuad, points: Matrix) -> Indices:
    """Find an element for each point. scikit-fem's search loses points on the rim to round-off."""
    centres, slack = element_centres(mesh), resolution(mesh)
    radii = np.linalg.norm(mesh.p.T[mesh.t] - centres, axis=2).max(axis=0)
    nearby = KDTree(points).query_ball_point(centres, radii + slack)
    element = np.repeat(np.arange(mesh.nelements), [len(found) for found in nearby])
    point = np.concatenate(nearby).astype(np.intp)
    inside = depths(mesh, element, points.T[:, None, point]).min(axis=0) >= -slack
    found, first = np.unique(point[inside], return_index=True)
    if (lost := np.setdiff1d(np.arange(len(points)), found)).size:
        raise InputError(f"Sensor {lost[0]} lies outside the mesh; move it or leave it out.")
    return np.asarray(element[inside][first])
