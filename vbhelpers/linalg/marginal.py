"""A Gaussian in the model's unknowns and in hidden ones, which only the prior knows of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Matrix, Sparse, Vector
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.linalg.sparse import SparseJacobian


@dataclass(frozen=True, eq=False)
class Marginal:
    """The precision of the first `size` unknowns, once the others are integrated out.

    That matrix is dense. Its inverse, though, is a corner of the inverse of the sparse `joint`.
    """

    joint: Any
    size: int
    hidden: int
    hidden_log_determinant: float  # of the hidden unknowns' own block of the joint precision

    def solve(self, right_side: Matrix) -> Matrix:
        """Return P⁻¹b. A longer right side, for the hidden unknowns too, is solved for all."""
        return np.asarray(self.joint.solve(padded(right_side, self.size + self.hidden)))[
            : len(right_side)
        ]

    def log_determinant(self) -> float:
        return float(self.joint.log_determinant() - self.hidden_log_determinant)

    def log_determinant_change(self, nearby: Any) -> float:
        return float(self.joint.log_determinant_change(with_hidden(nearby, self.hidden)))

    def variances(self) -> Vector:
        return np.asarray(self.joint.variances()[: self.size])

    def data_variances(self) -> Vector:
        return np.asarray(self.joint.data_variances())

    def root_variances(self) -> Vector:
        return np.asarray(self.joint.root_variances())


def padded(values: Matrix, size: int) -> Matrix:
    """Return the values with rows of zeros below them, `size` rows in all."""
    return np.concatenate([values, np.zeros((size - len(values), *values.shape[1:]))])


def with_hidden(G: Any, hidden: int) -> DenseJacobian | SparseJacobian:
    """Return G with a column of zeros for each hidden unknown."""
    if not isinstance(G, SparseJacobian):
        return DenseJacobian(np.pad(G.dense(), ((0, 0), (0, hidden))))
    size, layout = G.shape[1] + hidden, G.layout.doubled(G.K.shape[0], hidden)
    wide = SparseJacobian(G.K, widened(G.B, size), G.Q, widened(G.D, size), layout=layout)
    return wide.factorised_as(G.stiffness)


def widened(matrix: Sparse, size: int) -> Sparse:
    """Return the matrix with columns of zeros after it, `size` columns in all."""
    rows = matrix.tocsr()
    return sparse.csr_matrix((rows.data, rows.indices, rows.indptr), (rows.shape[0], size))
