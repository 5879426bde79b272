"""A Jacobian that is small enough to be stored entry by entry."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import cho_solve, qr, solve_triangular

from vbhelpers.arrays import Matrix, Sparse, Vector


@dataclass(frozen=True, eq=False)
class DenseJacobian:
    """G as a (d_y, d_Ψ) matrix."""

    matrix: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def apply(self, directions: Matrix) -> Matrix:
        return self.matrix @ directions

    def apply_transpose(self, residuals: Matrix) -> Matrix:
        return self.matrix.T @ residuals

    def dense(self) -> Matrix:
        return self.matrix

    def factorise(self, tau: float, root: Sparse) -> "DenseFactorisation":
        """Return the Cholesky factor of τGᵀG + SᵀS.

        It is the triangle of a QR decomposition of [√τ G; S], which survives where precise data
        would drown the prior in the round-off of GᵀG.
        """
        stacked = np.vstack([np.sqrt(tau) * self.matrix, root.toarray()])
        triangle = qr(stacked, mode="r")[0][: self.shape[1]]
        round_off = len(stacked) * np.finfo(float).eps * np.linalg.norm(stacked, axis=0)
        if len(triangle) < self.shape[1] or np.any(np.abs(np.diag(triangle)) <= round_off):
            raise np.linalg.LinAlgError("τGᵀG + R is singular")
        return DenseFactorisation(triangle, self.matrix, root, tau)


@dataclass(frozen=True, eq=False)
class DenseFactorisation:
    """Solves with P = τGᵀG + SᵀS, and variances under N(0, P⁻¹)."""

    triangle: Matrix
    G: Any = None  # these three are needed only to learn the prior
    root: Sparse = None
    tau: float = 1.0

    def solve(self, right_side: Matrix) -> Matrix:
        return np.asarray(cho_solve((self.triangle, False), right_side))

    def log_determinant(self) -> float:
        return float(2 * np.log(np.abs(np.diag(self.triangle))).sum())

    def log_determinant_change(self, nearby: DenseJacobian) -> float:
        """Return 2τ tr(P⁻¹GᵀΔG), the change of ln det P if G becomes `nearby`, to first order."""
        return float(2 * self.tau * np.vdot(self.solve(self.G.T).T, nearby.matrix - self.G))

    def variances(self) -> Vector:
        """Return the diagonal of P⁻¹."""
        return np.asarray(np.sum(self._inverse**2, axis=1))

    def data_variances(self) -> Vector:
        """Return the diagonal of GP⁻¹Gᵀ."""
        return np.asarray(np.sum((self.G @ self._inverse) ** 2, axis=1))

    def root_variances(self) -> Vector:
        """Return the diagonal of SP⁻¹Sᵀ."""
        return self.variances_of(self.root)

    def variances_of(self, rows: Sparse) -> Vector:
        """Return the diagonal of AP⁻¹Aᵀ."""
        return np.asarray(np.sum((rows @ self._inverse) ** 2, axis=1))

    @cached_property
    def _inverse(self) -> Matrix:
        return np.asarray(solve_triangular(self.triangle, np.eye(len(self.triangle))))
