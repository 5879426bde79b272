"""A map that cannot be right comes with a warning that names the cause, and no other map does."""

from pathlib import Path

import numpy as np
import pytest

import vbhelpers as vb
from benchmarks.phantoms import mapped
from benchmarks.waves import STATIC, layered, snapshot, static
from vbhelpers.forward import rectangle
from vbhelpers.measurements import DisplacementField, Settings, prepare
from vbhelpers.measurements._resampling import coarse_nodes
from vbhelpers.measurements.cleaning import averaged

CASES = Path(__file__).parent / "cases"
LOADED = {"top": "traction=0,-0.5", "left": "free", "right": "free"}


def case(name, **options):
    return mapped(vb.read_displacements(CASES / name), **options)


def test_shear_waves_are_named():
    said = " ".join(case("map_shear_waves.csv", elements=(16, 16)).warnings)
    assert "No static model explains the data" in said
    assert "waves" in said and "out of the plane" in said


@pytest.mark.parametrize(
    ("kind", "wavelength", "noise", "components"),
    [
        ("plane", 0.25, 0.05, "both"),
        ("plane", 0.5, 0.5, "both"),
        ("plane", 0.8, 0.01, "y"),
        ("diffuse", 0.6, 0.1, "both"),
    ],
)
def test_other_waves_are_named(kind, wavelength, noise, components):
    field = snapshot(kind, wavelength, noise, seed=7, cells=16)
    assert "No static model" in mapped(field, components=components).describe()


@pytest.mark.parametrize("name", STATIC)
def test_extreme_but_static_specimens_are_not_taken_for_waves(name):
    assert "No static model" not in mapped(static(name, cells=16)).describe()


@pytest.mark.parametrize("seed", range(3))
def test_strongly_layered_tissue_is_not_taken_for_waves(seed):
    assert "No static model" not in mapped(layered(seed)).describe()


def test_a_bulge_towards_the_camera_is_named():
    field = vb.examples.phantom("uniform", 7, elements=16).field
    radii = field.points - 20
    # A point that comes nearer to the camera seems to move away from the centre of the image.
    nearer = 0.02 * np.exp(-np.sum(radii**2, axis=1, keepdims=True) / 128)
    bulged = DisplacementField(field.points, field.displacements + nearer * radii)
    assert "motion out of the plane" in " ".join(mapped(bulged).warnings)


def test_a_probe_on_a_uniform_block_is_static():
    result = case("map_probe_on_uniform_block.csv", prior="layered")
    assert not result.warnings and not result.regions


def test_a_rotation_under_a_traction_is_undone_and_named():
    result = case("map_rotated_with_traction.csv", **LOADED)
    disc = np.linalg.norm(result.centres - (10, 9), axis=1) < 4.5
    moduli = [np.median(result.stiffness[part]) for part in (~disc, disc)]
    assert moduli == pytest.approx([50, 200], rel=0.1)
    assert result.poisson[0] == pytest.approx(0.3, abs=0.03)
    assert len(result.warnings) == 1 and "rotation of 5.0°" in result.warnings[0]


@pytest.mark.parametrize(
    "options",
    [{"bottom": "fixed", "top": "measured"}, {"material": "neo-hookean"}, {"components": "y"}],
    ids=str,
)
def test_a_rotation_that_cannot_be_undone_is_named(options):
    result = case("map_rotated_with_traction.csv", elements=(6, 6), **LOADED | options)
    assert "rigid rotation" in result.describe()


def test_implausible_strains_name_an_option_that_cures_them():
    files = [None, CASES / "axial_in_samples.npy"]
    said = mapped(vb.read_displacements(files, spacing="0.8mm"), elements=(8, 8)).describe()
    assert "samples or pixels" in said and "--pixel-size" in said
    cured = vb.read_displacements(files, spacing="0.8mm", pixel_size="0.02mm")
    assert "Strains" not in mapped(cured, elements=(8, 8)).describe()


def test_a_dense_field_with_a_ragged_top_stays_on_the_mesh():
    files = [None, CASES / "map_dense_ragged_top.mat"]
    assert prepare(vb.read_displacements(files, spacing=1, pixel_size="0.11,0.03mm")).left_out < 0.1


def test_a_border_that_is_ragged_all_round_loses_under_a_tenth():
    points = rectangle(80, 80, 80, 80).p.T
    gaps = np.random.default_rng(0).integers(0, 7, (4, 81))
    x, y = points.round().astype(int).T
    kept = (x >= gaps[0, y]) & (x <= 80 - gaps[1, y]) & (y >= gaps[2, x]) & (y <= 80 - gaps[3, x])
    field = DisplacementField(points[kept], points[kept] * [-0.004, 0.01])
    assert prepare(field, Settings(elements=(20, 20))).left_out < 0.1


def test_averaging_keeps_a_grid_with_gaps_on_a_grid_and_a_uniform_strain_exact():
    points = rectangle(6, 3, 59, 89).p.T
    points = points[np.random.default_rng(0).random(len(points)) < 0.8]
    places, values = averaged(points, points @ [[0.01, 0.002], [0.0, -0.02]], 200)
    assert np.prod([np.unique(along).size for along in places.T]) < 1.1 * len(places)
    np.testing.assert_allclose(values, places @ [[0.01, 0.002], [0.0, -0.02]], atol=1e-7)


def test_data_that_were_interpolated_from_a_coarser_mesh_are_named():
    result = case("map_clean_resampled.npz", plane="strain", prior="layered")
    assert "interpolated from a coarser mesh" in result.describe()
    disc = np.linalg.norm(result.centres - (9, 11), axis=1) < 3.5
    assert np.corrcoef(result.posterior.mean, disc)[0, 1] > 0.8


def test_interpolated_data_keep_their_points_if_an_edge_is_described():
    field = vb.read_displacements(CASES / "map_clean_resampled.npz")
    assert len(prepare(field, Settings(bottom="fixed")).points) == len(field.points)


@pytest.mark.parametrize("decimals", [3, 5, 12])
@pytest.mark.parametrize("noise", ["none", "white"])
def test_clean_or_rounded_data_are_not_taken_for_interpolated(noise, decimals):
    field = vb.examples.phantom("sharp", 7, noise, elements=16).field
    assert not coarse_nodes(DisplacementField(field.points, field.displacements.round(decimals)))
