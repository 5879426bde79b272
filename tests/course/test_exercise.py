import numpy as np
import pytest
from scipy import sparse

from vbhelpers.course import Exercise, check, feedback

PULL_BACK = Exercise(
    reference=lambda G, r: G.T @ r,
    inputs=lambda rng: (rng.normal(size=(4, 4)), rng.normal(size=4)),
    mistakes={"A transpose is missing.": lambda G, r: G @ r},
)


def unwritten(G, r):
    raise NotImplementedError


def overwrites(G, r):
    r[:] = G.T @ r
    return r


@pytest.mark.parametrize(
    "answer", [lambda G, r: r @ G, lambda G, r: list(r @ G), lambda G, r: tuple(r @ G)]
)
def test_another_way_to_the_same_numbers_is_correct(answer):
    assert PULL_BACK.judge(answer).status == "correct"


@pytest.mark.parametrize(
    "starter",
    [unwritten, lambda G, r: None, lambda G, r: (..., ...), lambda G, r: 2.0 * ...],
)
def test_a_starter_is_not_attempted(starter):
    assert PULL_BACK.judge(starter) == ("not attempted", "not attempted yet.")


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        (lambda G, r: np.dot(G, r), "A transpose is missing."),
        (lambda G, r: -r @ G, "wrong sign"),
        (lambda G, r: r @ G / 2, "0.5 times"),
        (lambda G, r: r @ G + 1e-4, "wrong values"),
        (lambda G, r: G.T * r, "shape (4, 4) but should have shape (4,)"),
        (lambda G, r: (G, r), "1 value(s), not 2"),
        (lambda G, r: r / 0, "NaN or infinity"),
        (lambda G, r: r[9], "raised IndexError"),
        (lambda G: G, "raised TypeError"),
        (lambda G, r: "G.T @ r", "returned a str"),
        (lambda G, r: r @ G if r[0] < 0 else None, "For some inputs"),
        (overwrites, "changes its argument number 2"),
        (np.ones(4), "the function itself"),
    ],
)
def test_a_wrong_answer_is_told_what_is_wrong(answer, advice):
    verdict = PULL_BACK.judge(answer)
    assert verdict.status == "wrong"
    assert advice in verdict.message


def test_each_of_several_results_is_compared_at_its_own_scale():
    exercise = Exercise(lambda A: (1e-12 * A[0, 0], A), lambda rng: (rng.random((3, 3)),), {})
    assert exercise.judge(lambda A: (1e-12 * A[0, 0], sparse.csr_array(A))).status == "correct"
    assert "number 1 is" in exercise.judge(lambda A: (0.0, A)).message
    assert "number 2 is the transpose" in exercise.judge(lambda A: (1e-12 * A[0, 0], A.T)).message


def test_check_prints_the_verdict_or_the_labels_that_exist(monkeypatch, capsys):
    monkeypatch.setattr(feedback, "lesson_exercises", {3: {"3.1": PULL_BACK}}.get)
    for label in ("3.1", "3.9", "three"):
        check(label, unwritten)
    assert capsys.readouterr().out.splitlines() == [
        "Exercise 3.1: not attempted yet.",
        "There is no check for exercise '3.9'. This lesson has checks for 3.1.",
        "There is no check for exercise 'three'.",
    ]
