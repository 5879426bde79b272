"""What the lesson says in its folded answers, where no output stands above the words."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammaln

import vbhelpers as vb
from vbcourse import use
from vbcourse.lessons._example import fitted
from vbcourse.lessons.importance_sampling import checks as steps
from vbcourse.lessons.importance_sampling.explorers import explore, explore_tails, explore_weights


def test_weights_correct_a_gaussian_only_where_it_has_draws():
    move = explore_weights().move
    worth = {width: move(width=width)["effective"] for width in (0.2, 0.3, 0.4, 0.5, 0.7, 1)}
    assert max(worth, key=worth.get) == 0.4

    # The spline stands in for forward calls, so it must give the weights that they give.
    case, whole = fitted(1e5)
    check = vb.importance_sample(case.problem, whole.with_d_theta(1), 200, progress=False)
    weights = move(width=1)["weights"][:200]
    expected = np.exp(check.log_weights - check.log_weights.max())
    np.testing.assert_allclose(weights / weights.max(), expected, atol=1e-4)

    centred, wide, narrow = move(), move(centre=-1.5), move(width=0.2)
    means = [numbers["weights"] @ numbers["draws"] for numbers in (centred, wide, narrow)]
    assert abs(means[1] - means[0]) < 0.05 and abs(means[2] - means[0]) > 0.5
    assert 100 < wide["effective"] < centred["effective"]


def test_only_a_narrow_proposal_keeps_finding_larger_weights():
    move = explore_tails().move
    narrow, wide = move(sigma=0.8)["largest"], move(sigma=1.5)["largest"]
    draws = 0.8 * np.random.default_rng(0).standard_normal(100_000)
    assert narrow[-1] == pytest.approx(
        np.max(stats.norm.pdf(draws) / stats.norm.pdf(draws, 0, 0.8))
    )
    assert narrow[-1] > 3 * narrow[narrow.size // 2]
    assert wide[wide.size // 2 :] == pytest.approx(1.5, abs=0.01)


def test_dragging_back_over_the_directions_repeats_no_forward_call(monkeypatch):
    move = explore().move
    forwards = [move(d_theta=d_theta) for d_theta in (9, 10, 11)]
    monkeypatch.delattr(type(fitted(1e5)[0].model), "linearise")
    assert [move(d_theta=d_theta) for d_theta in (10, 9)] == forwards[1::-1]


def test_q_stays_a_poor_proposal_with_more_draws_or_more_directions():
    move = explore().move
    few, many = move(samples=200), move(samples=4000)
    assert 10 < few["ess"] / many["ess"] < 14
    assert move(d_theta=30)["effective"] < 10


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


def test_resampling_a_poor_run_copies_one_draw_many_times():
    case, whole = fitted(1e5)
    nine = whole.with_d_theta(9)
    plain = vb.importance_sample(case.problem, nine, progress=False)
    weights = np.exp(plain.log_weights - plain.log_weights.max())
    assert steps.EXERCISES["8.7"].reference(weights, 0.5).max() > 2000 / 3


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
