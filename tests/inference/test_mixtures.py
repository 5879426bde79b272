"""Mixtures, against quadrature on posteriors with two and three unequal modes."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.special import logsumexp

import vbhelpers as vb
from vbhelpers.problem import Quadratic

LINE = np.linspace(-5, 5, 100_001)


def mix(problem, starts=16, **options):
    return vb.fit(problem, covariance="full", starts=starts, **options)


def polynomial(coefficients, data, noise_std, prior=(0.4, 1.2)):
    """Repeated readings of a polynomial in one unknown, and their log joint density on LINE."""
    curve, data = np.polynomial.Polynomial(coefficients), np.array(data, float)
    slope, ones = curve.deriv(), np.ones((data.size, 1))
    model = vb.FunctionModel(lambda x: ones @ curve(x), lambda x: ones * slope(x))
    problem = vb.Problem(model, data, vb.GaussianPrior([prior[0]], prior[1]), noise_std)
    misfits = np.sum((data[:, None] - curve(LINE)) ** 2, axis=0)
    log_joint = -misfits / (2 * noise_std**2) - data.size * np.log(2 * np.pi * noise_std**2) / 2
    log_joint -= ((LINE - prior[0]) / prior[1]) ** 2 / 2 + np.log(2 * np.pi * prior[1] ** 2) / 2
    return problem, log_joint


def two_modes():
    return polynomial([0, 0, 1, 0.15], [1.0], 0.06, prior=(0.4, 0.8))


def three_modes():
    return polynomial([0, -2, 0.3, 1], [0.3], 0.08)


def masses(log_joint, points, mixture):
    """Return the exact probability of the points that are nearest to each component."""
    peaks = np.array([component.mean for component in mixture.components])
    nearest = np.linalg.norm(points[:, None] - peaks, axis=2).argmin(axis=1)
    return np.bincount(nearest, np.exp(log_joint - logsumexp(log_joint)))


@pytest.fixture(scope="module")
def three():
    problem, log_joint = three_modes()
    return problem, mix(problem), np.exp(log_joint - logsumexp(log_joint))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("make", "count"), [(two_modes, 2), (three_modes, 3)])
def test_weights_moments_and_evidence_match_quadrature(make, count, seed):
    problem, log_joint = make()
    mixture, exact = mix(problem, seed=seed), np.exp(log_joint - logsumexp(log_joint))
    assert len(mixture.components) == count and mixture.converged
    assert np.all(np.diff(mixture.weights) < -0.05)
    np.testing.assert_allclose(
        mixture.weights, masses(log_joint, LINE[:, None], mixture), atol=0.005
    )
    mean = exact @ LINE
    assert mixture.mean[0] == pytest.approx(mean, abs=0.01)
    assert mixture.std[0] == pytest.approx(np.sqrt(exact @ (LINE - mean) ** 2), abs=0.01)

    check = vb.importance_sample(problem, mixture, 1000, seed=seed)
    assert check.ess > 0.9
    assert check.mean[0] == pytest.approx(mean, abs=4 * check.mean_error[0])
    evidence = logsumexp(log_joint) + np.log(LINE[1] - LINE[0])
    assert check.log_evidence == pytest.approx(evidence, abs=0.02)
    weights = np.exp(check.log_weights - logsumexp(check.log_weights))
    np.testing.assert_allclose(mixture.mean + weights @ check.coordinates, check.mean)


def test_modes_that_imply_different_noise_are_weighed_with_the_noise_integrated_out():
    times = np.linspace(-1, 1, 30)

    def predict(a, b):
        return a**2 + b * (2 + a) * times + 0.02 * a * np.cos(9 * times)

    def jacobian(x):
        by_a = 2 * x[0] + x[1] * times + 0.02 * np.cos(9 * times)
        return np.column_stack([by_a, (2 + x[0]) * times])

    data = predict(1.0, 0.2) + 0.1 * np.random.default_rng(1).standard_normal(30)
    model = vb.FunctionModel(lambda x: predict(*x), jacobian)
    problem = vb.Problem(model, data, vb.GaussianPrior([0, 0], 1.0))
    mixture = mix(problem)
    a, b = np.meshgrid(np.linspace(-1.3, 1.3, 521), np.linspace(0, 1, 201))
    points = np.column_stack([a.ravel(), b.ravel()])
    misfits = np.sum((data - predict(points[:, :1], points[:, 1:])) ** 2, axis=1)
    log_joint = -15 * np.log(misfits) - np.sum(points**2, axis=1) / 2
    first, second = mixture.components
    assert abs(first.noise_std / second.noise_std - 1) > 0.01 and mixture.weights[1] > 0.05
    np.testing.assert_allclose(mixture.weights, masses(log_joint, points, mixture), atol=0.005)
    assert vb.importance_sample(problem, mixture, 1000).ess > 0.8


def test_intervals_probabilities_and_samples_are_those_of_the_mixture(three):
    _, mixture, exact = three
    for level in 0.5, 0.95:
        ends = np.interp([(1 - level) / 2, (1 + level) / 2], np.cumsum(exact), LINE)
        np.testing.assert_allclose(np.ravel(mixture.interval(level)), ends, atol=0.01)
        np.testing.assert_allclose(mixture.region_mean([0], level)[1:], ends, atol=0.01)
    assert mixture.probability_above(1.0)[0] == pytest.approx(exact[LINE > 0].sum(), abs=0.005)
    draws = mixture.sample(20_000, seed=1)[:, 0]
    for part in draws[:10_000], draws[10_000:]:  # the draws are not sorted by mode
        edges = [-5, -1, 0.5, 5]
        shares = np.histogram(part, edges)[0] / part.size
        np.testing.assert_allclose(shares, np.histogram(LINE, edges, weights=exact)[0], atol=0.02)
    assert mixture.sample(1).shape == (1, 1)
    assert mixture._variance_of(np.ones(1)) == pytest.approx(mixture.std[0] ** 2)


@pytest.mark.parametrize("noise_std", [0.05, None])
def test_one_mode_gives_the_plain_fit(noise_std):
    generator = np.random.default_rng(0)
    A = generator.uniform(size=(12, 3))
    model = vb.FunctionModel(lambda x: A @ np.exp(x), lambda x: A * np.exp(x))
    data = A @ [1, 2, 1.5] + 0.05 * generator.standard_normal(12)
    problem = vb.Problem(model, data, vb.GaussianPrior(np.zeros(3), 0.7), noise_std, nuisance=1)
    mixture, plain = mix(problem, 6, seed=3), vb.fit(problem, covariance="full", seed=3)
    assert mixture.weights.tolist() == [1] and mixture.noise_std == plain.noise_std
    for same in mixture, mixture.components[0]:
        np.testing.assert_allclose([same.mean, same.std], [plain.mean, plain.std], rtol=1e-12)
        np.testing.assert_allclose(same.interval(), plain.interval(), rtol=1e-12)
        np.testing.assert_allclose(same.sample(5), plain.sample(5), rtol=1e-12)
    checks = [vb.importance_sample(problem, each, 100, rounds=1) for each in (mixture, plain)]
    assert checks[0].ess == pytest.approx(checks[1].ess)


def test_a_start_in_the_valley_between_two_modes_is_not_taken_for_a_third():
    problem, _ = polynomial([0, 0, 1], [1.0], 0.3, prior=(0.0, 1.0))
    assert vb.fit(problem, covariance="full").mean[0] == 0
    np.testing.assert_allclose(mix(problem).weights, [0.5, 0.5], atol=1e-3)
    assert abs(mix(problem, 1).mean[0]) > 0.9


def test_a_mode_that_only_the_given_start_reaches_is_kept():
    problem, _ = polynomial([25, -10, 1], [1.0], 0.05, prior=(3.0, 0.6))  # modes at 4 and 6
    assert len(mix(problem, 4).components) == 1
    assert len(mix(replace(problem, start=[7.0]), 4).components) == 2


@pytest.mark.parametrize(("unit", "data_unit"), [(1e-6, 1.0), (1e4, 1e-8), (1.0, 1e9)])
def test_the_units_change_nothing(three, unit, data_unit):
    problem, mixture, _ = three
    model = vb.FunctionModel(
        lambda x: data_unit * problem.model.predict(x / unit),
        lambda x: data_unit / unit * problem.model.jacobian(x / unit),
    )
    prior = vb.GaussianPrior(unit * problem.prior.mean, unit * problem.prior.std)
    other = mix(vb.Problem(model, data_unit * problem.data, prior, data_unit * problem.noise_std))
    np.testing.assert_allclose(other.weights, mixture.weights, atol=1e-4)
    np.testing.assert_allclose(other.std / unit, mixture.std, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:No Jacobian")
@pytest.mark.parametrize("jacobian", [lambda x: np.diag(2 * x), None])
def test_failed_starts_are_counted_and_so_is_every_call(jacobian):
    model = vb.FunctionModel(lambda x: x**2 if abs(x[0]) < 1.5 else np.nan * x, jacobian)
    problem = vb.Problem(model, [1.0], vb.GaussianPrior([0.2], 2.0), 0.05, start=[3.0])
    mixture = mix(problem)
    assert len(mixture.components) == 2 and mixture.converged
    assert 7 <= mixture.failed_starts <= 9  # its own, and the 45% of the prior beyond ±1.5
    assert f"{mixture.failed_starts} starts failed" in mixture.stop_reason
    assert mixture.forward_calls == model.forward_calls


def test_if_every_start_fails_the_cause_is_raised(three):
    with pytest.raises(vb.ForwardSolveError, match="ZeroDivisionError"):
        mix(replace(three[0], model=vb.FunctionModel(lambda x: 1 / 0)))
    with pytest.raises(vb.InputError, match="one datum for each output"):
        mix(replace(three[0], data=[1.0, 2.0]))


def test_starts_that_stop_short_of_a_mode_are_not_passed_over_in_silence(three):
    problem, mixture, _ = three
    at_a_mode = replace(problem, start=mixture.components[2].mean)
    with pytest.warns(vb.FitWarning, match="may be missing.*max_steps"):
        hurried = mix(at_a_mode, max_steps=2)
    assert len(hurried.components) < 3 and hurried.failed_starts and not hurried.converged
    with pytest.warns(vb.FitWarning, match="4 starts failed"):
        assert not mix(problem, 4, max_steps=1).converged


def test_workers_do_not_change_the_result(three):
    problem, mixture, _ = three
    shared = mix(problem, n_jobs=2)
    np.testing.assert_array_equal(shared.weights, mixture.weights)
    assert shared.forward_calls == mixture.forward_calls


def test_a_mixture_comes_back_whole(three, tmp_path):
    problem, mixture, _ = three
    mixture.save(tmp_path / "mixture.npz")
    loaded = vb.load(tmp_path / "mixture.npz")
    assert repr(loaded) == repr(mixture) and loaded.failed_starts == mixture.failed_starts
    np.testing.assert_array_equal(loaded.weights, mixture.weights)
    np.testing.assert_allclose(loaded.sample(50), mixture.sample(50))
    checks = [vb.importance_sample(problem, each, 100) for each in (loaded, mixture)]
    np.testing.assert_allclose(checks[0].log_weights, checks[1].log_weights)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"starts": 0}, "whole number"),
        ({"starts": 2.5}, "whole number"),
        ({"starts": True}, "whole number"),
        ({"covariance": "subspace"}, "covariance='full'"),
        ({"refits": 2}, "cannot be combined"),
        ({"learn_prior": True}, "cannot be combined"),
        ({"recipe": "paper"}, "paper"),
    ],
    ids=str,
)
def test_options_that_do_not_suit_starts_are_refused(three, options, message):
    with pytest.raises(vb.InputError, match=message):
        vb.fit(three[0], **{"covariance": "full", "starts": 4} | options)


def test_a_prior_that_cannot_be_drawn_from_is_refused_before_any_call():
    differences = Quadratic(sparse.csr_matrix([[1.0, -1.0]]), np.zeros(1))
    improper = SimpleNamespace(
        is_gaussian=True,
        epsilons=(0.0,),
        default_start=lambda: np.zeros(2),
        quadratic=lambda psi, epsilon: differences,
    )
    model = vb.FunctionModel(np.exp, lambda x: np.diag(np.exp(x)))
    for prior in improper, vb.JumpPrior.from_pairs([(0, 1)], 2):
        with pytest.raises(vb.InputError, match="proper Gaussian prior"):
            mix(vb.Problem(model, [1.0, 2.0], prior, 0.1))
    assert model.forward_calls == 0


def test_an_exact_fit_with_unknown_noise_has_no_weights(three):
    with pytest.raises(vb.InputError, match="noise_std"):
        mix(replace(three[0], noise_std=None))


def test_checks_that_follow_one_gaussian_refuse_several(three):
    problem, mixture, _ = three
    with pytest.raises(vb.InputError, match="rounds=0"):
        vb.importance_sample(problem, mixture, rounds=1)
    with pytest.raises(vb.InputError, match="components"):
        vb.mcmc_sample(problem, mixture)
    with pytest.raises(vb.InputError, match="another problem"):
        vb.importance_sample(two_modes()[0], mixture)
