"""Pictures of the inclusions, and of an element that their outlines cut."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from vbcourse import panels
from vbcourse.lessons.nonlinear_elastography._retired import dissection as dissection
from vbcourse.lessons.nonlinear_elastography._retired import sparse_pieces as sparse_pieces


def cut_element() -> Figure:
    """Return an element of two materials under a vertical push, divided in three ways."""
    x, y = np.meshgrid(*2 * [np.linspace(0, 1, 200)])
    stiff_parts = {
        "Side by side:\nacts like 2500": x > 0.5,
        "End to end:\nacts like 1600": y > 0.5,
        "Cut by an outline:\nin between": (x - 1.3) ** 2 + (y - 1.3) ** 2 < 1.17**2,
    }
    figure, axes = panels(3, height=2.7)
    figure.set_figwidth(8)
    for one, (title, stiff) in zip(axes, stiff_parts.items(), strict=True):
        one.imshow(stiff, origin="lower", extent=(0, 1, 0, 1), cmap="Blues", clim=(-0.3, 2))
        for part, modulus in (stiff, "4000"), (~stiff, "1000"):
            one.text(x[part].mean(), y[part].mean(), modulus, ha="center", va="center")
        one.plot([0, 1], [1, 1], "k", [0, 1], [0, 0], "k", linewidth=3)
        one.annotate("", (0.5, 1), (0.5, 1.25), arrowprops={"arrowstyle": "-|>", "color": "C3"})
        one.set(title=title, xlim=(-0.1, 1.1), ylim=(-0.05, 1.3))
        one.set_axis_off()
    return figure


def outlines(*maps: Axes) -> None:
    """Draw the true outlines of the two inclusions on each map."""
    for axes in maps:
        for centre, width, height in ((32, 32), 22, 14), ((14, 14), 10, 10):
            axes.add_patch(Ellipse(centre, width, height, fill=False, color="w", linewidth=0.8))
