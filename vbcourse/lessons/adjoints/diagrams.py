"""A row and a column of G, the derivative of two springs, and why the brackets matter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vbcourse import panels
from vbcourse.lessons._example import example
from vbhelpers import plots
from vbhelpers.arrays import Vector

PUSH = -0.1  # of the top of the two springs
FREE_NODES = slice(11, -11)  # of Example 1: all but the bottom and top rows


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
    nodes = model.mesh.p[:, FREE_NODES]
    arrows = right.quiver(*nodes, *moves / lengths, lengths, norm=LogNorm(), **style)
    figure.colorbar(arrows, cax=right.inset_axes((1.04, 0, 0.05, 1)), label="1000 × length")
    right.set(title="What one element does", xlabel="x", ylabel="y", aspect="equal")
    right.set(xlim=(-0.6, 10.6), ylim=(-0.6, 10.6), xticks=range(0, 11, 2))
    _mark_element(right, 41)
    return figure


def element_forces(forces: Vector, element: int, title: str) -> Figure:
    """Draw forces on the free nodes of Example 1, as arrows from the corners of one element."""
    nodes, vectors = example().model.mesh.p[:, FREE_NODES], forces.reshape(-1, 2).T
    lengths = np.linalg.norm(vectors, axis=0)
    pushed = lengths > 0
    figure, axes = panels()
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
    graph.legend()
    return figure


def brackets() -> Figure:
    """Draw BᵀK⁻ᵀ times a vector to scale, with either product done first."""
    figure, axes = panels(2, height=2.2)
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


def tangents() -> Figure:
    """Draw the joint's displacement against Ψ₁, with a right and a wrong slope."""
    h = np.linspace(-1, 1, 201)
    # At E₁ = E₂ the curve has an inflection, where the remainder would be cubic.
    lower = 3.0
    u, start = PUSH / (1 + lower * np.exp(h)), PUSH / (1 + lower)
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
