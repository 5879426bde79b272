"""The layers and the regions of a map, and the files that hold them."""

import json
from pathlib import Path

import numpy as np
import pytest

import vbhelpers as vb
from benchmarks.layers import separate_inclusions
from benchmarks.phantoms import mapped, scores
from vbhelpers import plots
from vbhelpers.cli import main
from vbhelpers.examples import phantom
from vbhelpers.measurements.meshing import Grid
from vbhelpers.measurements.regions import Region, _table, find_regions

CASES = Path(__file__).parent / "cases"
ROWS, COLUMNS = np.indices((16, 20))
GRID = Grid(100 + 2.0 * np.arange(21), 0.5 * np.arange(17), np.ones((16, 20), bool))


def box(rows, columns):
    return np.isin(ROWS, range(*rows)) & np.isin(COLUMNS, range(*columns))


def regions_of(image, grid=GRID):
    """Fit a map whose every cell is measured directly, with a noise of 0.02."""
    truth, size = image[grid.inside], grid.inside.sum()
    model = vb.FunctionModel(lambda x: x, lambda x: np.eye(size))
    prior = vb.JumpPrior.from_pairs(vb.forward.neighbours(grid.mesh()), size)
    problem = vb.Problem(model, truth + np.random.default_rng(0).normal(0, 0.02, size), prior, 0.02)
    posterior = vb.fit(problem, covariance="full", learn_prior=True, smooth_layer=True)
    return find_regions(grid, posterior)


def test_stiff_and_soft_regions_are_measured_on_a_slope_and_beside_a_hole():
    image = np.log(3) * box((2, 8), (2, 8)) - np.log(2) * box((9, 13), (12, 17)) + ROWS / 40
    stiff, soft = regions_of(image, Grid(GRID.x, GRID.y, ~box((3, 5), (9, 11))))
    assert (stiff.x, stiff.y, stiff.area) == pytest.approx((110, 2.5, 36))
    assert (soft.x, soft.y, soft.area) == pytest.approx((129, 5.5, 20))
    assert (stiff.contrast, soft.contrast) == pytest.approx((3, 0.5), rel=0.05)
    assert stiff.lower < stiff.contrast < stiff.upper < 1.05 * stiff.lower


def test_a_band_across_the_specimen_is_one_region():
    (band,) = regions_of(np.log(2) * (ROWS < 6))
    assert (band.area, band.contrast) == pytest.approx((120, 2), rel=0.03)


def test_a_slope_a_wild_cell_and_a_slight_step_are_no_regions():
    assert not regions_of(ROWS / 20 + 2.0 * box((5, 6), (5, 6)))
    assert not regions_of(np.log(1.06) * box((4, 12), (4, 12)))


def test_the_table_places_a_small_region_far_from_the_origin():
    region = Region(1000.01234, -0.0021, 4.5e-6, 2.5, 2.0, 3.125, np.ones(4, bool))
    header, row = _table((region,), "m").splitlines()
    assert "Area (m²)" in header and len(header) == len(row)
    assert row.split()[:5] == ["1", "1000.01234", "-0.00210", "0.0000045", "2.50"]


@pytest.mark.parametrize("noise", ["white", "correlated"])
@pytest.mark.parametrize("kind", ["graded", "smooth", "uniform"])
def test_the_intervals_hold_and_only_an_inclusion_is_a_region(kind, noise):
    specimen = phantom(kind, 7, noise, elements=24)
    result = mapped(specimen.field, prior="layered")
    assert scores(specimen, result).coverage >= 0.8 and not result.warnings
    assert len(result.regions) == (kind == "graded")
    for region in result.regions:
        ((cells, contrast),) = separate_inclusions(kind, specimen)
        assert cells[region.elements].mean() > 0.9
        assert region.contrast == pytest.approx(contrast, rel=0.2)


def test_the_false_trend_under_a_probe_stays_out_of_the_edge_layer():
    field = vb.read_displacements(CASES / "map_probe_on_uniform_block.csv")
    result = mapped(field, prior="layered")
    assert np.std(np.log(result.layers["edges"])) < 0.02 and np.ptp(result.layers["smooth"]) > 0.3
    assert not result.regions and "No region" in result.describe()
    assert "out of the plane" in " ".join(plots.report(result).get_supxlabel().split())


def test_the_command_writes_the_layers_and_the_regions_by_default(tmp_path, capsys):
    vb.examples.write_sample_file(tmp_path / "sample.csv")
    command = ["fit", str(tmp_path / "sample.csv"), f"--out={tmp_path}", "--elements=15x15"]
    assert main(command) == 0
    (region,) = json.loads((tmp_path / "summary.json").read_text())["regions"]
    assert list(region) == ["x", "y", "area", "contrast", "lower", "upper"]
    assert f"{region['lower']:.2f} to {region['upper']:.2f}" in capsys.readouterr().out
    layers, whole = (
        np.genfromtxt(tmp_path / f"{name}.csv", delimiter=",", names=True)
        for name in ("layers", "stiffness")
    )
    assert layers.dtype.names == ("x", "y", "edges", "smooth")
    np.testing.assert_allclose(layers["edges"] * layers["smooth"], whole["stiffness"])

    assert main([*command, "--prior=learned", "--overwrite"]) == 0
    assert "layers.csv" not in capsys.readouterr().out and not (tmp_path / "layers.csv").exists()
    assert "regions" not in json.loads((tmp_path / "summary.json").read_text())


def test_a_map_with_one_layer_says_how_to_get_regions(stiffness_map):
    with pytest.raises(vb.InputError, match="layered"):
        stiffness_map.region_table()
