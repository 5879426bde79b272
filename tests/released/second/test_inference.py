"""What commit 0e0f4f4 added to the method: the paper's recipe, and the learnt prior and noise."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import vbhelpers as vb
from vbhelpers.inference import correlation, learning, paper, subspace
from vbhelpers.inference.full import FullPosterior, full_posterior
from vbhelpers.inference.gaussian import Gaussian, View
from vbhelpers.inference.information import stopping_dimension
from vbhelpers.inference.mean import Search, fit_mean
from vbhelpers.inference.noise import Noise
from vbhelpers.inference.priors import differences
from vbhelpers.inference.updates import Factors
from vbhelpers.linalg.dense import DenseJacobian


def values(record, names):
    return [getattr(record, name) for name in names.split()]


@pytest.mark.calls("inference.fit")
@pytest.mark.parametrize(
    "options",
    [
        {"recipe": "paper", "stopping_rule": "change", "max_d_theta": 2},
        {"covariance": "full", "learn_prior": True},
    ],
    ids=str,
)
def test_a_fit_finds_the_lump(block, options):
    posterior = vb.fit(block, **options)
    assert posterior.converged
    assert_allclose(posterior.mean, block.truth, atol=0.05)


@pytest.mark.calls("inference.noise", "inference.priors", "inference.information")
def test_weighted_noise_and_given_jumps(rng):
    ones, root = np.ones(1000), 2 * sparse.identity(1000, format="csc")
    noise = Noise(1000, root=root, log_determinant=1000 * np.log(4))
    assert_allclose(noise.weigh(ones), 2)
    assert_allclose(noise.weigh_jacobian(DenseJacobian(ones[:, None])).dense(), 2)
    assert noise.misfit(ones) == 4000 and noise.draw(rng).std() == pytest.approx(0.5, rel=0.1)
    L = differences(np.array([[0, 1]]), size=2)
    assert L.toarray().tolist() == [[1, -1]]
    assert vb.JumpPrior(L, np.zeros(1)).given(np.array([4.0])).log_density(np.array([0, 3])) == -18
    assert stopping_dimension(np.ones(9), rule="change") == 6


@pytest.mark.calls("inference.mean")
def test_a_search_is_stepped_by_hand(linear):
    problem, noise = linear.problem, Noise.of(linear.problem)
    search = Search(problem, noise=noise)
    step = search.steps(epsilon=0.0)[-1]
    assert_allclose(step, linear.mean)
    assert_allclose(search.promised_gain(step, 0.0), step @ linear.precision @ step / 2)
    least_squares = np.linalg.lstsq(linear.G, problem.data)[0]
    assert_allclose(search.damped_step(1e-9), least_squares, rtol=1e-5)
    assert_allclose(np.abs(search.capped(100 * step)).max(), search.largest_step)
    assert search.try_steps([step], lambda mean, r: search.objective(mean, r, 0.0), 0.0, halvings=2)
    found = search.result(converged=True, reason="by hand")
    assert_allclose(found.mean, fit_mean(problem, noise=noise).mean, atol=1e-6)
    assert search.likelihood(found.mean, found.residual) == noise.log_likelihood(found.misfit)
    assert search.calls == found.forward_calls == 2 and found.stop_reason == "by hand"


@pytest.mark.calls("inference.paper", "inference.subspace")
def test_the_papers_recipe_in_pieces(block):
    mean = paper.fit_paper_mean(block, max_steps=60, progress=False)
    assert_allclose(mean.mean, block.truth, atol=0.05)
    grown = paper.grow_subspace(mean, 1e-10, 1, 60, stopping_rule="gain", seed=0, progress=False)
    direct = subspace.fit_subspace(mean, 1e-10, 1, "eigen", stopping_rule="change")
    assert_allclose(grown.variances, direct.variances, rtol=0.05)
    reason = subspace.why_stopped(None, enough=7, cap=9, size=20, rule="gain")
    precisions = values(direct, "prior_precisions precisions")
    q = Factors(mean.misfit, direct.directions.sensitivities, *precisions, direct.tau)
    rebuilt = subspace.posterior_from(mean, direct.directions, [q], 1e-10, reason)
    assert_allclose(rebuilt.std, direct.std)
    assert "7" in rebuilt.stop_reason


@pytest.mark.calls("inference.gaussian", "inference.full")
def test_the_gaussian_and_its_posterior(linear, rng):
    problem, zeros = linear.problem, np.zeros(3)
    mean, everything = fit_mean(problem), View.of_problem(problem)
    gaussian = Gaussian(mean, 4.0).with_fit(replace(mean, stop_reason="mine"))
    assert_allclose(gaussian.variances(everything), linear.std**2)
    assert_allclose(gaussian.step(tilt=np.ones(3)), linear.covariance.sum(axis=1), atol=1e-6)
    assert gaussian.objective(zeros, np.ones(12), tilt=zeros) == -24
    assert_allclose(gaussian.draw(2000, rng).std(axis=0), linear.std, rtol=0.1)
    assert np.vstack(list(gaussian.batches(40, rng))).shape == (40, 3)
    view = View(2, relative=True)
    assert view.transpose(view.of(np.array([1.0, 3.0, 9.0])), 3).tolist() == [-1, 1, 0]
    assert_allclose(view.variances(np.ones(3), lambda vector: vector), 0.5)

    found = full_posterior(problem, gaussian, None, 0, 0, 1, 60, False)
    names = "mean std tau forward_calls converged stop_reason mean_fit gaussian view refit_means"
    posterior = FullPosterior(*values(found, names), stretch=1.0)
    assert posterior.stop_reason == "mine"
    assert_allclose(posterior.widened(np.ones(3)).std, np.hypot(linear.std, 1))


@pytest.mark.calls("inference.learning")
def test_learning_the_prior(block):
    ones = np.ones(4)
    assert_allclose(learning.update_epsilon(ones, rank=2, least=1e-3), 1, rtol=1e-3)
    assert_allclose(learning.update_phi(ones, ones, 1.0, stride=2.0), 0.2)
    assert_allclose(learning.best_stride(ones, ones, 1.0, determined=0.8), 2, rtol=1e-3)
    gaussian, tau = learning.learn(block, max_steps=60, progress=False, plain=False)
    assert_allclose(gaussian.fit.mean, block.truth, atol=0.05)
    names = "means objectives epsilons misfits calls noise_stds group_stds correlations"
    history = learning.LearningHistory(*values(gaussian.fit.history, names))
    assert history.bounds[-1] > history.bounds[0]
    assert_allclose(history.noise_stds[-1], tau.mean**-0.5)
    assert_allclose(
        learning.for_refits(block, gaussian).prior.epsilon, 2**0.5 * history.epsilons[-1]
    )


@pytest.mark.calls("inference.correlation")
def test_correlated_noise(linear):
    chain = np.column_stack([np.arange(11), np.arange(1, 12)])
    problem = replace(linear.problem, noise_std=None, neighbours=chain)
    smooth = np.cos(np.arange(12) / 3)
    found = correlation.NoiseGroup.of(problem, np.arange(12), smooth)
    white = correlation.NoiseGroup(
        *values(found, "noise roots eigenvalues shares least_std misfit c")
    )
    assert white.log_determinant(white.c) == pytest.approx(0, abs=1e-3)
    learnt, bound = white.updated(np.array([np.sum((T @ smooth) ** 2) for _, T in white.terms]))
    assert white.correlation < 0.01 and learnt.correlation > 0.5
    assert bound > white.noise.log_likelihood(white.misfit) and learnt.smoother().c.size == 2
    noise, q = correlation.joined(problem, correlation.noise_groups(problem, smooth))
    assert_allclose([noise.misfit(smooth), 12 / q.mean], smooth @ smooth, rtol=1e-2)
