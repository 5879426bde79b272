"""Add element vectors and matrices into global ones, on a pattern that is worked out once."""

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector
from vbhelpers.linalg.ordering import narrowest_band


class Assembler:
    """Assembles the equations of the degrees of freedom that are not `fixed`.

    `element_dofs` has one row per element, and `positions` one row per degree of freedom. `free`
    lists the degrees of freedom in the order of the assembled rows, which keeps K's band narrow.
    """

    def __init__(self, element_dofs: Indices, positions: Matrix, fixed: Indices) -> None:
        self.element_dofs, self.positions = element_dofs, positions
        self.size = len(positions)
        incidence = self.columns(np.ones(element_dofs.shape))
        free = np.setdiff1d(np.arange(self.size), fixed)
        graph = incidence[free] @ incidence[free].T
        self.free: Indices = free[narrowest_band(graph, positions[free])]

        # Every entry that touches a fixed degree of freedom goes to one spare slot at the end.
        count = free.size
        row_of = np.full(self.size, -1)
        row_of[self.free] = np.arange(count)
        rows, columns = row_of[element_dofs][:, :, None], row_of[element_dofs][:, None, :]
        keys = np.where((rows >= 0) & (columns >= 0), rows * count + columns, count**2).ravel()
        entries, self._slots = np.unique(keys, return_inverse=True)
        entries = entries[entries < count**2]
        self._indices = (entries % count).astype(np.int32)
        self._row_starts = np.searchsorted(entries, count * np.arange(count + 1)).astype(np.int32)

    def vector(self, element_vectors: Matrix) -> Vector:
        """Return the sum of the element vectors, on the free degrees of freedom."""
        total = np.bincount(self.element_dofs.ravel(), element_vectors.ravel(), self.size)
        return np.asarray(total[self.free], dtype=float)

    def matrix(self, element_matrices: Matrix) -> Sparse:
        """Return the sum of the element matrices, on the free degrees of freedom."""
        values = np.bincount(self._slots, element_matrices.ravel())[: self._indices.size]
        shape = (self.free.size, self.free.size)
        return sparse.csr_matrix((values, self._indices, self._row_starts), shape=shape)

    def columns(self, element_vectors: Matrix) -> Sparse:
        """Return the matrix whose column e is element e's vector, on all degrees of freedom."""
        elements, per_element = self.element_dofs.shape
        starts = per_element * np.arange(elements + 1)
        entries = (element_vectors.ravel(), self.element_dofs.ravel(), starts)
        return sparse.csc_matrix(entries, shape=(self.size, elements)).tocsr()
