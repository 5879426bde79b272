"""Sketches and plots for the primer on Bayesian inference."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from vbcourse import panels
from vbcourse.lessons._springs import arrow, spring, wall
from vbhelpers.arrays import Matrix, Vector


def pulled_springs(count: int) -> Figure:
    """Sketch one or two springs in a row, undeformed and pulled, with their displacements."""
    figure, axes = panels(height=2.3)
    figure.set_figwidth(7)
    marks = [""] if count == 1 else ["$_1$", "$_2$"]
    rest, pulled = np.linspace(0, 3, count + 1), np.linspace(0, 4.1, count + 1)
    for nodes, height, name in (rest, 1.1, "undeformed"), (pulled, 0.0, "pulled"):
        wall(axes, height)
        axes.text(-0.35, height, name, ha="right", va="center")
        axes.plot(nodes[1:], np.full(count, height), "ko", zorder=3)
        for j in range(count):
            spring(axes, nodes[j], nodes[j + 1], height)
    for j, mark in enumerate(marks):
        axes.text(rest[j : j + 2].mean(), 1.35, f"stiffness $k${mark}", ha="center")
        axes.vlines([rest[j + 1], pulled[j + 1]], -0.5, [1.1, 0], "0.5", linestyles=":")
        arrow(axes, (rest[j + 1], -0.45), (pulled[j + 1], -0.45), "k")
        axes.text((rest[j + 1] + pulled[j + 1]) / 2, -0.75, f"$y${mark}", ha="center")
    arrow(axes, (4.1, 0), (4.9, 0), "C3")
    axes.text(4.5, 0.12, "1 N", color="C3", ha="center")
    title = "A stiffer spring extends less" if count == 1 else "The end moves by both extensions"
    axes.set(title=title, xlim=(-1.1, 5.1), ylim=(-0.85, 1.7))
    axes.set_axis_off()
    return figure


def reading_a_likelihood(reading: float, noise_std: float) -> Figure:
    """Show three springs' densities at one reading, and the likelihood through those heights."""
    figure, (left, right) = panels(2)
    readings, psi = np.linspace(0, 1.3, 300), np.linspace(-0.3, 1.5, 300)
    right.plot(psi, stats.norm.pdf(reading, np.exp(-psi), noise_std), "k")
    for k, colour in (1.2, "C4"), (1.6, "C1"), (2.2, "C9"):
        density = stats.norm(1 / k, noise_std).pdf
        left.plot(readings, density(readings), colour, label=f"k = {k}")
        left.plot(reading, density(reading), "o", color=colour)
        right.plot(np.log(k), density(reading), "o", color=colour)
    left.axvline(reading, color="k", linestyle=":")
    left.set(title="Fix the spring, vary the reading", xlabel="reading, in mm", ylabel="p(ŷ | Ψ)")
    right.set(title="Fix the reading, vary the spring", xlabel="Ψ = ln k", ylabel="p(ŷ | Ψ)")
    left.legend(loc="upper left", fontsize=8)
    left.set_ylim(right.get_ylim())
    return figure


def density_map(
    axes: Axes, first: Vector, second: Vector, density: Matrix, names: tuple[str, str]
) -> None:
    """Shade a density whose entry [i, j] belongs to (first[i], second[j])."""
    levels = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1])
    bands = axes.contourf(first, second, density.T / density.max(), levels, cmap="Blues", vmin=-0.2)
    axes.figure.colorbar(bands, label="posterior / peak")
    axes.set(xlabel=names[0], ylabel=names[1])


def ellipse(axes: Axes, centre: Vector, covariance: Matrix) -> None:
    """Draw a Gaussian's contour at two standard deviations, and its two half axes."""
    variances, directions = np.linalg.eigh(covariance)
    # An eigenvector's sign is free. Point both upwards, so that the picture is always the same.
    halves = 2 * np.sqrt(variances) * directions * np.sign(directions[1])
    angle = np.linspace(0, 2 * np.pi, 200)
    outline = centre[:, None] + halves @ np.array([np.cos(angle), np.sin(angle)])
    axes.plot(*outline, "C1", label="Gaussian, 2 sd")
    for half in halves.T:
        axes.plot(*np.column_stack([centre, centre + half]), "C1", lw=1)
    axes.set_aspect("equal")
    axes.legend(loc="upper right", fontsize=8)
