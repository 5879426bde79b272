"""A fit depends on neither the units nor the origin, and never on an arbitrary level."""

from dataclasses import replace

import numpy as np
import pytest

import vbhelpers as vb
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    NeoHookean,
    Prescribed,
    Traction,
    element_centres,
    neighbours,
    rectangle,
)

FULL = {"covariance": "full"}
SUBSPACE_FITS = [
    {"d_theta": 4},
    {"d_theta": 4, "opening_steps": 2},
    {"d_theta": 1, "recipe": "paper"},
    {"d_theta": 1, "recipe": "paper", "step_limit": 1.0},
]
FULL_FITS = [
    FULL,
    FULL | {"refits": 2},
    FULL | {"learn_prior": True},
    FULL | {"learn_prior": True, "sharpen": True},
    FULL | {"learn_prior": True, "smooth_layer": True},
]


def block(load, modulus=1.0, length=1.0, origin=0.0, seed=0, side=6, law=LinearElastic, **options):
    """A fourfold lump in a square, pressed by a traction, a plate, or a plate and a traction."""
    mesh = rectangle(1, 1, side, side)
    truth = np.log(modulus * 4.0 ** (np.hypot(*(element_centres(mesh) - 0.5).T) < 0.27))
    mesh = mesh.scaled((length, length)).translated((origin * length, -origin * length))
    conditions = [Prescribed("bottom", 0, 0)]
    if load == "traction":
        conditions.append(Traction("top", (0, -0.01 * modulus)))
    else:
        conditions.append(Prescribed("top", 0, -0.01 * length))
    if load == "both":
        conditions.append(Traction("left", (0.01 * modulus, 0)))
    known = {0: truth[0]} if load == "plate and a known cell" else {}
    model = ElasticModel(mesh, law(0.3), conditions, known=known)
    y = model.predict(truth[model.unknown])
    data = y + np.sqrt(np.mean(y**2) / 1e6) * np.random.default_rng(seed).normal(size=y.size)
    prior = vb.JumpPrior.from_pairs(neighbours(mesh), side**2, known)
    model.forward_calls = 0
    return vb.Problem(model, data, prior, truth=truth[model.unknown], **options)


def drawn_units(seed):
    generator = np.random.default_rng(seed)
    modulus, length = 10 ** generator.uniform([-7, -6], [11, 6])
    return {"modulus": modulus, "length": length, "origin": generator.uniform(-30, 30)}


def assert_same_fit(scaled, plain, shift, length):
    assert scaled.converged and plain.converged
    np.testing.assert_allclose(scaled.mean - shift, plain.mean, atol=1e-4)
    np.testing.assert_allclose(scaled.std, plain.std, rtol=1e-2, atol=1e-3 * plain.std.max())
    assert scaled.noise_std == pytest.approx(length * plain.noise_std, rel=1e-3)


@pytest.mark.parametrize("load", ["traction", "both", "plate and a known cell"])
@pytest.mark.parametrize(("seed", "options"), list(enumerate(SUBSPACE_FITS + FULL_FITS)), ids=str)
def test_units_and_origin_do_not_matter(load, seed, options):
    units = drawn_units([seed, len(load)])
    problem = block(load, seed=seed, **units)
    scaled, plain = vb.fit(problem, **options), vb.fit(block(load, seed=seed), **options)
    assert_same_fit(scaled, plain, np.log(units["modulus"]), units["length"])
    assert vb.score(scaled, problem.truth).rms_error < 0.05
    assert scaled.forward_calls == problem.model.forward_calls


@pytest.mark.parametrize("modulus", [1e-6, 1e-3, 10, 1e4, 1e9])
@pytest.mark.parametrize("law", [LinearElastic, NeoHookean])
def test_the_lump_is_found_at_any_modulus(modulus, law):
    problem = block("traction", modulus, side=10, law=law)
    posterior, plain = vb.fit(problem, 3), vb.fit(block("traction", side=10, law=law), 3)
    assert_same_fit(posterior, plain, np.log(modulus), 1)
    assert vb.score(posterior, problem.truth).rms_error < 0.02
    assert posterior.forward_calls == problem.model.forward_calls <= 24


@pytest.mark.parametrize("error", [-9, -2.3, -0.9, -0.4, 0.4, 0.9, 2.3, 9])
def test_a_start_at_the_wrong_level_loses_no_lump(error):
    problem = block("traction", side=10, start=np.full(100, error))
    assert vb.score(vb.fit(problem, 1), problem.truth).rms_error < 0.02


@pytest.mark.parametrize("unit", [1e-5, 1e7])
@pytest.mark.parametrize("response", [np.exp, lambda psi: psi], ids=["force", "linear"])
def test_the_level_is_found_for_a_model_that_is_no_compliance(response, unit):
    truth = np.log(unit) + np.repeat([0.0, 1.0], 10)
    y = np.tile(response(truth), 3)
    data = y + 1e-3 * np.ptp(y) * np.random.default_rng(0).normal(size=60)
    slope = np.exp if response is np.exp else np.ones_like
    model = vb.FunctionModel(
        lambda psi: np.tile(response(psi), 3), lambda psi: np.tile(np.diag(slope(psi)), (3, 1))
    )
    prior = vb.JumpPrior.from_pairs([(k, k + 1) for k in range(19)], 20)
    posterior = vb.fit(vb.Problem(model, data, prior), **FULL)
    np.testing.assert_allclose(posterior.mean, truth, atol=0.01)
    assert posterior.forward_calls == model.forward_calls <= 24


@pytest.mark.parametrize("options", SUBSPACE_FITS + FULL_FITS, ids=str)
def test_a_level_that_nothing_determines_is_refused_with_the_cure(options):
    for seed, side in enumerate([4, 5, 7, 10, 13]):
        with pytest.raises(vb.InputError, match="relative=True"):
            vb.fit(block("plate", seed=seed, side=side, **drawn_units(seed)), **options)


def test_so_is_a_piece_that_the_data_do_not_reach():
    model = vb.FunctionModel(
        lambda psi: np.tile(psi[:2], 3), lambda _: np.tile(np.eye(2, 4), (3, 1))
    )
    prior = vb.JumpPrior.from_pairs([(0, 1), (2, 3)], 4)
    with pytest.raises(vb.InputError, match="common level"):
        vb.fit(vb.Problem(model, np.arange(6.0), prior), 1)


@pytest.mark.parametrize(("seed", "options"), list(enumerate(FULL_FITS)), ids=str)
@pytest.mark.parametrize("side", [5, 8, 11])
def test_a_relative_fit_works_in_any_units_and_from_any_level(side, seed, options):
    units = drawn_units([seed, side])
    start = np.full(side**2, np.log(units["modulus"]))
    problem = block("plate", seed=seed, side=side, relative=True, start=start, **units)
    plain = vb.fit(block("plate", seed=seed, side=side, relative=True), **options)
    assert_same_fit(vb.fit(problem, **options), plain, 0, units["length"])
    assert vb.score(plain, problem.truth - problem.truth.mean()).rms_error < 0.05


@pytest.mark.parametrize("load", ["plate", "traction"])
def test_relative_error_bars_are_those_of_the_differences(load, tmp_path):
    problem = block(load, relative=True, noise_std=5e-6)
    vb.fit(problem, **FULL).save(tmp_path / "posterior.npz")
    posterior = vb.load(tmp_path / "posterior.npz")
    fit, centring = posterior.mean_fit, np.eye(36) - 1 / 36
    G, S = fit.jacobian.dense(), problem.prior.quadratic(fit.mean, 0.02).root.toarray()
    covariance = np.linalg.pinv(posterior.weight * G.T @ G + S.T @ S, rcond=1e-12)
    expected = np.sqrt(np.diag(centring @ covariance @ centring))
    np.testing.assert_allclose(posterior.std, expected, rtol=1e-6)
    assert vb.importance_sample(problem, posterior, 100).ess > 0.9  # the model is nearly linear


@pytest.mark.parametrize("options", [SUBSPACE_FITS[0], SUBSPACE_FITS[2], FULL_FITS[2]], ids=str)
def test_no_step_is_longer_than_the_limit(options):
    means = vb.fit(block("traction"), step_limit=0.25, **options).history.means
    assert np.abs(np.diff(means, axis=0)).max() == pytest.approx(0.25)
    with pytest.raises(vb.InputError, match="step_limit"):
        vb.fit(block("traction"), step_limit=0, **options)


@pytest.mark.parametrize("modulus", [1e-4, 1e4])
def test_a_vague_gaussian_prior_finds_a_modulus_far_from_its_mean(modulus):
    problem = replace(block("traction", modulus, side=10), prior=vb.GaussianPrior(0.0, 10.0))
    q = vb.fit(problem, **FULL)
    assert q.converged
    assert vb.score(q, problem.truth).rms_error < 0.1
