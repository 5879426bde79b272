"""Tests of where things lie on a mesh, which hold for any origin and any unit of length."""

from typing import Any

import numpy as np
from skfem import ElementQuad1, MappingIsoparametric, MeshQuad

from vbhelpers.arrays import Indices, Matrix
from vbhelpers.errors import InputError

SAME_PLACE = 1e-9  # of the size of a mesh: far above round-off, and far below any element
ROUNDINGS = 4  # units in its last place, by which a computed coordinate may be off


def resolution(mesh: MeshQuad) -> float:
    """Return the distance under which two places count as one. It grows far from the origin."""
    round_off = ROUNDINGS * np.spacing(np.abs(mesh.p).max())
    return float(SAME_PLACE * np.ptp(mesh.p, axis=1).max() + round_off)


def depths(mesh: MeshQuad, elements: Indices | slice, points: Matrix) -> Matrix:
    """Return how far points lie inside each of the four edges of their elements, shape (4, n)."""
    corners = mesh.p[:, _anticlockwise(mesh)[:, elements]]
    along, towards = np.roll(corners, -1, axis=1) - corners, points - corners
    angle = np.arctan2(along[1], along[0])
    return np.asarray(np.cos(angle) * towards[1] - np.sin(angle) * towards[0])


def _anticlockwise(mesh: MeshQuad) -> Indices:
    """Return the corners of each element in anticlockwise order. A mesh may use either order."""
    (x1, x2), (y1, y2) = mesh.p[:, mesh.t[2:]] - mesh.p[:, mesh.t[:2]]  # the diagonals
    return np.asarray(np.where(x1 * y2 > x2 * y1, mesh.t, mesh.t[::-1]))


def _widths(mesh: MeshQuad) -> Matrix:
    """Return the least depth of a corner behind an edge. It is positive in a convex element."""
    next_corners = mesh.p[:, np.roll(_anticlockwise(mesh), -2, axis=0)]
    return np.asarray(depths(mesh, slice(None), next_corners).min(axis=0))


def require_mesh(mesh: MeshQuad) -> None:
    """Refuse a mesh on which the integrals would be wrong, or the stiffness singular."""
    if getattr(mesh, "elem", None) is not ElementQuad1 or len(mesh.p) != 2 or not mesh.t.size:
        raise InputError(
            "mesh must be a plane mesh of quadrilaterals with four nodes each, such as "
            "rectangle(1, 1, 8, 8)."
        )
    nodes = np.arange(mesh.p.shape[1])
    if (bad := nodes[~np.isfinite(mesh.p).all(axis=0)]).size:
        raise InputError(f"Node {bad[0]} has a NaN or infinite coordinate. Give it a position.")
    if (bad := np.setdiff1d(mesh.t, nodes)).size:
        raise InputError(f"An element uses node {bad[0]}, which does not exist. Count from 0.")
    if (bad := np.setdiff1d(nodes, mesh.t)).size:
        raise InputError(f"Node {bad[0]} belongs to no element. Use mesh.remove_unused_nodes().")
    if (bad := np.flatnonzero(_widths(mesh) <= resolution(mesh))).size:
        raise InputError(
            f"Element {bad[0]}, with the nodes {mesh.t[:, bad[0]].tolist()}, is crossed, collapsed "
            "or not convex. List its corners in order around it, and keep each under 180°."
        )
    # Elements on opposite sides of an edge run along it in opposite directions.
    starts = _anticlockwise(mesh).astype(np.int64)
    edges = starts * mesh.nvertices + np.roll(starts, -1, axis=0)
    distinct, counts = np.unique(edges, return_counts=True)
    if counts.max() > 1:
        first, second = np.flatnonzero((edges == distinct[counts.argmax()]).any(axis=0))[:2]
        raise InputError(f"Elements {first} and {second} overlap. Remove one, or unfold the mesh.")


class TolerantMapping(MappingIsoparametric):  # type: ignore[misc]
    """The map from the unit square to each element, inverted as exactly as the coordinates allow.

    scikit-fem asks for 1e-12 of an element, which round-off forbids far from the origin.
    """

    def __init__(self, mesh: MeshQuad) -> None:
        super().__init__(mesh, ElementQuad1(), mesh.bndelem)
        self._tolerances = ROUNDINGS * resolution(mesh) / _widths(mesh)

    def invF(self, x: Matrix, tind: Indices) -> Any:
        return super().invF(x, tind, newton_tol=self._tolerances[tind])
