"""Diagrams that explorers have replaced, kept because released notebooks call them."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from vbcourse import panels
from vbcourse.lessons._example import example
from vbcourse.lessons._springs import arrow
from vbhelpers import plots
from vbhelpers.arrays import Matrix


def specimen() -> Figure:
    """Draw Example 1 with its supports, beside its deformed mesh."""
    _, model, truth, _ = example()
    lump = model.log_moduli(truth) > 0
    figure, (left, right) = panels(2, height=3.6)
    plots.deformed(left, model.mesh, np.zeros((model.mesh.nvertices, 2)), "The experiment", lump)
    left.add_patch(Rectangle((-0.5, -0.7), 11, 0.7, hatch="////", fill=False))
    left.add_patch(Rectangle((-0.5, 10), 11, 0.4, color="0.3"))
    for x in 1, 3, 5, 7, 9:
        arrow(left, (x, 11.6), (x, 10.4), "C3")
    left.text(5, 11.9, "moved: u = (0, −0.1)", ha="center")
    left.text(5, -1.7, "clamped: u = (0, 0)", ha="center")
    for side in -0.8, 10.8:
        left.text(side, 5, "free", ha="center", va="center", rotation=90)
    for y, label, colour in (5, "E = 5", "gold"), (1, "E = 1", "0.88"):
        left.text(5, y, label, ha="center", va="center", backgroundcolor=colour)
    enlarged = 25 * model.displacements(truth)
    plots.deformed(right, model.mesh, enlarged, "Displacement, enlarged 25 times", lump)
    for axes in left, right:
        axes.set(xlim=(-2, 12), ylim=(-2.2, 13), xticks=[0, 5, 10], yticks=[0, 5, 10])
    return figure


def numbering() -> Figure:
    """Draw the bottom left corner of Example 1's mesh, with its nodes and elements numbered."""
    mesh = example().model.mesh
    figure, axes = panels(height=2.6)
    for element in 0, 1, 2, 10, 11, 12:
        corners = mesh.p.T[mesh.t[:, element]]
        axes.add_patch(Polygon(corners, fc="lightsteelblue" if element < 2 else "0.93", ec="k"))
        axes.text(*corners.mean(axis=0), f"k = {element}", ha="center", va="center")
    circle = {"boxstyle": "circle", "fc": "w"}
    for node in np.flatnonzero((mesh.p[0] <= 3) & (mesh.p[1] <= 2)):
        axes.text(*mesh.p[:, node], f"{node:^3}", ha="center", va="center", size=8, bbox=circle)
    axes.set(title="Nodes (in circles) and elements", xlim=(-0.3, 3.3), ylim=(-0.3, 2.3))
    axes.set(xlabel="x", ylabel="y", xticks=range(4), yticks=range(3), aspect="equal")
    return figure


def sparsity(K: Matrix) -> Figure:
    """Draw where K is not zero, and a corner of it closer up."""
    figure, axes = panels(2, height=3.3)
    for one, size, title in zip(axes, (len(K), 48), ("All of K", "Its first corner"), strict=True):
        one.imshow(np.abs(K[:size, :size]) > 1e-12, "Greys", interpolation="nearest")
        one.set(title=f"{title}: black is not zero", xlabel="column", ylabel="row")
    return figure
