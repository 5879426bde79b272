import dataclasses
import inspect
import io
import math
import sys

import numpy as np
import pytest
import scipy.linalg
from numpy.linalg import inv
from scipy import sparse
from scipy.sparse.linalg import factorized, splu, spsolve

from vbcourse import Exercise, check
from vbcourse.exercises import feedback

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


def test_arguments_go_by_name_if_the_names_match_and_otherwise_by_position():
    assert PULL_BACK.judge(lambda r, G: G.T @ r).status == "correct"
    assert PULL_BACK.judge(lambda matrix, r: matrix.T @ r).status == "correct"
    assert "transpose" in PULL_BACK.judge(lambda r, G: G @ r).message


def outline(G, r):
    total = np.zeros(len(r))
    for _row in G:
        ...
    return total


def test_a_missing_return_is_wrong_but_an_outline_with_a_gap_is_not_attempted():
    def forgetful(G, r):
        G[..., :].T @ r

    def empty(G, r):
        """Return Gᵀr."""

    assert PULL_BACK.judge(forgetful).status == "wrong"
    assert "`return` missing" in PULL_BACK.judge(forgetful).message
    assert PULL_BACK.judge(outline).status == PULL_BACK.judge(empty).status == "not attempted"


def test_a_changed_starter_with_a_gap_left_is_not_finished(monkeypatch, capsys):
    monkeypatch.setattr(feedback, "find_exercise", lambda label: PULL_BACK)
    for given in (inspect.getsource(outline), "def outline(G, r):\n    total = ...\n    ..."):
        monkeypatch.setattr(feedback, "starter", {"3.1": given}.get)
        check("3.1", outline)
    untouched, begun = capsys.readouterr().out.splitlines()
    assert "not attempted" in untouched and "not finished" in begun and "1 to go" in begun


def test_a_crash_shows_the_readers_line_and_the_input():
    def crashes(G, r):
        short = r[:2]
        return np.linalg.solve(G, short)

    message = PULL_BACK.judge(crashes).message
    assert "return np.linalg.solve(G, short)" in message
    assert "G = <array of shape (4, 4)>, r = [" in message


ONE_SOLVE = Exercise(
    reference=lambda K, B, v: np.linalg.solve(K, B @ v),
    inputs=lambda rng: (rng.random((5, 5)) + 5 * np.eye(5), rng.random((5, 3)), rng.random(3)),
    mistakes={"Multiply first.": lambda K, B, v: np.linalg.solve(K, B) @ v},
    most_solves=1,
)


@pytest.mark.parametrize(
    "solve",
    [
        lambda K, b: np.linalg.solve(K, b),
        lambda K, b: scipy.linalg.solve(K, b=b),
        lambda K, b: scipy.linalg.lu_solve(scipy.linalg.lu_factor(K), b),
        lambda K, b: spsolve(sparse.csc_array(K), b),
        lambda K, b: splu(sparse.csc_array(K)).solve(b),
        lambda K, b: factorized(sparse.csc_array(K))(b),
    ],
)
def test_right_hand_sides_are_counted_whichever_solver_takes_them(solve):
    assert ONE_SOLVE.judge(lambda K, B, v: solve(K, B @ v)).status == "correct"
    message = ONE_SOLVE.judge(lambda K, B, v: solve(K, B) @ v).message
    assert "3 right-hand sides" in message and "Multiply first." in message


def test_an_inverse_counts_in_full_and_the_solvers_are_put_back():
    before = np.linalg.solve, inv
    message = ONE_SOLVE.judge(lambda K, B, v: inv(K) @ B @ v).message
    assert "5 right-hand sides" in message and "Multiply first." not in message
    assert ONE_SOLVE.judge(lambda K, B, v: inv(B)).status == "wrong"
    assert (np.linalg.solve, inv) == before


def inverse_by_svd(K):
    left, values, right = np.linalg.svd(K)
    return right.T / values @ left.T


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "invert",
    [
        lambda K: np.linalg.matrix_power(K, -1),
        lambda K: np.linalg.tensorinv(K, ind=1),
        lambda K: np.linalg.solve(K, np.eye(5)),
        lambda K: np.asarray(np.matrix(K).I),
        lambda K: np.asarray(np.matrix(K) ** -1),
        lambda K: scipy.linalg.fractional_matrix_power(K, -1),
        inverse_by_svd,
    ],
)
def test_an_inverse_by_another_route_counts_in_full(invert):
    assert "5 right-hand sides" in ONE_SOLVE.judge(lambda K, B, v: invert(K) @ B @ v).message


def test_a_positive_power_and_a_condition_number_are_no_solves():
    def careful(K, B, v):
        assert np.linalg.cond(K) < 1e6
        return np.linalg.solve(np.linalg.matrix_power(K, 2), K @ B @ v)

    assert ONE_SOLVE.judge(careful).status == "correct"


def test_calls_and_memory_can_be_capped():
    calls = Exercise(lambda f, x: 2 * f(x), lambda rng: (math.sin, rng.random()), {}, most_calls=1)
    assert calls.judge(lambda f, x: f(x) * 2).status == "correct"
    assert "2 calls" in calls.judge(lambda f, x: f(x) + f(x)).message
    memory = Exercise(lambda v: v * v, lambda rng: (rng.random(500),), {}, most_bytes=200_000)
    assert memory.judge(lambda v: v**2).status == "correct"
    assert "200 kB" in memory.judge(lambda v: np.diag(np.outer(v, v))).message


@pytest.mark.parametrize(
    ("encoding", "right", "wrong"), [("utf-8", "✓", "✗"), ("cp1252", "[ok]", "[x]")]
)
def test_right_and_wrong_look_different_on_any_terminal(monkeypatch, encoding, right, wrong):
    greek = dataclasses.replace(PULL_BACK, mistakes={"Use Gᵀ, not τG.": lambda G, r: G @ r})
    monkeypatch.setattr(feedback, "find_exercise", lambda label: greek)
    terminal = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", terminal)
    check("3.1", lambda G, r: r @ G)
    check("3.1", lambda G, r: G @ r)
    terminal.seek(0)
    first, second, _ = terminal.read().splitlines()
    assert first.startswith(f"{right} Exercise 3.1: correct")
    assert second.startswith(f"{wrong} Exercise 3.1: not right yet. Use G")
