"""Pictures of a measurement, and of what a fit makes of it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle

from vbcourse import panels
from vbcourse.lessons.your_own_data._retired import maps, poisson_intervals
from vbhelpers import plots
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples.sample import INCLUSION
from vbhelpers.forward import ElasticModel
from vbhelpers.inference.posterior import Posterior
from vbhelpers.measurements import DisplacementField, Specimen, StiffnessMap

__all__ = ["map_and_residual", "maps", "poisson_intervals", "sheet_and_data", "two_layers"]

IN_MM = {"xlabel": "x in mm", "ylabel": "y in mm", "aspect": "equal"}
LEAST_FILLED = 0.5  # points that fill less of a grid than this are drawn as scattered dots
LAYER_LIMITS = (-1.6, 1.6)  # of ln E: wide enough for the sample's ellipse


def sheet_and_data(field: DisplacementField) -> Figure:
    """Return the sample's specimen beside the two components that were measured on it."""
    figure, (sketch, *axes) = panels(3, height=3.3)
    sketch.add_patch(Rectangle((0, 0), 30, 30, facecolor="0.92", edgecolor="k"))
    sketch.add_patch(Rectangle((0, -2.5), 30, 2.5, fill=False, hatch="////"))
    sketch.add_patch(_ellipse(facecolor="0.65"))
    sketch.text(*INCLUSION[0], "5 × stiffer", ha="center", va="center", fontsize=9)
    for x in range(3, 30, 6):
        sketch.arrow(x, 30, 0, 2.5, head_width=1, color="C3")
    sketch.set(title="Clamped, and pulled", xlim=(-2, 32), ylim=(-3, 35), **IN_MM)
    for one, values, name in zip(axes, field.displacements.T, ("ux", "uy"), strict=True):
        _at_points(one, field.points, values, f"Measured {name}", "mm")
    figure.suptitle("The displacements hint at the ellipse, but do not say how stiff it is")
    return figure


def map_and_residual(
    specimen: Specimen, posterior: Posterior, title: str = "", outline: bool = False
) -> Figure:
    """Return the map of a specimen that was measured in mm, beside its residual in uy.

    `outline` marks the sample's true ellipse.
    """
    figure, (left, right) = panels(2, height=3.4)
    plots.field(left, _model(specimen), posterior.mean, "The map", signed=True).set(**IN_MM)
    if outline:
        left.add_patch(_ellipse(fill=False, linestyle="--"))
    residual = 1000 * specimen.by_point(posterior.mean_fit.residual)[:, 1]
    _at_points(right, specimen.points, residual, "The residual in uy", "µm")
    figure.suptitle(title)
    return figure


def two_layers(result: StiffnessMap) -> Figure:
    """Return a layered map of the sample's sheet and its two layers, with the true ellipse."""
    fields = {
        "The map, which is the sum of": result.stiffness,
        "the edge layer": result.layers["edges"],
        "and the smooth layer": result.layers["smooth"],
    }
    logarithms = {name: np.log(factors) for name, factors in fields.items()}
    figure, axes = panels(3, height=3.5)
    plots.maps(axes, _model(result.specimen), logarithms, limits=LAYER_LIMITS, signed=True)
    for one in axes:
        one.add_patch(_ellipse(fill=False, linestyle="--"))
        one.set_xlabel(IN_MM["xlabel"])
    axes[0].set_ylabel(IN_MM["ylabel"])
    figure.suptitle("The edge layer takes the ellipse, whose true outline is dashed")
    return figure


def _model(specimen: Specimen) -> ElasticModel:
    assert isinstance(specimen.problem.model, ElasticModel)
    return specimen.problem.model


def _ellipse(**style: Any) -> Ellipse:
    centre, (across, along) = INCLUSION
    return Ellipse(centre, 2 * across, 2 * along, **style)


def _at_points(axes: Axes, points: Matrix, values: Vector, title: str, unit: str) -> None:
    """Draw signed values at points, on grey where there are none."""
    (x, column), (y, row) = (np.unique(along, return_inverse=True) for along in points.T)
    reach = np.abs(values).max()
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    shown: ScalarMappable
    if len(points) < LEAST_FILLED * x.size * y.size:
        shown = axes.scatter(points[:, 0], points[:, 1], c=values, linewidths=0, **colours)
    else:
        image = np.full((y.size, x.size), np.nan)
        image[row, column] = values
        shown = axes.pcolormesh(x, y, image, **colours)
    axes.figure.colorbar(shown, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=unit)
    axes.set(title=title, facecolor="0.8", **IN_MM)
