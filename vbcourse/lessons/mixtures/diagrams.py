"""The block and its mirror image, the check against a grid, and the benchmark's modes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy import stats

import vbhelpers as vb
from vbcourse import panels
from vbcourse.lessons.mixtures import problems
from vbhelpers import plots
from vbhelpers.arrays import Matrix, Vector

DEEPEST = -100  # of the log posterior below its peak: deep enough to show the valley between modes


def mark_sensors(axes: Axes, colour: str) -> None:
    axes.plot(*problems.SENSORS.T, "v", color=colour, markeredgecolor="k", label="sensors")


def mirror_images() -> Figure:
    """Return the true block and its mirror image, with the sensors."""
    x, y = problems.TRUE_CENTRE
    centres = {"The true lump": (x, y), "Its mirror image": (problems.SIDE - x, y)}
    figure, axes = panels(2, height=3.4)
    fields = {title: problems.log_moduli(centre) for title, centre in centres.items()}
    plots.maps(axes, problems.body(), fields)
    for panel in axes:
        mark_sensors(panel, "w")
        panel.add_patch(Circle((x, y), problems.RADIUS, fill=False, color="w", linestyle="--"))
    axes[0].legend(loc="lower right", fontsize=8)
    figure.suptitle("The sensors on the centre line cannot tell these two blocks apart")
    return figure


def against_grid(line: Vector, heights: Matrix, mixture: vb.MixturePosterior) -> Figure:
    """Return the log posterior on a grid, whose rows are y, and its marginal in x."""
    figure, (left, right) = panels(2, height=3.4)
    relative = heights - heights.max()
    image = left.pcolormesh(line, line, relative, vmin=DEEPEST, vmax=0, rasterized=True)
    bar = left.inset_axes((1.04, 0, 0.05, 1))
    figure.colorbar(image, cax=bar, label="log posterior, from its peak", extend="min")
    left.plot(*mixture.mean, "wx", label="mean of the mixture")
    left.set(title="A deep valley parts the two modes", xlabel="x", ylabel="y", aspect="equal")
    left.legend(loc="lower center", fontsize=8, facecolor="0.6")

    marginal, fine = np.exp(relative).sum(axis=0), np.linspace(line[0], line[-1], 1001)
    parts = [stats.norm.pdf(fine, each.mean[0], each.std[0]) for each in mixture.components]
    right.plot(fine, mixture.weights @ np.array(parts), "C1", label="mixture")
    right.plot(line, marginal / (marginal.sum() * (line[1] - line[0])), "k.", ms=4, label="grid")
    right.set(title="The mixture matches the grid", xlabel="x of the lump", ylabel="density")
    right.set_xlim(2, 8)
    right.legend(loc="upper center", fontsize=8)
    return figure


def benchmark_modes(mixture: vb.MixturePosterior) -> Figure:
    """Return the map of each mode of the diffusion benchmark, on one colour scale."""
    figure, axes = panels(len(mixture.components), height=3.4)
    axes = np.atleast_1d(axes)
    for panel, weight, mode in zip(axes, mixture.weights, mixture.components, strict=True):
        cells = mode.mean.reshape(8, 8)
        image = panel.imshow(cells, origin="lower", extent=(0, 1, 0, 1), vmin=-2.5, vmax=4)
        for cell in 19, 26, 27:
            place, colour = (
                (np.array(divmod(cell, 8))[::-1] + 0.5) / 8,
                "kw"[int(mode.mean[cell] < 2)],
            )
            panel.text(*place, str(cell), ha="center", va="center", fontsize=8, color=colour)
        panel.set(title=f"Weight {weight:.2f}", xlabel="x", ylabel="y")
    figure.colorbar(image, cax=axes[-1].inset_axes((1.04, 0, 0.05, 1)), label="ln a")
    figure.suptitle("The benchmark's modes differ most in cells 19 and 26")
    return figure
