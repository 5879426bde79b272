"""What the lesson says will happen when a control moves, and that its steps do what it derives."""

import numpy as np
import pytest
from scipy.stats import norm

import vbhelpers as vb
from vbcourse.lessons.trusting_error_bars.checks import EXERCISES
from vbcourse.lessons.trusting_error_bars.explorers import explore, explore_calibration


@pytest.fixture(scope="module")
def move():
    return explore().move


def test_a_wrong_sd_and_a_wrong_prior_bend_the_curve_alike():
    move = explore_calibration().move
    assert move()["coverage"] == pytest.approx(0.95, abs=0.01)
    halved, tripled = move(factor=0.5), move(factor=3)
    assert halved["half_coverage"] < 0.3 and tripled["half_coverage"] > 0.9
    surprised = move(factor=1, spread=3)
    # The error (noise − truth)/2 then has five times the posterior's variance.
    assert surprised["coverage"] == pytest.approx(2 * norm.cdf(1.96 / np.sqrt(5)) - 1, abs=0.01)
    assert np.abs(surprised["curve"] - halved["curve"]).max() < 0.08


def test_with_precise_data_the_subspace_is_both_too_wide_and_too_narrow(move):
    subspace, full = move(snr=1e5, kind="subspace"), move(kind="full")
    assert subspace["median_std"] > 2 * full["median_std"]
    assert subspace["half_coverage"] > 0.7 and subspace["worst_miss"] > 5
    assert full["worst_miss"] < 2


def test_only_the_worst_miss_shows_a_misplaced_element_and_refits_mend_it(move):
    full = move(snr=10**2.5, kind="full")
    assert full["coverage"] > 0.95 and full["worst_miss"] > 70
    assert move(kind="full with 8 refits")["worst_miss"] < 2


def test_when_the_lump_vanishes_the_learnt_prior_is_the_one_that_holds(move):
    full = move(snr=1e2, kind="full")
    assert full["coverage"] < 0.8 and full["worst_miss"] > 100
    assert move(kind="full with 8 refits")["coverage"] < 0.8
    subspace, learnt = move(kind="subspace"), move(kind="learnt prior")
    assert subspace["half_coverage"] == 1 and subspace["median_std"] > 3
    assert learnt["coverage"] > 0.95 and learnt["worst_miss"] < 3
    assert learnt["rms_error"] < full["rms_error"] / 2


def test_on_a_sharp_lump_the_learnt_prior_costs_accuracy_and_width(move):
    full, learnt = move(snr=1e3, kind="full"), move(kind="learnt prior")
    assert learnt["rms_error"] > 3 * full["rms_error"]
    assert learnt["median_std"] > 3 * full["median_std"]


def test_the_coverage_of_single_data_sets_ranges_from_a_half_to_everything():
    problems = [vb.examples.linear(snr=1e3, seed=seed) for seed in range(10)]
    halves = [vb.score(vb.fit(p, covariance="full"), p.truth, level=0.5).coverage for p in problems]
    assert (min(halves), max(halves)) == pytest.approx((0.51, 1), abs=0.005)


def calibration_by_probabilities(errors, stds, levels):
    misses = np.abs(errors) / stds
    return [np.mean(2 * norm.cdf(misses) - 1 < level) for level in levels], np.max(misses)


def calibration_of_several_fits_only(errors, stds, levels):
    misses = np.abs(errors / stds)
    return np.mean(misses[:, :, None] <= norm.ppf((1 + levels) / 2), axis=(0, 1)), misses.max()


def precision_by_a_diagonal_matrix(G, tau, L, mu, epsilon):
    Phi = np.diag(1 / ((L @ mu) ** 2 + epsilon**2))
    return tau * G.T @ G + L.T @ Phi @ L, np.sqrt(Phi) @ L


def draw_by_one_root(G, tau, S, solve, z1, z2):
    return solve(np.vstack([tau**0.5 * G, S]).T @ np.append(z1, z2))


@pytest.mark.parametrize(
    ("label", "answer", "status"),
    [
        ("11.a", calibration_by_probabilities, "correct"),
        ("11.a", calibration_of_several_fits_only, "wrong"),  # it would fail in the cells below
        ("11.b", precision_by_a_diagonal_matrix, "correct"),
        ("11.c", draw_by_one_root, "correct"),
        ("11.d", lambda fit_map, data, tau, z: fit_map(data + tau**-0.5 * z, weight=2), "correct"),
        ("11.d", lambda fit_map, data, tau, z: fit_map(data, 2), "wrong"),
        ("11.e", lambda m, s: (m.mean(0), np.hypot(s, np.diag(np.cov(m.T)) ** 0.5)), "correct"),
    ],
)
def test_answers_by_other_routes(label, answer, status):
    verdict = EXERCISES[label].judge(answer)
    assert verdict.status == status, verdict.message
