"""What the lesson says will happen when a control moves."""

import numpy as np
import pytest

import vbhelpers as vb
from vbcourse.lessons.the_paper_as_printed.checks import EXERCISES, mean_as_printed, raise_bound
from vbcourse.lessons.the_paper_as_printed.explorers import explore, explore_steps
from vbhelpers.inference.paper import fit_paper_mean


@pytest.fixture(scope="module")
def move():
    return explore().move


def test_the_mean_needs_both_its_opening_steps_and_its_prior():
    move = explore_steps().move
    package = fit_paper_mean(problem := vb.examples.linear(), progress=False)
    error = np.sqrt(np.mean((package.mean - problem.truth) ** 2))
    assert move()["error"] == pytest.approx(error, rel=0.02)
    assert move(opening=0)["error"] > 0.8
    after_five = move(opening=5, step=5)["error"]
    assert move(opening=10, step=10)["error"] == pytest.approx(after_five, rel=0.02)
    assert after_five > 100 * error


@pytest.mark.parametrize("snr", [1e4, 1e5, 1e7])
def test_on_precise_data_the_printed_recipe_is_more_accurate_and_costs_more(move, snr):
    printed, default = (move(recipe=recipe, snr=snr) for recipe in ("as printed", "our default"))
    assert printed["error"] < default["error"] and printed["calls"] > default["calls"]


def test_on_noisy_data_only_the_default_gives_a_map(move):
    assert move(recipe="as printed", snr=1e3)["error"] == np.inf
    assert move(recipe="our default")["error"] < 0.2


def test_a_limit_on_the_step_gives_the_printed_recipe_a_map_of_noisy_data(move):
    problem = vb.examples.linear(snr=1e3, seed=0)
    limited = vb.fit(problem, d_theta=1, recipe="paper", step_limit=1.0)
    assert np.sqrt(np.mean((limited.mean - problem.truth) ** 2)) == pytest.approx(0.19, abs=0.005)
    assert move(recipe="our default", snr=1e3)["error"] == pytest.approx(0.014, abs=0.0005)


@pytest.mark.parametrize("recipe", ["as printed", "our default"])
def test_the_rule_ignores_the_data_and_leaves_the_mean_alone(move, recipe):
    for snr in 1e4, 1e7:
        small, settled = (move(recipe=recipe, snr=snr, rule=rule) for rule in ("gain", "change"))
        assert (small["d_theta"], settled["d_theta"]) == (6, 7)
        assert small["error"] == settled["error"]


def test_the_error_bars_do_not_see_the_difference_in_accuracy(move):
    printed, default = (move(recipe=recipe, snr=1e5) for recipe in ("as printed", "our default"))
    assert printed["error"] < default["error"] / 3
    assert printed["largest_std"] == pytest.approx(default["largest_std"], rel=0.15)


def test_on_very_noisy_data_the_limited_recipe_converges_to_poor_maps():
    errors = []
    for seed in range(10):
        problem = vb.examples.linear(snr=100, seed=seed)
        fit = fit_paper_mean(problem, progress=False, step_limit=1.0)
        assert fit.converged
        errors.append(np.sqrt(np.mean((fit.mean - problem.truth) ** 2)))
    error_of_a_uniform_map = np.sqrt(np.mean(problem.truth**2))
    assert min(errors) > 0.25 and max(errors) > 0.95 * error_of_a_uniform_map


def test_an_endless_loop_is_reported_and_does_not_hang():
    def never_satisfied(W, prior_precisions, update_basis, update_q, tolerance):
        precisions, first = update_q(W, prior_precisions)
        while True:
            W = update_basis(W, precisions)
            precisions, bound = update_q(W, prior_precisions)
            if bound - first < tolerance:
                return W, precisions, np.array([first, bound])

    assert "does not end" in EXERCISES["15.c"].judge(never_satisfied).message


def test_a_phi_that_would_fail_in_the_cells_below_is_refused():
    def scalar_zero(update, *rest):
        return mean_as_printed(lambda mu, phi: update(mu, phi if phi.any() else 0), *rest)

    assert "one entry for each row" in EXERCISES["15.b"].judge(scalar_zero).message


def update_of_the_mean(misfit=0.5, prior=0.5, give_up=True, fresh_tau=False, **slips):
    """Return an answer to step 15.a that is written differently from the worked solution."""

    def answer(mu, phi, linearise, data, L, gauss_newton_step):
        y, G = linearise(mu)
        tau, R = len(data) / np.linalg.norm(data - y) ** 2, L.T @ np.diag(phi) @ L
        step = gauss_newton_step(G=G, r=data - y, tau=tau, mu=mu, R=R)
        if slips.get("capped"):
            step = step / max(1, abs(step).max())

        def cost(psi):
            r = data - (y + G @ (psi - mu) if slips.get("tangent") else linearise(psi)[0])
            return misfit * (r.size if fresh_tau else tau * r @ r) + prior * psi @ R @ psi

        for _ in range(9):
            if cost(mu + step) < cost(mu):
                return mu + step
            step = step / 2
        return mu if give_up else mu + 2 * step

    return answer


@pytest.mark.parametrize("factor", [0.5, 1])
def test_an_update_that_minimises_a_multiple_of_the_objective_passes(factor):
    assert EXERCISES["15.a"].judge(update_of_the_mean(factor, factor)).status == "correct"


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ({"prior": 1}, "The prior's term"),
        ({"misfit": 1}, "The misfit's term"),
        ({"give_up": False}, "return μ unchanged"),
        ({"fresh_tau": True}, "Keep ⟨τ⟩"),
        ({"capped": True}, "Do not cap"),
        ({"tangent": True}, "not by the tangent"),
    ],
)
def test_each_slip_in_the_update_gets_its_own_advice(slip, advice):
    assert advice in EXERCISES["15.a"].judge(update_of_the_mean(**slip)).message


def test_a_tolerance_taken_as_relative_is_refused():
    def relative(W, prior_precisions, update_basis, update_q, tolerance):
        size = abs(update_q(W, prior_precisions)[1])
        return raise_bound(W, prior_precisions, update_basis, update_q, tolerance * size)

    assert "absolute" in EXERCISES["15.c"].judge(relative).message


def test_an_outer_loop_that_orthonormalises_by_qr_passes():
    def with_qr(starts, first_precision, next_prior, optimise, enough):
        W, priors, precisions = starts[:, :0], np.empty(0), np.empty(0)
        for new in starts.T:
            priors = np.append(priors, next_prior(first_precision, priors, precisions))
            W, precisions, _ = optimise(np.linalg.qr(np.column_stack([W, new]))[0], priors)
            if enough(priors, precisions):
                break
        return W, priors, precisions

    assert EXERCISES["15.d"].judge(with_qr).status == "correct"


def test_an_outer_loop_on_lists_with_gram_schmidt_passes():
    def with_lists(starts, first_precision, next_prior, optimise, enough):
        columns, priors, precisions = [], [], []
        for new in starts.T:
            for column in columns:
                new = new - (column @ new) * column
            priors.append(next_prior(first_precision, np.array(priors), np.array(precisions)))
            W = np.transpose([*columns, new / np.sqrt(new @ new)])
            W, precisions, _ = optimise(W, np.array(priors))
            columns = list(W.T)
            if enough(np.array(priors), precisions):
                break
        return W, np.array(priors), precisions

    assert EXERCISES["15.d"].judge(with_lists).status == "correct"
