"""Pictures of steps on a circle, and of a secant."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.stiefel_optimisation._circle import ANGLES, CIRCLE
from vbcourse.lessons.stiefel_optimisation._retired import ellipse_and_cost, paths_on_a_sphere

__all__ = [
    "ANGLES",
    "CIRCLE",
    "ellipse_and_cost",
    "paths_on_a_sphere",
    "secant",
    "steps_on_a_circle",
]


def steps_on_a_circle() -> Figure:
    """Draw three straight steps along the tangent, and three Cayley steps, of the same α."""
    figure, axes = panels(height=3.3)
    A, identity, alpha = np.array([[0.0, 1.0], [-1.0, 0.0]]), np.eye(2), 0.6
    cayley = np.linalg.solve(identity + alpha / 2 * A, identity - alpha / 2 * A)
    axes.plot(*CIRCLE, color="0.7", label="unit vectors")
    for name, step in {"straight steps": identity - alpha * A, "Cayley steps": cayley}.items():
        path = [np.linalg.matrix_power(step, count)[:, 0] for count in range(4)]
        axes.plot(*np.transpose(path), "o-", label=name)
    axes.annotate("start", (1, 0), (6, -4), textcoords="offset points")
    axes.set(xlabel="first entry", ylabel="second entry", aspect="equal")
    axes.set(title="Straight steps leave the circle", xlim=(-1.2, 1.5), ylim=(-0.3, 1.8))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return figure


def secant() -> Figure:
    """Draw the line through two values of a gradient, and the step to where it is zero."""
    figure, axes = panels()
    x, (old, new) = np.linspace(-0.3, 3.2, 100), (3.0, 2.0)
    gradient = np.polynomial.Polynomial([0, 1, 0.1])
    slope = (gradient(new) - gradient(old)) / (new - old)
    axes.axhline(0, color="0.7", lw=0.8)
    axes.plot(x, gradient(x), "k", label="gradient")
    axes.plot(x, gradient(new) + slope * (x - new), "C1--", label="line of slope Y/S")
    axes.plot([old, old, new], gradient(np.array([old, new, new])), "C0:")
    axes.plot([old, new], gradient(np.array([old, new])), "C0o", label="last two points")
    axes.plot(new - gradient(new) / slope, 0, "C3s", label="next point")
    axes.text((old + new) / 2, gradient(new) - 0.35, "S", color="C0")
    axes.text(old + 0.06, gradient((old + new) / 2), "Y", color="C0")
    axes.set(xlabel="position", ylabel="gradient of f")
    axes.set_title("Two gradients predict where the gradient is zero")
    axes.legend(fontsize=8)
    return figure
