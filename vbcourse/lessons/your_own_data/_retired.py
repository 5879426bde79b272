"""Diagrams that only earlier copies of the lesson draw."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel
from vbhelpers.measurements import StiffnessMap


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
