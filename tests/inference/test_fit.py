import subprocess
import sys
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import vbhelpers as vb
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, rectangle


@pytest.mark.parametrize("options", [{"covariance": "full"}, {"d_theta": 5}], ids=str)
def test_a_linear_gaussian_model_gives_the_closed_form(gaussian, options):
    posterior = vb.fit(gaussian.problem, **options)
    np.testing.assert_allclose(posterior.mean, gaussian.mean, atol=1e-9)
    np.testing.assert_allclose(posterior.std**2, np.diag(gaussian.covariance))
    scale = np.outer(posterior.std, posterior.std)
    sampled = np.cov(posterior.sample(20_000).T)
    np.testing.assert_allclose(sampled / scale, gaussian.covariance / scale, atol=0.05)
    estimate, _, upper = posterior.region_mean([0, 3])
    variance = gaussian.covariance[np.ix_([0, 3], [0, 3])].mean()
    assert upper - estimate == pytest.approx(1.959964 * variance**0.5)
    assert posterior.converged and posterior.noise_std == pytest.approx(0.3)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("options", [{"covariance": "full"}, {"d_theta": 9}], ids=str)
def test_the_units_of_the_data_do_not_matter(example, unit, options):
    problem, _ = example
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1 * unit)]
    mesh = rectangle(10 * unit, 10 * unit, 10, 10)
    model = ElasticModel(mesh, LinearElastic(0.0), conditions, known=problem.model.known)
    scaled = vb.fit(replace(problem, model=model, data=unit * problem.data), **options)
    original = vb.fit(problem, **options)
    np.testing.assert_allclose(scaled.mean, original.mean, atol=1e-6)
    np.testing.assert_allclose(scaled.std, original.std, rtol=1e-5)
    assert scaled.noise_std == pytest.approx(unit * original.noise_std)
    assert scaled.forward_calls == original.forward_calls


def test_the_dense_back_end_gives_the_same_fit_and_the_truth_is_not_read(example):
    problem, posterior = example
    model = vb.FunctionModel(problem.model.predict, problem.model.jacobian)
    dense = vb.fit(replace(problem, model=model, truth=None, true_noise_std=None), 9)
    np.testing.assert_allclose(dense.mean, posterior.mean, atol=1e-7)
    np.testing.assert_allclose(dense.basis, posterior.basis, atol=1e-5)


def test_calls_are_counted_and_another_d_theta_costs_none():
    problem = vb.examples.linear()
    posterior = vb.fit(problem, 9)
    fewer, more = posterior.with_d_theta(4), posterior.with_d_theta(90)
    assert problem.model.forward_calls == posterior.forward_calls == posterior.history.calls[-1]
    assert np.all(fewer.std <= posterior.std) and np.all(posterior.std < more.std)
    np.testing.assert_allclose(more.with_d_theta(9).variances, posterior.variances)


@pytest.mark.parametrize("seed", range(4))
def test_round_off_does_not_change_the_number_of_calls(seed):
    generator = np.random.default_rng(seed)
    A = generator.uniform(size=(24, 6))
    data = A @ np.exp(generator.normal(0, 0.3, 6)) + generator.normal(0, 1e-3, 24)

    def calls(order):  # the same problem, summed in another order
        model = vb.FunctionModel(lambda p: A[order] @ np.exp(p), lambda p: A[order] * np.exp(p))
        problem = vb.Problem(model, data[order], vb.GaussianPrior(np.zeros(6), 0.5), 1e-3)
        return vb.fit(problem, covariance="full").forward_calls

    assert len({calls(generator.permutation(24)) for _ in range(30)}) == 1


def test_the_result_is_immutable(example):
    _, posterior = example
    with pytest.raises(FrozenInstanceError):
        posterior.mean = 0
    for array in posterior.mean, posterior.std, posterior.basis, posterior.history.means:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_the_stop_reason_tells_the_rule_from_the_cap(example):
    problem, _ = example
    assert vb.fit(problem).d_theta == 6 and "information gain" in vb.fit(problem).stop_reason
    capped = vb.fit(problem, max_d_theta=4)
    assert capped.d_theta == 4 and "max_d_theta" in capped.stop_reason


@pytest.mark.parametrize("options", [{}, {"covariance": "full"}], ids=str)
def test_noise_free_data_are_fitted(options):
    problem = vb.examples.linear(snr=np.inf)
    posterior = vb.fit(problem, **options)
    assert posterior.converged and np.isfinite(posterior.std).all()
    np.testing.assert_allclose(posterior.mean, problem.truth, atol=1e-3)


def test_the_papers_opening_steps_reach_the_same_map(example):
    problem, posterior = example
    opened = vb.fit(problem, 9, opening_steps=5)
    assert np.isinf(opened.history.epsilons[1:6]).all()
    np.testing.assert_allclose(opened.mean, posterior.mean, atol=0.02)


@pytest.mark.parametrize("snr", [1e3, 1e5])
@pytest.mark.parametrize("contrast", [0.01, 0.03, 100])
def test_a_strong_lump_is_not_taken_for_noise(contrast, snr):
    problem = vb.examples.linear(snr, seed=2, contrast=contrast)
    posterior = vb.fit(problem, 1)
    assert vb.score(posterior, problem.truth).rms_error < 0.1 * abs(np.log(contrast))
    assert posterior.noise_std == pytest.approx(problem.true_noise_std, rel=0.25)
    assert posterior.forward_calls == problem.model.forward_calls


def test_a_uniform_specimen_stays_flat():
    for seed in range(5):
        assert np.ptp(vb.fit(vb.examples.linear(1e3, seed, contrast=1), 1).mean) < 0.05


def test_a_model_that_throws_at_trial_points_costs_only_those_calls(example):
    problem, posterior = example
    calls = []

    def fragile(psi):
        calls.append(psi)
        return 1 / 0 if len(calls) in (2, 5) else problem.model.predict(psi)

    result = vb.fit(replace(problem, model=vb.FunctionModel(fragile, problem.model.jacobian)), 9)
    assert result.converged and result.forward_calls == len(calls)
    np.testing.assert_allclose(result.mean, posterior.mean, atol=0.03)


def test_a_fit_that_runs_out_of_steps_or_has_a_wrong_jacobian_says_so(example):
    problem, _ = example
    with pytest.warns(vb.FitWarning, match="did not converge in 2 steps"):
        assert not vb.fit(problem, max_steps=2).converged
    wrong = vb.FunctionModel(problem.model.predict, lambda psi: -problem.model.jacobian(psi))
    with pytest.warns(vb.FitWarning, match="check_derivatives"):
        assert not vb.fit(replace(problem, model=wrong)).converged


def test_finite_differences_work_and_say_what_they_cost(gaussian):
    model = vb.FunctionModel(gaussian.problem.model.predict)
    with pytest.warns(vb.FitWarning, match="10 extra forward calls"):
        posterior = vb.fit(replace(gaussian.problem, model=model))
    np.testing.assert_allclose(posterior.mean, gaussian.mean, atol=1e-6)
    assert posterior.forward_calls == model.forward_calls


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda p: replace(p, data=np.append(p.data[1:], np.nan)), "NaN"),
        (lambda p: replace(p, data=np.append(p.data[1:], np.inf)), "infinite"),
        (lambda p: replace(p, data=p.data.reshape(-1, 2)), "1-D"),
        (lambda p: replace(p, noise_std=0), "noise_std"),
        (lambda p: replace(p, model=np.sin), "FunctionModel"),
        (lambda p: vb.fit(replace(p, data=p.data[1:])), "shape"),
        (lambda p: replace(p, data=np.ma.masked_less(p.data, -0.08)), "NaN"),
        (lambda p: vb.fit(p.model), "vb.Problem"),
        (lambda p: vb.fit(p, d_theta=0), "d_theta"),
        (lambda p: vb.fit(p, d_theta=91), "from 1 to 90"),
        (lambda p: vb.fit(p, d_theta=2.5), "whole number"),
        (lambda p: vb.fit(p, basis_solver="magic"), "basis_solver"),
        (lambda p: vb.fit(p, refits=2), "covariance='full'"),
        (lambda p: vb.examples.linear(snr=0), "SNR"),
        (lambda p: vb.examples.linear(snr=-1), "SNR"),
        (lambda p: vb.examples.hyperelastic("D"), "case"),
        (lambda p: vb.GaussianPrior(0, -1), "positive"),
    ],
)
def test_bad_input_is_named(example, mistake, cause):
    with pytest.raises(vb.InputError, match=cause):
        mistake(example[0])


@pytest.mark.filterwarnings("ignore:No Jacobian")
def test_an_unknown_too_small_for_finite_differences_is_refused():
    model = vb.FunctionModel(lambda psi: np.exp(-1e6 * psi))
    with pytest.raises(vb.InputError, match="order 1"):
        vb.fit(vb.Problem(model, [0.1], vb.GaussianPrior([2e-6], 1e-5), noise_std=0.01))


def test_noise_that_cannot_be_inferred_is_warned_of():
    G = np.random.default_rng(0).normal(size=(5, 9))
    model = vb.FunctionModel(lambda psi: G @ psi, lambda psi: G)
    with pytest.warns(vb.FitWarning, match="absorbed all the noise"):
        vb.fit(vb.Problem(model, G[:, 0], vb.GaussianPrior(np.zeros(9), 1)), covariance="full")


def test_importing_the_package_loads_no_plotting_or_widgets():
    code = "import sys, vbhelpers; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
