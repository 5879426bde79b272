"""The figures, as commit c2070f3 offered them."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from vbhelpers.plots import fields, measured


@pytest.mark.calls("plots.fields")
def test_fields(block):
    model, truth, std = block.model, block.truth, np.full(20, 0.1)
    axes = Figure().subplots(1, 6)
    picture = fields.FieldMap(axes[0], model, "Map", "ln E", limits=None, signed=True)
    picture.show(truth)
    assert_allclose(picture.image.get_clim(), [-np.log(3), np.log(3)])
    assert fields.field(axes[1], model, truth, title="Field", limits=(0, 2)) is axes[1]
    assert axes[1].images[0].get_clim() == (0, 2)
    assert fields.arrows(axes[2], model, block.data, title="Arrows").collections[0].N == 24
    moved = model.displacements(truth)
    assert fields.deformed(axes[3], model.mesh, moved, title="Deformed", shaded=None).collections
    fields.Cut(axes[4], model, truth, "Cut", "ln E", width=2.0).show(truth, std)
    fields.cut(axes[5], model, truth, truth, std, title="Band", label="ln E", width=2.0)
    for one in axes[4:]:
        assert_allclose(one.patches[0].get_data().values.max(), np.log(3) + 0.2)
    titles = ["Map", "Field", "Arrows", "Deformed", "Cut", "Band"]
    assert [one.get_title() for one in axes] == titles


@pytest.mark.calls("plots.measured")
def test_the_report(result):
    figure = Figure()
    assert measured.report(result, figure=figure) is figure
    assert any("Stiffness" in axes.get_title() for axes in figure.axes)
