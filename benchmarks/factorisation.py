"""The factorisation by dense fronts against SuperLU, on the block system of Example 2."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import vbhelpers as vb
from benchmarks.timing import race, table
from vbhelpers.arrays import Sparse
from vbhelpers.linalg import ordering
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.sparse import SparseJacobian


def main() -> None:
    table(["Mesh", "Fronts", "SuperLU", "Ratio", "All variances"], _rows())


def _rows() -> Iterator[list[str]]:
    for elements, rounds in (50, 25), (160, 5):
        problem = vb.examples.hyperelastic("C", elements=elements)
        assert problem.truth is not None and problem.true_noise_std
        G = problem.model.linearise(problem.truth).jacobian
        assert isinstance(G, SparseJacobian)
        tau, root = problem.true_noise_std**-2, problem.prior.quadratic(problem.truth, 0.02).root
        ours = G.factorise(tau, root)
        factors = ours._solver.factors
        assert isinstance(factors, Fronts)
        options = {"SymmetricMode": True, "Relax": 4, "PanelSize": 8}
        superlu = partial(splu, _for_superlu(G, tau, root), "NATURAL", 0.0, options=options)
        fronts = partial(Fronts, factors.tree, ours._upper.data)
        times = race(fronts, superlu, factors.inverse, rounds=rounds)
        mine, theirs, inverse = (f"{time:#.2g} s" for time in times)
        yield [f"{elements} x {elements}", mine, theirs, f"{times[1] / times[0]:.1f}", inverse]


def _for_superlu(G: SparseJacobian, tau: float, root: Sparse) -> Sparse:
    """The same system as SuperLU likes it best: K on the diagonal, in a finely dissected order."""
    scale, free = 10 / np.abs(G.K.diagonal()).mean(), G.K.shape[0]
    K, B, R = scale * G.K, scale * G.B, root.T @ root / tau
    system = sparse.bmat([[K, None, B], [G.Q.T @ G.Q, K, None], [None, B.T, R]], format="csr")
    assert G.layout.positions is not None
    graph = abs(sparse.bmat([[K, B], [B.T, R]], format="csr"))
    parts, _ = ordering.dissect(graph, G.layout.positions, leaf_size=12)
    labels = [f"{part:b}2" for part in np.append(parts[:free], parts)]
    order = np.argsort(labels, kind="stable")
    return system[order].tocsc()[:, order]
