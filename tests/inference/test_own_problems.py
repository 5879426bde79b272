"""Fits of a user's own model or prior, which need not behave as elasticity does."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import multivariate_normal

import vbhelpers as vb
from vbhelpers.inference.priors import differences
from vbhelpers.problem import Quadratic

CELLS = 12
PAIRS = np.column_stack([np.arange(CELLS - 1), np.arange(1, CELLS)])
JUMPS = vb.JumpPrior.from_pairs(PAIRS, CELLS)
STEP = np.repeat([-0.5, 0.5], CELLS // 2)
MIXING = np.random.default_rng(0).normal(size=(40, CELLS))
BLIND = MIXING - MIXING.mean(axis=1, keepdims=True)  # to the common level


def posed(function, jacobian, truth, prior=JUMPS, **options):
    y = function(truth)
    data = y + 1e-3 * y.std() * np.random.default_rng(1).normal(size=y.size)
    return vb.Problem(vb.FunctionModel(function, jacobian), data, prior, **options)


def linear(matrix, truth, prior, **options):
    return posed(lambda psi: matrix @ psi, lambda psi: matrix, truth, prior, **options)


class Correlated:
    """The Gaussian prior −½|SΨ − t|², for any S."""

    epsilons, is_gaussian = (0.0,), True

    def __init__(self, root, target):
        self.factor = Quadratic(sparse.csr_matrix(root), target)

    def default_start(self):
        return np.zeros(CELLS)

    def log_density(self, psi, epsilon):
        return self.factor.log_density(psi)

    def quadratic(self, psi, epsilon):
        return self.factor


class HeavyTailed:
    """−Σ √(1 + Ψ²), with its own curvature, under which a full step from far away overshoots."""

    epsilons, is_gaussian = (0.0,), False

    def default_start(self):
        return np.linspace(-3, 3, CELLS)

    def log_density(self, psi, epsilon):
        return -np.sum(np.sqrt(1 + psi**2))

    def quadratic(self, psi, epsilon):
        root = (1 + psi**2) ** -0.75
        return Quadratic(sparse.diags(root, format="csr"), -root * psi**3)


@pytest.mark.parametrize("share", [0.03, -0.03])
@pytest.mark.parametrize(
    ("curve", "slope"), [(np.exp, np.exp), (np.tanh, lambda psi: np.cosh(psi) ** -2)]
)
def test_a_level_that_cannot_reach_the_data_does_not_run_away(curve, slope, share):
    uniform = BLIND @ STEP + np.random.default_rng(2).normal(size=len(BLIND))
    matrix = BLIND + share * uniform[:, None]
    problem = posed(lambda psi: matrix @ curve(psi), lambda psi: matrix * slope(psi), STEP)
    q = vb.fit(problem, covariance="full")
    assert q.converged
    np.testing.assert_allclose(q.mean, STEP, atol=0.02)


@pytest.mark.parametrize("log_load", [0.0, 9.0])
@pytest.mark.parametrize("options", [{}, {"learn_prior": True, "sharpen": True, "refits": 2}])
def test_a_relative_fit_allows_for_an_unknown_load(log_load, options):
    def predict(psi):
        return MIXING @ np.exp(psi[-1] - psi[:-1])

    def jacobian(psi):
        return np.column_stack([-MIXING * np.exp(psi[-1] - psi[:-1]), predict(psi)])

    prior = vb.JumpPrior.from_pairs(PAIRS, CELLS + 1)
    problem = posed(predict, jacobian, np.append(STEP, log_load), prior, nuisance=1, relative=True)
    q = vb.fit(problem, covariance="full", **options)
    np.testing.assert_allclose(q.mean, STEP, atol=0.01)
    np.testing.assert_allclose(vb.importance_sample(problem, q, 50).mean, STEP, atol=0.01)
    with pytest.raises(vb.InputError, match="relative=True"):
        vb.fit(replace(problem, relative=False), covariance="full", **options)


def test_the_evidence_under_a_correlated_gaussian_prior_is_exact():
    root = np.vstack([differences(PAIRS, CELLS).toarray(), np.eye(CELLS) / 2])
    target = np.cos(np.arange(len(root)))
    problem = linear(MIXING, STEP, Correlated(root, target), noise_std=0.01)
    check = vb.importance_sample(problem, vb.fit(problem, covariance="full"), 50)
    covariance = np.linalg.inv(root.T @ root)
    spread = MIXING @ covariance @ MIXING.T + 0.01**2 * np.eye(len(MIXING))
    exact = multivariate_normal(MIXING @ covariance @ root.T @ target, spread)
    assert check.log_evidence == pytest.approx(exact.logpdf(problem.data), abs=1e-6)


def test_a_gaussian_prior_that_leaves_the_level_free_is_refused_if_the_data_do_too():
    smooth = Correlated(differences(PAIRS, CELLS), np.zeros(len(PAIRS)))
    nearly_blind = BLIND + 1e-10  # as a Jacobian from finite differences would be
    with pytest.raises(vb.InputError, match="common level"):
        vb.fit(linear(nearly_blind, STEP, smooth), covariance="full")


def test_a_step_that_promises_a_loss_is_not_taken_for_convergence():
    problem = linear(MIXING, STEP, HeavyTailed(), noise_std=1e3)
    q = vb.fit(problem, covariance="full")
    assert q.converged
    np.testing.assert_allclose(q.mean, 0, atol=0.1)


def test_the_widening_does_not_depend_on_the_level_of_a_known_cell():
    stds = []
    for level in 0.0, 9.0:
        prior = vb.JumpPrior.from_pairs(PAIRS, CELLS, {0: level + STEP[0]})
        problem = linear(BLIND[:, 1:], STEP[1:], prior, model_error=True)
        problem = replace(problem, data=problem.data + level * BLIND[:, 1:].sum(axis=1))
        stds.append(vb.fit(problem, covariance="full").std)
    np.testing.assert_allclose(*stds, rtol=1e-3)


def test_the_widening_stays_small_when_a_cell_has_many_neighbours():
    star = vb.JumpPrior.from_pairs([(0, cell) for cell in range(1, 30)], 30)
    matrix = np.random.default_rng(0).normal(size=(200, 30))
    problem = linear(matrix, 0.1 * (np.arange(30) > 20), star, model_error=True)
    assert vb.fit(problem, covariance="full").std.max() < 0.05


def test_a_learnt_posterior_keeps_its_learning_when_it_is_saved(tmp_path):
    q = vb.fit(linear(MIXING, STEP, JUMPS), covariance="full", learn_prior=True)
    q.save(tmp_path / "q.npz")
    np.testing.assert_array_equal(vb.load(tmp_path / "q.npz").learning.bounds, q.learning.bounds)
