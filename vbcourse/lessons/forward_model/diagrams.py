"""The specimen, and what strain, stress, shape functions and sparsity look like."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from numpy.typing import ArrayLike

from vbcourse import panels
from vbcourse.lessons._example import example
from vbcourse.lessons.forward_model.checks import GAUSS_POINTS
from vbhelpers import plots
from vbhelpers.arrays import Matrix

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def specimen() -> Figure:
    """Draw Example 1 with its supports, beside its deformed mesh."""
    _, model, truth, _ = example()
    lump = model.log_moduli(truth) > 0
    figure, (left, right) = panels(2, height=3.6)
    plots.deformed(left, model.mesh, np.zeros((model.mesh.nvertices, 2)), "The experiment", lump)
    left.add_patch(Rectangle((-0.5, -0.7), 11, 0.7, hatch="////", fill=False))
    left.add_patch(Rectangle((-0.5, 10), 11, 0.4, color="0.3"))
    for x in 1, 3, 5, 7, 9:
        _arrow(left, (x, 11.6), (0, -1.2))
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


def strains() -> Figure:
    """Draw the three ways to deform a square, and the turn that does not."""
    gradients = {
        "Extension along x\n$\\partial u_x/\\partial x > 0$": [[0.3, 0], [0, 0]],
        "Extension along y\n$\\partial u_y/\\partial y > 0$": [[0, 0], [0, 0.3]],
        "Shear\n$\\partial u_x/\\partial y = \\partial u_y/\\partial x$": [[0, 0.2], [0.2, 0]],
        "Turn\n$\\partial u_x/\\partial y = -\\partial u_y/\\partial x$": [[0, -0.2], [0.2, 0]],
    }
    figure, axes = panels(4, height=2.5)
    for one, (title, gradient) in zip(axes, gradients.items(), strict=True):
        _square(one, title, (-0.3, 1.4))
        one.add_patch(Polygon(SQUARE + SQUARE @ np.array(gradient).T, fill=False, ec="C0", lw=2))
    return figure


def stresses() -> Figure:
    """Draw the traction σn on each edge of a square, for each of the three stresses."""
    states = {
        r"$\sigma_{xx}$": [[1, 0], [0, 0]],
        r"$\sigma_{yy}$": [[0, 0], [0, 1]],
        r"$\sigma_{xy} = \sigma_{yx}$": [[0, 1], [1, 0]],
    }
    figure, axes = panels(3, height=2.4)
    figure.set_figwidth(8)
    for one, (title, stress) in zip(axes, states.items(), strict=True):
        _square(one, title, (-0.6, 1.6))
        _tractions(one, stress)
    return figure


def shear_on_the_diagonals() -> Figure:
    """Draw a shear stress, the pull and push that it puts on a tilted square, and its strain."""
    shear = np.array([[0, 1], [1, 0]])
    figure, (upright, tilted, deformed) = panels(3, height=2.6)
    figure.set_figwidth(8)
    _square(upright, "A shear stress", (-0.4, 1.4))
    _tractions(upright, shear)

    _square(tilted, "The same stress, cut at 45°", (-0.4, 1.4))
    tilted.add_patch(Polygon([(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)], color="lightsteelblue"))
    for normal in (2 * SQUARE - 1) / np.sqrt(2):
        face, traction = 0.5 + normal / np.sqrt(8), 0.5 * shear @ normal
        _arrow(tilted, face if traction @ normal > 0 else face - traction, traction)
    tilted.text(1.15, 1.15, r"pull $\sigma_{xy}$", ha="center")
    tilted.text(-0.15, 1.15, r"push $\sigma_{xy}$", ha="center")

    _square(deformed, "The strains of the diagonals", (-0.4, 1.4))
    corners = SQUARE + 0.2 * (SQUARE - 0.5) @ shear
    deformed.add_patch(Polygon(corners, fill=False, ec="C0", lw=2))
    for diagonal in corners[::2], corners[1::2]:
        deformed.plot(*diagonal.T, "C0--", lw=1)
    deformed.text(1.15, 1.15, r"$+\gamma/2$", ha="center")
    deformed.text(-0.05, 1.05, r"$-\gamma/2$", ha="center")
    return figure


def shape_functions() -> Figure:
    """Draw tents on a line, one tent on a mesh, and the corners and Gauss points of an element."""
    figure, (line, plane, element) = panels(3)
    nodes, weights = np.arange(5), np.array([0.6, 1.3, 1.7, 1.2, 1.5])
    line.plot(nodes, np.eye(5), color="0.75")
    line.plot(nodes, nodes == 2, "C0", lw=2.5, label="one tent")
    line.plot(nodes, weights, "ko-", label="a weighted sum")
    line.set(title="On a line", xlabel="x", ylabel="value", xticks=nodes, ylim=(0, 2.6))
    line.legend(loc="upper left", fontsize=8)

    tent = np.maximum(0, 1 - np.abs(np.linspace(-2, 2, 81)))
    image = plane.imshow(np.outer(tent, tent), extent=(0, 4, 0, 4), origin="lower")
    plane.set(title="One tent on a mesh", xlabel="x", ylabel="y", xticks=nodes, yticks=nodes)
    plane.grid(color="w", lw=0.6)
    figure.colorbar(image, cax=plane.inset_axes((1.04, 0, 0.05, 1)), label="value")

    element.add_patch(Polygon(SQUARE, color="0.88"))
    element.plot(*SQUARE.T, "ko")
    element.plot(*np.meshgrid(GAUSS_POINTS, GAUSS_POINTS), "C3x")
    for number, (x, y) in enumerate(1.24 * SQUARE - 0.12):
        element.text(x, y, number, ha="center", va="center")
    element.set(title="One element", xlabel="ξ", ylabel="η", xticks=[0, 1], yticks=[0, 1])
    element.set(xlim=(-0.25, 1.25), ylim=(-0.25, 1.25), aspect="equal")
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


def _square(axes: Axes, title: str, limits: tuple[float, float]) -> None:
    axes.add_patch(Polygon(SQUARE, color="0.88"))
    axes.set(title=title, xlim=limits, ylim=limits, aspect="equal")
    axes.set_axis_off()


def _tractions(axes: Axes, stress: ArrayLike) -> None:
    """Draw σn on each edge of the unit square."""
    for normal in np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]):
        traction = np.array(stress) @ normal
        if traction @ normal:
            _arrow(axes, 0.5 + 0.5 * normal, 0.55 * traction)
        elif traction.any():  # along the edge, so draw it just outside
            _arrow(axes, 0.5 + 0.62 * normal - 0.4 * traction, 0.8 * traction)


def _arrow(axes: Axes, start: ArrayLike, length: ArrayLike) -> None:
    style = {"arrowstyle": "-|>", "color": "C3", "lw": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(np.add(start, length)), tuple(np.asarray(start)), arrowprops=style)
