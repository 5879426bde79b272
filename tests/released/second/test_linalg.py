"""What commit 0e0f4f4 added to the solves: variances, and factorisation by fronts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from vbhelpers.linalg.dense import DenseFactorisation
from vbhelpers.linalg.fronts import Fronts, SingularFront
from vbhelpers.linalg.ordering import dissect, embed
from vbhelpers.linalg.saddle import Blocks, Layout, SparseFactorisation
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.linalg.spectrum import spectrum
from vbhelpers.linalg.tree import Front, Tree


def chain(size):
    return sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size), format="csr")


def assert_variances(factors, G, root):
    covariance = np.linalg.inv(4 * G.T @ G + root.T @ root)
    assert_allclose(factors.variances(), np.diag(covariance))
    assert_allclose(factors.data_variances(), np.diag(G @ covariance @ G.T))
    assert_allclose(factors.root_variances(), np.diag(root @ covariance @ root.T))


@pytest.mark.calls("linalg.dense", "linalg.spectrum")
def test_dense_variances_and_the_spectrum(linear):
    triangle = np.linalg.cholesky(linear.precision).T
    factors = DenseFactorisation(triangle, G=linear.G, root=sparse.identity(3, format="csr"))
    assert_variances(factors, linear.G, np.eye(3))
    values, shares = spectrum(chain(20))
    assert_allclose(shares @ np.log(values), np.log(21) / 20)


@pytest.mark.calls("linalg.saddle", "linalg.sparse")
def test_sparse_variances(rng):
    K, Q, root = chain(5), sparse.identity(5, format="csr"), chain(3)
    B, D = (sparse.csr_matrix(rng.normal(size=(5, 3))) for _ in range(2))
    G = SparseJacobian(K, B, Q, D, layout=Layout(positions=None)).weighted(2 * Q).dense() / 2
    assert_allclose(G, D.toarray() - np.linalg.solve(K.toarray(), B.toarray()))

    factors = SparseFactorisation(Blocks(K, B, Q, D), 4.0, root=root)
    precision = 4 * G.T @ G + (root.T @ root).toarray()
    assert_allclose(factors.solve(precision), np.eye(3), atol=1e-9)
    assert_allclose(factors.log_determinant(), np.linalg.slogdet(precision)[1])
    assert_variances(factors, G, root.toarray())
    nearby = Blocks(1.00001 * K, B, Q, D)
    change = SparseFactorisation(nearby, 4.0, root=root).log_determinant()
    change -= factors.log_determinant()
    assert_allclose(factors.log_determinant_change(nearby), change, rtol=1e-3)

    upper = sparse.triu(chain(13))
    assert sorted(Layout().tree(upper.row, upper.col, free=5, size=13).order) == list(range(13))


@pytest.mark.calls("linalg.ordering", "linalg.tree", "linalg.fronts")
def test_fronts():
    matrix, upper = chain(30), sparse.triu(chain(30))
    parts, along = dissect(matrix, embed(abs(matrix)), leaf_size=8)
    tree = Tree(upper.row, upper.col, parts, along)
    delayed = tree.delaying(Front(*tree.fronts[0]))
    assert len(delayed.fronts) == len(tree.fronts) - 1 > 1
    for plan in tree, delayed:
        fronts = Fronts(plan, upper.data)
        assert_allclose(fronts.log_determinant(), np.log(31))
        assert_allclose(fronts.solve(matrix.toarray()), np.eye(30), atol=1e-9)
        assert_allclose(fronts.inverse(), np.linalg.inv(matrix.toarray())[upper.row, upper.col])
    assert SingularFront(fronts.weakest()).front.part in parts
    with pytest.raises(SingularFront):
        Fronts(tree, 0 * upper.data)
