"""What the primer says will happen when a control moves, and its formulas against SciPy."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from vbcourse.lessons.bayes_with_springs import checks as steps
from vbcourse.lessons.bayes_with_springs.explorers import explore, explore_readings


def test_four_times_the_readings_halve_the_range():
    move = explore_readings().move
    five, twenty = move(count=5), move(count=20)
    assert five["readings"] == pytest.approx([0.62, 0.41, 0.55, 0.38, 0.57])
    widths = [numbers["high"] - numbers["low"] for numbers in (five, twenty)]
    assert widths[0] / widths[1] == pytest.approx(2, rel=0.1)
    assert twenty["low"] < 2 < twenty["high"]


def test_one_poor_reading_rules_out_neither_the_label_nor_the_truth():
    numbers = explore_readings().move(count=1, noise_std=0.3)
    assert [numbers["low"], numbers["high"]] == pytest.approx([0.73, 2.26], abs=0.005)


def test_without_readings_the_range_is_the_priors():
    numbers = explore_readings().move(count=0)
    assert np.log([numbers["low"], numbers["high"]]) == pytest.approx([-0.98, 0.98], abs=0.005)


def test_a_better_gauge_helps_one_spring_but_not_the_ridge():
    move = explore().move
    poor, good = move(snr=1e2), move(snr=1e4)
    assert poor["std"] / good["std"] == pytest.approx(10, rel=0.05)
    assert poor["ridge_std"] / good["ridge_std"] == pytest.approx(1, abs=0.1)


def test_with_a_good_gauge_the_prior_matters_only_on_the_ridge():
    move = explore().move
    usual, wide = move(snr=1e4), move(prior_std=1.5)
    assert wide["std"] == pytest.approx(usual["std"], rel=0.01)
    assert wide["ridge_std"] == pytest.approx(3 * usual["ridge_std"], rel=0.1)


def test_a_narrow_prior_in_the_wrong_place_is_sure_and_wrong():
    numbers = explore().move(snr=10, prior_std=0.1)
    assert np.log(2) - numbers["mean"] > 4 * numbers["std"]


def test_the_grid_gives_the_closed_forms_of_a_linear_model():
    G, data, tau, step = np.array([[1.0, 0.0], [1.0, 2.0]]), np.array([0.3, -0.4]), 9.0, 0.02
    psi = np.arange(-3, 3, step)
    pairs = np.stack(np.meshgrid(psi, psi, indexing="ij"), axis=-1)
    log_prior = stats.norm.logpdf(pairs, 0, 0.5).sum(axis=-1)
    fit = steps.grid_log_likelihood(pairs @ G.T, data, tau)
    density, log_evidence = steps.bayes_on_grid(log_prior, fit, step**2)

    predictive = stats.multivariate_normal(cov=G @ G.T / 4 + np.eye(2) / tau)
    assert log_evidence == pytest.approx(predictive.logpdf(data))
    stds = [steps.grid_moments(psi, p, step)[1] for p in steps.grid_marginals(density, step, step)]
    assert stds == pytest.approx(np.sqrt(np.diag(steps.tangent_covariance(G, tau, 4.0))))


def test_the_gamma_posterior_is_prior_times_likelihood():
    r, taus = np.array([0.3, -0.2, 0.9]), np.array([0.5, 2.0, 7.0])
    a, b = steps.gamma_posterior(r, 2.0, 0.5)
    joint = stats.gamma.pdf(taus, 2.0, scale=2) * stats.norm.pdf(r[:, None], 0, taus**-0.5).prod(0)
    ratio = joint / stats.gamma.pdf(taus, a, scale=1 / b)
    assert ratio == pytest.approx(ratio[0])


def test_the_posteriors_peak_is_the_answer_of_tikhonov_regularisation():
    psi = np.arange(-2, 3, 0.001)
    fit = steps.grid_log_likelihood(np.exp(-psi)[:, None], np.array([0.62]), 100.0)
    density, _ = steps.bayes_on_grid(stats.norm.logpdf(psi, 0, 0.5), fit, 0.001)
    best = optimize.minimize_scalar(lambda x: (0.62 - np.exp(-x)) ** 2 + 4 / 100 * x**2)
    assert psi[np.argmax(density)] == pytest.approx(best.x, abs=0.001)


def by_softmax(log_prior, log_likelihood, cell):
    joint = log_prior + log_likelihood
    return special.softmax(joint) / cell, special.logsumexp(joint, b=cell)


def by_weighted_averages(values, density, cell):
    mean = np.average(values, weights=density)
    return mean, np.sqrt(np.average(values**2, weights=density) - mean**2)


def by_woodbury(G, tau, prior):
    gain = np.linalg.solve(G @ G.T + prior / tau * np.eye(len(G)), G)
    return (np.eye(G.shape[1]) - G.T @ gain) / prior


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("0a.a", lambda p, data, tau: stats.norm.logpdf(data, p, tau**-0.5).sum(axis=-1)),
        ("0a.b", by_softmax),
        ("0a.c", by_weighted_averages),
        ("0a.d", by_woodbury),
        ("0a.f", lambda r, a0, b0: [a0 + len(r) / 2, b0 + np.linalg.norm(r) ** 2 / 2]),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "correct"


def with_the_halves_kept(G, tau, prior):
    return np.linalg.inv(tau / 2 * G.T @ G + prior / 2 * np.eye(G.shape[1]))


def with_the_grids_length(p, data, tau):
    return len(p) / 2 * np.log(tau / (2 * np.pi)) - tau / 2 * np.sum((data - p) ** 2, axis=-1)


@pytest.mark.parametrize(
    ("label", "answer", "advice"),
    [
        ("0a.a", with_the_grids_length, "number of readings"),
        ("0a.d", with_the_halves_kept, "halves"),
        ("0a.f", lambda r, a0, b0: (len(r) / 2, np.sum(r**2) / 2), "prior's a0"),
    ],
)
def test_a_usual_slip_is_named(label, answer, advice):
    assert advice in steps.EXERCISES[label].judge(answer).message


@pytest.mark.parametrize("size", [2, 3])
def test_a_covariance_that_works_for_one_size_only_does_not_pass(size):
    def answer(G, tau, prior):
        return np.linalg.inv(prior * np.eye(size) + tau * G.T @ G)

    assert steps.EXERCISES["0a.d"].judge(answer).status == "wrong"


def test_a_likelihood_that_fails_for_a_single_reading_does_not_pass():
    def answer(predictions, data, tau):
        return steps.grid_log_likelihood(np.squeeze(predictions), data, tau)

    assert steps.EXERCISES["0a.a"].judge(answer).status == "wrong"
