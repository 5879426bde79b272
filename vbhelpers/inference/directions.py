"""The best basis W, found directly: the directions that the data constrain least."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from vbhelpers.arrays import Matrix, Sparse, Vector
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.problem import Jacobian

SHIFT = 1e-11  # relative to the largest eigenvalue: lets a singular GᵀG be inverted
SMALL = 100  # unknowns; up to here a dense decomposition is quicker than Lanczos
LANCZOS_TOLERANCE = 1e-5  # of an eigenvector's residual; its eigenvalue errs by the square
POWER_STEPS = 8  # the largest eigenvalue only sets a scale, so a rough value will do


def weakest_directions(G: Jacobian, count: int, tau: float = 1.0, root: Sparse = None) -> Matrix:
    """Return the eigenvectors of τGᵀG (+ SᵀS) with the smallest eigenvalues, smallest first."""
    size = G.shape[1]
    if isinstance(G, DenseJacobian) or size <= max(SMALL, 3 * count):
        rows = [np.sqrt(tau) * G.dense()] + ([] if root is None else [root.toarray()])
        stacked = np.vstack(rows)
        vectors = np.linalg.svd(stacked, full_matrices=len(stacked) < size)[2]
        return fix_signs(vectors[::-1][:count].T)
    # Shift and invert: the smallest eigenvalues become the largest, which Lanczos finds first.
    if root is None:
        root = np.sqrt(SHIFT * tau * largest_curvature(G)) * sparse.identity(size, format="csr")
    inverse = LinearOperator((size, size), G.factorise(tau, root).solve, dtype=float)
    vectors = eigsh(inverse, count, which="LA", v0=_any_vector(size), tol=LANCZOS_TOLERANCE)[1]
    return fix_signs(vectors[:, ::-1])


def largest_curvature(G: Jacobian) -> float:
    """Estimate the largest eigenvalue of GᵀG by a few power iterations."""
    vector, length = _any_vector(G.shape[1]), 1.0
    for _ in range(POWER_STEPS):
        vector = G.apply_transpose(G.apply(vector / length))
        length = float(np.linalg.norm(vector)) or 1.0
    return length


def fix_signs(basis: Matrix) -> Matrix:
    """Make each column's largest entry positive, so that pictures do not flip between runs."""
    largest = basis[np.abs(basis).argmax(axis=0), np.arange(basis.shape[1])]
    return np.asarray(basis * np.sign(largest))


def _any_vector(size: int) -> Vector:
    return np.random.default_rng(0).standard_normal(size)
