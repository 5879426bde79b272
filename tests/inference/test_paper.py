from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

import vbhelpers as vb
from vbhelpers.inference import directions
from vbhelpers.inference.information import stopping_dimension
from vbhelpers.inference.paper import fit_paper_mean


@pytest.fixture(scope="module")
def printed(example):
    """Example 1 by the paper's recipe, with every eigensolver out of reach."""
    with pytest.MonkeyPatch.context() as patch:
        for module in np.linalg, scipy.linalg:
            for name in "eig", "eigh", "eigvalsh", "svd":
                patch.delattr(module, name)
        patch.delattr(directions, "eigsh")
        return vb.fit(example[0], 9, recipe="paper")


def test_the_mean_of_example_1_is_accurate_and_cheap():
    errors, taus = [], []
    for seed in range(10):
        problem = vb.examples.linear(seed=seed)
        posterior = vb.fit(problem, 1, recipe="paper")
        assert posterior.converged and posterior.forward_calls == problem.model.forward_calls <= 30
        errors.append(vb.score(posterior, problem.truth).rms_error)
        taus.append(posterior.tau.mean * problem.true_noise_std**2)
    assert np.median(errors) <= 0.003 and np.median(taus) == pytest.approx(1, abs=0.2)


def test_the_first_six_steps_are_the_printed_equation(example, printed):
    problem, history = example[0], printed.history
    L, mean = problem.prior.L.toarray(), problem.initial_guess()
    for count in range(6):
        r, G = problem.data - problem.model.predict(mean), problem.model.jacobian(mean)
        tau, jumps = r.size / (r @ r), problem.prior.jumps(mean)
        phi = 1 / jumps**2 if count == 5 else 0 * jumps
        gradient = tau * G.T @ r - L.T @ (phi * jumps)
        mean = mean + np.linalg.solve(tau * G.T @ G + L.T * phi @ L, gradient)
        np.testing.assert_allclose(history.means[count + 1], mean, atol=1e-5)


def test_a_refused_step_is_halved_and_counted():
    problem = vb.examples.linear(seed=19)  # whose first step with the prior overshoots
    fit = fit_paper_mean(problem)
    assert np.diff(fit.history.calls).max() > 1 and fit.forward_calls == problem.model.forward_calls
    errors = np.linalg.norm(fit.history.means - problem.truth, axis=1)
    assert fit.converged and errors[-1] < errors[5] / 10


def test_cayley_steps_alone_raise_the_bound_and_reach_the_eigenvalues(printed):
    singular = np.linalg.svd(printed.mean_fit.jacobian.dense(), compute_uv=False)
    np.testing.assert_allclose(printed.directions.sensitivities, singular[:-10:-1] ** 2, rtol=0.02)
    np.testing.assert_allclose(printed.basis.T @ printed.basis, np.eye(9), atol=1e-10)
    assert printed.converged and np.all(np.diff(printed.bounds) > -1e-9)
    curvatures = printed.precisions - printed.prior_precisions
    np.testing.assert_allclose(printed.prior_precisions[1:], curvatures[:-1], rtol=0.05)


@pytest.mark.parametrize("recipe", ["default", "paper"])
@pytest.mark.parametrize(("rule", "d_theta"), [("gain", 6), ("change", 7)])
def test_both_readings_of_the_stopping_rule(example, recipe, rule, d_theta):
    # I = 1, 0, 0, …, because λ₀₁ = 1e-10 makes the first direction swamp the rest.
    posterior = vb.fit(example[0], recipe=recipe, stopping_rule=rule)
    assert posterior.d_theta == d_theta and rule in posterior.stop_reason


def test_a_gain_that_falls_as_one_over_d_settles_long_before_it_is_small():
    gains = 1 / np.arange(1, 200)
    assert stopping_dimension(gains, "gain") == 105
    assert stopping_dimension(gains, "change") == 15  # 1/(d(d − 1)) < 1% from d = 11


def test_it_is_saved_loaded_and_sampled_like_any_posterior(example, printed, tmp_path):
    printed.save(tmp_path / "paper.npz")
    loaded = vb.load(tmp_path / "paper.npz")
    np.testing.assert_array_equal(loaded.sample(3), printed.sample(3))
    np.testing.assert_allclose(loaded.with_d_theta(4).variances, printed.variances[:4], rtol=0.05)
    ours, theirs = (vb.importance_sample(example[0], q, 50).ess for q in (loaded, printed))
    assert ours == pytest.approx(theirs)


def test_noisy_data_never_give_a_bad_map_in_silence():
    for seed in range(4):
        problem = vb.examples.linear(snr=1e2, seed=seed)
        try:
            fit = fit_paper_mean(problem)
        except vb.ForwardSolveError as error:
            assert "Leave recipe out" in str(error)
        else:
            assert not fit.converged and "Leave recipe out" in fit.stop_reason


@pytest.mark.slow
def test_with_a_limit_on_the_step_it_fits_example_2():
    problem = vb.examples.hyperelastic("B", elements=25)
    fit = fit_paper_mean(problem, step_limit=1.0)
    assert fit.converged and fit.forward_calls < 35
    assert np.sqrt(np.mean((fit.mean - problem.truth) ** 2)) < 0.15


def test_a_step_beyond_the_model_is_explained():
    model = vb.FunctionModel(np.sqrt, lambda psi: np.diag(0.5 / np.sqrt(psi)))
    problem = vb.Problem(model, [0.1], vb.GaussianPrior([1.0], 1), noise_std=0.01)
    with pytest.raises(vb.ForwardSolveError, match=r"step 1 changed an unknown by 1\.8"):
        vb.fit(problem, recipe="paper")


def test_too_few_data_are_explained():
    model = vb.FunctionModel(lambda psi: psi[:1], lambda psi: np.eye(1, 2))
    problem = vb.Problem(model, [1.0], vb.GaussianPrior([0.0, 0.0], 1), noise_std=0.1)
    with pytest.raises(vb.InputError, match="data alone do not determine"):
        vb.fit(problem, recipe="paper")


def test_a_wrong_jacobian_and_too_few_steps_warn(gaussian):
    model = gaussian.problem.model
    wrong = vb.FunctionModel(model.predict, lambda psi: -model.jacobian(psi))
    with pytest.warns(vb.FitWarning, match="no part of step 1"):
        vb.fit(replace(gaussian.problem, model=wrong), 1, recipe="paper")
    with pytest.warns(vb.FitWarning, match="did not converge in 3 steps"):
        vb.fit(gaussian.problem, 1, recipe="paper", max_steps=3)


def test_a_gaussian_prior_gives_the_exact_mean(gaussian):
    posterior = vb.fit(gaussian.problem, 5, recipe="paper")
    np.testing.assert_allclose(posterior.mean, gaussian.mean, atol=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"recipe": "printed"},
        {"stopping_rule": "never"},
        {"recipe": "paper", "covariance": "full"},
        {"recipe": "paper", "opening_steps": 2},
    ],
    ids=str,
)
def test_options_that_make_no_sense_are_named(example, options):
    with pytest.raises(vb.InputError, match=list(options)[-1]):
        vb.fit(example[0], **options)
