"""A pulled chain of springs, and a bar with a smooth lump by finite elements and exactly."""

import ipywidgets as widgets
import numpy as np
from scipy.integrate import cumulative_trapezoid

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons._springs import spring, wall, zigzag
from vbcourse.lessons.elements_in_one_dimension.checks import chain_matrix, solve_chain
from vbhelpers.arrays import Vector

LENGTH, PULL = 10.0, 0.1
CHAIN_PULL = 1.1
IS_MIDDLE = np.array([False, False, True, True, False, False])


def explore_chain() -> Explorer:
    """Return six pulled springs, with sliders for the middle two and for the outer four."""
    figure, (sketch, graph) = panels(2, height=2.9)
    figure.set_figwidth(10)
    sketch.get_gridspec().set_width_ratios([2, 1])
    rest = np.arange(IS_MIDDLE.size + 1.0)
    for height, name in (1.1, "undeformed"), (0.0, "pulled"):
        wall(sketch, height)
        sketch.text(-0.35, height, name, ha="right", va="center")
    for j, middle in enumerate(IS_MIDDLE):
        spring(sketch, j, j + 1, 1.1, stiff=middle)
        spring(sketch, j, j + 1, 0, stiff=middle)
    pulled = sketch.lines[1::2]
    sketch.plot(rest, np.full(rest.size, 1.1), "ko")
    (links,) = sketch.plot([], [], ":", color="0.5")
    (joints,) = sketch.plot(rest, 0 * rest, "ko")
    sketch.set(title="The stiffer springs extend less", xlim=(-1.6, 7.3), ylim=(-0.6, 1.7))
    sketch.set_axis_off()
    (curve,) = graph.plot(rest, 0 * rest, "ko-")
    graph.axvspan(2, 4, color="C1", alpha=0.15)
    graph.set(title="How far each joint moves", xlabel="joint", ylabel="displacement")
    graph.set(ylim=(-0.05, 1.15), xticks=rest)

    def draw(middle: float, outer: float) -> Frame:
        K = chain_matrix(np.where(IS_MIDDLE, middle, outer))
        U = solve_chain(K, 0, CHAIN_PULL)
        moved, force = rest + U, K[-1] @ U
        for j, line in enumerate(pulled):
            line.set_data(*zigzag(moved[j], moved[j + 1], 0))
        joints.set_xdata(moved)
        links.set_data(np.c_[rest, moved, rest].ravel(), np.tile([1.1, 0, np.nan], rest.size))
        curve.set_ydata(U)
        caption = f"Moving the end by {CHAIN_PULL} takes a force of {force:.2f}."
        return Frame(caption, {"U": U, "force": force})

    controls = {
        name: widgets.FloatSlider(
            value, min=0.2, max=10, step=0.1, description=f"{name} stiffness", readout_format=".1f"
        )
        for name, value in (("middle", 5), ("outer", 1))
    }
    description = "Six springs, undeformed and pulled. The two stiff ones hardly lengthen."
    stops: dict[str, list[float]] = {"middle": [0.2, 0.5, 1, 2, 5, 10], "outer": [0.2, 1, 2, 5, 10]}
    return Explorer(figure, draw, controls, description, stops=stops)


def modulus(x: Vector, contrast: float) -> Vector:
    """Return E, which is `contrast` at the middle of the bar and 1 far from it."""
    return np.asarray(contrast ** np.exp(-(((x - LENGTH / 2) / 1.5) ** 2)))


def explore() -> Explorer:
    """Return the modulus, displacement and strain, with sliders for the mesh and the contrast."""
    x = np.linspace(0, LENGTH, 2001)
    figure, axes = panels(3)
    exact_lines = [one.plot(x, 1 + 0 * x, color="0.75", lw=4, label="exact")[0] for one in axes]
    element_lines = [one.plot(x, 1 + 0 * x, "C3", lw=1.2, label="elements")[0] for one in axes]
    axes[0].set(xlabel="x", ylabel="modulus E", yscale="log", ylim=(0.08, 130))
    axes[1].set(xlabel="x", ylabel="displacement u", ylim=(-0.005, 0.105))
    axes[2].set(xlabel="x", ylabel="strain, in %", ylim=(0, 5))
    axes[1].legend(loc="upper left")
    figure.suptitle("Elements follow the displacement more closely than the strain")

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
        caption = f"The largest error in u is {error:.2%} of the pull."
        return Frame(caption, {"error": error, "u": exact[1], "quarter": quarter, "strain": strain})

    contrasts = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100]
    controls = {
        "elements": widgets.IntSlider(10, min=2, max=40, description="elements"),
        "contrast": widgets.SelectionSlider(options=contrasts, value=5, description="contrast"),
    }
    description = (
        "The modulus, displacement and strain of a bar with a lump, exact and by elements."
    )
    stops: dict[str, list[float]] = {
        "elements": [2, 5, 10, 20, 40],
        "contrast": [0.1, 1, 2, 5, 50, 100],
    }
    return Explorer(figure, draw, controls, description, stops=stops)
