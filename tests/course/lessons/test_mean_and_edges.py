"""What the lesson says will happen when a control moves, and what its steps compute."""

import inspect
from functools import partial

import numpy as np
import pytest
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize_scalar

import vbhelpers as vb
from vbcourse.lessons.mean_and_edges import checks as steps
from vbcourse.lessons.mean_and_edges.explorers import (
    explore,
    explore_gauss_newton,
    explore_reweighting,
    explore_smoothing,
)


def test_no_single_strength_does_as_well_as_reweighting():
    move = explore_smoothing().move
    tried = [move(strength=strength) for strength in np.logspace(-1, 3, 17)]
    best = min(tried, key=lambda numbers: numbers["error"])
    assert best["error"] == pytest.approx(0.17, abs=0.01)
    assert move(strength=30)["edge"] < 1.6 / 2

    move = explore_reweighting().move
    assert np.ptp(move(rounds=1)["precisions"]) == 0
    last = move(rounds=10)
    assert last["error"] == pytest.approx(0.10, abs=0.005)
    assert np.flatnonzero(last["precisions"] < 10).tolist() == [13, 25]  # the true edges


def test_gauss_newton_finds_the_springs_peak_but_can_overshoot():
    peak = minimize_scalar(lambda mu: 25 * (0.5 - np.exp(-mu)) ** 2 + mu**2, (0, 1)).x
    move = explore_gauss_newton().move
    assert abs(move(step=2)["mu"] - peak) < 0.01 < abs(move(step=1)["mu"] - peak)
    far = move(start=2)
    assert far["rise"] < 0 and far["mu"] < peak
    assert move(step=5)["mu"] == pytest.approx(peak, abs=0.001)


def test_mean_and_edges():
    move = explore().move
    first, last = move(iteration=0), move(iteration=12)
    assert last["objective"] > first["objective"] and last["error"] < first["error"] / 50
    assert move(epsilon=3)["error"] > 0.2
    assert move(epsilon=0.02, snr=1e2)["error"] > 0.8
    assert move(snr=10**2.5)["error"] < 0.3  # half a decade earlier the lump is still there


@pytest.mark.parametrize(("snr", "contrast"), [(1e5, 5), (1e4, 2), (1e4, 0.3)])
def test_the_lessons_loop_lands_on_the_packages_mean(snr, contrast):
    problem = vb.examples.linear(snr, seed=1, contrast=contrast)
    mean = steps.find_mean(
        lambda psi: (problem.model.predict(psi), problem.model.jacobian(psi)),
        problem.data,
        problem.prior.L.toarray(),
        np.maximum(0.3 * 0.7 ** np.arange(12), 0.02),
        steps.gauss_newton_step,
        steps.jump_precisions,
        steps.mean_objective,
    )
    assert np.sqrt(np.mean((mean - vb.fit(problem, d_theta=1).mean) ** 2)) < 0.01


def test_the_flawed_search_differs_from_the_right_one_by_its_flaw_alone():
    assert steps.EXERCISES["5.e"].judge(partial(steps._flawed_search, "none")).status == "correct"


def verdict_on_the_loop(*edits):
    """Judge the course's find_mean after replacing pieces of its text, as a student might."""
    source = inspect.getsource(steps.find_mean)
    for old, new in edits:
        assert old in source
        source = source.replace(old, new)
    namespace = dict(vars(steps))
    exec(source, namespace)
    return steps.EXERCISES["5.e"].judge(namespace["find_mean"])


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("arange(8)", "arange(2)", "gives up too soon"),
        ("arange(8)", "arange(7)", "gives up too soon"),
        ("arange(8)", "arange(30)", "Stop halving"),
        ("> before:", "> before or length < 0.01:", "Do not take the last trial"),
        ("        r, phi =", "        y, G = linearise(mu)\n        r, phi =", "called twice"),
        ("trial, trial_y, trial_G", "trial, *linearise(trial)", "called twice"),
        ("length * step", "step", "called twice"),
        ("trial_G = linearise", "trial_G = y, G = linearise", "overwritten"),
        ("jump_precisions(L, mu, epsilon)", "1 / ((L @ mu) ** 2 + epsilon**2)", "another prior"),
        ("L.shape[1]", "len(L)", "ValueError"),
    ],
)
def test_a_loop_that_ignores_an_instruction_is_told_which(old, new, advice):
    verdict = verdict_on_the_loop((old, new))
    assert verdict.status == "wrong" and advice in verdict.message


def test_a_right_loop_written_in_another_way_passes():
    verdict = verdict_on_the_loop(
        ("L.T * phi @ L", "L.T @ np.diag(phi) @ L"),
        ("r.size / (r @ r)", "1 / np.mean(r**2)"),
        ("for length in 0.5 ** np.arange(8)", "for halvings in range(8)"),
        ("length * step", "step / 2**halvings"),
        ("> before", ">= before"),
    )
    assert verdict.status == "correct"


def test_a_step_may_factorise_the_whole_matrix_but_not_the_singular_prior():
    def by_cholesky(G, r, tau, mu, R):
        return cho_solve(cho_factor(tau * G.T @ G + R), tau * G.T @ r - R @ mu)

    def by_stacking(G, r, tau, mu, R):
        root = np.linalg.cholesky(R).T
        return np.linalg.lstsq(np.r_[tau**0.5 * G, root], np.r_[tau**0.5 * r, -root @ mu])[0]

    assert steps.EXERCISES["5.a"].judge(by_cholesky).status == "correct"
    assert steps.EXERCISES["5.a"].judge(by_stacking).status == "wrong"


@pytest.mark.parametrize(
    ("label", "answer", "advice"),
    [
        (
            "5.a",
            lambda G, r, tau, mu, R: np.linalg.solve(R - tau * G.T @ G, R @ mu - tau * G.T @ r),
            "R is added",
        ),
        ("5.b", lambda L, mu, epsilon: 0.5 / (epsilon**2 + (L @ mu) ** 2), "half in both"),
        (
            "5.b",
            lambda L, mu, epsilon: np.ones(len(L)) / (epsilon**2 + mu @ L.T @ L @ mu),
            "its own jump",
        ),
        (
            "5.d",
            lambda r, x, epsilon: -(r.size * np.log(r @ r) + np.log1p(x**2 / epsilon**2).sum()) / 2,
            "shifted by a constant",
        ),
    ],
)
def test_a_usual_slip_in_a_formula_is_named(label, answer, advice):
    verdict = steps.EXERCISES[label].judge(answer)
    assert verdict.status == "wrong" and advice in verdict.message
