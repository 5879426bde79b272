"""τGᵀG + R for a finite element model, as the last block of one sparse symmetric system.

[ 0   K       B        ] [ν ]   [ 0 ]
[ K   τQᵀQ    τQᵀD     ] [δU] = [ 0 ]
[ Bᵀ  τDᵀQ    τDᵀD + R ] [Δμ]   [ g ]

Its inverse holds the covariance of δU and Ψ in the last two blocks.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Indices, Lean, Matrix, Sparse, Vector
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.ordering import dissect, embed
from vbhelpers.linalg.stiffness import BandedCholesky, SparseLU, factorise_stiffness
from vbhelpers.linalg.symmetric import SymmetricSolver
from vbhelpers.linalg.tree import Tree

VARIANCE_ERROR = 1e-3  # relative; variances that are worse than this are found by solves
SUSPECTS = 4  # variances that are tested for that error, at one solve each
ROUND_OFF = 2e-11  # in ZA − I; where that is all, the variances were good to seven digits in trials
BATCH = 64  # right sides in one solve, which bounds the memory
FAVOUR = 10.0  # K's entries are scaled to this many times the others, to be chosen as pivots


@dataclass(frozen=True, eq=False)
class Layout(Lean):
    """Where each free displacement and then each unknown lies, if that is known."""

    positions: Matrix | None = None

    @cached_property
    def _recent(self) -> list[Tree]:
        return []

    @cached_property
    def _doubles(self) -> dict[int, "Layout"]:
        return {}

    def doubled(self, free: int, count: int) -> "Layout":
        """Return the layout with `count` more unknowns, which lie where the first `count` do."""
        at = self.positions
        more = None if at is None else np.vstack([at, at[free : free + count]])
        return self._doubles.setdefault(count, Layout(more))

    def tree(self, rows: Indices, columns: Indices, free: int, size: int) -> Tree:
        """Return the plan for this pattern, which is seldom a new one."""
        for tree in self._recent:
            if np.array_equal(tree.rows, rows) and np.array_equal(tree.columns, columns):
                return tree
        # Each ν stays with its δU, or a front would have only the zero block to pivot on.
        vertex = np.append(np.arange(free), np.arange(size - free))
        links = np.ones(rows.size, bool), (vertex[rows], vertex[columns])
        graph = sparse.csr_matrix(links, shape=(size - free,) * 2)
        graph += graph.T
        parts, along = dissect(graph, embed(graph) if self.positions is None else self.positions)
        self._recent[:] = Tree(rows, columns, parts[vertex], along[vertex]), *self._recent[:1]
        return self._recent[0]


@dataclass(frozen=True, eq=False)
class Blocks(Lean):
    """The matrices in G = D − QK⁻¹B.

    Those of one model share a `layout`, so that their factorisation is planned only once.
    """

    K: Sparse
    B: Sparse
    Q: Sparse
    D: Sparse
    order: Indices | None = None  # accepted and ignored: the layout decides
    layout: Layout = field(default_factory=Layout)

    @cached_property
    def stiffness(self) -> BandedCholesky | SparseLU:
        return factorise_stiffness(self.K)


class SparseFactorisation:
    """Solves with P = τGᵀG + SᵀS, where S is the `root`, and variances under N(0, P⁻¹)."""

    def __init__(self, jacobian: Blocks, tau: float, *, root: Sparse) -> None:
        self._factorise(jacobian, self._normal(jacobian, tau, root))

    def _normal(self, jacobian: Blocks, tau: float, root: Sparse) -> Sparse:
        """Return the four blocks of the system that belong to δU and Δμ."""
        self._jacobian, self._free = jacobian, jacobian.K.shape[0]
        self._observed = sparse.hstack([jacobian.Q, jacobian.D], format="csr")
        self._root = sparse.hstack([sparse.csr_matrix((root.shape[0], self._free)), root], "csr")
        self._unknowns = sparse.identity(self._root.shape[1], format="csr")[self._free :]
        stacked = sparse.vstack([np.sqrt(tau) * self._observed, self._root], format="csr")
        return stacked.T @ stacked

    def _factorise(self, jacobian: Blocks, normal: Sparse) -> None:
        free, size = self._free, self._free + normal.shape[0]
        normal = sparse.triu(normal.sorted_indices())
        balance = _balance(jacobian)
        rows = np.concatenate([balance.row, free + normal.row])
        columns = free + np.concatenate([balance.col, normal.col])
        self._scales = _scales(jacobian, normal.diagonal())
        values = np.append(balance.data, normal.data) * self._scales[rows] * self._scales[columns]
        self._upper = sparse.coo_matrix((values, (rows, columns)), (size, size))
        probe = np.cos(np.arange(size) ** 2.0)  # as good as random
        probe[: 2 * free] = 0
        tree = jacobian.layout.tree(rows, columns, free, size)
        self._solver = SymmetricSolver(self._upper, tree, probe)

    def solve(self, right_side: Matrix) -> Matrix:
        """Return P⁻¹g. A longer right side, for δU and Δμ together, is solved for both."""
        scales = self._scales[-len(right_side) :]
        padded = np.zeros((self._scales.size, *right_side.shape[1:]))
        padded[-len(scales) :] = (scales * right_side.T).T
        return np.asarray(scales * self._solver.solve(padded)[-len(scales) :].T).T

    def log_determinant(self) -> float:
        """Return ln det P, from |det(system)| = det(K)² det P."""
        others = self._jacobian.stiffness.log_determinant() + np.log(self._scales).sum()
        return float(self._solver.factors.log_determinant() - 2 * others)

    def log_determinant_change(self, nearby: Blocks) -> float:
        """Return the change of ln det P, to first order, if K and B become those of `nearby`."""
        before, after = _balance(self._jacobian).data, _balance(nearby).data
        system = 2 * self._inverse[: before.size] @ (after - before)
        stiffness = nearby.stiffness.log_determinant() - self._jacobian.stiffness.log_determinant()
        return float(system - 2 * stiffness)

    def variances(self) -> Vector:
        """Return the diagonal of P⁻¹."""
        return self._variances_of(self._unknowns)

    def data_variances(self) -> Vector:
        """Return the diagonal of GP⁻¹Gᵀ."""
        return self._variances_of(self._observed)

    def root_variances(self) -> Vector:
        """Return the diagonal of SP⁻¹Sᵀ."""
        return self._variances_of(self._root)

    def variances_of(self, rows: Sparse) -> Vector:
        """Return the diagonal of AP⁻¹Aᵀ, if each row of A joins only what a row of S does."""
        return self._variances_of(rows @ self._unknowns)

    @cached_property
    def _lost_digits(self) -> bool:
        """Whether the fronts' inverse has cancelled, as it does for data with almost no noise.

        Where it is least like an inverse, compare it with solves, which keep their digits.
        """
        if not isinstance(self._solver.factors, Fronts):
            return True
        variances, upper = self._covariance.diagonal()[self._free :], self._upper
        terms = self._inverse * upper.data / (self._scales[upper.row] * self._scales[upper.col])
        terms[upper.row == upper.col] /= 2
        ones = sum(np.bincount(ends, terms, self._scales.size) for ends in upper.coords)
        misses = np.abs(ones - 1)[2 * self._free :]  # ZA = I has these ones
        if misses.max() < ROUND_OFF:
            return False
        tried = np.argsort(misses)[-SUSPECTS:]
        solved = self._solved_variances(self._unknowns[tried])
        return not np.allclose(variances[tried], solved, rtol=VARIANCE_ERROR, atol=0)

    def _solved_variances(self, rows: Sparse) -> Vector:
        batches = (rows[row : row + BATCH].T.toarray() for row in range(0, rows.shape[0], BATCH))
        return np.concatenate([np.sum(batch * self.solve(batch), axis=0) for batch in batches])

    def _variances_of(self, rows: Sparse) -> Vector:
        if self._lost_digits:
            return self._solved_variances(rows)
        return np.asarray((rows @ self._covariance).multiply(rows).sum(axis=1)).ravel()

    @cached_property
    def _inverse(self) -> Vector:
        fronts, scales = self._solver.factors, self._scales
        if not isinstance(fronts, Fronts):
            raise np.linalg.LinAlgError("The prior is too weak for the inverse to be found.")
        return np.asarray(fronts.inverse() * scales[self._upper.row] * scales[self._upper.col])

    @cached_property
    def _covariance(self) -> Sparse:
        """The covariance of (δU, Ψ), between those that share a datum or a row of S."""
        later = self._upper.row >= self._free
        rows, columns = self._upper.row[later] - self._free, self._upper.col[later] - self._free
        values = self._inverse[later] / (1 + (rows == columns))
        upper = sparse.csr_matrix((values, (rows, columns)), (self._root.shape[1],) * 2)
        return upper + upper.T


def _balance(jacobian: Blocks) -> Sparse:
    balance = sparse.hstack([jacobian.K, jacobian.B], format="csr")
    balance.sum_duplicates()  # a front takes each entry once, and the plan needs a fixed order
    return balance.tocoo()


def _scales(jacobian: Blocks, diagonal: Vector) -> Vector:
    """Return units for (ν, δU, Δμ) in which pivoting favours K, whatever the user's units."""
    free = jacobian.K.shape[0]
    displacement = (diagonal[:free].mean() or 1.0) ** -0.5
    stiffness = np.maximum.reduceat(np.abs(jacobian.K.data), jacobian.K.indptr[:-1])
    adjoint = FAVOUR / (displacement * stiffness)
    curvature = diagonal[free:] + jacobian.B.power(2).T @ (adjoint / FAVOUR) ** 2
    unknown = np.where(curvature > 0, curvature, 1) ** -0.5
    return np.concatenate([adjoint, np.full(free, displacement), unknown])
