"""Figures that fit a notebook's page, and that say in words what they show."""

import io
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine


def panels(columns: int = 1, rows: int = 1, height: float = 3.0) -> tuple[Figure, Any]:
    """Return a new figure and its axes: one, or a flat array of them.

    The figure is not pyplot's, so nothing shows it but `show` or an `Explorer`.
    """
    layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08)  # room for labels that grow later
    figure = Figure((min(10.5, 3.0 + 2.5 * columns), height * rows), dpi=90, layout=layout)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    return figure, axes if axes.size > 1 else axes[0]


def show(figure: Figure, description: str) -> None:
    """Display a figure, with a description for readers who cannot see it."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", bbox_inches="tight")
    bundle = {"image/png": picture.getvalue(), "text/plain": description}
    display(bundle, raw=True, metadata={"image/png": {"alt": description}})  # type: ignore[no-untyped-call]
