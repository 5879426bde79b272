"""Solve with a sparse symmetric matrix accurately, or raise.

Dense fronts are fast, but each pivots only within itself. That is enough when a prior holds the
unknowns of every front. A trial solve shows when it is not, and SuperLU then takes over.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vbhelpers.arrays import Matrix, Sparse, Vector
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.stiffness import SparseLU
from vbhelpers.linalg.tree import Tree

BACKWARD_ERROR = 1e-7  # the largest residual of a row, relative to the terms of that row
# A singular matrix has a huge solution, whose terms hide a residual as large as the right side.
LARGEST_RESIDUAL = 1e-2
MOST_REFINEMENTS = 2  # factors that need more are too poor to trust


class SymmetricSolver:
    """The factors of the matrix whose upper triangle is `upper`, checked by solving for `probe`."""

    def __init__(self, upper: Sparse, tree: Tree, probe: Vector) -> None:
        self._upper, self._diagonal = upper, upper.diagonal()
        for factors in self._factorisations(tree):
            for refinements in range(MOST_REFINEMENTS + 1):
                self.factors, self._refinements = factors, refinements
                if self._solves(probe):
                    return
        raise np.linalg.LinAlgError("The matrix is singular, or too nearly so to solve with.")

    def solve(self, right_side: Matrix) -> Matrix:
        solution = self.factors.solve(right_side)
        for _ in range(self._refinements):
            solution += self.factors.solve(right_side - self._times(solution))
        return solution

    def _factorisations(self, tree: Tree) -> Iterator[Fronts | SparseLU]:
        with suppress(np.linalg.LinAlgError):
            yield Fronts(tree, self._upper.data)
        with suppress(RuntimeError):  # which is how SuperLU says "singular"
            yield SparseLU(splu((self._upper + sparse.triu(self._upper, 1).T).tocsc()))

    def _solves(self, probe: Vector) -> bool:
        with np.errstate(all="ignore"):  # poor factors may overflow, and then fail the test
            solution = self.solve(probe)
            residual = np.abs(self._times(solution) - probe)
            upper = self._upper
            sizes = sparse.coo_matrix((np.abs(upper.data), upper.coords), upper.shape)
            terms = sizes @ np.abs(solution) + sizes.T @ np.abs(solution) + np.abs(probe)
        allowed = np.minimum(BACKWARD_ERROR * terms, LARGEST_RESIDUAL * np.abs(probe).max())
        return bool(np.all(residual <= allowed))

    def _times(self, x: Matrix) -> Matrix:
        return np.asarray(self._upper @ x + self._upper.T @ x - (self._diagonal * x.T).T)
