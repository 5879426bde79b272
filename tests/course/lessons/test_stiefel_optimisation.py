"""What the lesson says will happen when a control moves, and what its steps compute."""

import numpy as np
import pytest

from vbcourse.lessons._example import fitted
from vbcourse.lessons.stiefel_optimisation import checks as steps
from vbcourse.lessons.stiefel_optimisation.explorers import (
    explore,
    explore_descent,
    explore_direction,
    explore_sphere,
)


def test_the_film_of_the_descent_is_far_from_finished_after_a_hundred_steps():
    explorer = explore_descent()
    last, early, later = explorer.move(), explorer.move(frame=22), explorer.move(frame=34)
    assert 100 < early["steps"] < 120 and 2 < early["cost"] < explorer.move(frame=0)["cost"] / 10
    assert later["steps"] > 1000 and later["cost"] > 1.01
    assert 1 <= last["cost"] < 1.1
    np.testing.assert_allclose(last["basis"].T @ last["basis"], np.eye(9), atol=1e-6)
    weakest = fitted(1e5)[1].basis[:, :20]
    at_first, at_last = ((stage["basis"][:, 0] @ weakest) ** 2 for stage in (early, last))
    assert at_first.max() < 0.7 < at_first.sum() and at_last[0] > 0.9


def test_the_cheapest_and_dearest_directions_are_the_eigenvectors():
    move = explore_direction().move
    cheapest, dearest = move(angle=36), move(angle=126)
    extremes = np.linalg.eigvalsh([[4, -3], [-3, 6]]) / 2
    assert [cheapest["cost"], dearest["cost"]] == pytest.approx(extremes, abs=0.001)


def test_every_step_length_stays_on_the_sphere_but_only_a_middling_one_arrives():
    move = explore_sphere().move
    short, good, long = (move(alpha=alpha) for alpha in (0.03, 0.15, 0.26))
    assert [short["length"], good["length"], long["length"]] == pytest.approx([1, 1, 1])
    assert good["f"] == pytest.approx(0.5, abs=0.001) and min(short["f"], long["f"]) > 0.9
    assert np.all(long["path"][0, -5:] * long["path"][0, -6:-1] < 0)


def test_stiefel_optimisation():
    move = explore().move
    short, good, long = (move(step=step) for step in (1e-6, 1e-4, 1e-2))
    assert 1 < good["barzilai_borwein"] < good["fixed"] < min(short["fixed"], long["fixed"])
    assert long["fixed"] > short["fixed"]
    assert (
        min(move(step=step)["fixed"] for step in np.logspace(-5, -3, 9)) > good["barzilai_borwein"]
    )


def test_the_descent_reaches_the_smallest_eigenvalues_and_stays_there():
    H, variances = np.diag([9.0, 1.0, 5.0, 2.0, 7.0]), np.array([2.0, 1.0])
    start = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0]

    def objective(W):
        return steps.basis_objective(H, W, variances)

    W, values = steps.descend(objective, start, 0.01, 1000, steps.cayley_step, steps.step_length)
    assert values[-1] == pytest.approx((1 * 2 + 2 * 1) / 2)
    np.testing.assert_allclose(np.abs(W), np.eye(5)[:, [1, 3]], atol=1e-6)


def test_the_costly_step_does_not_pass_for_the_cheap_one():
    assert steps.EXERCISES["6.b"].judge(steps.cayley_step).status == "correct"
    assert steps.EXERCISES["6.c"].judge(steps.cayley_step_in_full).status == "wrong"


def test_a_line_search_that_never_ends_is_stopped():
    def descend(objective, W, alpha, steps, cayley_step, step_length):
        f, D = objective(W)
        while objective(cayley_step(W, D, alpha))[0] > f:
            pass
        return W, np.full(steps + 1, f)

    assert "never ends" in steps.EXERCISES["6.e"].judge(descend).message


def test_a_line_search_that_forgets_to_find_f_again_is_stopped():
    def descend(objective, W, alpha, steps, cayley_step, step_length):
        before, D = objective(W)
        f = objective(cayley_step(W, D, alpha))[0]
        while f >= before:
            alpha /= 5
            cayley_step(W, D, alpha)
        return W, np.full(steps + 1, f)

    assert "never ends" in steps.EXERCISES["6.e"].judge(descend).message


DESCENT = """
def descend(objective, W, alpha, steps, cayley_step, step_length):
    f, D = objective(W)
    values = [f]
    for _ in range(steps):
        new = cayley_step(W, D, alpha)
        while objective(new)[0] > max(values[-10:]):
            alpha *= 0.2
            new = cayley_step(W, D, alpha)
        f, new_D = objective(new)
        Y = (new_D @ new.T - new @ new_D.T) @ new - (D @ W.T - W @ D.T) @ W
        if np.linalg.norm(Y) > 0:
            alpha = step_length(new - W, Y)
        W, D = new, new_D
        values.append(f)
    return W, values
"""
STEP = """
def cayley_step(W, D, alpha):
    U, V = np.c_[D, W], np.c_[W, -D]
    return W - alpha * U @ np.linalg.inv(np.eye(U.shape[1]) + alpha / 2 * V.T @ U) @ (V.T @ W)
"""


def verdict_on(label, old="", new=""):
    """Judge a right answer, written unlike the course's, after replacing a piece of its text."""
    exercise, source = steps.EXERCISES[label], {"6.c": STEP, "6.e": DESCENT}[label]
    assert old in source
    namespace = {"np": np}
    exec(source.replace(old, new), namespace)
    return exercise.judge(namespace[exercise.reference.__name__])


@pytest.mark.parametrize("label", ["6.c", "6.e"])
def test_a_right_answer_by_another_route_passes(label):
    assert verdict_on(label).status == "correct"


@pytest.mark.parametrize(
    ("label", "old", "new", "advice"),
    [
        ("6.c", "W, -D", "W, D", "minus sign"),
        ("6.c", "alpha / 2", "alpha", "α/2, not by α"),
        ("6.c", "W - alpha", "W + alpha", "subtracted"),
        ("6.e", "values[-10:]", "values", "more than ten"),
        ("6.e", "max(values[-10:])", "values[0]", "more than ten"),
        ("6.e", "values[-10:]", "values[:10]", "more than ten"),
        ("6.e", "-10:", "-11:", "more than ten"),
        ("6.e", "-10:", "-9:", "fewer than ten"),
        ("6.e", "max(values", "min(values", "not with the last value"),
        ("6.e", "W, D = new, new_D", "W = new", "replace D"),
        ("6.e", "(new_D @ new.T - new @ new_D.T) @ new", "new_D - W @ new_D.T @ W", "new W"),
        ("6.e", "(new - W, Y)", "(Y, new - W)", "change in W first"),
        ("6.e", "alpha = step_length", "step_length", "set α"),
    ],
)
def test_a_usual_slip_is_named(label, old, new, advice):
    verdict = verdict_on(label, old, new)
    assert verdict.status == "wrong" and advice in verdict.message
