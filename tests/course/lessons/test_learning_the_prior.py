"""What the lesson says of its loop, its explorer and its exercises."""

import inspect
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm

import vbhelpers as vb
from vbcourse.lessons.learning_the_prior import checks as steps
from vbcourse.lessons.learning_the_prior.diagrams import LEVELS, coverages
from vbcourse.lessons.learning_the_prior.explorers import explore
from vbhelpers.inference.learning import learn


def anchored(problem):
    def linearise(psi):
        point = problem.model.linearise(np.r_[0, psi])
        return point.prediction, point.jacobian.dense()[:, 1:]

    return linearise


def test_the_answers_to_the_predictions():
    move = explore().move
    usual, noisy, clean = move(snr=1e4), move(snr=1e2), move(snr=1e6)
    assert noisy["fixed coverage"] < 0.1 and noisy["learnt coverage"] > 0.99
    assert noisy["learnt error"] / noisy["fixed error"] == pytest.approx(0.5, abs=0.05)
    assert noisy["learnt width"] / usual["learnt width"] == pytest.approx(3, abs=0.3)
    assert noisy["fixed width"] < usual["fixed width"]
    assert clean["learnt error"] < usual["learnt error"] / 2
    assert clean["learnt coverage"] == pytest.approx(0.86, abs=0.02)
    uniform = move(snr=1e4, kind="uniform")
    assert uniform["epsilon"] == pytest.approx(0.02)
    assert min(uniform["fixed coverage"], uniform["learnt coverage"]) > 0.99


def test_the_lessons_loop_is_the_packages_without_its_stride():
    problem = vb.examples.phantom("graded", seed=3, elements=10).problem()
    L = problem.prior.L.toarray()[:, 1:]
    mu, _, epsilons, _ = steps.learn_map(anchored(problem), problem.data, L, 60, *steps.STEPS)
    package = learn(problem, 60, progress=False, plain=True)[0].fit
    assert np.std(np.r_[0, mu] - package.mean) < 0.002
    assert epsilons[-1] == pytest.approx(package.history.epsilons[-1], rel=0.01)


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
