"""What the lesson says will happen when a control moves, and how its checks judge answers."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from vbcourse.lessons.nonlinear_elastography import compression
from vbcourse.lessons.nonlinear_elastography.checks import EXERCISES
from vbcourse.lessons.nonlinear_elastography.explorers import explore, explore_compression
from vbhelpers.forward import ElasticModel, Prescribed, rectangle


def test_the_linear_law_loses_the_disc_and_then_the_ellipse_and_its_noise_gives_it_away():
    move = explore_compression().move
    slight, firm, hard = (move(percent=percent) for percent in (1, 10, 20))
    truth = compression.squeezed(compression.TRUE_LAW, 20).truth
    disc, ellipse = np.isclose(truth, np.log(3)), np.isclose(truth, np.log(4))
    assert slight["linear_error"] == pytest.approx(slight["nonlinear_error"], abs=0.01)
    assert firm["linear_mean"][disc].mean() < 0.2 and firm["linear_mean"][ellipse].mean() > 1
    assert np.abs(hard["linear_mean"]).max() < 0.2
    assert hard["linear_noise"] == pytest.approx(15, abs=1)
    assert hard["nonlinear_error"] < 0.1
    assert hard["nonlinear_noise"] == pytest.approx(1, abs=0.05)


LAWS = compression.LINEAR_LAW, compression.TRUE_LAW


def predictions(percent, psi, count=4):
    return [compression.between_plates(law, percent, count).displacements(psi) for law in LAWS]


def test_the_two_laws_are_the_same_material_at_small_strain():
    # Plain elements, because the two mixed elements average slightly different terms.
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 1e-6, -1e-6)]
    psi = np.random.default_rng(0).uniform(0, 1.5, 16)
    models = (ElasticModel(rectangle(1, 1, 4, 4), law, grips, mixed=False) for law in LAWS)
    linear, true = (model.predict(psi) for model in models)
    assert np.linalg.norm(linear - true) < 1e-4 * np.linalg.norm(true)


def test_at_small_strain_the_two_models_differ_by_far_less_than_the_noise():
    truth = compression.squeezed(compression.TRUE_LAW, 1).truth
    linear, true = predictions(1e-3, truth, compression.ELEMENTS)
    assert np.linalg.norm(linear - true) < 0.1 * np.linalg.norm(true) / np.sqrt(compression.SNR)


def test_a_uniform_block_widens_by_a_quarter_and_the_linear_one_by_a_fifth():
    widening = [np.ptp(U[:, 0]) / 50 for U in predictions(20, np.zeros(12))]
    assert widening == pytest.approx([0.2, 0.25], abs=0.002)


def test_the_sd_follows_the_number_of_directions_and_not_the_noise():
    move = explore().move
    ten, forty = move(d_theta=10), move(d_theta=40)
    assert forty["std"] == pytest.approx(2 * ten["std"], rel=0.01)
    assert forty["forward_calls"] == ten["forward_calls"]
    clean = move(case="A", d_theta=13)
    assert clean["error"] < forty["error"]
    assert [clean["std"], move(case="C")["std"]] == pytest.approx([0.1, 0.1], abs=0.005)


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
