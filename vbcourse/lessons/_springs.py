"""The parts of a sketch of springs, shared by the two primers."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from vbhelpers.arrays import Vector


def zigzag(start: float, end: float, height: float) -> tuple[Vector, Vector]:
    """Return x and y along a horizontal spring."""
    along = np.concatenate([[0, 0.15], np.linspace(0.2, 0.8, 8), [0.85, 1]])
    across = np.concatenate([[0, 0], np.tile([0.13, -0.13], 4), [0, 0]])
    return start + (end - start) * along, height + across


def spring(axes: Axes, start: float, end: float, height: float, stiff: bool = False) -> None:
    """Draw a horizontal zigzag."""
    colour, width = ("C1", 2.8) if stiff else ("C0", 1.4)
    axes.plot(*zigzag(start, end, height), color=colour, lw=width)


def wall(axes: Axes, height: float) -> None:
    """Draw a hatched wall whose face is at x = 0."""
    axes.add_patch(Rectangle((-0.2, height - 0.35), 0.2, 0.7, fill=False, hatch="////"))


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style, annotation_clip=False)
