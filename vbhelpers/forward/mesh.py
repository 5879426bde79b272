"""Quadrilateral meshes, and where their elements lie."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Matrix
from vbhelpers.errors import InputError, require_count


def rectangle(width: float, height: float, columns: int, rows: int) -> MeshQuad:
    """Mesh [0, width] x [0, height]. Nodes and elements run x fastest, from the bottom left."""
    if not (width > 0 and height > 0):
        raise InputError(f"A rectangle needs a positive width and height, not {width} x {height}.")
    require_count("The number of elements along x", columns)
    require_count("The number of elements along y", rows)
    x, y = np.meshgrid(np.linspace(0, width, columns + 1), np.linspace(0, height, rows + 1))
    node = np.arange(x.size).reshape(x.shape)
    corners = [node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]]
    return MeshQuad(np.array([x.ravel(), y.ravel()]), np.array([c.ravel() for c in corners]))


def element_centres(mesh: MeshQuad) -> Matrix:
    """Return the centre of each element, shape (elements, 2)."""
    return np.asarray(mesh.p[:, mesh.t].mean(axis=1).T)


def neighbours(mesh: MeshQuad) -> Indices:
    """Return the pairs of elements that share an edge, shape (pairs, 2)."""
    return np.asarray(mesh.f2t[:, mesh.f2t[1] >= 0].T, dtype=np.intp)


def pieces(mesh: MeshQuad) -> Indices:
    """Number the parts of the mesh that shared edges hold together; return each element's part."""
    first, second = neighbours(mesh).T
    graph = sparse.csr_matrix((np.ones(first.size), (first, second)), shape=(mesh.nelements,) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)
