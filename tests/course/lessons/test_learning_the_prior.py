"""What the lesson says of its loops, its explorers and its exercises."""

import inspect
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import trapezoid
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm

import vbhelpers as vb
from vbcourse.lessons.learning_the_prior import checks as steps
from vbcourse.lessons.learning_the_prior.diagrams import LEVELS, coverages
from vbcourse.lessons.learning_the_prior.explorers import (
    ROW,
    SCALES,
    explore,
    explore_matern,
    explore_scale,
)
from vbhelpers.inference.learning import learn
from vbhelpers.inference.smooth import SmoothLayer
from vbhelpers.problem import Quadratic


def anchored(problem):
    def linearise(psi):
        point = problem.model.linearise(np.r_[0, psi])
        return point.prediction, point.jacobian.dense()[:, 1:]

    return linearise


def test_a_small_scale_gives_terraces_and_a_large_one_noise():
    move = explore_scale().move
    errors = {epsilon: move(epsilon=epsilon)["error"] for epsilon in SCALES}
    assert sorted(sorted(errors, key=errors.get)[:2]) == [0.05, 0.1]
    assert errors[1.0] > 3 * errors[0.1]
    assert move(epsilon=0.02)["coverage"] < 0.5


def test_the_jumps_of_a_matern_field_halve_when_its_range_doubles():
    move = explore_matern().move
    assert move(reach=10)["jump"] / move(reach=20)["jump"] == pytest.approx(2, rel=0.1)
    for reach in 1, 5, 20:
        shown = move(reach=reach)
        jumps = np.diff(shown["fields"], axis=0)
        assert np.abs(jumps).max() < 4.5 * shown["jump"], "no jump stands out as a step"
    shown = move(reach=2)
    assert np.diff(shown["fields"], axis=0).std() == pytest.approx(shown["jump"], rel=0.1)


def test_the_row_on_springs_has_the_range_and_the_size_that_its_sliders_name():
    shown, L = explore_matern().move(reach=8, size=0.3), np.diff(np.eye(ROW), axis=0)
    peak, one_range_away = shown["response"][[ROW // 2, ROW // 2 + 8]]
    assert one_range_away / peak == pytest.approx(np.exp(-1), rel=0.01)
    K = np.eye(ROW) / 8**2 + L.T @ L
    variances = np.diag(np.linalg.inv(K @ K / shown["sigma"] ** 2))
    assert np.sqrt(variances.mean()) == pytest.approx(0.3)


def test_two_layers_fail_on_very_noisy_data_and_both_priors_on_very_clean_data():
    move = explore().move
    usual, noisy, clean = (move(kind="graded", snr=snr) for snr in (1e4, 1e2, 1e6))
    assert usual["layered width"] < usual["learnt width"] / 2
    assert usual["layered miss"] < 4
    assert noisy["learnt miss"] < 3 and min(noisy["layered miss"], noisy["fixed miss"]) > 5
    for name in "learnt", "layered":
        assert clean[f"{name} miss"] > 1.5 * usual[f"{name} miss"]
        assert clean[f"{name} width"] < usual[f"{name} width"]


@pytest.mark.parametrize("kind", ["graded", "textured"])
def test_two_layers_narrow_the_bars_and_on_fine_texture_they_do_so_too_much(kind):
    problem = vb.examples.phantom(kind, seed=1, elements=20).problem()
    one, two = (
        vb.score(
            vb.fit(problem, covariance="full", learn_prior=True, smooth_layer=on), problem.truth
        )
        for on in (False, True)
    )
    assert two.rms_error < one.rms_error and two.median_std < 0.7 * one.median_std
    assert two.coverage > 0.93 if kind == "graded" else 0.75 < two.coverage < 0.9


def test_the_edge_layer_keeps_part_of_a_smooth_bump():
    problem = vb.examples.phantom("smooth", elements=20).problem()
    posterior = vb.fit(problem, covariance="full", learn_prior=True, smooth_layer=True)
    assert 0.15 < np.ptp(posterior.edges.mean) / np.ptp(posterior.mean) < 0.6


def test_the_layered_precision_is_that_of_the_packages_prior_and_the_data():
    rng = np.random.default_rng(0)
    L = vb.examples.phantom(elements=4).problem().prior.L
    phi, G = rng.uniform(1, 9, L.shape[0]), rng.normal(size=(20, 16))
    layer = replace(SmoothLayer.on(L.tocsr()), logs=np.log([0.3, 0.6]))
    jumps = Quadratic(sparse.csr_matrix(np.sqrt(phi)[:, None] * L.toarray()), np.zeros(phi.size))
    root = np.vstack([np.hstack([G, 0 * G]), layer.under(jumps).root.toarray()])
    ours = steps.layered_precision(G.T @ G, L.toarray(), phi, kappa=0.6, sigma=0.3)
    assert ours == pytest.approx(root.T @ root)


@pytest.mark.parametrize(
    ("right", "written", "advice"),
    [
        ("K @ K", "K**2", "squares each entry"),
        ("kappa**2 * np.eye(len(H))", "kappa**2", "diagonal only"),
        ("R + K @ K", "K @ K", "also gives"),
        ("-R], [-R", "R], [R", "minus sign"),
        ("K @ K / sigma**2", "(K / sigma).T @ (K / sigma)", "correct on all"),
    ],
)
def test_a_layered_precision_with_one_slip_gets_the_fitting_verdict(right, written, advice):
    source, names = inspect.getsource(steps.layered_precision), dict(vars(steps))
    assert right in source
    exec(source.replace(right, written), names)
    assert advice in steps.EXERCISES["14.g"].judge(names["layered_precision"]).message


def test_the_lessons_loop_is_the_packages_without_its_stride():
    problem = vb.examples.phantom("graded", seed=3, elements=10).problem()
    L = problem.prior.L.toarray()[:, 1:]
    mu, _, epsilons, _ = steps.learn_map(anchored(problem), problem.data, L, 60, *steps.STEPS)
    package = learn(problem, 60, progress=False, plain=True)[0].fit
    assert np.std(np.r_[0, mu] - package.mean) < 0.002
    assert epsilons[-1] == pytest.approx(package.history.epsilons[-1], rel=0.01)


def test_without_the_variances_of_the_jumps_epsilon_collapses():
    problem = vb.examples.phantom("graded", elements=10).problem()
    L = problem.prior.L.toarray()[:, 1:]

    def certain(L, Sigma):
        return np.full(len(L), 1e-12)  # not quite zero, so that P can still be inverted

    epsilons = steps.learn_map(anchored(problem), problem.data, L, 15, certain, *steps.STEPS[1:])[2]
    assert epsilons[-1] < 1e-4


def test_on_a_linear_model_the_bound_rises_to_the_identities_of_exercise_5():
    rng = np.random.default_rng(1)
    L = vb.examples.phantom(elements=4).problem().prior.L.toarray()[:, 1:]
    G = rng.normal(size=(40, 15))
    data = G @ rng.normal(size=15) + rng.normal(size=40)
    mu, Sigma, epsilons, bounds = steps.learn_map(lambda x: (G @ x, G), data, L, 100, *steps.STEPS)
    assert all(after > before - 1e-9 for before, after in pairwise(bounds))
    r, V = data - G @ mu, steps.jump_variances(L, Sigma)
    tau = 40 / steps.full_misfit(r, G, Sigma)
    phi, gamma = steps.expected_precisions(L @ mu, V, epsilons[-1]), tau * np.trace(G @ Sigma @ G.T)
    assert [15 - phi @ V, phi @ (L @ mu) ** 2] == pytest.approx([gamma, gamma])


def test_the_normaliser_has_one_power_of_epsilon_for_each_unknown():
    """Three cells in a ring have three jumps and two unknowns."""
    x = np.sinh(np.linspace(-12, 12, 1501))

    def normaliser(epsilon):
        factors = [1 + (jump / epsilon) ** 2 for jump in (x, x[:, None], x - x[:, None])]
        return trapezoid(trapezoid((factors[0] * factors[1] * factors[2]) ** -0.5, x), x)

    assert np.log2(normaliser(2) / normaliser(1)) == pytest.approx(2, abs=0.02)


def test_honest_bars_lie_on_the_diagonal():
    assert coverages(norm.ppf(np.linspace(0, 1, 2001)[1:-1])) == pytest.approx(LEVELS, abs=2e-3)


@pytest.mark.parametrize(("kind", "error"), [("random", 0.11), ("sharp", 0.09)])
def test_what_exercise_1_finds_with_a_gaussian_prior(kind, error):
    problem = vb.examples.phantom(kind, elements=20).problem()
    L, scale = problem.prior.L.toarray()[:, 1:], steps.EXERCISES["14.1"].reference
    given = steps.jump_variances, steps.full_misfit, scale, lambda x, V, e: np.full(len(V), e**-2)
    mu, *_ = steps.learn_map(anchored(problem), problem.data, L, 12, *given, steps.full_bound)
    assert np.std(np.r_[0, mu] - problem.truth) == pytest.approx(error, abs=0.005)


def test_the_best_correlation_maximises_the_density_of_the_residual():
    links, candidates = np.diff(np.eye(30), axis=0), np.linspace(0, 10, 21)
    laplacian, r = links.T @ links, np.convolve(norm.rvs(size=31, random_state=0), [1, 1], "valid")
    given = r @ r, r @ laplacian @ r, np.linalg.eigvalsh(laplacian), candidates
    c, tau = steps.EXERCISES["14.4"].reference(*given)

    def density(c, tau):
        return multivariate_normal(cov=np.linalg.inv(tau * (np.eye(30) + c * laplacian))).logpdf(r)

    rivals = [density(other, tau * factor) for other in candidates for factor in (0.7, 1, 1.4)]
    assert c > 0 and density(c, tau) == max(rivals)


def test_noise_free_data_from_a_finer_mesh_are_covered_less_than_claimed():
    problem = vb.examples.phantom("random", noise="none", elements=20).problem()
    posterior = vb.fit(problem, covariance="full", learn_prior=True)
    covered = np.abs(posterior.mean - problem.truth) < 1.96 * posterior.std
    assert covered.mean() == pytest.approx(0.87, abs=0.02)


@pytest.mark.parametrize(("low", "status"), [(0, "correct"), (1e-8, "correct"), (0.01, "wrong")])
def test_the_search_for_epsilon_must_reach_the_values_to_which_it_collapses(low, status):
    def best_epsilon(squares, d):
        return brentq(lambda epsilon: np.sum(squares / (squares + epsilon**2)) - d, low, 10)

    assert steps.EXERCISES["14.d"].judge(best_epsilon).status == status


@pytest.mark.parametrize(
    ("right", "written", "advice"),
    [
        ("np.abs(step).max()", "step.max()", "negative entries"),
        ("step / max(1, np.abs(step).max())", "np.clip(step, -1, 1)", "Clipping"),
        ("tau = data.size / m", "pass", "Update τ"),
        (" - R @ mu", "", "pull of the prior"),
        ("** 2 + V", "** 2", "plus its variance"),
        ("L.T * phi @ L", "L.T @ np.diag(phi) @ L", "correct on all"),
    ],
)
def test_a_loop_with_one_line_changed_gets_the_fitting_verdict(right, written, advice):
    source, names = inspect.getsource(steps.learn_map), dict(vars(steps))
    assert right in source
    exec(source.replace(right, written), names)
    assert advice in steps.EXERCISES["14.f"].judge(names["learn_map"]).message


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("np.log(np.linalg.det(Sigma))", "slogdet"),
        ("np.log(np.linalg.eigvalsh(Sigma)).sum()", "correct on all"),
    ],
)
def test_the_bound_must_survive_a_determinant_that_underflows(written, advice):
    source, names = inspect.getsource(steps.full_bound), dict(vars(steps))
    exec(source.replace("np.linalg.slogdet(Sigma)[1]", written), names)
    assert advice in steps.EXERCISES["14.e"].judge(names["full_bound"]).message
