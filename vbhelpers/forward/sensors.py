"""The matrix Q that picks the observed displacements y = QU."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Basis, ElementQuad1, MeshQuad

from vbhelpers.arrays import Indices, Sparse
from vbhelpers.errors import InputError

BATCH = 200  # points; scikit-fem's search can hold every point against every element


def observation_matrix(mesh: MeshQuad, sensors: ArrayLike | Sparse | None, free: Indices) -> Sparse:
    """Return Q for the given points, or for the `free` degrees of freedom if there are none."""
    size = 2 * mesh.nvertices
    if sensors is None:
        return sparse.identity(size, format="csr")[free]
    if sparse.issparse(sensors):
        Q = sparse.csr_matrix(sensors)
        if Q.shape[1] != size:
            raise InputError(f"Q needs {size} columns, (ux, uy) of each node, not {Q.shape[1]}.")
        return Q
    points = np.asarray(sensors, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not points.size or not np.isfinite(points).all():
        raise InputError(f"sensors must be finite points of shape (n, 2); got {points.shape}.")
    basis = Basis(mesh, ElementQuad1())
    try:
        probes = [basis.probes(points[i : i + BATCH].T) for i in range(0, len(points), BATCH)]
    except ValueError as error:
        raise InputError("A sensor lies outside the mesh; move it or leave it out.") from error
    return sparse.kron(sparse.vstack(probes), sparse.identity(2), format="csr")
