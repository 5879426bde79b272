"""What the lesson says will happen when a control moves, and how its step is judged."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import vbhelpers as vb
from vbcourse.lessons._example import example, rms
from vbcourse.lessons.tour.checks import EXERCISES
from vbcourse.lessons.tour.explorers import explore, explore_painting, explore_patterns
from vbcourse.lessons.tour.painting import PAINTINGS


def test_tour():
    move = explore().move
    usual, one, every = (move(d_theta=d) for d in (9, 1, 90))
    assert one["std"] < usual["std"] < every["std"]
    assert one["forward_calls"] == every["forward_calls"] and one["error"] == every["error"]
    noisy = move(snr=1e3, d_theta=9)
    assert noisy["std"] / usual["std"] == pytest.approx(10, rel=0.2) and noisy["error"] < 0.1


def test_the_data_hardly_notice_the_first_pattern_and_plainly_notice_the_last():
    move = explore_patterns().move
    assert move()["residual"] == pytest.approx(1.1, abs=0.05)
    assert move(pattern=90)["residual"] == pytest.approx(18, abs=0.5)


@pytest.fixture(scope="module")
def painting():
    return explore_painting()


def test_the_challenges_can_be_met_as_their_answers_say(painting):
    move = painting.move
    assert [move(painting="one element", snr=snr)["found"] for snr in (1e3, 1e4)] == [0, 1]
    assert move(painting="a pierced lump", snr=1e4)["invented"] == 1  # for the site's readers
    for middle in 44, 45, 54, 55:
        hollow = list(PAINTINGS["a stiff lump"])
        hollow[middle] = 0
        assert move(cells=hollow, snr=1e4)["invented"] == 1
    assert painting.controls["painting"].value is None
    drowned = move(painting="a stiff lump", snr=1e2)
    assert drowned["found"] == 0 and np.mean(np.exp(1.96 * drowned["std"]) > 10) > 0.5


@pytest.mark.parametrize("level", [-1, 0, 1])
def test_an_empty_or_a_full_canvas_is_recovered(painting, level):
    numbers = painting.move(cells=[level] * 90, snr=1e4)
    assert np.abs(numbers["mean"] - level * np.log(5)).max() < 0.2
    assert (numbers["found"], numbers["invented"]) == (90 * abs(level), 0)


def test_moving_the_number_of_directions_fits_nothing_again(painting, monkeypatch):
    few = painting.move(painting="stiff and soft", snr=1e4, d_theta=1)
    monkeypatch.setattr(vb, "fit", lambda *arguments, **options: pytest.fail("It fitted again."))
    assert np.all(painting.move(d_theta=90)["std"] > few["std"])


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


def test_the_standard_deviation_of_the_lumps_average(fits):
    _, reported, lump = fits
    assert reported.sample(4000)[:, lump].mean(axis=1).std() == pytest.approx(0.004, abs=5e-4)
    assert reported.std[lump].mean() == pytest.approx(0.02, abs=0.005)


def test_the_rms_may_be_taken_through_a_norm():
    def answer(data, predicted, noise_std):
        return np.linalg.norm((predicted - data) / noise_std) / np.sqrt(len(data))

    assert EXERCISES["0.a"].judge(answer).status == "correct"


def test_a_root_taken_before_the_mean_gets_its_own_advice():
    def answer(data, predicted, noise_std):
        return np.mean(np.sqrt((data - predicted) ** 2)) / noise_std

    assert "root after the mean" in EXERCISES["0.a"].judge(answer).message
