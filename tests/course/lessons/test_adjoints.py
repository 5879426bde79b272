"""What lesson 2 says of its explorer, and what its checks refuse."""

import numpy as np
import pytest
from scipy.linalg import cho_factor, cho_solve

import vbhelpers as vb
from vbcourse.lessons.adjoints.checks import EXERCISES, difference_jacobian, jacobian, taylor_test
from vbcourse.lessons.adjoints.explorers import explore, explore_push, explore_taylor
from vbcourse.lessons.forward_model.checks import solve_prescribed


def test_the_predictions():
    move = explore().move
    inside, above = (np.linalg.norm(move(element=element)["column"]) for element in (44, 84))
    assert above / inside == pytest.approx(4, abs=0.5)
    row = move(sensor=82, component=0)["row"].reshape(9, 10)
    np.testing.assert_allclose(row, -row[:, ::-1], atol=1e-12)
    row = move(sensor=5, component=1)["row"]
    ranked = np.argsort(-np.abs(row))
    assert set(ranked[:2]) == {4, 5} and set(ranked[2:4]) == {14, 15}
    assert row[4] > 0 > row[14]


def test_a_row_looks_like_the_strain_from_pushing_its_sensor():
    move = explore_push().move
    for x, y in (2, 7), (0, 1), (10, 9), (5, 5):
        assert move(x=x, y=y)["correlation"] > 0.9
    pushed = move(x=2, y=7)
    for values in pushed["strain"], pushed["row"]:
        assert values[[61, 62]].min() > 0 > values[[71, 72]].max()
    pushed = move(x=5, y=5)
    for values in np.abs(pushed["strain"]), np.abs(pushed["row"]):
        assert values[[14, 15, 84, 85]].min() > values[[44, 45, 54, 55]].max()


def test_a_smaller_error_only_moves_the_bend_to_smaller_steps():
    move = explore_taylor().move
    assert move(error=0)["slope"] == pytest.approx(2, abs=0.02)
    bends = []
    for error in 1, 0.01:
        numbers = move(error=error)
        assert numbers["slope"] == pytest.approx(1, abs=0.05)
        bends.append(numbers["steps"][numbers["excess"] > 2].max())
    assert bends[0] / bends[1] == pytest.approx(100, rel=0.2)


@pytest.mark.parametrize(
    ("label", "shortcut"),
    [
        ("2.1", lambda K, B, Q, v: jacobian(K, B, Q) @ v),
        ("2.1", lambda K, B, Q, v: -Q @ np.linalg.inv(K) @ B @ v),
        ("2.c", lambda K, B, Q: -Q @ np.linalg.inv(K) @ B),
        ("2.c", lambda K, B, Q: -Q @ np.linalg.matrix_power(K, -1) @ B),
        ("2.2", lambda K, B, Q, r: jacobian(K, B, Q).T @ r),
        ("2.d", lambda K, B, by_U: (-by_U @ np.linalg.solve(K, B), np.linalg.solve(K.T, by_U))),
        (
            "2.a",
            lambda predict, psi, h: np.column_stack(
                [(predict(psi + h * unit) - predict(psi)) / h for unit in np.eye(psi.size)]
            ),
        ),
    ],
)
def test_right_values_at_too_high_a_cost_are_refused(label, shortcut):
    verdict = EXERCISES[label].judge(shortcut)
    assert verdict.status == "wrong" and "The values are right" in verdict.message


def test_the_edge_gradient_agrees_with_differences():
    exercise = EXERCISES["2.6"]
    K, prescribed, by_U = exercise.inputs(np.random.default_rng(0))
    moved = difference_jacobian(lambda edge: solve_prescribed(K, prescribed, edge), np.zeros(3), 1)
    np.testing.assert_allclose(exercise.reference(K, prescribed, by_U), by_U @ moved)


def test_round_off_fails_a_right_derivative_at_tiny_steps():
    problem, v = vb.examples.linear(), np.random.default_rng(0).normal(size=90)
    along = (problem.model.predict, problem.truth, v, problem.model.jacobian(problem.truth) @ v)
    assert taylor_test(*along, np.array([1e-4, 1e-5]))[1] == pytest.approx(2, abs=0.01)
    assert taylor_test(*along, np.array([1e-5, 1e-6]))[1] == pytest.approx(2, abs=0.2)
    assert taylor_test(*along, np.array([1e-7, 1e-10]))[1] < 1


def test_the_jacobian_may_use_choleskys_method():
    verdict = EXERCISES["2.c"].judge(lambda K, B, Q: -Q @ cho_solve(cho_factor(K), B))
    assert verdict.status == "correct"


def test_a_taylor_test_must_take_a_function_that_returns_one_number():
    def for_vectors_only(function, psi, v, derivative, steps):
        gaps = [function(psi + h * v) - function(psi) - h * derivative for h in steps]
        remainders = np.linalg.norm(gaps, axis=1)
        return remainders, (np.diff(np.log(remainders)) / np.diff(np.log(steps)))[-1]

    exercise = EXERCISES["2.e"]
    assert exercise.judge(for_vectors_only).status == "wrong"
    assert {np.ndim(exercise.inputs(np.random.default_rng(seed))[3]) for seed in range(5)} == {0, 1}
