"""From a file to a map, as commit c2070f3 offered it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

import vbhelpers as vb
from vbhelpers.forward import LinearElastic, rectangle
from vbhelpers.measurements import cleaning, outline, stages, writing
from vbhelpers.measurements.fitting import StiffnessMap, fit_specimen
from vbhelpers.measurements.meshing import Grid, grid_over
from vbhelpers.measurements.settings import Settings
from vbhelpers.measurements.specimen import Specimen, prepare


@pytest.mark.calls("measurements.cleaning")
def test_cleaning(points, rng):
    stretch = points * [0.01, -0.02]
    planes = cleaning.Planes(*cleaning.local_planes(points, stretch, places=points[:2], count=8))
    assert_allclose(planes.gradients[0], np.diag([0.01, -0.02]), atol=1e-6)
    spoilt = stretch + 1e-4 * rng.normal(size=points.shape)
    spoilt[40] += 1
    assert np.flatnonzero(cleaning.wild_points(points, spoilt)).tolist() == [40]
    assert cleaning.neighbour_correlation(points, stretch, ranks=range(1, 3)) > 0.8
    # The released lesson 12 asserts this. On the rim of a grid it depends on how ties are broken.
    r, near = spoilt - spoilt.mean(axis=0), KDTree(points).query(points, k=5)[1][:, 1:]
    plain = np.sum(r * r[near].mean(axis=1)) / np.sum(r**2)
    assert cleaning.neighbour_correlation(points, spoilt) == pytest.approx(plain)
    shift = np.ones_like(points)
    assert_allclose(cleaning.without_rigid_motion(points, shift), 0, atol=1e-12)
    with pytest.raises(vb.InputError):
        cleaning.require_deformation(points, shift)
    fewer, means = cleaning.averaged(points, stretch, most=9)
    assert len(fewer) < 20
    assert_allclose(means, fewer * [0.01, -0.02])


@pytest.mark.calls("measurements.outline", "measurements.meshing")
def test_outlines_and_grids(points):
    region = outline.Outline(points)
    assert region.on_grid and region.spacing.tolist() == [1, 1]
    wide = rectangle(20, 20, 20, 20).p.T
    ring = outline.Outline(wide[np.abs(wide - 10).max(axis=1) > 2])
    assert ring.covers(np.array([[0.5, 0.5], [10, 10]])).tolist() == [True, False]
    assert region.deeper_than(1, points).sum() == 49
    assert np.flatnonzero(outline.isolated(np.vstack([points, [90, 90]]))).tolist() == [81]

    found = grid_over(region, elements=(4, 2))
    grid = Grid(found.x, found.y, found.inside)
    mesh = grid.mesh()
    assert mesh.nelements == 8 and grid.image(np.arange(8))[1, 0] == 4
    assert_allclose(mesh.p[1, grid.sides()["top"]], 8)
    on_mesh, Q = grid.sensors(points)
    assert_allclose(Q @ mesh.p.T.ravel(), points[on_mesh].ravel())


@pytest.mark.calls("measurements.settings")
def test_settings():
    edges = {"bottom": "fixed", "top": "traction=0,2", "left": "free", "right": "measured"}
    settings = Settings(material="linear", plane="strain", poisson=0.3, crop=1, refits=2, **edges)
    assert settings.law() == settings.small_strain_law() == LinearElastic(0.3, "strain")
    assert settings.edges() == edges | {"top": "traction"}
    assert settings.tractions() == {"top": (0, 2)}
    assert Settings().poisson == 0.45


@pytest.mark.calls("measurements.specimen", "measurements.fitting", "measurements.writing")
def test_a_sheet_is_fitted_and_written(sheet, folder):
    found = prepare(sheet, settings=Settings(elements=(6, 6)))
    names = """field settings problem grid points spacing on_grid wild_points strain roughness
    left_out notes"""
    specimen = Specimen(*(getattr(found, name) for name in names.split()))
    fitted = fit_specimen(specimen, seed=0, n_jobs=1, progress=False)
    result = StiffnessMap(specimen, fitted.posterior, fitted.discount, fitted.forward_calls)
    assert result.relative and "relative" in result.describe() and result.contrast > 1
    assert result.stiffness.max() > 2 * np.median(result.stiffness)
    assert np.hypot(*(result.centres[result.stiffness.argmax()] - (17, 14))) < 7.5
    assert result.residual.shape == specimen.points.shape
    writing.write_results(result, "out", report=None, overwrite=False)
    table = np.loadtxt(folder / "out" / "stiffness.csv", delimiter=",", skiprows=1)
    assert_allclose(table[:, 2], result.stiffness, rtol=1e-4)
    with pytest.raises(vb.InputError):
        writing.require_room("out", overwrite=False)


@pytest.mark.calls("measurements.stages")
def test_stages(specimen):
    found, calls = stages.fit_in_stages(specimen, progress=False)
    stage = stages.Stage(found.problem, found.fit, found.correlation)
    assert calls >= stage.fit.forward_calls > 1 and abs(stage.correlation) < 1
    assert np.ptp(stage.fit.mean[:36]) > np.log(2)
    assert stages.discount_for(0.5) == pytest.approx(3)
