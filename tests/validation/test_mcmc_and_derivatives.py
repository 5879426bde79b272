from dataclasses import replace

import numpy as np
import pytest

import vbhelpers as vb


def test_the_chains_find_the_closed_form_even_from_a_wrong_preconditioner(gaussian):
    posterior = vb.fit(gaussian.problem, 5)
    wrong = replace(posterior, precisions=posterior.precisions * [0.3, 3, 1, 2, 0.5])
    before = gaussian.problem.model.forward_calls
    chains = vb.mcmc_sample(gaussian.problem, wrong, 1000)
    assert chains.reliable and chains.forward_calls == gaussian.problem.model.forward_calls - before
    assert np.all(np.abs(chains.mean - gaussian.mean) < 4 * chains.mean_error)
    np.testing.assert_allclose(chains.std, np.diag(gaussian.covariance) ** 0.5, rtol=0.12)


def test_short_chains_are_not_called_reliable(example):
    assert not vb.mcmc_sample(*example, 20).reliable


@pytest.mark.parametrize(("factor", "passes"), [(1, True), (1.01, False), (-1, False)])
def test_the_derivative_check_notices_an_error_of_one_percent(factor, passes):
    model = vb.FunctionModel(np.exp, lambda psi: factor * np.diag(np.exp(psi)))
    assert bool(vb.check_derivatives(model, [0.1, 0.5, -1.0])) is passes


def test_a_linear_model_passes_the_derivative_check(gaussian):
    assert vb.check_derivatives(gaussian.problem.model, np.ones(5))


def test_edge_cells_are_those_beside_a_jump():
    truth = np.tile([0, 0, 0, 1, 1, 1.2], 2)
    np.testing.assert_array_equal(vb.edge_cells(truth, 6), np.tile([0, 0, 1, 1, 0, 0], 2))


def test_a_score_counts_the_cells_inside_their_intervals(example):
    posterior = example[1]
    truth = posterior.mean + posterior.std * np.where(np.arange(90) < 30, 1.95, -1.97)
    assert vb.score(posterior, truth).coverage == pytest.approx(1 / 3)
    assert vb.score(posterior, truth, np.arange(90) < 30).coverage == 1
