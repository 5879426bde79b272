"""The checks of a posterior, as commit c2070f3 offered them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

import vbhelpers as vb
from vbhelpers.validation import coverage, derivatives, importance, mcmc, target, weights


def values(record, names):
    return [getattr(record, name) for name in names.split()]


@pytest.fixture(scope="module")
def posterior(linear):
    return vb.fit(linear.problem, covariance="full")


@pytest.mark.calls("validation.coverage", "validation.derivatives")
def test_scores_and_the_taylor_test(linear, posterior, block):
    found = coverage.score(posterior, posterior.mean, cells=[1], level=0.9)
    assert found == coverage.Score(0.0, 1.0, posterior.std[1])
    assert coverage.edge_cells(np.array([0.0, 0, 0, 1]), columns=4).tolist() == [0, 0, 1, 1]
    check = derivatives.check_derivatives(block.model, block.truth, seed=1)
    assert check and check.slope == pytest.approx(2, abs=0.1)
    parts = values(check, "steps remainders slope adjoint_error")
    assert not derivatives.DerivativeCheck(*parts, passed=False)


@pytest.mark.calls("validation.weights")
def test_weights(rng):
    uneven = np.log([1.0, 1.0, 2.0])
    assert_allclose(weights.normalise(uneven), [0.25, 0.25, 0.5])
    assert_allclose(weights.effective_sample_size(uneven), 8 / 9)
    assert_allclose(weights.effective_sample_size(weights.temper(uneven, least_ess=0.95)), 0.95)
    assert weights.pareto_k(0.5 * rng.exponential(size=20000)) == pytest.approx(0.5, abs=0.2)


@pytest.mark.calls("validation.importance")
def test_importance_sampling(linear, posterior):
    found = importance.importance_sample(
        linear.problem, posterior, 400, 1, 0, 1, free_edges=False, progress=False
    )
    names = """target ess ess_history pareto_k reliable mean std mean_error log_evidence
    log_evidence_error coordinates log_weights failures forward_calls"""
    check = importance.ImportanceCheck(*values(found, names))
    evidence = multivariate_normal(cov=linear.G @ linear.G.T + np.eye(12) / 4)
    assert check.ess_history[0] == pytest.approx(1)
    assert check.log_evidence == pytest.approx(evidence.logpdf(linear.problem.data), abs=0.1)


@pytest.mark.calls("validation.mcmc")
def test_markov_chains(linear, posterior):
    found = mcmc.mcmc_sample(
        linear.problem, posterior, 100, 2, 0, 1, leapfrog_steps=3, free_edges=False, progress=False
    )
    names = """target samples mean std mean_error effective_samples r_hat reliable acceptance
    forward_calls"""
    chains = mcmc.Chains(*values(found, names))
    assert chains.samples.shape == (2, 100, 3)
    assert np.all(np.abs(chains.mean - linear.mean) < linear.std)


@pytest.mark.calls("validation.target")
def test_targets(linear, posterior, rng):
    problem, subspace = linear.problem, vb.fit(linear.problem, d_theta=3)
    assert isinstance(target.target_of(problem, posterior, free_edges=False), target.FullTarget)
    for one in (
        target.SubspaceTarget(problem, subspace),
        target.FullTarget(problem, posterior, False),
    ):
        x = one.draw(2, rng)
        assert_allclose(one.reported(x), one.psi(x))
        # For a linear problem q is exact, so it differs from the target by a constant.
        first, second = [one.log_density(row) for row in x] - one.log_q(x)
        assert first == pytest.approx(second, abs=1e-5)
        _, gradient, _ = one.with_gradient(x[0])
        assert_allclose(one.covariance_times(gradient), -x[0], atol=1e-6)
        assert_allclose(one.log_prior(x[0])[1], one.project(-one.psi(x[0])))
