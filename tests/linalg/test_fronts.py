"""The factorisation by dense fronts, against a dense inverse."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import vbhelpers as vb
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, neighbours, rectangle
from vbhelpers.inference.priors import differences
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.ordering import dissect
from vbhelpers.linalg.saddle import Layout
from vbhelpers.linalg.sparse import SparseFactorisation, SparseJacobian
from vbhelpers.linalg.spectrum import spectrum
from vbhelpers.linalg.tree import Tree
from vbhelpers.measurements import DisplacementField, Settings, prepare

GRID = rectangle(16, 16, 16, 16).p.T
POINTS = {
    "uncertain edges": GRID,
    "hole": GRID[np.hypot(*(GRID - 7).T) > 3],
    "scattered": np.random.default_rng(0).uniform(0, 16, (500, 2)),
}


def problem_on(name, **options):
    if name == "grid":
        return vb.examples.hyperelastic("C", elements=16)
    points = POINTS[name]
    field = DisplacementField(points, 0.01 * points * [-0.4, 1] + 1e-4 * points[:, ::-1] ** 2)
    return prepare(field, Settings(keep_all=True, **options)).problem


def assert_agrees_with_dense(G, tau, root, rtol=1e-6):
    factors, dense, S = G.factorise(tau, root), G.dense(), root.toarray()
    P = tau * dense.T @ dense + S.T @ S
    C, b = np.linalg.inv(P), np.random.default_rng(0).normal(size=(len(P), 3))
    np.testing.assert_allclose(factors.solve(b), C @ b, atol=rtol * np.abs(C @ b).max())
    np.testing.assert_allclose(factors.variances(), C.diagonal(), rtol=rtol)
    np.testing.assert_allclose(factors.root_variances(), np.sum(S @ C * S, axis=1), rtol=rtol)
    expected = np.sum(dense @ C * dense, axis=1)
    np.testing.assert_allclose(factors.data_variances(), expected, rtol=rtol)
    assert factors.log_determinant() == pytest.approx(np.linalg.slogdet(P)[1], abs=1e-4)


@pytest.mark.parametrize("placed", [True, False], ids=["with positions", "from the graph"])
@pytest.mark.parametrize("name", ["grid", *POINTS])
def test_solves_and_every_variance_agree_with_a_dense_inverse(name, placed):
    problem = problem_on(name)
    psi = problem.initial_guess() + np.random.default_rng(1).normal(0, 0.2, problem.model.size)
    G = problem.model.linearise(psi).jacobian
    G = G if placed else replace(G, layout=Layout())
    tau, root = 1e4 / problem.data.var(), problem.prior.quadratic(psi, 0.02).root
    assert_agrees_with_dense(G, tau, root)
    if problem.neighbours is not None:
        links = differences(problem.neighbours, problem.data.size)
        assert_agrees_with_dense(G.weighted(sparse.vstack([links, links.T @ links])), tau, root)


@pytest.mark.parametrize("material", ["linear", "neo-hookean"])
def test_the_change_of_the_determinant_with_the_material_agrees_with_factorising_again(material):
    problem = problem_on("hole", material=material)
    psi = np.random.default_rng(1).normal(0, 0.2, problem.model.size)
    point, root = problem.model.linearise(psi), problem.prior.quadratic(psi, 0.02).root
    here, there = point.jacobian.factorise(1e6, root), point.varied(1e-5)
    expected = there.factorise(1e6, root).log_determinant() - here.log_determinant()
    assert here.log_determinant_change(there) == pytest.approx(expected, rel=0.02)
    dense = DenseJacobian(point.jacobian.dense()).factorise(1e6, root)
    change = dense.log_determinant_change(DenseJacobian(there.dense()))
    assert change == pytest.approx(expected, rel=0.02)
    assert vb.check_derivatives(problem.model, psi).passed


@pytest.mark.parametrize("snr", [1e10, 1e11, 1e12, 1e13, 1e14])
def test_variances_keep_their_digits_when_the_data_have_almost_no_noise(example, snr):
    for problem in example[0], problem_on("grid"):
        G = problem.model.linearise(problem.truth).jacobian
        tau, root = (
            snr / np.mean(problem.data**2),
            problem.prior.quadratic(problem.truth, 0.02).root,
        )
        fronts, qr = G.factorise(tau, root), DenseJacobian(G.dense()).factorise(tau, root)
        np.testing.assert_allclose(fronts.variances(), qr.variances(), rtol=0.02)
        np.testing.assert_allclose(fronts.root_variances(), qr.root_variances(), rtol=0.02)


def test_repeated_entries_of_a_sparse_matrix_are_summed():
    problem = problem_on("grid")
    G = problem.model.linearise(problem.truth).jacobian
    halves = np.repeat(G.B.data / 2, 2), np.repeat(G.B.indices, 2), 2 * G.B.indptr
    repeated = replace(G, B=sparse.csr_matrix(halves, G.B.shape))
    assert_agrees_with_dense(repeated, 1e4, problem.prior.quadratic(problem.truth, 0.02).root)


@pytest.mark.parametrize("name", ["grid", "uncertain edges"])
def test_an_assembled_system_is_solved_as_the_release_took_it(name):
    problem, tau = problem_on(name), 1e4
    psi = problem.initial_guess()
    G, root = problem.model.linearise(psi).jacobian, problem.prior.quadratic(psi, 0.02).root
    K, B, Q, D, R = 3 * G.K, 3 * G.B, G.Q, G.D, root.T @ root
    blocks = [[K, None, B], [Q.T @ Q, K, Q.T @ D], [D.T @ Q, B.T, D.T @ D + R / tau]]
    order = np.random.default_rng(0).permutation(2 * K.shape[0] + psi.size)
    system = sparse.bmat(blocks, format="csr")[order].tocsc()[:, order]
    factors = SparseFactorisation(G, tau, 3, system, np.argsort(order)[-psi.size :])
    P, b = tau * G.dense().T @ G.dense() + R.toarray(), np.cos(np.arange(psi.size))
    expected = np.linalg.solve(P, b)
    np.testing.assert_allclose(factors.solve(b), expected, atol=1e-6 * np.abs(expected).max())
    assert factors.log_determinant() == pytest.approx(np.linalg.slogdet(P)[1], abs=1e-4)


def indefinite_chain(weakness):
    """A K that is regular as a whole, while the block of its first leaf is singular, or nearly."""
    size = 100
    K = sparse.diags([1.0, 1.0], [-1, 1], shape=(size, size)) + weakness * sparse.identity(size)
    B = sparse.csr_matrix(np.random.default_rng(0).normal(size=(size, 2)))
    line = np.column_stack([np.arange(size), np.zeros(size)])
    layout = Layout(np.vstack([line, np.full((2, 2), np.nan)]))
    Q, D = sparse.identity(size, format="csr"), sparse.csr_matrix((size, 2))
    return SparseJacobian(K.tocsr(), B, Q, D, layout=layout)


@pytest.mark.parametrize("weakness", [0, 1e-9], ids=["singular", "nearly singular"])
def test_a_front_that_cannot_pivot_does_not_spoil_the_result(weakness):
    assert_agrees_with_dense(indefinite_chain(weakness), 1.0, sparse.identity(2, format="csr"))


@pytest.mark.parametrize("case", ["A", "C"])
@pytest.mark.parametrize("elements", [10, 23])
def test_a_solve_without_a_prior_is_accurate(case, elements):
    problem = vb.examples.hyperelastic(case, elements=elements)
    point = problem.model.linearise(problem.initial_guess())
    G, r = point.jacobian, problem.data - point.prediction
    factors = G.factorise(1.0, 0 * problem.prior.L)
    expected = np.linalg.lstsq(G.dense(), r)[0]
    step = factors.solve(G.apply_transpose(r))
    np.testing.assert_allclose(step, expected, atol=1e-5 * np.abs(expected).max())
    _, singular, vectors = np.linalg.svd(G.dense(), full_matrices=False)
    np.testing.assert_allclose(factors.variances(), singular**-2 @ vectors**2, rtol=1e-4)


@pytest.mark.parametrize("dense", [False, True], ids=["sparse", "dense"])
@pytest.mark.parametrize("side", [4, 7, 10, 13, 16])
def test_a_singular_matrix_raises(side, dense):
    """Neither the grips nor the jumps notice the common level."""
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.01)]
    model = ElasticModel(rectangle(1, 1, side, side), LinearElastic(0.3), grips)
    G = model.linearise(np.random.default_rng(side).normal(0, 0.3, side**2)).jacobian
    G = DenseJacobian(G.dense()) if dense else G
    for weight in 0, 50:
        with pytest.raises(np.linalg.LinAlgError):
            G.factorise(1e8, weight * differences(neighbours(model.mesh), side**2))


@given(st.integers(0, 10**6), st.integers(1, 300), st.floats(0.02, 0.2))
@settings(max_examples=25, deadline=None, derandomize=True)
def test_any_graph_even_one_in_pieces(seed, size, reach):
    generator = np.random.default_rng(seed)
    positions = generator.uniform(size=(size, 2)).round(generator.integers(1, 4))
    near = np.linalg.norm(positions[:, None] - positions, axis=2) < reach
    A = np.triu(near * generator.normal(size=near.shape), 1)
    A += A.T
    A += np.diag(generator.choice([-1, 1], size) * (1 + np.abs(A).sum(axis=1)))
    rows, columns = np.triu(A).nonzero()
    tree = Tree(rows, columns, *dissect(sparse.csr_matrix(near), positions))
    fronts, inverse = Fronts(tree, A[rows, columns]), np.linalg.inv(A)
    np.testing.assert_allclose(fronts.inverse(), inverse[rows, columns], atol=1e-12)
    np.testing.assert_allclose(fronts.solve(np.eye(size)), inverse, atol=1e-12)
    assert fronts.log_determinant() == pytest.approx(np.linalg.slogdet(A)[1])


def test_the_spectrum_gives_the_determinant_of_a_grids_laplacian():
    path = differences(np.column_stack([np.arange(39), np.arange(1, 40)]), 40)
    values, shares = spectrum(sparse.kronsum(path.T @ path, path.T @ path, format="csr"))
    along = 2 - 2 * np.cos(np.pi * np.arange(40) / 40)
    exact = np.log(0.05 + np.add.outer(along, along)).mean()
    assert shares @ np.log(0.05 + values) == pytest.approx(exact, abs=0.01)
