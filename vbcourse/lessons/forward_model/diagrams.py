"""What strain, stress and shape functions look like."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from vbcourse import panels
from vbcourse.lessons._example import outline as outline
from vbcourse.lessons.forward_model._retired import numbering as numbering
from vbcourse.lessons.forward_model._retired import sparsity as sparsity
from vbcourse.lessons.forward_model._retired import specimen as specimen
from vbcourse.lessons.forward_model.checks import GAUSS_POINTS

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def strains() -> Figure:
    """Draw the three ways to deform a square, and the turn that does not."""
    gradients = {
        "Extension along x\n$\\partial u_x/\\partial x > 0$": [[0.3, 0], [0, 0]],
        "Extension along y\n$\\partial u_y/\\partial y > 0$": [[0, 0], [0, 0.3]],
        "Shear\n$\\partial u_x/\\partial y = \\partial u_y/\\partial x$": [[0, 0.2], [0.2, 0]],
        "Turn\n$\\partial u_x/\\partial y = -\\partial u_y/\\partial x$": [[0, -0.2], [0.2, 0]],
    }
    figure, axes = panels(4, height=2.8)
    figure.suptitle("Three motions deform a square, and the fourth only turns it")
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
    figure, axes = panels(3, height=2.7)
    figure.suptitle("A stress pulls on an edge, or slides along it")
    figure.set_figwidth(8)
    for one, (title, stress) in zip(axes, states.items(), strict=True):
        _square(one, title, (-0.6, 1.6))
        _tractions(one, stress)
    return figure


def shear_on_the_diagonals() -> Figure:
    """Draw a shear stress, the pull and push that it puts on a tilted square, and its strain."""
    shear = np.array([[0, 1], [1, 0]])
    figure, (upright, tilted, deformed) = panels(3, height=2.9)
    figure.suptitle("Shear is a pull and a push along the diagonals")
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
    figure, (line, plane, element) = panels(3, height=3.3)
    figure.suptitle("Each node has a tent, and only four tents reach into an element")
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
    element.text(0.5, 0.5, "Gauss points", color="C3", ha="center", va="center")
    for number, (x, y) in enumerate(1.24 * SQUARE - 0.12):
        element.text(x, y, number, ha="center", va="center")
    element.set(title="One element", xlabel="ξ", ylabel="η", xticks=[0, 1], yticks=[0, 1])
    element.set(xlim=(-0.25, 1.25), ylim=(-0.25, 1.25), aspect="equal")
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
