import tracemalloc

import numpy as np
import pytest

import vbhelpers as vb
from vbhelpers.examples import elastography

PAPER_VARIANCES = np.array([0.098, 0.040, 0.030, 0.023, 0.014, 0.0095, 0.0080, 0.0075, 0.0066])


@pytest.mark.parametrize("seed", range(10))
def test_example_1(seed):
    problem = vb.examples.linear(seed=seed)
    eigen, cayley = (vb.fit(problem, 9, basis_solver=solver) for solver in ("eigen", "cayley"))
    assert (problem.truth.size, problem.data.size) == (90, 198)
    assert eigen.converged and cayley.converged and eigen.forward_calls <= 15
    assert vb.score(eigen, problem.truth).rms_error <= 0.02
    assert np.abs(np.log(eigen.variances / PAPER_VARIANCES)).max() <= np.log(2.5)
    np.testing.assert_allclose(cayley.variances, eigen.variances, rtol=0.02)


@pytest.mark.parametrize(
    ("case", "seeds", "largest_error"), [("A", 1, 0.055), ("B", 5, 0.055), ("C", 5, 0.12)]
)
def test_example_2(case, seeds, largest_error):
    errors = []
    for seed in range(seeds):
        problem = vb.examples.hyperelastic(case, seed)
        posterior = vb.fit(problem, 1)
        assert posterior.converged and posterior.forward_calls <= 20
        errors.append(vb.score(posterior, problem.truth).rms_error)
    assert np.median(errors) <= largest_error


def test_refits_make_the_intervals_of_case_c_cover():
    problem = vb.examples.hyperelastic("C")
    posterior, edges = (
        vb.fit(problem, covariance="full", refits=8),
        vb.edge_cells(problem.truth, 50),
    )
    assert vb.score(posterior, problem.truth).coverage >= 0.93
    assert vb.score(posterior, problem.truth, edges).coverage >= 0.88
    assert vb.score(posterior, problem.truth, ~edges).median_std <= 0.03


@pytest.mark.parametrize("covariance", ["subspace", "full"])
def test_no_dense_matrix_of_the_problems_size_is_formed(covariance):
    problem = vb.examples.hyperelastic("B")
    tracemalloc.start()
    vb.fit(problem, covariance=covariance)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2500**2


def test_the_shipped_fine_solution_is_what_the_solver_gives():
    np.testing.assert_allclose(
        elastography.fine_displacements(), elastography.solve_fine(), atol=1e-7
    )


@pytest.mark.parametrize("elements", [7, 30])
def test_any_mesh_gets_the_fine_solution_at_its_nodes(elements):
    problem = vb.examples.hyperelastic("A", elements=elements)
    error = problem.data - problem.model.predict(problem.truth)
    assert np.linalg.norm(error) < 0.7 / elements * np.linalg.norm(problem.data)
    assert problem.truth.mean() == pytest.approx(vb.examples.hyperelastic("A").truth.mean())
