"""What the lesson says will happen when a control moves, and how its step is judged."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import vbhelpers as vb
from vbcourse.lessons._example import example, rms
from vbcourse.lessons.tour.checks import EXERCISES
from vbcourse.lessons.tour.explorers import explore


def test_tour():
    move = explore().move
    usual, one, every = (move(d_theta=d) for d in (9, 1, 90))
    assert one["std"] < usual["std"] < every["std"]
    assert one["forward_calls"] == every["forward_calls"] and one["error"] == every["error"]
    noisy = move(snr=1e3, d_theta=9)
    assert noisy["std"] / usual["std"] == pytest.approx(10, rel=0.2) and noisy["error"] < 0.1
    assert move(snr=1e2)["error"] > 0.8


def test_the_best_fit_beats_the_truth_and_is_wrong_by_up_to_thirty_percent():
    problem, model, truth, _ = example()
    best = least_squares(lambda psi: model.predict(psi) - problem.data, 0 * truth, model.jacobian)
    assert rms(best.fun) < rms(model.predict(truth) - problem.data)
    assert np.abs(np.expm1(best.x - truth)).max() == pytest.approx(0.3, abs=0.03)


@pytest.fixture(scope="module")
def fits():
    problem = vb.examples.linear(snr=1e5, seed=0)
    reported = vb.fit(problem, covariance="full", learn_prior=True)
    return vb.fit(problem, d_theta=9), reported, problem.truth > 0


def test_nine_directions_make_some_error_bars_too_narrow_and_others_too_wide(fits):
    nine, reported, _ = fits
    ratio = nine.std / reported.std
    assert ratio.min() < 1 / 3 and ratio.max() > 3
    assert ratio[-10:].max() < 1 < ratio[:10].min()  # the top row of unknowns, and the bottom


def test_the_standard_deviations_of_the_lumps_average(fits):
    nine, reported, lump = fits
    few, whole = (fit.sample(4000)[:, lump].mean(axis=1).std() for fit in (nine, reported))
    assert few == pytest.approx(0.0005, abs=5e-5) and whole == pytest.approx(0.004, abs=5e-4)
    assert reported.std[lump].mean() == pytest.approx(0.02, abs=0.005)


def test_the_rms_may_be_taken_through_a_norm():
    def answer(data, predicted, noise_std):
        return np.linalg.norm((predicted - data) / noise_std) / np.sqrt(len(data))

    assert EXERCISES["0.a"].judge(answer).status == "correct"


def test_a_root_taken_before_the_mean_gets_its_own_advice():
    def answer(data, predicted, noise_std):
        return np.mean(np.sqrt((data - predicted) ** 2)) / noise_std

    assert "root after the mean" in EXERCISES["0.a"].judge(answer).message
