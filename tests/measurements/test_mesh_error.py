"""The mesh's own error is measured, and stands in for the noise of data that have none."""

from dataclasses import replace
from pathlib import Path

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
    rectangle,
)
from vbhelpers.measurements import DisplacementField, Settings, fit_specimen, prepare

CASES = Path(__file__).parent / "cases"
POINTS = rectangle(1, 1, 8, 8).p.T
LOADS = {"grip": Prescribed("top", 0, 0.1), "traction": Traction("top", (0, 0.1))}


def block(cells, material, load):
    """Return the solution for a block with a stiff square, which every mesh here resolves."""
    mesh = rectangle(1, 1, cells, cells)
    model = ElasticModel(mesh, material, [Prescribed("bottom", 0, 0), load], sensors=POINTS)
    return model.linearise(np.log(4) * np.all(np.abs(element_centres(mesh) - 0.5) < 0.25, axis=1))


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("material", [LinearElastic(0.3, "stress"), NeoHookean(0.45)], ids=str)
def test_the_measured_error_bounds_that_against_a_much_finer_mesh(material, load):
    coarse, fine = (block(cells, material, LOADS[load]) for cells in (8, 48))
    true = np.linalg.norm(coarse.prediction - fine.prediction)
    assert true < np.linalg.norm(coarse.mesh_error(0.0)) < 3 * true


def test_a_uniform_strain_has_no_error_and_still_gets_error_bars():
    specimen = prepare(DisplacementField(POINTS, POINTS * [-0.003, 0.01]))
    result = fit_specimen(specimen)
    assert result.posterior.converged and not result.warnings
    assert np.all(np.abs(result.posterior.mean) < result.posterior.std)


def test_a_problem_built_by_hand_measures_it_and_counts_the_calls():
    specimen = vb.examples.phantom("sharp", 7, "none", elements=12)
    problem = replace(specimen.problem(), model_error=True)
    posterior = vb.fit(problem, covariance="full", learn_prior=True)
    assert posterior.forward_calls == problem.model.forward_calls
    assert posterior.forward_calls > len(posterior.history.means)
    assert vb.score(posterior, specimen.truth).coverage > 0.85


@pytest.mark.parametrize("prior", ["layered", "learned"])
def test_clean_data_from_triangles_give_no_false_bands(prior):
    field = vb.read_displacements(CASES / "map_clean_triangles.csv")
    result = fit_specimen(prepare(field, Settings(plane="strain", prior=prior)))
    disc = np.linalg.norm(result.centres - (9, 11), axis=1) < 3.5
    assert np.corrcoef(disc, result.posterior.mean)[0, 1] > 0.8
