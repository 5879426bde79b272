"""The prior with two layers, against dense algebra and on fields whose layers are known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import vbhelpers as vb
from vbhelpers.forward import neighbours, rectangle
from vbhelpers.inference.smooth import SmoothLayer, weights
from vbhelpers.measurements import prepare


def layered(problem, **options):
    return vb.fit(problem, covariance="full", learn_prior=True, smooth_layer=True, **options)


def grid_jumps(side):
    return vb.JumpPrior.from_pairs(neighbours(rectangle(1, 1, side, side)), side**2)


def seen_directly(truth, prior, noise_std, seed):
    size = truth.size
    data = truth + np.random.default_rng(seed).normal(0, noise_std, size)
    return vb.Problem(vb.FunctionModel(lambda x: x, lambda x: np.eye(size)), data, prior, noise_std)


@pytest.fixture(scope="module")
def measured():
    """A relative problem with nuisance unknowns and widening, and its fit with refits."""
    problem = prepare(vb.examples.phantom("graded", 7, elements=10).field).problem
    return problem, layered(problem, refits=2)


def test_the_smooth_layer_is_integrated_out_as_by_a_schur_complement(measured):
    posterior = measured[1]
    gaussian, quadratic = posterior.gaussian, posterior.mean_fit.quadratic
    G, root = gaussian.jacobian.dense(), quadratic.root.toarray()
    size, joint = G.shape[1], root.T @ root
    across = joint[:size, size:]
    R = joint[:size, :size] - across @ np.linalg.solve(joint[size:, size:], across.T)
    P = gaussian.tau * G.T @ G + R
    assert_allclose(gaussian.precision.variances(), np.diag(np.linalg.inv(P)), rtol=1e-5)
    assert gaussian.log_determinant == pytest.approx(np.linalg.slogdet(P)[1], abs=1e-4)
    here, move = posterior.mean_fit.mean, np.random.default_rng(0).normal(size=size)
    assert_allclose(quadratic.apply(move), R @ move, atol=1e-6)
    rise = quadratic.log_density(here + move) - quadratic.log_density(here)
    assert rise == pytest.approx(quadratic.gradient(here) @ move - move @ R @ move / 2)


def test_the_layers_add_up_and_have_the_spread_of_their_samples(measured, example):
    for whole in measured[1], layered(example[0]):
        assert_allclose(whole.edges.mean + whole.smooth.mean, whole.mean, atol=1e-12)
        samples = [one.sample(4000, seed=3) for one in (whole.edges, whole.smooth, whole)]
        assert_allclose(samples[0] + samples[1], samples[2], atol=1e-8)
        assert np.abs(samples[1].mean(axis=1)).max() < 1e-9
        for layer, drawn in zip((whole.edges, whole.smooth), samples, strict=False):
            assert_allclose(drawn.std(axis=0), layer.std, rtol=0.06)
            for cell in 0, 44, 89:
                mean, _, upper = layer.region_mean([cell])
                assert upper - mean == pytest.approx(1.959964 * layer.std[cell], rel=1e-4)


def test_a_dense_model_gets_the_fit_of_the_same_sparse_one(example):
    problem = example[0]
    dense = replace(problem, model=vb.FunctionModel(problem.model.predict, problem.model.jacobian))
    ours, theirs = layered(dense), layered(problem)
    assert_allclose(ours.mean, theirs.mean, atol=1e-4)
    assert_allclose(ours.edges.std, theirs.edges.std, rtol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_step_on_a_hill_is_split_into_the_step_and_the_hill(seed):
    y, x = (np.indices((16, 16)).reshape(2, -1) + 0.5) / 16
    step, hill = 1.0 * (np.hypot(x - 0.4, y - 0.5) < 0.25), 0.3 * np.cos(np.pi * y)
    problem = seen_directly(step + hill, grid_jumps(16), 0.05, seed)
    posterior = layered(problem)
    assert posterior.converged
    assert np.std(posterior.smooth.mean - hill) < 0.03
    assert np.std(posterior.edges.mean - step) < problem.noise_std
    # Beside an outline the last step frees the cells on purpose, so the gain is away from it.
    away, one = (
        np.hypot(x - 0.4, y - 0.5) > 0.42,
        vb.fit(problem, covariance="full", learn_prior=True),
    )
    ours, theirs = (np.std((fit.mean - step - hill)[away]) for fit in (posterior, one))
    assert ours < 0.8 * theirs


def test_the_degrees_of_freedom_are_those_of_the_eigenvalues():
    layer = SmoothLayer.on(grid_jumps(12).L)
    terms = weights(layer.logs) * np.linalg.eigvalsh(layer.roots[2].toarray())[:, None] ** [0, 1, 2]
    precisions = terms.sum(axis=1)
    assert_allclose(layer.freedoms, np.sum(terms / precisions[:, None], axis=0), rtol=1e-3)
    assert layer.log_normaliser == pytest.approx(np.log(precisions).sum() / 2)
    assert np.mean(1 / precisions) == pytest.approx(0.25**2, rel=1e-3)


def test_the_usual_range_follows_the_specimen_and_not_the_cell():
    coarse, fine = (SmoothLayer.on(grid_jumps(side).L) for side in (21, 81))
    assert np.exp(coarse.logs[1] - fine.logs[1]) == pytest.approx(4)


@pytest.mark.parametrize("seed", range(3))
def test_the_update_finds_the_scales_of_a_field_that_is_seen_exactly(seed, monkeypatch):
    monkeypatch.setattr("vbhelpers.inference.smooth.CONFIDENCE", 0.0)  # leaves the likelihood
    layer, sigma, kappa = SmoothLayer.on(grid_jumps(40).L), 0.2, 0.5
    pushes = sigma * np.random.default_rng(seed).normal(size=1600)
    field = sparse.linalg.spsolve(kappa**2 * layer.roots[0] + layer.roots[2], pushes)
    for _ in range(30):
        layer = layer.updated(field, np.zeros(sum(root.shape[0] for root in layer.roots)))
    assert_allclose(np.exp(layer.logs), [sigma, kappa], rtol=0.2)


def test_importance_sampling_finds_the_gaussian_of_a_linear_model_exact():
    problem = seen_directly(np.linspace(0, 1, 36) + (np.arange(36) > 20), grid_jumps(6), 0.05, 0)
    posterior = layered(problem)
    assert vb.importance_sample(problem, posterior, n_samples=200).ess > 0.999
    with pytest.raises(vb.InputError, match="one layer"):
        vb.importance_sample(problem, posterior, free_edges=True)


def test_a_fit_that_pinned_its_own_level_can_be_checked_too():
    pinned = vb.examples.phantom("sharp", 7, elements=6).problem()
    for problem in pinned, replace(pinned, prior=replace(pinned.prior, extra=None)):
        assert vb.importance_sample(problem, layered(problem), n_samples=50).ess > 0


def test_a_fit_that_is_cut_short_says_so_and_still_has_layers(example):
    with pytest.warns(vb.FitWarning, match="max_steps"):
        posterior = layered(example[0], max_steps=2)
    assert_allclose(posterior.edges.mean + posterior.smooth.mean, posterior.mean)


def test_what_cannot_be_layered_is_refused(example, gaussian, measured, tmp_path):
    with pytest.raises(vb.InputError, match="learn_prior=True"):
        vb.fit(example[0], covariance="full", smooth_layer=True)
    with pytest.raises(vb.InputError, match="leave sharpen out"):
        layered(example[0], sharpen=True)
    with pytest.raises(vb.InputError, match="JumpPrior"):
        layered(gaussian.problem)
    with pytest.raises(vb.InputError, match="holds both"):
        measured[1].edges.save(tmp_path / "edges.npz")
