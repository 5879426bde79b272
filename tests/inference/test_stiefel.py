from itertools import islice

import numpy as np
import pymanopt
import pytest

import vbhelpers as vb
from vbhelpers.inference.stiefel import cayley_descent, cayley_step


@pytest.mark.parametrize("seed", range(5))
def test_the_small_solve_is_the_cayley_transform(seed):
    generator = np.random.default_rng(seed)
    W, D = np.linalg.qr(generator.normal(size=(9, 3)))[0], generator.normal(size=(9, 3))
    half = 0.35 * (D @ W.T - W @ D.T)
    expected = np.linalg.solve(np.eye(9) + half, (np.eye(9) - half) @ W)
    np.testing.assert_allclose(cayley_step(W, D, 0.7), expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_the_descent_stays_orthonormal_and_ends_where_pymanopt_and_eigenvalues_say(seed):
    generator, variances = np.random.default_rng(seed), np.array([3.0, 2.0, 1.0])
    G = generator.normal(size=(20, 10))
    H, start = G.T @ G, np.linalg.qr(generator.normal(size=(10, 3)))[0]
    path = list(islice(cayley_descent(lambda W: H @ W, start, variances), 2000))
    assert max(np.abs(W.T @ W - np.eye(3)).max() for W, _ in path) < 1e-10

    manifold = pymanopt.manifolds.Stiefel(10, 3)
    declared = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(
        manifold,
        declared(lambda W: np.vdot(W, H @ W * variances) / 2),
        euclidean_gradient=declared(lambda W: H @ W * variances),
    )
    peer = pymanopt.optimizers.ConjugateGradient(verbosity=0).run(problem, initial_point=start)
    assert path[-1][1] == pytest.approx(peer.cost)
    assert path[-1][1] == pytest.approx(np.linalg.eigvalsh(H)[:3] @ variances / 2)


def test_a_cayley_fit_keeps_the_history_of_its_objective(example):
    problem, eigen = example
    cayley = vb.fit(problem, 9, basis_solver="cayley")
    np.testing.assert_allclose(cayley.basis.T @ cayley.basis, np.eye(9), atol=1e-12)
    np.testing.assert_allclose(cayley.basis, eigen.basis, atol=0.01)
    assert cayley.basis_objectives[0] < 10 * cayley.basis_objectives[-1]
    assert cayley.basis_objectives[-1] == pytest.approx(eigen.basis_objectives[-1], rel=1e-4)
