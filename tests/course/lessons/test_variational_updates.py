"""What the lesson says will happen when a control moves, and what its steps compute."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import vbhelpers as vb
from vbcourse.lessons.variational_updates import checks as steps
from vbcourse.lessons.variational_updates.explorers import (
    RATIOS,
    explore,
    explore_by_hand,
    explore_updates,
)


def test_variational_updates():
    move = explore().move
    assert np.all(np.diff([move(iteration=number)["bound"] for number in range(1, 7)]) > 0)
    few, many = (move(iteration=12, d_theta=d) for d in (9, 90))
    assert many["tau"] < few["tau"] and many["gap"] > few["gap"]
    assert move(snr=1e3)["tau"] < many["tau"] / 50


def test_the_relative_width_of_q_tau_does_not_depend_on_the_snr():
    move = explore().move
    means = []
    for snr in 1e3, 1e5, 1e7:
        density = move(snr=snr)["density"]
        assert density[-1] < density.max() / 100  # the whole curve is in the picture
        mean = np.average(RATIOS, weights=density)
        means.append(mean)
        std = np.average((RATIOS - mean) ** 2, weights=density) ** 0.5
        assert std / mean == pytest.approx((2 / 198) ** 0.5, rel=0.02)
    # At the highest SNR, μ is close to the least-squares fit, which absorbs 90 of the 198 errors.
    assert 1 < means[0] < means[1] < means[2]
    assert means[2] == pytest.approx((198 - 9) / (198 - 90), rel=0.15)


def test_bound_and_divergence_add_up_to_one_number_wherever_q_is():
    explorer = explore_by_hand()
    corners, pictures = [], set()
    for centre in 0.2, 1.6:
        for width in 0.18, 0.6:
            corners.append(explorer.move(centre=centre, width=width))
            pictures.add(explorer._repr_mimebundle_()["image/png"])
    assert len(pictures) == 4 and np.ptp([corner["bound"] for corner in corners]) > 1
    assert np.ptp([corner["bound"] + corner["divergence"] for corner in corners]) < 1e-8


def test_the_best_q_by_hand_is_off_the_peak_and_not_exact():
    move = explore_by_hand().move
    least = move(centre=0.75, width=0.34)["divergence"]
    assert least == pytest.approx(0.06, abs=0.005)
    for centre, width in (0.7, 0.34), (0.8, 0.34), (0.75, 0.32), (0.75, 0.36):
        assert move(centre=centre, width=width)["divergence"] > least
    narrow, wide = (move(centre=0.75, width=width)["divergence"] for width in (0.17, 0.68))
    assert wide > 4 * narrow


def test_every_first_guess_climbs_one_factor_at_a_time_to_the_same_narrow_q():
    move = explore_updates().move
    for guess in 0.1, 5:
        start, first, second, last = (move(guess=guess, step=step) for step in (0, 1, 2, 12))
        assert start["bound"] < first["bound"] < second["bound"] < last["bound"]
        assert first["tau"] == start["tau"] and second["width"] == first["width"]
        assert [last["width"], last["tau"]] == pytest.approx([0.34, 1.65], abs=0.005)


def test_the_updates_end_where_a_general_optimiser_finds_the_highest_bound():
    r, s, prior = np.random.default_rng(0).normal(size=9), np.array([2.0, 5.0]), np.array([0.3, 1])

    def loss(logs):
        precisions, (a, b) = np.exp(logs[:2]), np.exp(logs[2:])
        return -steps.bound(steps.expected_misfit(r, s, precisions), 9, prior, precisions, a, b)

    a, b = 1.0, 1.0
    for _ in range(30):
        precisions = steps.update_theta(a / b, s, prior)
        a, b = steps.update_tau(r, s, precisions)
    np.testing.assert_allclose(np.exp(minimize(loss, np.ones(4)).x), [*precisions, a, b], rtol=1e-3)


def test_the_mean_field_rule_on_a_grid_gives_both_updates():
    r, s, prior = np.array([-1.1, -0.4, 0.1, 0.5, 0.9]), np.array([5.0]), np.array([0.25])
    theta, tau = np.linspace(-6, 6, 601), np.linspace(0.005, 30, 3000)
    log_joint = stats.norm.logpdf(theta, 0, 2)[:, None] - np.log(tau)
    log_joint += sum(stats.norm.logpdf(one, theta[:, None], tau**-0.5) for one in r)
    q_theta, q_tau = stats.norm.pdf(theta, 0, 0.5), stats.gamma.pdf(tau, 4, scale=1 / 3)

    best_theta = log_joint @ q_tau / q_tau.sum()
    (precision,) = steps.update_theta(4 / 3, s, prior)
    assert np.ptp(best_theta - stats.norm.logpdf(theta, 0, precision**-0.5)) < 1e-4

    best_tau = q_theta @ log_joint / q_theta.sum()
    a, b = steps.update_tau(r, s, np.array([4.0]))
    assert np.ptp(best_tau - stats.gamma.logpdf(tau, a, scale=1 / b)) < 1e-4


def test_the_noise_is_underestimated_mainly_because_the_mean_follows_some_of_it():
    problem = vb.examples.linear(snr=1e5, seed=0)
    posterior = vb.fit(problem, d_theta=9, progress=False)
    residual, noise = (
        np.mean((problem.data - problem.model.predict(psi)) ** 2) / problem.true_noise_std**2
        for psi in (posterior.mean, problem.truth)
    )
    estimate = (posterior.noise_std / problem.true_noise_std) ** 2
    assert [estimate**0.5, 1 / estimate] == pytest.approx([0.88, 1.30], abs=0.005)
    assert noise - residual > 2 * (1 - noise)
    assert 0 < estimate - residual < (noise - residual) / 4


def bound_from_entropies(m, d_y, prior_precisions, precisions, a, b):
    q_tau, q_theta = stats.gamma(a, scale=1 / b), stats.norm(0, precisions**-0.5)
    log_tau = q_tau.expect(np.log)
    fit = d_y / 2 * (log_tau - np.log(2 * np.pi)) - q_tau.mean() * m / 2
    log_prior = np.sum(np.log(prior_precisions / 2 / np.pi) - prior_precisions / precisions) / 2
    return fit + log_prior - log_tau + q_theta.entropy().sum() + q_tau.entropy()


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("4.a", lambda q, p, cell: np.vdot(np.exp(q) * cell, q - p)),
        ("4.b", lambda r, s, p: np.linalg.norm(r) ** 2 + np.trace(np.diag(s) @ np.diag(1 / p))),
        ("4.c", bound_from_entropies),
        ("4.e", lambda r, s, p: [len(r) / 2, sum(r**2) / 2 + s @ (0.5 / p)]),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "correct"


@pytest.mark.parametrize(
    ("label", "answer", "advice"),
    [
        # The first two are right on paper, but give NaN or infinity on the lesson's grid.
        ("4.a", lambda q, p, c: np.sum(np.exp(q) * (np.log(np.exp(q)) - p)) * c, "underflowed"),
        ("4.a", lambda q, p, c: stats.entropy(np.exp(q), np.exp(p), axis=None), "underflowed"),
        ("4.a", lambda q, p, c: (q - p).mean(), "weights all points equally"),
        ("4.d", lambda tau, s, prior: prior / 2 + tau / 2 * s, "has no half"),
        ("4.e", lambda r, s, p: (r.size / 2, r @ r / 2 + s @ (1 / p)), "both terms"),
    ],
)
def test_a_usual_mistake_gets_its_advice(label, answer, advice):
    assert advice in steps.EXERCISES[label].judge(answer).message
