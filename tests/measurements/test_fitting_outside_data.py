"""One set of defaults, on data that other people measured or computed."""

import json

import numpy as np
import pytest
from scipy.ndimage import label

from benchmarks.measured import dic_map, fashion_scores, two_inclusions_score
from vbhelpers.cli import main


def test_a_real_inclusion_is_one_unbroken_z(shared_data):
    result = dic_map(shared_data, "inclusion")
    assert 4 <= result.contrast <= 10 and not result.warnings
    stiff = result.specimen.grid.image(result.stiffness) > 2 * np.median(result.stiffness)
    assert np.bincount(label(stiff)[0][stiff]).max() > 0.97 * stiff.sum()


def test_a_real_uniform_sheet_gets_no_sharp_edge(shared_data):
    result = dic_map(shared_data, "homogeneous")
    assert result.contrast <= 1.45 and not result.warnings
    image = result.specimen.grid.image(result.posterior.mean)
    assert max(np.nanmax(np.abs(np.diff(image, axis=axis))) for axis in (0, 1)) < 0.15


def test_mechanical_mnist_fashion(shared_data):
    correlations, coverages = np.transpose([fashion_scores(shared_data, k) for k in range(8)])
    assert np.median(correlations) >= 0.95 and min(correlations) >= 0.88
    assert np.median(coverages) >= 0.75


def test_absolute_moduli_from_another_solvers_data(shared_data):
    assert two_inclusions_score(shared_data).rms_error <= 0.085


def test_two_layers_find_the_real_inclusion_and_nothing_in_the_uniform_sheet(shared_data):
    (region,) = dic_map(shared_data, "inclusion", "layered").regions
    assert 4 <= region.contrast <= 10
    assert not dic_map(shared_data, "homogeneous", "layered").regions


def test_two_layers_sharpen_the_two_inclusions(shared_data):
    assert two_inclusions_score(shared_data, "layered").rms_error <= 0.062


@pytest.mark.parametrize("name", ["dice.txt", "gom.csv", "matchid.csv", "vic3d.csv"])
def test_each_export_fits_to_the_end(shared_data, name, tmp_path):
    assert main(["fit", str(shared_data / "exports" / name), "--out", str(tmp_path)]) == 0
    points = json.loads((tmp_path / "summary.json").read_text())["points"]
    assert points["used"] > 0.9 * points["read"]
    assert np.isfinite(np.loadtxt(tmp_path / "stiffness.csv", delimiter=",", skiprows=1)).all()
