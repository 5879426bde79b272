"""Diagrams that explorers have replaced, kept because released notebooks call them."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel


def two_patterns(model: ElasticModel, mu: Vector, tau: float) -> Figure:
    """Draw both patterns, and say how far each moves the predictions."""
    from vbcourse.lessons.linearised_likelihood.diagrams import patterns  # which imports this file

    figure, axes = panels(2, height=3.3)
    for one, pattern in zip(axes, patterns(model, mu), strict=True):
        moved = np.linalg.norm(model.predict(mu + pattern) - model.predict(mu)) * tau**0.5
        title = f"Moves the predictions by {moved:.1f} σ"
        plots.field(one, model, pattern, title, "change in ln E", (-0.04, 0.04), signed=True)
    return figure
