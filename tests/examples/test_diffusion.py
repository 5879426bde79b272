import numpy as np
import pytest

import vbhelpers as vb


@pytest.mark.parametrize("number", range(10))
def test_the_published_vectors_are_reproduced(shared_data, number):
    def read(name):
        return np.loadtxt(shared_data / "aristoff_bangerth" / "testing" / name)

    problem, psi = vb.examples.diffusion(), np.log(read(f"input.{number}.txt").ravel())
    expected = read(f"output.{number}.z.txt").ravel()
    np.testing.assert_allclose(problem.model.predict(psi), expected, rtol=0, atol=1e-9)
    # A density in ln a is the density in a times a. The constant completes the square.
    in_a = problem.prior.log_density(psi) - psi.sum() + 64 * 2
    assert in_a == pytest.approx(read(f"output.{number}.logprior.txt"), abs=1e-8)


def test_our_fine_solve_is_far_closer_to_the_published_data_than_the_noise(shared_data):
    published = np.loadtxt(shared_data / "aristoff_bangerth" / "z_hat.txt").ravel()
    np.testing.assert_allclose(vb.examples.diffusion().data, published, atol=0.05 / 100)


def test_the_derivatives_are_right_and_the_gaussian_is_flagged():
    problem = vb.examples.diffusion()
    assert vb.check_derivatives(problem.model, problem.truth)
    posterior = vb.fit(problem, covariance="full")
    assert posterior.converged and not vb.importance_sample(problem, posterior, 1000).reliable
