"""What the fit takes for granted about the edges and the holes, and that it says so."""

import numpy as np
import pytest

from vbhelpers.forward import rectangle
from vbhelpers.measurements import DisplacementField, Settings, prepare
from vbhelpers.measurements.edges import edge_steps

POINTS = rectangle(20, 20, 20, 20).p.T
PRESSED = POINTS * [0.004, -0.01] + np.random.default_rng(0).normal(0, 1e-4, POINTS.shape)


def notes(points=POINTS, displacements=PRESSED, **options):
    return " ".join(prepare(DisplacementField(points, displacements), Settings(**options)).notes)


def test_sides_that_are_taken_as_free_are_named():
    assert not notes()
    assert "nothing pushes on the left and right edges" in notes(components="y")
    assert "nothing pushes on the right edge" in notes(components="y", left="free")


def test_a_hole_is_noted():
    kept = np.abs(POINTS - 10).max(axis=1) > 1.5
    assert "out as a hole" in notes(POINTS[kept], PRESSED[kept])


def test_an_edge_that_slides_costs_as_much_as_a_single_step():
    model = prepare(DisplacementField(POINTS, PRESSED), Settings(components="y")).problem.model
    prior = edge_steps(model, axis=0, std=1.0)
    x, y = model.mesh.p[:, model.uncertain // 2]
    on_top = (model.uncertain % 2 == 0) & (y == 20)

    def cost(ux):
        psi = np.zeros(model.size)
        psi[model.unknown.size : -1] = on_top * ux / model.correction_unit
        return -2 * prior.log_density(psi)

    assert cost(x) == pytest.approx(1)
    assert cost(x % 2) == pytest.approx(20)  # a zigzag pays for each of its steps
