"""Sketches and plots for the primer on finite elements."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons._springs import arrow, spring
from vbcourse.lessons.elements_in_one_dimension._retired import (
    layers_and_columns as layers_and_columns,
)
from vbcourse.lessons.elements_in_one_dimension._retired import matrix as matrix
from vbcourse.lessons.elements_in_one_dimension._retired import pulled_chain as pulled_chain
from vbcourse.lessons.elements_in_one_dimension._retired import stored_energy as stored_energy
from vbhelpers.arrays import Vector

SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])


def forces_on_a_node() -> Figure:
    """Sketch one node between two stretched springs, with the three forces on it."""
    figure, axes = panels(height=1.7)
    spring(axes, -2, 0, 0)
    spring(axes, 0, 2, 0)
    axes.plot([-2, 0, 2], [0, 0, 0], "ko", zorder=3)
    for x, name in (-2, "node i − 1"), (0, "node i"), (2, "node i + 1"):
        axes.text(x, -0.35, name, ha="center")
    for start, end, name, colour in (
        ((-0.05, 0.3), (-1.2, 0.3), "$T_{i-1}$", "C0"),
        ((0.05, 0.3), (0.7, 0.3), "$T_i$", "C0"),
        ((0.05, 0.6), (0.55, 0.6), "your hand", "C3"),
    ):
        arrow(axes, start, end, colour)
        side = "left" if end[0] > 0 else "right"
        axes.text(1.06 * end[0], end[1], name, color=colour, ha=side, va="center")
    axes.set(title="The three forces on a node add up to zero", xlim=(-2.5, 2.5), ylim=(-0.45, 0.8))
    axes.set_axis_off()
    return figure


def moved_squares(motions: Mapping[str, Callable[[Vector], Vector]]) -> Figure:
    """Draw a square before and after each motion, which takes a point to its displacement."""
    figure, axes = panels(len(motions), height=2.6)
    for one, (name, u) in zip(axes, motions.items(), strict=True):
        one.fill(*SQUARE.T, color="0.88")
        one.fill(*(SQUARE + np.array([u(corner) for corner in SQUARE])).T, fill=False, color="C0")
        for corner in SQUARE:
            arrow(one, tuple(corner), tuple(corner + u(corner)), "k")
        one.set(title=name, xlabel="x", ylabel="y", xlim=(-1.6, 1.6), ylim=(-1.6, 1.6))
        one.set_aspect("equal")
    figure.suptitle("A motion need not deform the square")
    return figure


def stresses_on_a_square() -> Figure:
    """Draw the tractions on the four faces of a square, for each kind of stress."""
    stresses = {
        r"$\sigma_{xx} > 0$: pulled along x": [[1, 0], [0, 0]],
        r"$\sigma_{yy} < 0$: squeezed along y": [[0, 0], [0, -1]],
        r"$\sigma_{xy} = \sigma_{yx} > 0$: sheared": [[0, 1], [1, 0]],
    }
    figure, axes = panels(3, height=2.6)
    for one, (name, stress) in zip(axes, stresses.items(), strict=True):
        one.fill(*SQUARE.T, color="0.88")
        for normal in np.vstack([np.eye(2), -np.eye(2)]):
            traction = np.array(stress) @ normal
            if traction.any():
                middle = normal * (1.15 + 0.3 * abs(traction @ normal))
                arrow(one, tuple(middle - 0.4 * traction), tuple(middle + 0.4 * traction), "C3")
        one.set(title=name, xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
        one.set_axis_off()
    figure.suptitle("Each entry of the stress acts on a pair of faces")
    return figure
