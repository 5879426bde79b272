"""Released diagrams that the lesson no longer draws."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.stiefel_optimisation._circle import ANGLES, CIRCLE
from vbhelpers.arrays import Matrix, Vector


def ellipse_and_cost(H: Matrix) -> Figure:
    """Draw samples of N(0, H⁻¹) in two dimensions, and ½wᵀHw against the angle of w."""
    figure, (left, right) = panels(2, height=3.3)
    curvatures, vectors = np.linalg.eigh(H)
    root = vectors / np.sqrt(curvatures)
    left.plot(*root @ np.random.default_rng(0).normal(size=(2, 300)), ".", color="0.7", ms=3)
    left.plot(*2 * root @ CIRCLE, "k", lw=1)
    right.plot(np.degrees(ANGLES), np.sum(CIRCLE * (H @ CIRCLE), axis=0) / 2, "k")
    names = {"C1": "smallest eigenvalue", "C0": "largest eigenvalue"}
    for w, curvature, (colour, name) in zip(vectors.T, curvatures, names.items(), strict=True):
        angle = np.arctan2(w[1], w[0]) % np.pi
        arrow = {"arrowstyle": "->", "color": colour, "lw": 2, "shrinkA": 0, "shrinkB": 0}
        left.annotate("", (np.cos(angle), np.sin(angle)), (0, 0), arrowprops=arrow)
        right.plot(np.degrees(angle), curvature / 2, "o", color=colour, label=name)
    left.set(xlabel="Ψ₁ − μ₁", ylabel="Ψ₂ − μ₂", aspect="equal")
    right.set(xlabel="angle of w, in degrees", ylabel="½ wᵀHw", xlim=(0, 180))
    right.set(xticks=range(0, 181, 45), ylim=(0, 0.7 * curvatures[1]))
    right.legend(loc="upper left", fontsize=8)
    return figure


def paths_on_a_sphere(curvatures: Vector, paths: Mapping[str, Matrix]) -> Figure:
    """Draw paths of unit vectors from above the third axis, over ½wᵀHw for a diagonal H."""
    x, y = np.meshgrid(np.linspace(-1, 1, 301), np.linspace(-1, 1, 301))
    squares = np.stack([x**2, y**2, 1 - x**2 - y**2], axis=-1)
    cost = np.where(squares[..., 2] >= 0, squares @ curvatures / 2, np.nan)
    figure, axes = panels(len(paths))
    for one, (title, path) in zip(np.atleast_1d(axes), paths.items(), strict=True):
        filled = one.contourf(x, y, cost, 12, cmap="cividis")
        one.plot(*path.T[:2], "w.-", linewidth=0.8)
        one.plot(*path[0, :2], "o", color="C3")
        one.set(title=title, xlabel="first entry", ylabel="second entry", aspect="equal")
    figure.colorbar(filled, label="f")
    return figure
