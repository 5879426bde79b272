"""A right answer reaches the cells below in the form that the course's function returns."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse

from vbcourse import Exercise, pieces, use
from vbcourse.exercises import feedback


@pytest.fixture
def step(tmp_path, monkeypatch):
    """Make step 3.a of a reference, and return what `use` gives for a right answer to it."""
    monkeypatch.chdir(tmp_path)

    def make(reference, answer):
        exercise = Exercise(reference, lambda rng: (rng.normal(size=(3, 2)),), {})
        monkeypatch.setattr(feedback, "lesson_exercises", {3: {"3.a": exercise}}.get)
        piece = use("3.a", answer)
        assert piece.whose == "your"
        return piece

    return make


def gram(X):
    return X.T @ X


def sparse_gram(X):
    return sparse.csr_array(X.T @ X)


class Summary(NamedTuple):
    means: np.ndarray
    total: float


def summary(X):
    return Summary(X.mean(axis=0), float(X.sum()))


X = np.arange(12.0).reshape(4, 3)


@pytest.mark.parametrize(
    ("reference", "answer"),
    [
        (gram, sparse_gram),
        (gram, lambda X: gram(X).tolist()),
        (gram, lambda X: tuple(gram(X))),
        (sparse_gram, gram),
        (sparse_gram, lambda X: sparse.coo_matrix(gram(X))),
        (summary, lambda X: [list(X.mean(axis=0)), X.sum()]),
        (lambda X: (X.min(), X.max()), lambda X: np.array([X.min(), X.max()])),
        (lambda X: float(X.sum()), lambda X: np.array(X.sum())),
        (lambda X: bool(X.sum() > 0), lambda X: int(X.sum() > 0)),
        (lambda X: X.argmax(axis=0), lambda X: X.argmax(axis=0) * (1 - 1e-12)),
        (lambda X: 1.0 * (X > 0), lambda X: X > 0),
    ],
)
def test_a_result_has_the_courses_types(step, reference, answer):
    given, expected = step(reference, answer)(X), reference(X)
    assert type(given) is type(expected)
    pairs = zip(given, expected, strict=True) if isinstance(given, tuple) else [(given, expected)]
    for yours, right in pairs:
        assert type(yours) is type(right)
        assert getattr(yours, "dtype", None) == getattr(right, "dtype", None)
        assert np.sum(yours != right) == 0


def test_a_saved_step_is_converted_too(step):
    step(gram, sparse_gram)
    saved = pieces("3.a").gram
    assert saved.whose == "your" and isinstance(saved(X), np.ndarray)


def test_an_axis_of_length_one_is_put_back_in_its_place(step):
    covariance = step(lambda X: np.atleast_2d(np.cov(X.T)), lambda X: np.cov(X.T))
    assert covariance(X[:, :1]).tolist() == [[15.0]]
    double = step(lambda X: 2 * X, lambda X: 2 * X.squeeze())
    assert double(X[:, :1]).shape == (4, 1) and double(X[:1]).shape == (1, 3)


def test_an_input_with_other_axes_gets_the_courses_shape_or_a_clear_error(step):
    assert step(lambda X: 2 * X, lambda X: X + X)(3.0) == 6.0
    with pytest.raises(ValueError, match=r"shape \(\) but should have \(3,\)"):
        step(lambda X: 2 * X, lambda X: 2 * X if X.ndim == 2 else 0.0)(X[0])


def test_the_numbers_are_the_readers_and_the_course_does_not_repeat_the_work(step):
    calls = []
    piece = step(lambda X: calls.append(1) or gram(X), lambda X: gram(X) + (len(X) == 4))
    calls.clear()
    assert np.array_equal(piece(X), gram(X) + 1) and not calls


def test_asking_the_course_for_a_shape_is_not_charged_to_the_reader(step):
    K = np.diag([1.0, 2.0, 4.0])
    solve = step(lambda B: np.linalg.solve(K, B), lambda B: np.linalg.solve(K, B))
    one = Exercise(lambda b: b / np.diag(K), lambda rng: (rng.random(3),), {}, most_solves=1)
    assert one.judge(lambda b: solve(b)).status == "correct"


def test_a_large_sparse_result_is_handed_on_as_it_is(step):
    huge = sparse.csr_array(sparse.identity(10**6))
    assert step(sparse_gram, sparse_gram)(huge).nnz == 10**6
