"""A bar with a smooth lump, by finite elements and exactly."""

import ipywidgets as widgets
import numpy as np
from scipy.integrate import cumulative_trapezoid

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons.elements_in_one_dimension.checks import chain_matrix, solve_chain
from vbhelpers.arrays import Vector

LENGTH, PULL = 10.0, 0.1


def modulus(x: Vector, contrast: float) -> Vector:
    """Return E, which is `contrast` at the middle of the bar and 1 far from it."""
    return np.asarray(contrast ** np.exp(-(((x - LENGTH / 2) / 1.5) ** 2)))


def explore() -> Explorer:
    """Return the modulus, displacement and strain, with sliders for the mesh and the contrast."""
    x = np.linspace(0, LENGTH, 2001)
    figure, axes = panels(3)
    exact_lines = [one.plot(x, 1 + 0 * x, "k", lw=1, label="exact")[0] for one in axes]
    element_lines = [one.plot(x, 1 + 0 * x, "C1", label="elements")[0] for one in axes]
    axes[0].set(xlabel="x", ylabel="modulus E", yscale="log", ylim=(0.08, 130))
    axes[1].set(xlabel="x", ylabel="displacement u", ylim=(-0.005, 0.105))
    axes[2].set(xlabel="x", ylabel="strain, in %", ylim=(0, 5))
    axes[1].legend(loc="upper left")

    def draw(elements: int, contrast: float) -> Frame:
        # The stress is uniform, so the exact strain is proportional to 1/E.
        compliance = 1 / modulus(x, contrast)
        integral = cumulative_trapezoid(compliance, x, initial=0)
        stress = PULL / integral[-1]
        nodes = np.linspace(0, LENGTH, elements + 1)
        young = modulus((nodes[:-1] + nodes[1:]) / 2, contrast)
        U = solve_chain(chain_matrix(young / np.diff(nodes)), 0, PULL)
        strain = np.diff(U) / np.diff(nodes)

        exact = (1 / compliance, stress * integral, 100 * stress * compliance)
        for line, values in zip(exact_lines, exact, strict=True):
            line.set_ydata(values)
        edges = np.repeat(nodes, 2)[1:-1]
        element_lines[0].set_data(edges, np.repeat(young, 2))
        element_lines[1].set_data(nodes, U)
        element_lines[2].set_data(edges, np.repeat(100 * strain, 2))
        error = np.abs(np.interp(x, nodes, U) - exact[1]).max() / PULL
        quarter = np.interp(LENGTH / 4, x, exact[1])
        caption = (
            f"The largest error in u is {error:.2%} of the pull. "
            f"The point at x = 2.5 moves by {quarter:.4f}."
        )
        return Frame(caption, {"error": error, "u": exact[1], "quarter": quarter, "strain": strain})

    contrasts = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100]
    controls = {
        "elements": widgets.IntSlider(10, min=2, max=40, description="elements"),
        "contrast": widgets.SelectionSlider(options=contrasts, value=5, description="contrast"),
    }
    description = (
        "The modulus, displacement and strain of a bar with a lump, exact and by elements."
    )
    return Explorer(figure, draw, controls, description)
