"""What commit 0e0f4f4 added between a field and its map."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from vbhelpers.measurements.widening import unmodelled_error

import vbhelpers as vb
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, Traction
from vbhelpers.measurements import Settings, StiffnessMap, cleaning, edges, fit_specimen, prepare
from vbhelpers.measurements.doubts import doubts
from vbhelpers.measurements.meshing import grid_over
from vbhelpers.measurements.outline import Outline
from vbhelpers.measurements.posing import pose


@pytest.mark.calls("measurements.settings")
def test_settings():
    settings = Settings(prior="sharp", components="y", keep_all=True)
    assert settings.estimates_poisson and not Settings(poisson=0.45).estimates_poisson
    assert Settings(**settings.options()) == settings and Settings().prior == "learned"
    assert replace(settings, crop=1).estimates_poisson
    assert settings.poisson_at(0.0) == pytest.approx(0.45)
    assert settings.law_at(2.6).poisson == pytest.approx(0.2, abs=0.01)


@pytest.mark.calls("measurements.edges")
def test_edges(points):
    grid = grid_over(Outline(points), (2, 2))
    mesh, law = grid.mesh(), LinearElastic(0.3, "stress")
    settings = Settings(poisson=0.3, top="traction=0,1", left="free", right="free")
    conditions, uncertain = edges.edge_conditions(grid, settings, np.zeros((9, 2)), None)
    assert uncertain.tolist() == list(range(6))
    clamped = ElasticModel(mesh, law, [Prescribed("bottom", 0, 0), Traction("top", (0, 1))])
    data = clamped.predict(np.full(4, np.log(50)))
    assert_allclose(
        edges.uniform_modulus(mesh, settings, conditions, clamped.observation, data), 50
    )
    assert edges.bulges(settings, sideways=-0.3, along=1.0) and not edges.bulges(settings, 0.0, 1.0)
    model = ElasticModel(mesh, law, conditions, uncertain=uncertain, correction_unit=np.ones(6))
    middle_node_moved = np.eye(10)[4 + 2]
    assert edges.edge_steps(model, axis=0, std=0.5).log_density(middle_node_moved) == -4


@pytest.mark.calls("measurements.outline", "measurements.posing", "measurements.specimen")
def test_a_problem_is_posed_by_hand(sheet, specimen):
    points, moved, outline = sheet.points, sheet.displacements, Outline(sheet.points)
    assert len(outline.neighbours(points)) == 2 * 16 * 15
    misses = moved - cleaning.local_planes(points, moved).values
    problem = pose(specimen.grid, outline, specimen.settings, points, moved, misses)
    assert_allclose(problem.data, moved.ravel())
    posterior = vb.fit(problem, covariance="full", learn_prior=True)
    assert posterior.mean.size == 36 and np.ptp(posterior.mean) > np.log(2)
    assert_allclose(specimen.by_point(specimen.problem.data).ravel(), specimen.problem.data)


@pytest.mark.calls("measurements.fitting", "measurements.doubts", "measurements.widening")
def test_a_map_says_what_was_learnt(specimen, result):
    posterior, history = result.posterior, result.history
    rebuilt = StiffnessMap(specimen, posterior, result.discount, result.forward_calls, history)
    assert any("Noise in uy" in line for line in rebuilt.findings())
    assert rebuilt.poisson == (0.45,) * 3 and rebuilt.epsilon == history.epsilons[-1]
    assert set(rebuilt.noise) == {"ux", "uy"} and rebuilt.credible.max() == 1
    assert "converge" in " ".join(doubts(specimen, replace(posterior, converged=False), history))
    added = unmodelled_error(specimen.problem.prior, posterior)
    assert added.shape == (36,) and added.min() >= 0 and added.max() > 0


def test_the_sharp_prior_with_one_component(sheet):
    result = fit_specimen(prepare(sheet, Settings(elements=(6, 6), prior="sharp", components="y")))
    estimate, lower, upper = result.poisson
    assert set(result.noise) == {"uy"} and lower < estimate < upper
    assert result.stiffness.max() > 2 * np.median(result.stiffness)
