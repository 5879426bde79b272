"""What the lesson says will happen when a control moves, and how its checks judge answers."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from vbcourse.lessons.nonlinear_elastography.checks import EXERCISES
from vbcourse.lessons.nonlinear_elastography.explorers import explore


def test_nonlinear_elastography():
    explorer = explore()
    move = explorer.move
    ten, forty = move(d_theta=10), move(d_theta=40)
    assert forty["std"] == pytest.approx(2 * ten["std"], rel=0.01)
    std = explorer.figure.axes[1].images[0]
    assert std.get_array().max() <= std.get_clim()[1]
    assert forty["forward_calls"] == ten["forward_calls"]
    assert move(case="B")["error"] < forty["error"]


def step_with_the_unknowns_reordered(K, B, Q, R, tau, r, mu):
    system = sparse.bmat([[R, None, tau * B.T], [B, K, None], [None, Q.T @ Q, K.T]], "csc")
    right_side = np.concatenate([-R @ mu, np.zeros(K.shape[0]), Q.T @ r])
    return splu(system).solve(right_side)[: mu.size]


def coarsen_by_slices(fine, factor, power):
    parts = np.array([fine[i::factor, j::factor] for i in range(factor) for j in range(factor)])
    return np.log(np.mean(np.exp(parts) ** power, 0) ** (1 / power)) if power else parts.mean(0)


def iteration_by_cholesky(solve, W, steps):
    for _ in range(steps):
        V = solve(W)
        W = np.linalg.solve(np.linalg.cholesky(V.T @ V), V.T).T
    return W


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("10.a", step_with_the_unknowns_reordered),
        ("10.b", coarsen_by_slices),
        ("10.c", iteration_by_cholesky),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    verdict = EXERCISES[label].judge(answer)
    assert verdict.status == "correct", verdict.message


def test_a_step_that_leaves_out_tau_is_told_so():
    def without_tau(K, B, Q, R, tau, r, mu):
        return step_with_the_unknowns_reordered(K, B, Q, R, 1.0, r, mu)

    assert "τ is missing" in EXERCISES["10.a"].judge(without_tau).message
