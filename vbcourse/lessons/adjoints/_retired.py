"""Diagrams that explorers have replaced, kept because released notebooks call them."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vbcourse import panels
from vbcourse.lessons._example import example
from vbhelpers import plots


def row_and_column() -> Figure:
    """Draw what one sensor of Example 1 feels, and what one element does."""
    _, model, truth, _ = example()
    G = model.jacobian(truth)
    figure, (left, right) = panels(2, height=3.3)
    plots.field(left, model, 1e3 * G[165], "What $u_y$ at (5, 8) feels", "1000 ∂y/∂Ψ", signed=True)
    left.plot(5, 8, "ko", markerfacecolor="gold")

    # The lengths differ too much to draw to scale, so they go into the colour.
    moves = 1e3 * G[:, 41].reshape(-1, 2).T
    lengths = np.linalg.norm(moves, axis=0)
    style = {"scale_units": "xy", "scale": 1.25, "width": 0.01, "pivot": "mid", "cmap": "viridis_r"}
    nodes = model.mesh.p[:, 11:-11]
    arrows = right.quiver(*nodes, *moves / lengths, lengths, norm=LogNorm(), **style)
    figure.colorbar(arrows, cax=right.inset_axes((1.04, 0, 0.05, 1)), label="1000 × length")
    right.set(title="What one element does", xlabel="x", ylabel="y", aspect="equal")
    right.set(xlim=(-0.6, 10.6), ylim=(-0.6, 10.6), xticks=range(0, 11, 2))
    right.add_patch(Rectangle((1, 4), 1, 1, color="gold", zorder=0))
    return figure


def tangents() -> Figure:
    """Draw the joint's displacement against Ψ₁, with a right and a wrong slope."""
    h = np.linspace(-1, 1, 201)
    # At E₁ = E₂ the curve has an inflection, where the remainder would be cubic.
    lower = 3.0
    u, start = -0.1 / (1 + lower * np.exp(h)), -0.1 / (1 + lower)
    slope = -lower * start / (1 + lower)
    figure, (left, right) = panels(2)
    left.plot(h, u, "k", label="exact")
    for factor, style, name in (1, "C0", "tangent"), (0.6, "C1--", "wrong slope"):
        line = start + factor * slope * h
        left.plot(h, line, style, label=name)
        right.plot(h, np.abs(u - line), style)
    left.set(xlabel="step h in $\\Psi_1$, from $E_1$ = 3", ylabel="displacement u of the joint")
    right.set(xlabel="step h", ylabel="gap to the exact curve", xlim=(-0.5, 0.5), ylim=(0, 0.004))
    left.legend()
    return figure
