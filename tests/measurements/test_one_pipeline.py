"""A script gets what the command gets, and both refuse what the data cannot tell."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import vbhelpers as vb
from vbhelpers.cli import main
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, Traction, rectangle
from vbhelpers.measurements import DisplacementField, Settings, StiffnessMap, fit_specimen, prepare
from vbhelpers.measurements.doubts import doubts

FIELD = DisplacementField(*vb.examples.sheet(blur=0))
PULLED = {"top": "traction=0,1", "bottom": "fixed", "left": "free", "right": "free"}


def learnt(problem, **options):
    return vb.fit(problem, covariance="full", learn_prior=True, **options)


@pytest.mark.parametrize("prior", ["layered", "learned", "sharp"])
def test_the_command_and_a_script_give_the_same_posterior(prior, tmp_path):
    file = tmp_path / "sheet.csv"
    np.savetxt(file, np.hstack([FIELD.points, FIELD.displacements]), delimiter=",")
    flags = ["--elements=8x8", "--refits=1", f"--prior={prior}", f"--out={tmp_path}"]
    assert main(["fit", str(file), *flags]) == 0
    written = vb.load(tmp_path / "posterior.npz")
    settings = Settings(**json.loads((tmp_path / "summary.json").read_text())["settings"])
    assert settings.estimates_poisson
    problem = prepare(vb.read_displacements(file), settings).problem
    ours = learnt(problem, sharpen=prior == "sharp", smooth_layer=prior == "layered", refits=1)
    np.testing.assert_array_equal([ours.mean, ours.std], [written.mean, written.std])


def test_on_noisy_data_model_error_widens_the_bars_and_costs_no_forward_call():
    problem = vb.examples.phantom("sharp", 7, snr=1e2, elements=12).problem()
    plain, wide = (learnt(replace(problem, model_error=flag)) for flag in (False, True))
    assert wide.forward_calls == plain.forward_calls
    np.testing.assert_array_equal(wide.mean, plain.mean)
    assert np.all(wide.std > plain.std)


def test_widening_twice_adds_both_doubts(example):
    posterior = vb.fit(example[0], covariance="full")
    twice = posterior.widened(np.full(90, 0.03)).widened(np.full(90, 0.04))
    np.testing.assert_allclose(twice.std, np.hypot(posterior.std, 0.05))


@pytest.mark.parametrize("seed", range(2))
def test_the_map_does_not_depend_on_units_or_the_origin(seed):
    generator = np.random.default_rng(seed)
    length, force = 10 ** generator.uniform(-5, 5, 2)
    points = length * (FIELD.points + generator.uniform(-300, 300, 2))
    settings = Settings(elements=(6, 6), **PULLED)
    plain = fit_specimen(prepare(FIELD, settings))
    field = DisplacementField(points, length * FIELD.displacements)
    scaled = fit_specimen(prepare(field, replace(settings, top=f"traction=0,{force}")))
    np.testing.assert_allclose(scaled.stiffness, force * plain.stiffness, rtol=1e-3)
    np.testing.assert_allclose(scaled.posterior.std, plain.posterior.std, rtol=1e-3)


def test_settings_survive_a_copy_and_json():
    for settings in Settings(), Settings(poisson=0.45), Settings(material="mooney-rivlin"):
        stored = json.loads(json.dumps(settings.options()))
        for copy in Settings(**asdict(settings)), replace(settings, crop=0), Settings(**stored):
            assert (copy, copy.estimates_poisson) == (settings, settings.estimates_poisson)
    assert not replace(Settings(), poisson=0.45).estimates_poisson


def test_any_full_posterior_can_be_described():
    specimen = prepare(FIELD, Settings(elements=(8, 8)))
    posterior = vb.fit(specimen.problem, covariance="full")
    result = StiffnessMap(specimen, posterior, 1.0, posterior.forward_calls)
    assert f"Noise in uy: {posterior.noise_std:.2g}" in result.describe()


def test_motion_across_a_traction_needs_the_poisson_ratio_and_known_sides():
    across = Settings(components="x", elements=(15, 15), **PULLED)
    with pytest.raises(vb.InputError, match="--poisson"):
        prepare(FIELD, across)
    with pytest.raises(vb.InputError, match="rests on the left edge"):
        prepare(FIELD, replace(across, poisson=0.45, left="measured"))
    assert fit_specimen(prepare(FIELD, replace(across, poisson=0.45))).contrast > 2


def test_an_estimate_of_the_poisson_ratio_near_zero_is_doubted():
    mesh, grips = rectangle(1, 1, 12, 12), [Prescribed("bottom", 0, 0), Traction("top", (0, 0.01))]
    for poisson in 0.0, 0.3:
        u = ElasticModel(mesh, LinearElastic(poisson, "stress"), grips).displacements(np.zeros(144))
        specimen = prepare(DisplacementField(mesh.p.T, u), Settings(**PULLED))
        result = fit_specimen(specimen)
        reasons = " ".join(doubts(specimen, result.posterior, result.history))
        assert ("--poisson" in reasons) == (poisson == 0)
