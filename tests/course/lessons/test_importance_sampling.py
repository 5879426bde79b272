"""What the lesson says in its folded answers, where no output stands above the words."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammaln

import vbhelpers as vb
from vbcourse import use
from vbcourse.lessons._example import fitted
from vbcourse.lessons.importance_sampling import checks as steps
from vbcourse.lessons.importance_sampling.explorers import explore


def test_q_stays_a_poor_proposal_whatever_the_controls():
    move = explore().move
    few, many = move(samples=200), move(samples=4000)
    assert 8 < few["ess"] / many["ess"] < 14
    assert move(d_theta=30)["effective"] < 10
    assert move(d_theta=9, snr=1e7)["ess"] < 0.1


def test_the_target_is_the_integral_over_the_noise_precision():
    theta, data, prior = np.array([0.3]), np.array([0.5, -1.0, 2.0]), np.array([4.0])

    def integrand(tau):
        return stats.norm.pdf(data, theta, tau**-0.5).prod() / tau

    expected = integrate.quad(integrand, 0, np.inf)[0] * stats.norm.pdf(0.3, 0, 0.5)
    assert steps.log_joint(theta, lambda t: t, data, prior) == pytest.approx(np.log(expected))


def test_the_slope_is_the_shape_of_a_pareto_tail():
    weights = stats.pareto(1 / 0.6).rvs(100_000, random_state=0)
    assert steps.tail_slope(np.log(weights), 5000) == pytest.approx(0.6, abs=0.03)


def test_the_ess_of_a_proposal_that_is_too_wide():
    x = 3 * np.random.default_rng(0).standard_normal((20_000, 1))
    log_weights = steps.weigh(x, lambda row: -row @ row / 2, np.zeros(1), 9 * np.eye(1))
    assert steps.effective_share(log_weights) == pytest.approx(np.sqrt(17) / 9, abs=0.01)


def test_draws_do_not_survive_a_looser_prior_or_gain_by_resampling():
    case, whole = fitted(1e5)
    nine = whole.with_d_theta(9)
    plain = vb.importance_sample(case.problem, nine, progress=False)
    weights = np.exp(plain.log_weights - plain.log_weights.max())
    assert steps.EXERCISES["8.7"].reference(weights, 0.5).max() > 2000 / 3

    adapted = vb.importance_sample(case.problem, nine, rounds=3, progress=False)
    changed = steps.EXERCISES["8.6"].reference(
        adapted.coordinates, adapted.log_weights, nine.prior_precisions, np.ones(9)
    )
    assert steps.effective_share(changed) < adapted.ess / 3


def moments_by_numpy(thetas, log_weights):
    weights = np.exp(log_weights - log_weights.max())
    return np.average(thetas, axis=0, weights=weights), np.cov(thetas.T, aweights=weights, ddof=0)


def test_numpys_covariance_passes_and_works_for_one_direction(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    moments = use("8.c", moments_by_numpy)
    assert moments.yours is moments_by_numpy
    (mean,), ((variance,),) = moments(np.array([[1.0], [3.0]]), np.zeros(2))
    assert (mean, variance) == pytest.approx((2, 1))


def test_a_target_without_the_factor_of_two_pi_gets_advice():
    def log_joint(theta, predict, data, prior):
        r, a = data - predict(theta), data.size / 2
        return gammaln(a) - a * np.log(r @ r / 2) + stats.norm.logpdf(theta, 0, prior**-0.5).sum()

    assert "factor (2π)" in steps.EXERCISES["8.a"].judge(log_joint).message


def test_tempering_the_logarithms_by_a_power_gets_advice():
    def adapt_proposal(thetas, log_weights, share, moments):
        for beta in 0.8 ** np.arange(100):
            if share(log_weights**beta) >= 0.1:
                break
        return moments(thetas, log_weights**beta)

    assert "β times ln w" in steps.EXERCISES["8.g"].judge(adapt_proposal).message


def a_readers_fit(slip=None):
    """Return step 8.h in other words than the solution's, with one `slip` or none."""

    def whole_fit(linearise, find_directions, data, L, epsilons, first_precision, mine):
        def enough(prior, posterior):
            if slip == "always six":
                return len(posterior) == 6
            if slip == "swapped":
                prior, posterior = posterior, prior
            gains = posterior if slip == "no gains" else mine.information_gain(prior, posterior)
            return mine.rule_says_stop(gains)

        parts = mine.gauss_newton_step, mine.jump_precisions, mine.mean_objective
        mu = mine.find_mean(linearise, data, L, epsilons, *parts)
        at = 0 * mu if slip == "at zero" else mu
        s, W = find_directions(linearise(at)[1])
        r = data if slip == "data" else linearise(at)[0] - data  # the sign of r does not matter
        if slip == "prediction":
            r = linearise(at)[0]
        first = 1e-10 if slip == "fixed prior" else first_precision
        updates = mine.next_prior, mine.update_theta, mine.update_tau
        prior, posterior, tau = mine.add_directions(r, s, first, enough, *updates)
        return [mu, W if slip == "all columns" else W[:, : len(prior)], prior, posterior, tau]

    return whole_fit


def test_the_whole_fit_passes_in_other_words():
    assert steps.EXERCISES["8.h"].judge(a_readers_fit()).status == "correct"


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ("at zero", "at the fitted mean"),
        ("data", "needs the residual"),
        ("prediction", "returns the prediction"),
        ("all columns", "only the columns"),
        ("no gains", "never stops"),
        ("swapped", "in that order"),
        ("always six", "shape"),
        ("fixed prior", "Returned value"),
    ],
)
def test_a_slip_in_the_whole_fit_is_caught(slip, advice):
    verdict = steps.EXERCISES["8.h"].judge(a_readers_fit(slip))
    assert verdict.status == "wrong" and advice in verdict.message
