"""Jacobians and their solves, as commit c2070f3 offered them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import splu

from vbhelpers.linalg import ordering
from vbhelpers.linalg.dense import DenseFactorisation, DenseJacobian
from vbhelpers.linalg.sparse import SparseFactorisation, SparseJacobian
from vbhelpers.linalg.stiffness import BandedCholesky, SparseLU, factorise_stiffness


def chain(size):
    return sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size), format="csr")


def assert_factors_of(factors, matrix):
    assert_allclose(factors.solve(matrix), np.eye(len(matrix)), atol=1e-8)
    assert_allclose(factors.log_determinant(), np.linalg.slogdet(matrix)[1])


def assert_jacobian_is(jacobian, G):
    assert jacobian.shape == G.shape
    assert_allclose(jacobian.dense(), G)
    assert_allclose(jacobian.apply(np.eye(G.shape[1])), G)
    assert_allclose(jacobian.apply_transpose(np.eye(len(G))), G.T)
    root = sparse.identity(G.shape[1], format="csr")
    assert_factors_of(jacobian.factorise(4.0, root), 4 * G.T @ G + np.eye(G.shape[1]))


@pytest.mark.calls("linalg.dense")
def test_a_dense_jacobian(linear):
    assert_jacobian_is(DenseJacobian(linear.G), linear.G)
    assert_factors_of(DenseFactorisation(np.linalg.cholesky(linear.precision).T), linear.precision)


@pytest.mark.calls("linalg.sparse")
def test_a_sparse_jacobian(rng):
    K, Q = chain(5), sparse.identity(5, format="csr")
    B, D = (sparse.csr_matrix(rng.normal(size=(5, 3))) for _ in range(2))
    G = D.toarray() - np.linalg.solve(K.toarray(), B.toarray())
    jacobian = SparseJacobian(K, B, Q, D, np.arange(13)).factorised_as(factorise_stiffness(K))
    assert_jacobian_is(jacobian, G)
    last = D.T @ D + sparse.identity(3) / 4
    system = sparse.bmat([[K, None, B], [Q.T @ Q, K, Q.T @ D], [D.T @ Q, B.T, last]], format="csc")
    factors = SparseFactorisation(jacobian, 4.0, 1.0, system, np.arange(10, 13))
    assert_factors_of(factors, 4 * G.T @ G + np.eye(3))


@pytest.mark.calls("linalg.stiffness")
def test_factors_of_a_stiffness_matrix():
    K = chain(5)
    assert_factors_of(factorise_stiffness(K), K.toarray())
    assert_factors_of(SparseLU(splu(K.tocsc())), K.toarray())
    assert_factors_of(BandedCholesky(np.array([[2.0, 3.0]])), np.diag([4.0, 9.0]))


@pytest.mark.calls("linalg.ordering")
def test_orders_of_elimination(rng):
    shuffled = rng.permutation(200)
    graph = chain(200)[shuffled][:, shuffled]
    positions = np.column_stack([shuffled, np.zeros(200)])
    assert set(np.abs(np.diff(shuffled[ordering.narrowest_band(graph, positions)]))) == {1}
    last = np.argmax(ordering.nested_dissection(graph, positions))
    assert shuffled[last] in (99, 100)  # the middle of a chain separates its halves
