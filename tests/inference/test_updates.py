from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import vbhelpers as vb
from vbhelpers.inference import information
from vbhelpers.inference.noise import Gamma, Noise
from vbhelpers.inference.step import gauss_newton_steps
from vbhelpers.inference.updates import Factors, lower_bound, update_tau, update_theta


def random_state(seed):
    generator = np.random.default_rng(seed)
    GW, r = generator.normal(size=(8, 3)), generator.normal(size=8)
    prior_precisions, precisions = generator.uniform(1, 9, (2, 3))
    q = Factors(r @ r, np.sum(GW**2, axis=0), prior_precisions, precisions, Gamma(6.0, 5.0))
    return GW, r, q


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_agrees_with_a_monte_carlo_estimate(seed):
    GW, r, q = random_state(seed)
    generator, count = np.random.default_rng(seed), 200_000
    q_theta, p_theta = stats.norm(0, q.precisions**-0.5), stats.norm(0, q.prior_precisions**-0.5)
    q_tau, p_tau = stats.gamma(6, scale=1 / 5), stats.gamma(2, scale=1 / 3)
    theta, tau = q_theta.rvs((count, 3), generator), q_tau.rvs(count, generator)
    terms = stats.norm.logpdf(r, theta @ GW.T, tau[:, None] ** -0.5).sum(axis=1)
    terms += (p_theta.logpdf(theta) - q_theta.logpdf(theta)).sum(axis=1)
    terms += p_tau.logpdf(tau) - q_tau.logpdf(tau)
    bound = lower_bound(q, Noise(8, Gamma(2.0, 3.0)))
    assert bound == pytest.approx(terms.mean(), abs=4 * terms.std() / count**0.5)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("noise", [Noise(8), Noise(8, Gamma(2.0, 3.0)), Noise(8, discount=2.0)])
def test_each_update_maximises_the_bound_over_its_factor(seed, noise):
    q = update_theta(random_state(seed)[2], noise)
    for factor in 0.99, 1.01:
        assert lower_bound(replace(q, precisions=factor * q.precisions), noise) < lower_bound(
            q, noise
        )
    best = update_tau(q, noise)
    shape, rate = best.tau.shape, best.tau.rate
    for tau in q.tau, Gamma(1.01 * shape, rate), Gamma(shape, 1.01 * rate):
        assert lower_bound(replace(best, tau=tau), noise) < lower_bound(best, noise)


def test_the_bound_of_a_fit_never_falls(example):
    bounds = example[1].bounds
    assert np.all(np.diff(bounds) > -1e-9) and bounds[-1] > bounds[0]


def test_the_likelihood_integrates_tau_out():
    r, prior = np.array([0.3, -1.0, 0.5]), stats.gamma(2, scale=1 / 3)
    area = integrate.quad(lambda t: stats.norm.pdf(r, 0, t**-0.5).prod() * prior.pdf(t), 0, 50)[0]
    assert Noise(3, Gamma(2.0, 3.0)).log_likelihood(r @ r) == pytest.approx(np.log(area))


def test_the_divergence_is_that_of_the_prior_from_q():
    prior, q = stats.norm(0, 2**-0.5), stats.norm(0, 7**-0.5)
    expected = prior.expect(lambda x: prior.logpdf(x) - q.logpdf(x))
    assert information.divergences(np.array([2.0]), np.array([7.0])) == pytest.approx(expected)


def test_the_rule_needs_five_small_gains_running():
    small, large = [0.009], [0.011]
    assert information.stopping_dimension(np.array(large + 4 * small + large + 7 * small)) == 11
    assert information.stopping_dimension(np.array(large + 4 * small)) is None


def test_each_prior_precision_is_what_the_data_gave_the_direction_before(example):
    posterior = example[1]
    gained = (posterior.precisions - posterior.prior_precisions)[:-1]
    assert posterior.prior_precisions[0] == 1e-10
    np.testing.assert_allclose(posterior.prior_precisions[1:], gained, rtol=0.05)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("epsilon", [0.3, 0.02], ids=["pooled", "final"])
def test_the_priors_gaussian_touches_it_from_below(example, seed, epsilon):
    prior, generator = example[0].prior, np.random.default_rng(seed)
    psi, v = generator.normal(0, 0.3, (2, 90))
    quadratic = prior.quadratic(psi, epsilon)

    def gap(h):
        return prior.log_density(psi + h * v, epsilon) - quadratic.log_density(psi + h * v)

    assert all(gap(h) > gap(0) for h in (-1, -1e-4, 1e-4, 1))


def test_the_first_step_is_gauss_newton_and_the_others_improve_on_it(example):
    problem, psi = example[0], np.random.default_rng(0).normal(0, 0.1, 90)
    point, prior, noise = problem.model.linearise(psi), problem.prior, Noise.of(problem)
    G, r, L = point.jacobian.dense(), problem.data - point.prediction, prior.L.toarray()
    steps = gauss_newton_steps(point.jacobian, r, psi, prior, 0.02, noise)
    tau, R = 198 / (r @ r), L.T / ((L @ psi) ** 2 + 0.02**2) @ L
    expected = np.linalg.solve(tau * G.T @ G + R, tau * G.T @ r - R @ psi)
    np.testing.assert_allclose(steps[0], expected, atol=1e-8)
    values = [
        -99 * np.log(np.sum((r - G @ step) ** 2)) + prior.log_density(psi + step, 0.02)
        for step in steps
    ]
    assert np.all(np.diff(values) > 0)


def test_jumps_to_known_cells_count():
    prior = vb.JumpPrior.from_pairs([[0, 1], [1, 2], [2, 3]], 4, known={2: 5.0, 3: 9.0})
    np.testing.assert_array_equal(prior.jumps(np.array([1.0, 3.0])), [-2, -2])
