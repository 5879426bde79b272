"""Pictures of measurements, and of several fits side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle

from vbcourse import panels
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.examples.sample import INCLUSION
from vbhelpers.forward import ElasticModel
from vbhelpers.inference.posterior import Posterior
from vbhelpers.measurements import DisplacementField, Specimen, StiffnessMap


def sheet_and_data(field: DisplacementField) -> Figure:
    """Return the sample's specimen beside the two components that were measured on it."""
    figure, (sketch, *axes) = panels(3, height=2.9)
    centre, (across, along) = INCLUSION
    sketch.add_patch(Rectangle((0, 0), 30, 30, facecolor="0.92", edgecolor="k"))
    sketch.add_patch(Rectangle((0, -2.5), 30, 2.5, fill=False, hatch="////"))
    sketch.add_patch(Ellipse(centre, 2 * across, 2 * along, facecolor="0.65"))
    sketch.text(*centre, "5 × stiffer", ha="center", va="center", fontsize=9)
    for x in range(3, 30, 6):
        sketch.arrow(x, 30, 0, 2.5, head_width=1, color="C3")
    sketch.set(title="Clamped, and pulled", xlim=(-2, 32), ylim=(-3, 35))
    for one, values, name in zip(axes, field.displacements.T, ("ux", "uy"), strict=True):
        shown = one.scatter(*field.points.T, c=values, marker="s", s=24, linewidths=0)
        figure.colorbar(shown, label="mm")
        one.set_title(name)
    for one in (sketch, *axes):
        one.set(xlabel="x in mm", ylabel="y in mm", aspect="equal")
    return figure


def map_and_residual(specimen: Specimen, posterior: Posterior) -> Figure:
    """Return the map of a specimen that was measured in mm, beside its residual in uy."""
    model = specimen.problem.model
    assert isinstance(model, ElasticModel)
    figure, (left, right) = panels(2, height=2.7)
    plots.field(left, model, posterior.mean, "The map", signed=True)
    residual = 1000 * specimen.by_point(posterior.mean_fit.residual)[:, 1]
    reach = np.abs(residual).max()
    style = {"marker": "s", "s": 22, "linewidths": 0, "cmap": "RdBu_r", "clim": (-reach, reach)}
    figure.colorbar(right.scatter(*specimen.points.T, c=residual, **style), label="µm")
    right.set(title="The residual in uy", xlabel="x", ylabel="y", aspect="equal")
    return figure


def maps(
    fit: StiffnessMap,
    fields: Mapping[str, Vector],
    limits: tuple[float, float],
    label: str = "ln E",
) -> Figure:
    """Return the fields in a row, on the mesh of `fit` and on one colour scale."""
    model = fit.specimen.problem.model
    assert isinstance(model, ElasticModel)
    figure, axes = panels(len(fields), height=2.6 if len(fields) < 4 else 2.3)
    for one, (title, values) in zip(axes, fields.items(), strict=True):
        plots.field(one, model, values, title, label, limits, signed=limits[0] == -limits[1])
    return figure


def poisson_intervals(fits: Mapping[str, Sequence[StiffnessMap]], truth: float) -> Figure:
    """Return a panel for each set of fits, with the 95% interval of each one's Poisson ratio."""
    figure, axes = panels(len(fits), height=2.7)
    for one, (title, some) in zip(axes, fits.items(), strict=True):
        estimate, lower, upper = np.transpose([fit.poisson for fit in some])
        one.errorbar(range(len(some)), estimate, [estimate - lower, upper - estimate], fmt="o")
        one.axhline(truth, color="k", linestyle="--", label="truth")
        one.set(title=title, xlabel="specimen", ylabel="Poisson's ratio", ylim=(0, 0.5))
    axes[0].legend(loc="lower right")
    return figure
