"""Pictures of large deformations, of stress and of locking."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.hyperelasticity._retired import tangents as tangents
from vbcourse.lessons.hyperelasticity._retired import two_answers as two_answers
from vbhelpers.arrays import Matrix, Vector

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


def deformations() -> Figure:
    """Return what four deformation gradients do to a unit square and the circle inside it."""
    examples = {
        "Stretch": [[0.8, 0.0], [0.0, 1.25]],
        "Shear": [[1.0, 0.5], [0.0, 1.0]],
        "Turn": [[0.8, -0.6], [0.6, 0.8]],
        "Swell in the plane": [[1.3, 0.0], [0.0, 1.3]],
    }
    figure, axes = panels(4, height=2.9)
    angles = np.linspace(0, 2 * np.pi, 100)
    circle = (1 + np.column_stack([np.cos(angles), np.sin(angles)])) / 2
    for one, (name, rows) in zip(axes, examples.items(), strict=True):
        F = np.array(rows)
        one.fill(*SQUARE.T, color="0.88")
        one.fill(*(F @ SQUARE.T), facecolor="none", edgecolor="k")
        one.plot(*(F @ circle.T), "C0")
        for column, colour in zip(F.T, ("C3", "C2"), strict=True):
            _arrow(one, np.zeros(2), column, colour)
        entries = "\n".join(f"[{left:4.2f} {right:5.2f}]" for left, right in F)
        one.text(0.45, -0.2, entries, family="monospace", ha="center", va="top")
        one.set(title=name, xlim=(-0.7, 1.6), ylim=(-0.7, 1.5), aspect="equal")
        one.set_axis_off()
    figure.suptitle("The columns of F are what the two sides of a unit square become")
    return figure


def stress_and_area() -> Figure:
    """Return the columns of P, and those of cof F, on the faces of a deformed square."""
    F = np.array([[1.2, 0.4], [0.15, 0.85]])
    cofactor = np.linalg.det(F) * np.linalg.inv(F).T
    stress = 0.6 * (F - np.linalg.inv(F).T) + 0.55 * cofactor  # neo-Hookean, with a pressure
    middles = np.array([[1.0, 0.5], [0.5, 1.0]]) @ F.T
    figure, (left, right) = panels(2, height=3.2)
    for one, matrix, name in (left, stress, "P"), (right, 0.6 * cofactor, "cof F"):
        one.fill(*(F @ SQUARE.T), facecolor="0.88", edgecolor="k")
        for j, colour in enumerate(("C3", "C2")):
            _arrow(one, middles[j], matrix[:, j], colour)
            x, y = middles[j] + matrix[:, j]
            one.text(x, y + 0.04, f"column {j + 1}\nof {name}", color=colour, ha="left")
        one.set(xlim=(-0.1, 2.7), ylim=(-0.1, 2.0), aspect="equal")
        one.set_axis_off()
    face, shift = SQUARE[1:3] @ F.T, 0.15 * cofactor[:, 0]
    right.fill(*np.vstack([face, face[::-1] + shift]).T, color="C3", alpha=0.3)
    left.set_title("P holds the force on each face")
    right.set_title("cof F points straight out of each face")
    return figure


def bending() -> Figure:
    """Return a square bent at constant volume, and one element with the same corners."""
    radius = 5.0

    def bent(x: Matrix, y: Matrix) -> Matrix:
        distance = np.sqrt(radius**2 + 2 * radius * y)  # makes J = 1 exactly
        return np.array([distance * np.sin(x / radius), distance * np.cos(x / radius) - radius])

    def element(x: Matrix, y: Matrix) -> Matrix:
        tents = [(1 + a * x) * (1 + b * y) / 4 for a, b in 2 * SQUARE - 1]
        return np.tensordot(bent(*(2 * SQUARE.T - 1)), np.array(tents), 1)

    def volume_ratio(motion: Callable[[Matrix, Matrix], Matrix], x: Matrix, y: Matrix) -> Matrix:
        h = 1e-6
        along, up = motion(x + h, y) - motion(x - h, y), motion(x, y + h) - motion(x, y - h)
        return np.asarray((along[0] * up[1] - along[1] * up[0]) / (2 * h) ** 2)

    figure, axes = panels(2, height=3.0)
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 25)])
    titles = "Bent material keeps its volume", "A bent element cannot"
    for one, motion, title in zip(axes, (bent, element), titles, strict=True):
        grid, J = motion(x, y), volume_ratio(motion, x, y)
        shown = one.pcolormesh(*grid, J, cmap="RdBu_r", clim=(0.7, 1.3), shading="gouraud")
        one.plot(*grid[:, :, ::6], *grid[:, ::6].transpose(0, 2, 1), color="0.4", linewidth=0.7)
        one.plot(*bent(*(2 * SQUARE.T - 1)), "ko")
        one.set(title=title, aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.35, 1.1))
        one.set_axis_off()
    for point in (2 * SQUARE - 1) / np.sqrt(3):
        across, up = element(*point)
        axes[1].plot(across, up, "kx")
        axes[1].text(across, up + 0.1, f"{volume_ratio(element, *point):.2f}", ha="center")
    figure.colorbar(shown, label="volume ratio J")
    return figure


def _arrow(axes: Axes, start: Vector, vector: Vector, colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(start + vector), tuple(start), arrowprops=style)
