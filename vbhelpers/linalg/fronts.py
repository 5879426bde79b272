"""Factorise a sparse symmetric matrix by dense fronts, and find its inverse on its own pattern.

up the tree:    X = F_ss⁻¹,   Y = X F_sb,   pass F_bb − F_bs Y to the parent
down the tree:  Z_bb from the parent,   Z_sb = −Y Z_bb,   Z_ss = X − Z_sb Yᵀ

Only upper triangles are passed on. The matrix need not be definite: each front pivots.
"""

from functools import cache

import numpy as np
from scipy.linalg.blas import dgemm, dsymm
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from vbhelpers.arrays import Indices, Mask, Matrix, Vector
from vbhelpers.linalg.tree import Front, Tree

WIDE = 140  # from here on it pays to skip the lower left quarter of a corner
BLOCK = 32  # columns of workspace, with which LAPACK inverts by blocks and is faster


class SingularFront(np.linalg.LinAlgError):
    def __init__(self, front: Front) -> None:
        super().__init__("The matrix is singular.")
        self.front = front


class Fronts:
    """The factors of the matrix with these `values` at the tree's entries."""

    def __init__(self, tree: Tree, values: Vector) -> None:
        self.tree = tree
        self._factors: list[tuple[Matrix, Indices, Matrix]] = []
        waiting: dict[int, list[tuple[Front, Matrix]]] = {}
        for number, front in enumerate(tree.fronts):
            own = front.own.stop - front.own.start
            panel = np.zeros((own, own + front.boundary.size), order="F")
            panel.ravel("F")[front.slots] = values[front.entries]
            children = waiting.pop(number, [])
            for child, update in children:
                for source, target in child.in_panel:
                    panel[target] += update[source]
            corner = self._eliminate(front, panel)
            for child, update in children:
                for source, target in child.in_corner:
                    corner[target] += update[source]
            waiting.setdefault(front.parent, []).append((front, corner))

    def _eliminate(self, front: Front, panel: Matrix) -> Matrix:
        """Turn [F_ss, F_sb] into [the LU factors of F_ss, Y] in place, and return −F_bs Y."""
        own = len(panel)
        square, Y = panel[:, :own], panel[:, own:]
        np.copyto(square, square.T.copy("F"), where=_below_diagonal(own))
        _, pivots, singular = dgetrf(square, overwrite_a=True)
        if singular:
            raise SingularFront(front)
        self._factors.append((square, pivots, Y))
        border, corner = Y.copy("F"), np.empty((Y.shape[1],) * 2, order="F")
        if Y.size:
            # Multiplying by X would be as fast, and several digits less accurate.
            dgetrs(square, pivots, Y, overwrite_b=True)
            half = len(corner) // 2 if len(corner) > WIDE else 0
            dgemm(-1.0, border, Y[:, half:], 0.0, corner[:, half:], True, overwrite_c=True)
            if half:
                corner[:half, :half] = dgemm(-1.0, border[:, :half], Y[:, :half], trans_a=True)
                corner[half:, :half] = 0
        return corner

    def log_determinant(self) -> float:
        """Return ln |det|."""
        pivots = np.concatenate([square.diagonal() for square, _, _ in self._factors])
        return float(np.log(np.abs(pivots)).sum())

    def solve(self, right_side: Matrix) -> Matrix:
        x = right_side[self.tree.order]
        steps = list(zip(self.tree.fronts, self._factors, strict=True))
        for front, (_, _, Y) in steps:
            x[front.boundary] -= Y.T @ x[front.own]
        for front, (square, pivots, Y) in reversed(steps):
            x[front.own] = dgetrs(square, pivots, x[front.own])[0] - Y @ x[front.boundary]
        return x[self.tree.rank]

    def inverse(self) -> Vector:
        """Return the inverse matrix at the tree's entries."""
        entries = np.empty(self.tree.rows.size)
        line: dict[int, tuple[Matrix, Matrix]] = {}  # the panels and corners of the ancestors
        for number, front in reversed(list(enumerate(self.tree.fronts))):
            square, pivots, Y = self._factors[number]
            own, corner = len(square), np.empty((front.boundary.size,) * 2, order="F")
            for side, links in enumerate([front.in_panel, front.in_corner]):
                for block, place in links:
                    corner[block] = line[front.parent][side][place]
            panel = np.empty((own, own + len(corner)), order="F")
            Z_ss, Z_sb = panel[:, :own], panel[:, own:]
            Z_ss[:] = dgetri(square, pivots, BLOCK * own)[0]
            if Y.size:
                dsymm(-1.0, corner, Y, c=Z_sb, side=1, overwrite_c=True)
                dgemm(-1.0, Z_sb, Y, 1.0, Z_ss, trans_b=True, overwrite_c=True)
            entries[front.entries] = panel.ravel("F")[front.slots]
            line = {above: kept for above, kept in line.items() if above >= front.parent}
            line[number] = panel, corner
        return entries


@cache
def _below_diagonal(size: int) -> Mask:
    return np.asfortranarray(np.tri(size, k=-1, dtype=bool))
