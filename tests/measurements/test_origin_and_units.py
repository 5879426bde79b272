"""A measurement poses the same problem wherever its origin is, and in any unit of length."""

import numpy as np
import pytest

from vbhelpers import InputError
from vbhelpers.measurements import DisplacementField, Settings, prepare

FRAMES = [(1e-6, 0), (1e6, 0), (1, 1e6), (1e-6, -1e6), (3e5, 777.7)]  # a unit and an offset


def grid(columns):
    x, y = np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 0.8, 17))
    return np.column_stack([x.ravel(), y.ravel()])


LAYOUTS = {
    "grid": grid(21),
    "64 steps": grid(65),
    "hole": grid(21)[np.hypot(*(grid(21) - 0.43).T) > 0.17],
    "turned": grid(21) @ [[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]],
    "random": np.random.default_rng(0).uniform(0, 1, (900, 2)),
}


def posed(points, unit, offset, settings=None):
    """Return what `prepare` makes of a field with one wild point, in the original unit."""
    x, y = points.T
    moved = 0.01 * np.column_stack([0.3 * x + 0.1 * np.sin(3 * y), 0.1 * x**2 - y])
    moved += np.random.default_rng(1).normal(0, 2e-5, moved.shape)
    moved[100] += 0.01
    specimen = prepare(DisplacementField(unit * (points + offset), unit * moved), settings)
    problem = specimen.problem
    prediction = problem.model.predict(problem.initial_guess())
    lengths = [specimen.roughness, *specimen.spacing, *problem.data, *prediction]
    return specimen.grid.inside, len(specimen.wild_points), np.array(lengths) / unit


@pytest.mark.parametrize(("unit", "offset"), FRAMES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_mesh_and_the_problem_are_the_same(layout, unit, offset):
    inside, wild, lengths = posed(LAYOUTS[layout], unit, offset)
    expected = posed(LAYOUTS[layout], 1, 0)
    np.testing.assert_array_equal(inside, expected[0])
    assert wild == expected[1] == 1
    np.testing.assert_allclose(lengths, expected[2], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("unit", "offset"), FRAMES)
def test_a_loaded_edge_gives_the_same_problem(unit, offset):
    settings = Settings(top="traction=0,-1", left="free", right="free")
    found, expected = posed(grid(21), unit, offset, settings), posed(grid(21), 1, 0, settings)
    np.testing.assert_allclose(found[2], expected[2], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1, 1e6])
def test_a_rounded_rigid_motion_is_refused_in_any_unit(unit):
    points = grid(21)
    moved = (0.01 + 3e-4 * points @ [[0, 1], [-1, 0]]).round(4)
    with pytest.raises(InputError, match="rigid motion only"):
        prepare(DisplacementField(unit * points, unit * moved))
