"""The method, as commit c2070f3 offered it."""

from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from vbhelpers.inference import directions, information, stiefel, updates
from vbhelpers.inference.fit import fit
from vbhelpers.inference.full import FullPosterior, Gaussian, View, fit_full
from vbhelpers.inference.mean import MeanFit, MeanHistory, fit_mean
from vbhelpers.inference.noise import Gamma, Noise
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import GaussianPrior, JumpPrior
from vbhelpers.inference.step import gauss_newton_steps
from vbhelpers.inference.subspace import Directions, SubspacePosterior, fit_subspace
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.storage import load

POSTERIOR = "mean std tau forward_calls converged stop_reason mean_fit"


def values(record, names):
    return [getattr(record, name) for name in names.split()]


@pytest.mark.calls("inference.fit")
@pytest.mark.parametrize(
    "options",
    [
        {"max_d_theta": 8, "opening_steps": 2, "max_steps": 40, "progress": False},
        {"d_theta": 2, "basis_solver": "cayley"},
        {"covariance": "full", "refits": 2, "seed": 1, "n_jobs": 1},
    ],
    ids=str,
)
def test_a_fit_finds_the_lump(block, options):
    posterior = fit(block, **options)
    assert posterior.converged and posterior.forward_calls >= posterior.history.calls[-1]
    assert_allclose(posterior.mean, block.truth, atol=0.05)
    assert_allclose(posterior.noise_std, block.true_noise_std, rtol=0.5)


@pytest.mark.calls("inference.priors")
def test_priors():
    psi = np.array([1.0, 3.0])
    gaussian = GaussianPrior(mean=[1.0, 1.0], std=2.0)
    assert gaussian.default_start().tolist() == [1, 1]
    assert gaussian.log_density(psi) == gaussian.quadratic(psi).log_density(psi) == -0.5

    linked = JumpPrior.from_pairs([[0, 1], [1, 2]], cells=3, known={2: 3.0})
    prior = JumpPrior(linked.L, linked.offset, 0.5, first_epsilon=1.0, shrink=0.5, pooled=False)
    assert prior.epsilons == (1.0, 0.5) and prior.default_start().shape == (2,)
    assert_allclose(np.abs(prior.jumps(psi)), [2, 0])
    assert_allclose(prior.precisions(psi, 1.0), [0.2, 1])
    assert_allclose(prior.log_density(psi, 1.0), -np.log(5) / 2)
    assert_allclose(prior.quadratic(psi, 1.0).gradient(psi), [0.4, -0.4])


@pytest.mark.calls("inference.noise")
def test_noise(linear):
    exponential = Gamma(shape=1.0, rate=1.0)
    assert_allclose(exponential.divergence_from(Gamma(1.0, 2.0)), 1 - np.log(2))
    noise = Noise(4, prior=exponential, known=None, discount=1.0, least_misfit=0.0)
    q = noise.update(misfit=2.0)
    assert (q.shape, q.rate) == (3, 2) and noise.weight(q) == noise.precision(2.0) == 1.5
    bound = noise.expected_log_likelihood(q, 2.0) - q.divergence_from(exponential)
    assert_allclose(noise.log_likelihood(2.0), bound)
    known = Noise.of(linear.problem)
    assert_allclose(known.log_likelihood(0.0), 12 * stats.norm.logpdf(0, scale=0.5))


@pytest.mark.calls("inference.mean", "inference.step")
def test_the_mean(linear):
    problem, G = linear.problem, DenseJacobian(linear.G)
    steps = gauss_newton_steps(G, problem.data, np.zeros(3), problem.prior, 0.0, Noise.of(problem))
    assert_allclose(steps[-1], linear.mean)
    found = fit_mean(problem, max_steps=20, opening_steps=1, progress=False, tolerance=1e-12)
    assert_allclose(found.mean, linear.mean, atol=1e-6)
    history = MeanHistory(*values(found.history, "means objectives epsilons misfits calls"))
    assert_allclose(history.means[-1], found.mean)
    parts = values(found, "mean residual jacobian quadratic log_prior noise")
    rebuilt = MeanFit(*parts, history, found.forward_calls, True, "made by hand")
    assert_allclose(rebuilt.misfit, np.sum((problem.data - linear.G @ found.mean) ** 2))


@pytest.mark.calls("inference.directions")
def test_directions():
    G = DenseJacobian(np.diag([3.0, 1.0, 10.0]))
    assert_allclose(directions.weakest_directions(G, 2, tau=1.0), np.eye(3)[:, [1, 0]], atol=1e-9)
    assert_allclose(directions.largest_curvature(G), 100, rtol=1e-3)
    assert_allclose(directions.fix_signs(-np.eye(2)), np.eye(2))


@pytest.mark.calls("inference.stiefel")
def test_the_search_on_the_stiefel_manifold(rng):
    H, W = np.diag(np.arange(1.0, 401.0)), np.full((400, 1), 1 / 20)
    assert_allclose(np.linalg.norm(stiefel.cayley_step(W, rng.normal(size=W.shape), 0.5)), 1)
    assert stiefel.barzilai_borwein(W, 2 * W) == pytest.approx(0.5)
    _, value = next(stiefel.cayley_descent(H.__matmul__, W, np.ones(1)))
    assert value < H.diagonal().mean() / 2
    search = stiefel.cayley_directions(H.__matmul__, W, np.reciprocal, progress=False)
    search = stiefel.CayleySearch(search.basis, search.curvatures, search.converged)
    assert search.converged
    assert_allclose(search.basis, np.eye(400, 1), atol=0.01)


@pytest.mark.calls("inference.information")
def test_information_gain():
    assert information.prior_schedule(1.5, np.array([1.0, 2.0, 3.0])).tolist() == [1.5, 1.5, 2]
    priors, precisions = np.ones(2), np.full(2, np.e)
    assert_allclose(information.divergences(priors, precisions), (np.e - 2) / 2)
    assert_allclose(information.information_gain(priors, precisions), [1, 0.5])
    assert information.stopping_dimension(np.array([1.0, 0, 0, 0, 0, 0, 0])) == 6


@pytest.mark.calls("inference.updates")
def test_variational_updates():
    noise, ones = Noise(10), np.ones(2)
    start = updates.Factors(4.0, 3 * ones, ones, ones, Gamma(2.0, 1.0))
    first = updates.update_theta(start, noise)
    second = updates.update_tau(first, noise)
    assert_allclose(first.precisions, 7)
    assert_allclose([second.tau.shape, second.tau.rate], [5, (4 + 6 / 7) / 2])
    states = [start, first, second, updates.settle(start, noise)[-1]]
    assert np.all(np.diff([updates.lower_bound(q, noise) for q in states]) > 0)


@pytest.mark.calls("inference.subspace")
def test_the_subspace_posterior(linear):
    found = fit_subspace(fit_mean(linear.problem), None, 3, "eigen", max_d_theta=3, progress=False)
    assert_allclose(found.std, linear.std)
    basis = Directions(*values(found.directions, "basis sensitivities solver curvatures converged"))
    assert_allclose(basis.first(2).basis, found.basis[:, :2])
    rest = values(found, "precisions prior_precisions bounds first_precision")
    rebuilt = SubspacePosterior(*values(found, POSTERIOR), basis, *rest)
    assert_allclose(rebuilt.with_d_theta(1).variances, np.linalg.eigvalsh(linear.covariance)[-1])
    assert rebuilt.with_d_theta(2, first_precision=0.5).prior_precisions[0] == 0.5


@pytest.mark.calls("inference.full", "inference.posterior")
def test_the_full_posterior(linear, rng, folder):
    mean = fit_mean(linear.problem)
    found = fit_full(linear.problem, mean, refits=0, seed=0, n_jobs=1, max_steps=9, progress=False)
    gaussian = Gaussian(mean, tau=4.0)
    assert_allclose(gaussian.precision.solve(np.eye(3)), linear.covariance)
    assert_allclose(gaussian.draw(2000, rng).std(axis=0), linear.std, rtol=0.1)
    assert np.vstack(list(gaussian.batches(40, rng))).shape == (40, 3)
    view = View(size=2, relative=True)
    assert view.of(np.array([1.0, 3.0, 9.0])).tolist() == [-1, 1]
    assert view.transpose(np.array([1.0, 3.0]), total=3).tolist() == [-1, 1, 0]

    q = FullPosterior(*values(found, POSTERIOR), gaussian, View(3, False), found.refit_means)
    assert isinstance(q, Posterior)
    assert [field.name for field in fields(Posterior)][:7] == POSTERIOR.split()
    exact = stats.norm(linear.mean, linear.std)
    assert_allclose(q.interval(level=0.9), exact.interval(0.9), atol=1e-6)
    assert_allclose(q.probability_above(stiffness=1.0), exact.sf(0), atol=1e-6)
    assert_allclose(q.region_mean([1], level=0.9)[1:], np.array(exact.interval(0.9))[:, 1], 1e-5)
    assert_allclose(q.sample(2000, seed=1).mean(axis=0), linear.mean, atol=0.02)
    q.save("q.npz", overwrite=False)
    assert_allclose(load("q.npz").std, linear.std)
