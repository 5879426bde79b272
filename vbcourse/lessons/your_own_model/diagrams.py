"""Pictures of the heated rod and of the cells of the diffusion benchmark."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vbcourse import panels
from vbhelpers.arrays import Vector
from vbhelpers.examples.diffusion_benchmark import CELLS


def rod(psi: Vector, ends: Vector, sensors: Vector) -> Figure:
    """Return the rod with its conductivities, its thermometers and the flow of heat."""
    figure, axes = panels(height=2.2)
    figure.set_figwidth(8)
    axes.pcolormesh(ends, [0, 1], psi[None], cmap="Oranges", clim=(-1.5, 1.5), edgecolor="k")
    for centre, value in zip((ends[1:] + ends[:-1]) / 2, psi, strict=True):
        axes.text(centre, 0.5, f"a = {np.exp(value):.1f}", ha="center", va="center")
        reach = 0.07 * (1 - centre)  # the flow is proportional to the length still to the right
        arrow = {"arrowstyle": "->", "color": "C3", "shrinkA": 0, "shrinkB": 0, "linewidth": 1.5}
        axes.annotate("", (centre - reach, 1.3), (centre + reach, 1.3), arrowprops=arrow)
    axes.text(0.5, 1.6, "flow of heat", color="C3", ha="center")
    axes.plot(sensors, np.full(sensors.size, -0.15), "^")
    axes.text(0.5, -0.4, "thermometers", color="C0", ha="center", va="top")
    axes.fill_between([-0.03, 0], -0.05, 1.05, color="C0")
    axes.fill_between([1, 1.03], -0.05, 1.05, facecolor="none", edgecolor="0.3", hatch="////")
    axes.text(-0.04, 0.5, "T = 0", ha="right", va="center")
    axes.text(1.04, 0.5, "insulated", va="center")
    axes.set_title("All the heat leaves through the cold end")
    axes.set(xlabel="x", xlim=(-0.13, 1.17), ylim=(-0.9, 2), yticks=[])
    axes.spines[["left", "right", "top"]].set_visible(False)
    return figure


def cells(
    axes: Axes,
    values: Vector,
    title: str,
    label: str = "ln a",
    limits: tuple[float, float] = (-2.5, 4),
    numbered: Sequence[int] = (),
    bar: bool = True,
) -> None:
    """Draw one value for each cell of the benchmark, and write the numbers of some on them."""
    shown = axes.imshow(values.reshape(CELLS, -1), origin="lower", extent=(0, 1, 0, 1), clim=limits)
    if bar:
        axes.figure.colorbar(shown, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label)
    for cell in numbered:
        y, x = (np.array(divmod(cell, CELLS)) + 0.5) / CELLS
        colour = "w" if values[cell] < np.mean(limits) else "k"
        axes.text(x, y, str(cell), color=colour, ha="center", va="center")
    axes.set(title=title, xlabel="x", ylabel="y", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
