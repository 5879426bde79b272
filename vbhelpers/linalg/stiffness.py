"""Factorise a symmetric stiffness matrix once, to solve with it many times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.linalg import splu

from vbhelpers.arrays import Matrix, Sparse
from vbhelpers.errors import ForwardSolveError

LARGEST_BAND = 50_000_000  # entries; a general sparse factorisation needs less memory beyond this
SMALLEST_PIVOT = 1e-3  # of its column; low, since a pivot off the diagonal spoils the sparse order


@dataclass(frozen=True, eq=False)
class BandedCholesky:
    band: Matrix

    def solve(self, right_side: Matrix) -> Matrix:
        return np.asarray(dpbtrs(self.band, right_side, lower=1)[0])

    def log_determinant(self) -> float:
        return float(2 * np.log(self.band[0]).sum())


@dataclass(frozen=True, eq=False)
class SparseLU:
    factors: Any

    def solve(self, right_side: Matrix) -> Matrix:
        return np.asarray(self.factors.solve(right_side))

    def log_determinant(self) -> float:
        """Return ln |det|."""
        return float(np.log(np.abs(self.factors.U.diagonal())).sum())


def factorise_stiffness(K: Sparse) -> BandedCholesky | SparseLU:
    """Factorise K, given by rows: as a band if it is positive definite, which is much faster."""
    if not np.isfinite(K.data).all():
        raise ForwardSolveError("The stiffness matrix is not finite: a modulus has overflowed.")
    size = K.shape[0]
    rows = np.repeat(np.arange(size), np.diff(K.indptr))
    offsets = K.indices - rows
    width = int(offsets.max()) + 1
    if size * width <= LARGEST_BAND:
        upper = offsets >= 0
        band = np.zeros(size * width)
        band[(rows * width + offsets)[upper]] = K.data[upper]
        factor, failed = dpbtrf(band.reshape(size, width).T, lower=1, overwrite_ab=1)
        if not failed:
            return BandedCholesky(factor)
    try:
        return SparseLU(splu(K.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=SMALLEST_PIVOT))
    except RuntimeError as error:
        raise ForwardSolveError("The stiffness matrix is singular.") from error
