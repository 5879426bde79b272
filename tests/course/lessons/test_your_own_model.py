"""What the lesson says will happen when a control moves, and how its steps are judged."""

import numpy as np
import pytest
from scipy.integrate import quad

from vbcourse.lessons.your_own_model import checks as steps
from vbcourse.lessons.your_own_model.explorers import explore, explore_plateau, explore_rod


def test_a_segment_warms_only_the_thermometers_in_it_and_to_its_right():
    change = explore_rod().move(segment=3, factor=0.5)["change"]
    assert change[:9] == pytest.approx(0, abs=1e-12) and np.all(change[9:] > 0.01)


def test_the_cold_end_matters_most_and_very_good_conductors_look_alike():
    move = explore_rod().move
    first, last = (move(segment=segment, factor=0.5)["change"][-1] for segment in (1, 6))
    assert first / last == pytest.approx(11)
    good, better = (move(segment=3, factor=factor)["change"][-1] for factor in (16, 64))
    assert better == pytest.approx(good, rel=0.06)


def test_a_cool_reading_has_a_plateau_that_the_gaussian_misses():
    move = explore_plateau().move
    warm, cool = move(reading=0.5), move(reading=0.1)
    assert (warm["beyond"], cool["beyond"]) == pytest.approx((0.05, 0.19), abs=0.005)
    assert warm["plateau"] < 1e-10 and cool["plateau"] == pytest.approx(np.exp(-2), rel=0.03)


def test_your_own_model():
    move = explore().move
    assert move(cell=9)["mcmc"][1] < move(cell=45)["mcmc"][1] / 2
    np.testing.assert_allclose(move(cell=27)["gaussian"], (4, 2), atol=0.2)
    np.testing.assert_allclose(move(cell=19)["gaussian"], move(cell=26)["gaussian"], atol=1e-3)


def by_quadrature(psi, ends, sensors):
    def integral(k, x):
        return quad(lambda s: 1 - s, ends[k], np.clip(x, ends[k], ends[k + 1]))[0]

    return [sum(integral(k, x) * np.exp(-psi[k]) for k in range(psi.size)) for x in sensors]


def by_stacked_least_squares(predict, jacobian, data, noise_std, prior_mean, prior_std):
    mu = prior_mean.copy()
    for _ in range(30):
        rows = np.vstack([jacobian(mu) / noise_std, np.eye(mu.size) / prior_std])
        gaps = np.append((data - predict(mu)) / noise_std, (prior_mean - mu) / prior_std)
        mu += np.linalg.lstsq(rows, gaps, rcond=None)[0]
    return mu, np.linalg.inv(rows.T @ rows)


@pytest.mark.parametrize(
    ("label", "answer"), [("13.a", by_quadrature), ("13.c", by_stacked_least_squares)]
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "correct"


def with_no_segment_at_the_far_end(psi, ends, sensors):
    holder = np.searchsorted(ends, sensors, side="right") - 1
    return steps.rod_temperatures(psi, ends, sensors) + 0 * psi[holder]


def with_a_squeezed_jacobian(psi, ends, sensors):
    return np.squeeze(steps.rod_jacobian(psi, ends, sensors))


def with_a_squeezed_covariance(*arguments):
    mu, covariance = steps.fit_with_gaussian_prior(*arguments)
    return mu, np.squeeze(covariance)


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("13.a", with_no_segment_at_the_far_end),
        ("13.b", with_a_squeezed_jacobian),
        ("13.c", with_a_squeezed_covariance),
    ],
)
def test_an_answer_that_would_break_a_later_cell_does_not_pass(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "wrong"
