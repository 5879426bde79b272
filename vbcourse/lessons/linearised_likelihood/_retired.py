"""Diagrams that explorers have replaced, kept because released notebooks call them."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.linearised_likelihood.checks import spectrum
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel


def patterns(model: ElasticModel, mu: Vector) -> tuple[Vector, Vector]:
    """Return the changes of length 0.1 that move the data most and least."""
    vectors = spectrum(model.jacobian(mu))[1]
    return 0.1 * vectors[:, -1], 0.1 * vectors[:, 0]


def two_patterns(model: ElasticModel, mu: Vector, tau: float) -> Figure:
    """Draw both patterns, and say how far each moves the predictions."""
    figure, axes = panels(2, height=3.3)
    for one, pattern in zip(axes, patterns(model, mu), strict=True):
        moved = np.linalg.norm(model.predict(mu + pattern) - model.predict(mu)) * tau**0.5
        title = f"Moves the predictions by {moved:.1f} σ"
        plots.field(one, model, pattern, title, "change in ln E", (-0.04, 0.04), signed=True)
    return figure
