import numpy as np
import pytest

import vbhelpers as vb
from benchmarks.measured import FASHION, against_pixels
from benchmarks.unseen import stretched
from vbhelpers.examples.sample import INCLUSION
from vbhelpers.examples.shapes import inside_ellipse
from vbhelpers.forward import ElasticModel, Prescribed, Traction, element_centres, rectangle
from vbhelpers.measurements import DisplacementField, Settings, fit_specimen, prepare


def fitted(points, displacements, **options):
    return fit_specimen(prepare(DisplacementField(points, displacements), Settings(**options)))


def contrast(result, inclusion=INCLUSION):
    inside = inside_ellipse(result.centres, *inclusion)
    return np.median(result.stiffness[inside]) / np.median(result.stiffness[~inside])


def pulled(points, material, traction):
    """Noisy displacements of a block of modulus 100 with a disc of 400, from a finer mesh."""
    mesh = rectangle(20, 20, 40, 40)
    conditions = [Prescribed("bottom", 0, 0), Traction("top", (0, traction))]
    model = ElasticModel(mesh, Settings(material=material).law(), conditions, sensors=points)
    disc = inside_ellipse(element_centres(mesh), (10, 10), (5, 5))
    exact = model.predict(np.log(np.where(disc, 400, 100))).reshape(-1, 2)
    return exact + 2e-3 * exact.std() * np.random.default_rng(0).normal(size=exact.shape)


GRID = rectangle(20, 20, 20, 20).p.T
SCATTER = np.random.default_rng(0).uniform(0, 20, (900, 2))
DISC = (10, 10), (5, 5)


@pytest.mark.parametrize("seed", range(3))
def test_a_very_stiff_inclusion_survives_correlated_noise(seed):
    result = fitted(*vb.examples.sheet(contrast=40, seed=seed))
    assert result.discount > 3 and contrast(result) >= 15
    assert result.relative and result.posterior.mean.mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("blur", [0, 1])
def test_noise_wild_points_and_a_noisier_edge_make_no_inclusion(blur):
    points, displacements = vb.examples.sheet(contrast=1, blur=blur)
    generator, on_edge = np.random.default_rng(1), np.isin(points, [0, 30]).any(axis=1)
    displacements[on_edge] += generator.normal(0, 4e-3, (on_edge.sum(), 2))
    wild = [0, 15, 100, 101, 500, 777]
    displacements[wild] += generator.choice([-0.1, 0.1], (6, 2))
    result = fitted(points, displacements)
    assert set(map(tuple, points[wild])) <= set(map(tuple, result.specimen.wild_points))
    assert len(result.specimen.wild_points) < 20
    assert result.contrast < 1.3 and np.mean(result.credible == 0) > 0.9
    assert (result.discount > 1) == bool(blur)


@pytest.mark.parametrize("points", [GRID, SCATTER], ids=["grid", "scattered"])
@pytest.mark.parametrize(
    ("material", "traction"), [("linear", 1), ("neo-hookean", 20), ("mooney-rivlin", 100)]
)
def test_a_known_traction_gives_absolute_moduli(points, material, traction):
    edges = {"bottom": "fixed", "top": f"traction=0,{traction}", "left": "free", "right": "free"}
    result = fitted(points, pulled(points, material, traction), material=material, **edges)
    assert not result.relative and "absolute" in result.describe() and not result.warnings
    assert np.median(result.stiffness) == pytest.approx(100, rel=0.05)
    assert contrast(result, DISC) == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("points", [GRID, SCATTER], ids=["grid", "scattered"])
def test_holes_and_notches_are_left_out_of_the_mesh_and_small_gaps_are_not(points):
    def absent(places, margin=0):
        hole = inside_ellipse(places, (4.5, 15.5), (2.9 - margin, 2.9 - margin))
        return hole | ((places[:, 0] > 14 + margin) & (places[:, 1] < 5 - margin))

    kept = ~absent(points) & ~inside_ellipse(points, (10, 10), (0.6, 0.6))
    result = fitted(points[kept], pulled(points, "linear", 1)[kept])
    assert not absent(result.centres, margin=1.5).any()
    assert inside_ellipse(result.centres, (10, 10), (0.8, 0.8)).any()
    assert "holes" in result.specimen.grid.sides()
    assert contrast(result, DISC) == pytest.approx(4, rel=0.15)


def test_units_offsets_and_rigid_motion_change_nothing():
    displacements = pulled(GRID, "linear", 1)
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    moved = (GRID + displacements) @ turn - GRID + [3, -2]
    original, other = fitted(GRID, displacements), fitted(1e-6 * (GRID + 500), 1e-6 * moved)
    np.testing.assert_allclose(other.stiffness, original.stiffness, rtol=1e-3)
    np.testing.assert_allclose(other.centres, 1e-6 * (original.centres + 500))


def test_cropping_and_the_number_of_elements():
    field = DisplacementField(GRID, pulled(GRID, "linear", 1))
    cropped = prepare(field, Settings(crop=2))
    assert cropped.grid.inside.shape == (16, 16) and cropped.points.min() == 2
    coarse = prepare(field, Settings(elements=(7, 5)))
    assert coarse.grid.inside.shape == (5, 7) and len(coarse.points) == len(GRID)
    positions = coarse.problem.model.observation @ coarse.grid.mesh().p.T.ravel()
    np.testing.assert_allclose(positions, coarse.points.ravel(), atol=1e-9)


def test_a_large_file_gets_a_mesh_of_the_usual_size():
    points = rectangle(3, 2, 450, 300).p.T
    specimen = prepare(DisplacementField(points, 0.01 * points**2))
    assert 3000 < specimen.grid.inside.sum() < 4000 and "Averaged" in specimen.notes[0]


def test_large_strain_a_wrong_edge_and_mere_noise_are_warned_of():
    assert (
        "too large for the linear law" in fitted(GRID, pulled(GRID, "neo-hookean", 20)).describe()
    )
    assert "No static" in fitted(*vb.examples.sheet(), top="free", bottom="fixed").describe()
    noise = np.random.default_rng(0).normal(0, 1e-3, GRID.shape)
    assert "barely stands out" in fitted(GRID, noise).describe()


def test_a_traction_of_the_wrong_sign_is_refused():
    with pytest.raises(vb.InputError, match="sign"):
        fitted(GRID, pulled(GRID, "linear", 1), bottom="fixed", top="traction=0,-1", left="free")


def test_a_patch_of_wild_points_and_a_stray_one_are_dropped():
    displacements, patch = pulled(GRID, "linear", 1), np.all(np.abs(GRID - (4, 15)) < 1.5, axis=1)
    displacements[patch] += 0.1
    result = fitted(np.vstack([GRID, [200, 200]]), np.vstack([displacements, [0, 0.3]]))
    assert len(result.specimen.wild_points) == 9 and result.specimen.grid.inside.shape == (20, 20)
    assert contrast(result, DISC) == pytest.approx(4, rel=0.15)


def test_a_thin_soft_layer_on_an_edge_is_not_taken_for_wild_points():
    moduli = np.full((28, 28), 20.0)
    moduli[0, 10:] = 1
    result = fit_specimen(prepare(stretched(moduli, refinement=2), FASHION))
    assert not len(result.specimen.wild_points) and result.posterior.converged
    assert against_pixels(result, moduli)[0] > 0.7


@pytest.mark.parametrize("blur", [0, 1])
def test_the_calls_of_the_fit_and_its_refits_are_counted(blur):
    result = fitted(*vb.examples.sheet(blur=blur), refits=1, elements=(15, 15))
    assert result.forward_calls == result.specimen.problem.model.forward_calls


@pytest.mark.parametrize("blur", [1, 2.5])
def test_ordinary_correlated_noise_is_learnt_and_not_warned_of(blur):
    result = fitted(*vb.examples.sheet(blur=blur))
    assert not result.warnings and result.noise["uy"]["correlation"] > 0.6


GRADED = np.r_[0, 2, 4, 6, np.arange(7, 14.1, 0.5), 16, 18, 20]
SCAN_LINES = rectangle(19, 19, 12, 100).p.T + np.random.default_rng(0).normal(0.5, 0.002, (1313, 2))


@pytest.mark.parametrize(
    "points",
    [np.dstack(np.meshgrid(GRADED, GRADED)).reshape(-1, 2), SCAN_LINES],
    ids=["graded", "scanned"],
)
def test_uneven_spacing_makes_no_holes(points):
    result = fitted(points, pulled(points, "linear", 1))
    assert result.specimen.grid.inside.all() and not result.warnings
    assert contrast(result, DISC) == pytest.approx(4, rel=0.2)


def test_swapped_columns_cropped_supports_and_separate_patches_are_warned_of():
    displacements = pulled(GRID, "linear", 1)
    assert "exchanged" in fitted(GRID, displacements[:, ::-1]).describe()
    assert "cropped edge" in fitted(GRID, displacements, crop=2, bottom="fixed").describe()
    apart = GRID + 30 * (GRID[:, :1] > 12) * [1, 0]
    assert "outside the mesh" in fitted(apart, displacements).warnings[0]
