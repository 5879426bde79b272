"""The forces of one element, the derivative of two springs, and why the brackets matter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vbcourse import panels
from vbcourse.lessons._example import example
from vbcourse.lessons._example import outline as outline
from vbcourse.lessons.adjoints._retired import row_and_column as row_and_column
from vbcourse.lessons.adjoints._retired import tangents as tangents
from vbhelpers.arrays import Vector

PUSH = -0.1  # of the top of the two springs
FREE_NODES = slice(11, -11)  # of Example 1: all but the bottom and top rows


def element_forces(forces: Vector, element: int, title: str) -> Figure:
    """Draw forces on the free nodes of Example 1, as arrows from the corners of one element."""
    nodes, vectors = example().model.mesh.p[:, FREE_NODES], forces.reshape(-1, 2).T
    lengths = np.linalg.norm(vectors, axis=0)
    pushed = lengths > 0
    figure, axes = panels(height=3.4)
    style = {"scale_units": "xy", "scale": lengths.max(), "width": 0.015, "color": "C3"}
    axes.quiver(*nodes[:, pushed], *vectors[:, pushed], **style)
    axes.plot(*nodes, "k.")
    _mark_element(axes, element)
    x, y = element % 10, element // 10
    axes.set(xlim=(x - 1.2, x + 2.2), ylim=(y - 1.2, y + 2.2), aspect="equal")
    axes.set(title=title, xlabel="x", ylabel="y")
    return figure


def _mark_element(axes: Axes, element: int) -> None:
    """Shade an element of Example 1, behind whatever else is drawn."""
    axes.add_patch(Rectangle((element % 10, element // 10), 1, 1, color="gold", zorder=0))


def two_springs() -> Figure:
    """Draw two springs, and the force on their joint before and after the lower one stiffens."""
    figure, (sketch, graph) = panels(2, height=3.2)
    coil = 0.12 * np.array([0, 0, 1, -1, 1, -1, 1, -1, 0, 0])
    for start, name in enumerate(("$E_1$", "$E_2$")):
        sketch.plot(coil, start + np.linspace(0, 1, coil.size), "C0")
        sketch.text(-0.25, start + 0.5, name, ha="right", va="center")
    sketch.hlines([0, 2], -0.35, 0.35, "k", lw=4)
    sketch.plot(0, 1, "ko")
    for height, label in enumerate(("held", "the joint moves by $u$", "moved by $u_p$")):
        sketch.text(0.45, height, label, va="center")
    sketch.set(xlim=(-0.9, 1.7), ylim=(-0.2, 2.2))
    sketch.set_axis_off()

    u, lower = np.array([-0.06, -0.035]), 1.3
    graph.axhline(0, color="0.7", lw=1)
    for modulus, line in (1, "k"), (lower, "k--"):
        graph.plot(u, modulus * u + u - PUSH, line, label=f"$E_1$ = {modulus}")
    before, after = PUSH / 2, PUSH / (1 + lower)
    corner = (before, (lower - 1) * before)
    for tail, head, colour in ((before, 0), corner, "C3"), (corner, (after, corner[1]), "C2"):
        graph.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 2})
    graph.vlines(after, corner[1], 0, "0.5", ":")
    graph.plot([before, after], [0, 0], "ko")
    graph.set(xlabel="displacement u of the joint", ylabel="force g", xticks=[-0.06, -0.05, -0.04])
    graph.text(before + 0.0004, -0.001, "B δΨ₁", color="C3", va="top")
    graph.text((before + after) / 2, corner[1] - 0.002, "δu", color="C2", ha="center", va="top")
    graph.set_title("The joint moves to restore the balance")
    graph.legend()
    return figure


def brackets() -> Figure:
    """Draw BᵀK⁻ᵀ times a vector to scale, with either product done first."""
    figure, axes = panels(2, height=2.5)
    figure.suptitle("The order of the products decides the cost")
    figure.set_figwidth(9)
    blocks = [("$B^\\top$", 0, 198, 90), ("$K^{-\\top}$", 225, 198, 198), ("", 450, 8, 198)]
    orders = [("Left first: 90 solves", -10, 443), ("Right first: 1 solve", 215, 253)]
    for one, (title, start, length) in zip(axes, orders, strict=True):
        for name, left, width, height in blocks:
            one.add_patch(Rectangle((left, -height / 2), width, height, color="lightsteelblue"))
            one.text(left + width / 2, 0, name, ha="center", va="center", fontsize=13)
        one.text(474, 0, r"$\frac{\partial\chi}{\partial U_f}$", va="center", fontsize=15)
        one.add_patch(Rectangle((start, -110), length, 220, fill=False, ec="C3", lw=2))
        one.set(title=title, xlim=(-20, 540), ylim=(-120, 120), aspect="equal")
        one.set_axis_off()
    return figure
