import io

import numpy as np
import pytest

import vbhelpers as vb
from vbhelpers import plots
from vbhelpers.measurements import DisplacementField, Settings, fit_specimen, prepare


def panels_of(points, displacements, unit="", **settings):
    """Fit, draw and render a report; return its panels by title."""
    field = DisplacementField(points, displacements, unit=unit)
    figure = plots.report(fit_specimen(prepare(field, Settings(elements=(6, 6), **settings))))
    figure.savefig(io.BytesIO(), dpi=30)
    return {axes.get_title().partition(" (")[0]: axes for axes in figure.axes}


@pytest.fixture(scope="module")
def sheet():
    return vb.examples.sheet(blur=0)


def test_dollars_in_a_unit_are_not_taken_for_mathematics(sheet):
    label = panels_of(*sheet, unit=r"$\nonsense$")["Data, ux"].child_axes[0].get_ylabel()
    assert label == r"\$\nonsense\$, less rigid motion"


def test_staggered_points_leave_no_false_gaps_and_a_hole_stays_one(sheet):
    points, displacements = sheet
    column, row = (np.unique(x, return_inverse=True)[1] for x in points.T)
    kept = ((column + row) % 2 == 0) & (np.hypot(column - 22, row - 22) > 3)
    image = panels_of(points[kept], displacements[kept])["Data, uy"].collections[0].get_array()
    grey = np.argwhere(np.ma.getmaskarray(image))
    assert len(grey) > 4 and np.hypot(*(grey - 22).T).max() <= 3


@pytest.mark.parametrize(("used", "unused"), ["xy", "yx"])
def test_a_component_that_is_not_fitted_is_not_drawn(sheet, used, unused):
    titles = set(panels_of(*sheet, components=used))
    assert {f"Data, u{used}", f"Residual, u{used}", f"u{unused} is not used"} <= titles
    assert not {f"Data, u{unused}", f"Residual, u{unused}"} & titles


def test_the_map_shows_each_stiffness_at_its_own_centre(stiffness_map):
    panel = next(a for a in plots.report(stiffness_map).axes if a.get_title() == "Stiffness")
    corners = panel.collections[0].get_coordinates()
    centres = (corners[:-1, :-1] + corners[1:, 1:]) / 2
    np.testing.assert_allclose(centres.reshape(-1, 2), stiffness_map.centres)
    np.testing.assert_allclose(panel.collections[0].get_array().ravel(), stiffness_map.stiffness)
