"""Parts of the released sparse solvers that today's solver has no use for."""

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Indices, Matrix, Sparse
from vbhelpers.forward.assembly import Assembler
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.ordering import dissect
from vbhelpers.linalg.saddle import Blocks, SparseFactorisation
from vbhelpers.linalg.tree import Front, Tree

_FROM_ROOT = SparseFactorisation.__init__


def factorise_system(
    self: SparseFactorisation,
    jacobian: Blocks,
    tau: float,
    scale: float = 1.0,
    system: Sparse | None = None,
    rows: Indices | None = None,
    *,
    root: Sparse | None = None,
) -> None:
    """Take R as SᵀS for the `root` S, or from a `system` whose block at `rows` is DᵀD + R/τ.

    The `scale` of that system's other blocks does not matter.
    """
    free, unknowns = jacobian.B.shape
    root = sparse.csr_matrix((0, unknowns)) if root is None else root
    if system is None:
        return _FROM_ROOT(self, jacobian, tau, root=root)
    R = tau * (system.tocsr()[rows][:, rows] - jacobian.D.T @ jacobian.D)
    padded = sparse.block_diag([sparse.csr_matrix((free, free)), R])
    return self._factorise(jacobian, self._normal(jacobian, tau, root) + padded)


def nested_dissection(graph: Sparse, positions: Matrix) -> Indices:
    """Return a sort key for each vertex, which puts each separator after its two halves."""
    parts = dissect(graph, positions)[0]
    return np.asarray(parts.max() - parts)


def elimination_order(
    self: Assembler, elements: Indices, pairs: Indices, extra_dofs: Indices
) -> Indices:
    """Order (δU, ν, Δμ) for a sparse solver of your own; `linalg.saddle` finds its own order.

    The unknowns are the moduli of `elements`, linked in `pairs`, and then `extra_dofs`.
    """
    dofs, count = np.concatenate([self.free, extra_dofs]), len(self.element_dofs)
    incidence = self.columns(np.ones(self.element_dofs.shape))[dofs]
    linked = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    linked, touching = (linked + linked.T)[elements][:, elements], incidence[:, elements]
    graph = sparse.bmat([[incidence @ incidence.T, touching], [touching.T, linked]])
    centres = self.positions[self.element_dofs[elements]].mean(axis=1)
    keys = nested_dissection(graph, np.vstack([self.positions[dofs], centres]))
    free, extra, moduli = np.split(keys, [self.free.size, dofs.size])
    return np.argsort(np.concatenate([free, free, moduli, extra]), kind="stable")


def delaying(self: Tree, front: Front) -> Tree:
    """Return the tree in which this front's unknowns wait for its parent's."""
    parts = np.where(self.parts == front.part, self.fronts[front.parent].part, self.parts)
    return Tree(self.rows, self.columns, parts, self.along)


def weakest(self: Fronts) -> Front:
    """Return the front with the largest multipliers Y, whose pivots are the least safe."""
    growth = [np.abs(Y).max(initial=0) for _, _, Y in self._factors]
    return self.tree.fronts[int(np.argmax(growth))]
