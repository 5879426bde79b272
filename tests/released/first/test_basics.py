"""Problems, examples, errors and storage, as commit c2070f3 offered them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import vbhelpers as vb
from vbhelpers import arrays, cli, errors, running, storage
from vbhelpers.examples import diffusion_benchmark, elastography, sample, shapes
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.problem import FunctionModel, Linearisation, Model, Problem, Quadratic


@pytest.mark.calls("arrays", "errors", "running")
def test_small_helpers():
    assert not arrays.frozen([1.0, 2.0]).flags.writeable
    assert errors.require_vector("data", [1, 2], size=2).tolist() == [1.0, 2.0]
    with pytest.raises(vb.InputError, match="width"):
        errors.require_positive("width", -1)
    with pytest.raises(vb.InputError, match="rows"):
        errors.require_count("rows", 4, least=1, most=3)
    with pytest.raises(vb.InputError):
        running.require_jobs(0)
    assert list(running.with_progress("abc", "Letters", 3, show=False)) == ["a", "b", "c"]
    assert running.parallel_map(abs, [-1, 2], 1, "Sizes", show=False) == [1, 2]


@pytest.mark.calls("problem:Model", "problem:Linearisation", "problem:Problem")
def test_a_model_of_ones_own_is_fitted(linear):
    class Mine(Model):
        def linearise(self, psi, start=None):
            jacobian = DenseJacobian(linear.G)
            return Linearisation(linear.G @ psi, lambda: jacobian, state=None, derivative_calls=0)

    model, ones = Mine(), np.ones(3)
    assert_allclose(model.linearise(ones).prediction, model.predict(ones))
    assert_allclose(model.jacobian(ones), linear.G)
    problem = Problem(model, linear.problem.data, linear.problem.prior, 0.5, start=ones)
    assert_allclose(problem.initial_guess(), ones)
    assert_allclose(vb.fit(problem, covariance="full").mean, linear.mean, atol=1e-6)


@pytest.mark.calls("problem:Jacobian", "problem:Factorisation")
def test_a_jacobian_of_ones_own_needs_only_the_released_methods(linear):
    class Factors:
        def __init__(self, matrix):
            self.matrix = matrix

        def solve(self, right_side):
            return np.linalg.solve(self.matrix, right_side)

        def log_determinant(self):
            return np.linalg.slogdet(self.matrix)[1]

    class Mine:
        shape = linear.G.shape

        def apply(self, directions):
            return linear.G @ directions

        def apply_transpose(self, residuals):
            return linear.G.T @ residuals

        def dense(self):
            return linear.G

        def factorise(self, tau, root):
            return Factors(tau * linear.G.T @ linear.G + (root.T @ root).toarray())

    class MyModel(Model):
        def linearise(self, psi, start=None):
            return Linearisation(linear.G @ psi, Mine)

    problem = Problem(MyModel(), linear.problem.data, linear.problem.prior, 0.5)
    posterior = vb.fit(problem, covariance="full")
    assert_allclose(posterior.mean, linear.mean, atol=1e-6)
    assert_allclose(posterior.std, linear.std, rtol=1e-6)
    assert_allclose(vb.fit(problem, d_theta=3).std, linear.std, rtol=1e-6)
    G = posterior.mean_fit.jacobian
    assert_allclose(G.apply_transpose(G.apply(np.eye(3))), G.dense().T @ G.dense())
    factors = G.factorise(4.0, sparse.identity(3))
    assert_allclose(factors.solve(np.eye(3)), linear.covariance)
    assert_allclose(factors.log_determinant(), posterior.gaussian.log_determinant)


@pytest.mark.calls("problem:Prior", "problem:Quadratic")
def test_a_prior_of_ones_own_needs_only_the_released_methods(linear):
    class Mine:
        epsilons, is_gaussian = (0.0,), True

        def default_start(self):
            return np.zeros(3)

        def log_density(self, psi, epsilon):
            return self.quadratic(psi, epsilon).log_density(psi)

        def quadratic(self, psi, epsilon):
            return Quadratic(sparse.identity(3, format="csr"), np.zeros(3))

    prior, ones = Mine(), np.ones(3)
    assert prior.log_density(ones, 0.0) == -1.5
    quadratic = prior.quadratic(prior.default_start(), 0.0)
    assert_allclose([quadratic.apply(ones), quadratic.gradient(ones)], [ones, -ones])
    problem = Problem(linear.problem.model, linear.problem.data, prior, 0.5)
    assert_allclose(vb.fit(problem, covariance="full").mean, linear.mean, atol=1e-6)


@pytest.mark.calls("problem:FunctionModel")
def test_a_function_is_a_model():
    model = FunctionModel(np.square, jacobian=None)
    point = model.linearise([1.0, 3.0], start=None)
    with pytest.warns(vb.FitWarning, match="Jacobian"):
        assert_allclose(point.jacobian.dense(), np.diag([2, 6]), atol=1e-6)
    assert point.prediction.tolist() == [1, 9] and model.forward_calls == 5


@pytest.mark.calls("storage", "cli")
def test_a_posterior_is_saved_and_the_course_is_copied(linear, folder):
    posterior = vb.fit(linear.problem, d_theta=2)
    storage.save(posterior, "saved.npz", overwrite=True)
    assert_allclose(storage.load("saved.npz").std, posterior.std)
    assert cli.main(["course", "copy", "--no-open"]) == 0
    assert (folder / "copy" / "00_tour.ipynb").exists()


@pytest.mark.calls(
    "examples.elastography:linear",
    "examples.elastography:hyperelastic",
    "examples.elastography:pressed_block",
    "examples.elastography:two_inclusions",
    "examples.elastography:fine_displacements",
)
def test_the_papers_examples():
    assert elastography.fine_displacements().shape == (201**2, 2)
    problem = elastography.linear(snr=1e4, seed=1, contrast=3.0)
    assert problem.data.size == 198 and np.exp(problem.truth).max() == pytest.approx(3)
    problem = elastography.hyperelastic(case="B", seed=1, elements=5)
    assert problem.truth.size == 25 and problem.data.size == 60
    model = elastography.pressed_block(10)
    assert set(np.exp(elastography.two_inclusions(model.mesh)).round()) == {1000, 3000, 4000}


@pytest.mark.calls("examples.diffusion_benchmark")
def test_the_diffusion_benchmark():
    model = diffusion_benchmark.DiffusionModel(elements=8, quadratic=True)
    plain, doubled = (model.linearise(np.log(np.full(64, a))).prediction for a in (1, 2))
    assert_allclose(plain, 2 * doubled)
    assert diffusion_benchmark.diffusion().data.shape == plain.shape == (169,)


@pytest.mark.calls("examples.sample", "examples.shapes")
def test_made_up_measurements(folder):
    points, displacements = sample.sheet(contrast=5.0, noise_std=0.0, blur=1.0, seed=1)
    assert_allclose(displacements[points[:, 1] == 30, 1], 0.45)
    sample.write_sample_file("sample.csv")
    assert vb.read_displacements("sample.csv").unit == "mm"
    assert shapes.inside_ellipse(np.array([[1, 0], [0, 2]]), (0, 0), (2, 1)).tolist() == [1, 0]
    noisy, std = shapes.add_noise(np.ones(1000), snr=100, seed=0)
    assert_allclose([std, noisy.std()], 0.1, rtol=0.1)
