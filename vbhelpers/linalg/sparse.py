"""The Jacobian of a finite element model, which is never formed: G = D − QK⁻¹B."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vbhelpers.arrays import Indices, Matrix, Sparse
from vbhelpers.linalg.stiffness import BandedCholesky, SparseLU, factorise_stiffness

BACKWARD_ERROR = 1e-7  # a factorisation that is worse than this is refined, or redone with pivoting


@dataclass(frozen=True, eq=False)
class SparseJacobian:
    """G for r(U; Ψ) = 0 and y = QU + DΨ, with K = ∂r/∂U symmetric and B = ∂r/∂Ψ.

    D is zero unless prescribed displacements are among the unknowns. `order` is the order in
    which `factorise` eliminates the entries of (δU, ν, Δμ).
    """

    K: Sparse
    B: Sparse
    Q: Sparse
    D: Sparse
    order: Indices

    @property
    def shape(self) -> tuple[int, int]:
        return self.Q.shape[0], self.B.shape[1]

    @cached_property
    def stiffness(self) -> BandedCholesky | SparseLU:
        return factorise_stiffness(self.K)

    def factorised_as(self, stiffness: BandedCholesky | SparseLU) -> "SparseJacobian":
        """Adopt the factorisation of K that the forward solve has already made."""
        vars(self)["stiffness"] = stiffness
        return self

    def apply(self, directions: Matrix) -> Matrix:
        """Return Gv by the direct method: K δU = −Bv."""
        change = -self.stiffness.solve(self.B @ directions)
        return np.asarray(self.Q @ change + self.D @ directions)

    def apply_transpose(self, residuals: Matrix) -> Matrix:
        """Return Gᵀr by the adjoint method: Kᵀν = Qᵀr, then −Bᵀν."""
        adjoint = self.stiffness.solve(self.Q.T @ residuals)
        return np.asarray(self.D.T @ residuals - self.B.T @ adjoint)

    def dense(self) -> Matrix:
        """Return G itself, by one solve per unknown or per datum, whichever are fewer."""
        data, unknowns = self.shape
        if unknowns <= data:
            return np.asarray(self.D.toarray() - self.Q @ self.stiffness.solve(self.B.toarray()))
        return self.apply_transpose(np.eye(data)).T

    def factorise(self, tau: float, root: Sparse) -> "SparseFactorisation":
        """Factorise a sparse system whose last block answers (τGᵀG + R) Δμ = g, with R = SᵀS.

        [ K     0    B         ] [δU]   [ 0   ]
        [ QᵀQ   Kᵀ   QᵀD       ] [ν ] = [ 0   ]
        [ DᵀQ   Bᵀ   DᵀD + R/τ ] [Δμ]   [ g/τ ]
        """
        scale = 10 / np.abs(self.K.diagonal()).mean()  # so that pivoting would favour K
        K, B, Q, D = scale * self.K, scale * self.B, self.Q, self.D
        blocks = [
            [K, sparse.csr_matrix(K.shape), B],
            [Q.T @ Q, K, Q.T @ D],
            [D.T @ Q, B.T, D.T @ D + root.T @ root / tau],
        ]
        system = sparse.bmat([[block.tocsr() for block in row] for row in blocks], format="csr")
        system = system[self.order].tocsc()[:, self.order]
        last_block = np.argsort(self.order)[2 * K.shape[0] :]
        return SparseFactorisation(self, tau, scale, system, last_block)

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations do not pickle, and are quicker to redo than to send.
        return {field.name: getattr(self, field.name) for field in fields(self)}


class SparseFactorisation:
    """Solves with τGᵀG + R through the system of `SparseJacobian.factorise`."""

    def __init__(
        self, jacobian: SparseJacobian, tau: float, scale: float, system: Sparse, rows: Indices
    ) -> None:
        self._jacobian, self._tau, self._scale = jacobian, tau, scale
        self._system, self._rows = system, rows
        # Pivoting would undo the ordering and is seldom needed, so try without it first.
        for pivot_threshold in (0.0, 0.01):
            try:
                options = {"SymmetricMode": pivot_threshold == 0, "Relax": 4, "PanelSize": 8}
                self._factors = SparseLU(splu(system, "NATURAL", pivot_threshold, options=options))
            except RuntimeError as error:
                raise np.linalg.LinAlgError("τGᵀG + R is singular") from error
            for self._refinements in range(3):
                if self._backward_error() < BACKWARD_ERROR:
                    return

    def solve(self, right_side: Matrix) -> Matrix:
        return self._solve_system(self._embed(right_side / self._tau))[self._rows]

    def log_determinant(self) -> float:
        """Return ln det(τGᵀG + R), from det(system) = det(K)² det(GᵀG + R/τ)."""
        stiffness = self._jacobian.stiffness.log_determinant()
        stiffness += self._jacobian.K.shape[0] * np.log(self._scale)
        reduced = self._factors.log_determinant() - 2 * stiffness
        return float(reduced + self._rows.size * np.log(self._tau))

    def _embed(self, right_side: Matrix) -> Matrix:
        full = np.zeros((self._system.shape[0], *right_side.shape[1:]), order="F")
        full[self._rows] = right_side
        return full

    def _solve_system(self, right_side: Matrix) -> Matrix:
        solution = self._factors.solve(right_side)
        for _ in range(self._refinements):
            solution += self._factors.solve(right_side - self._system @ solution)
        return solution

    def _backward_error(self) -> float:
        """Return the largest residual of a trial solve, each relative to the terms of its row."""
        probe = self._embed(np.cos(np.arange(self._rows.size) ** 2.0))
        solution = self._solve_system(probe)
        size = abs(self._system) @ np.abs(solution) + np.abs(probe) + np.finfo(float).tiny
        return float(np.max(np.abs(self._system @ solution - probe) / size))
