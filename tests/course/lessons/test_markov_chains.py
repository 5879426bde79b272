"""What the lesson says of its chains, and that the labels it took from lesson 11 still work."""

import numpy as np
import pytest
from scipy.signal import lfilter

from vbcourse import check, pieces, use
from vbcourse.exercises.feedback import find_exercise
from vbcourse.lessons.markov_chains.checks import EXERCISES, chain_share, leapfrog, metropolis_step
from vbcourse.lessons.markov_chains.explorers import STEP_SIZES, explore, explore_leapfrog
from vbcourse.notebooks import MOVED_LABELS, notebook_paths, starter


def test_short_moves_stay_in_one_hump_long_ones_are_refused_and_four_is_best():
    move = explore().move
    found = {size: move(step_size=size, steps=3000) for size in STEP_SIZES}
    assert found[0.05]["accepted"] > 0.95 and found[0.05]["above"] == 1
    assert found[60]["accepted"] == pytest.approx(0.03, abs=0.005)
    assert max(found, key=lambda size: found[size]["effective"]) == 4
    assert found[4]["accepted"] == pytest.approx(0.4, abs=0.03)


def test_a_chain_that_has_not_yet_moved_is_worth_one_draw():
    found = explore().move(step_size=60, steps=25)
    assert (found["accepted"], found["effective"]) == (0, 1)


def test_the_puck_keeps_its_direction_until_the_time_step_is_too_long():
    move = explore_leapfrog().move
    assert np.all(np.diff([move(step=step)["distance"] for step in range(0, 21, 4)]) > 0)
    assert move()["chance"] > 0.9
    assert 0.2 < move(size=0.25)["chance"] < 0.7
    assert move(size=0.3)["distance"] > 100


def test_the_metropolis_step_samples_its_target():
    generator, state, chain = np.random.default_rng(0), (np.zeros(1), 0.0), []
    for _ in range(20_000):
        move, u = 2.5 * generator.standard_normal(1), generator.uniform()
        state = metropolis_step(*state, lambda x: -x @ x / 2, move, u)
        chain.append(state[0][0])
    assert np.var(chain) == pytest.approx(1, abs=0.1)


def test_the_share_of_a_chain_whose_autocorrelation_is_geometric():
    chain = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(100_000))
    assert chain_share(chain) == pytest.approx((1 - 0.8) / (1 + 0.8), rel=0.1)


def test_the_leapfrog_method_follows_an_oscillator_and_retraces_its_path():
    x, v = leapfrog(np.ones(1), np.zeros(1), lambda x: -x, 0.01, 100)
    assert (x[0], v[0]) == pytest.approx((np.cos(1), -np.sin(1)), abs=1e-4)
    assert np.concatenate(leapfrog(x, -v, lambda x: -x, 0.01, 100)) == pytest.approx([1, 0])


def step_by_a_ratio(x, height, log_target, move, u):
    new = log_target(x + move)
    return (x + move, new) if u <= min(1, np.exp(new - height)) else (x, height)


def step_with_two_calls(x, height, log_target, move, u):
    accepted = np.log(u) < log_target(x + move) - height
    return x + accepted * move, log_target(x + accepted * move)


def step_that_forgets_the_logarithm(x, height, log_target, move, u):
    new = log_target(x + move)
    return (x + move, new) if u < new - height else (x, height)


def step_that_divides_the_logarithms(x, height, log_target, move, u):
    new = log_target(x + move)
    return (x + move, new) if u < new / height else (x, height)


def step_that_can_refuse_to_climb(x, height, log_target, move, u):
    new = log_target(x + move)
    return (x + move, new) if np.log(u) < -abs(new - height) else (x, height)


def share_by_correlate(chain):
    d = chain - chain.mean()
    rho = np.correlate(d, d, "full")[d.size :] / (d @ d)
    return 1 / (1 + 2 * rho[: np.argmax(rho <= 0)].sum())


def share_of_every_positive_lag(chain):
    d = chain - chain.mean()
    rho = np.correlate(d, d, "full")[d.size :] / (d @ d)
    return 1 / (1 + 2 * rho[rho > 0].sum())


def leapfrog_with_merged_halves(x, v, gradient, size, steps):
    for count in range(steps):
        v = v + (size if count else size / 2) * gradient(x)
        x = x + size * v
    return x, v + size / 2 * gradient(x)


@pytest.mark.parametrize(
    ("label", "answer", "words"),
    [
        ("11b.a", step_by_a_ratio, "correct on all"),
        ("11b.a", step_with_two_calls, "2 calls"),
        ("11b.a", step_that_forgets_the_logarithm, "the logarithm of u"),
        ("11b.a", step_that_divides_the_logarithms, "subtract them"),
        ("11b.a", step_that_can_refuse_to_climb, "not right yet"),
        ("11b.b", share_by_correlate, "correct on all"),
        ("11b.b", share_of_every_positive_lag, "Stop at the first"),
        ("11b.c", leapfrog_with_merged_halves, "correct on all"),
        ("11b.2", lambda x, share: np.sqrt(x.var(ddof=1) / share / x.size), "correct on all"),
    ],
)
def test_answers_by_other_routes(label, answer, words):
    assert words in EXERCISES[label].judge(answer).message


def test_the_lesson_comes_between_lessons_11_and_12():
    assert " 11 11b 12 " in " ".join(path.stem.split("_")[0] for path in notebook_paths())


@pytest.mark.parametrize(("old", "new"), MOVED_LABELS.items())
def test_a_label_from_lesson_11_has_the_same_check_and_starter(old, new):
    assert find_exercise(old) is find_exercise(new)
    assert f'"{new}"' in starter(old)


def test_a_step_saved_under_its_label_in_lesson_11_is_found_under_both(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert use("11.f", step_by_a_ratio).yours and use("11.g", share_by_correlate).yours
    for labels in ("11.f", "11.g"), ("11b.a", "11b.b"):
        mine = pieces(*labels)
        assert mine.metropolis_step.yours and mine.chain_share.yours
    check("11.7", find_exercise("11b.1").reference)
    assert "Exercise 11.7: correct" in capsys.readouterr().out
