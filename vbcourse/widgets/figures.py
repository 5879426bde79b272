"""Figures that fit a notebook's page, and that say in words what they show."""

import base64
import html
import io
import os
from typing import Any

from IPython.display import publish_display_data
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

DENSITY = 2  # pixels drawn for each pixel of the page, as a high-density screen has


def panels(columns: int = 1, rows: int = 1, height: float = 3.0) -> tuple[Figure, Any]:
    """Return a new figure and its axes: one, or a flat array of them.

    The figure is not pyplot's, so nothing shows it but `show` or an `Explorer`.
    """
    layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08)  # room for labels that grow later
    figure = Figure((min(10.5, 3.0 + 2.5 * columns), height * rows), dpi=90, layout=layout)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    return figure, axes if axes.size > 1 else axes[0]


def show(figure: Figure, description: str | None = None) -> None:
    """Display a figure, with a description for readers who cannot see it: by default its titles."""
    if description is None:
        titles = [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
        description = "; ".join(filter(None, titles)) or "A figure."
    picture = io.BytesIO()
    figure.savefig(picture, format="png", bbox_inches="tight", dpi=DENSITY * figure.dpi)
    display_picture(base64.b64encode(picture.getvalue()).decode("ascii"), description)


def display_picture(picture: str, description: str, **more: Any) -> None:
    """Display a base64 PNG with its description, and any `more` forms of it by MIME type."""
    data = {"image/png": picture, "text/plain": description, **more}
    size = page_size(picture)
    if in_jupyterlab():  # which takes alt text from HTML only, not from a picture's metadata
        data["text/html"] = image_tag(picture, description, f'width="{size.get("width", "")}"')
    metadata = {"image/png": {"alt": description, **size}}
    publish_display_data(data, metadata)  # type: ignore[no-untyped-call]


def page_size(picture: str) -> dict[str, int]:
    """Return the width on the page of a base64 PNG that was drawn at the course's density."""
    try:
        return {"width": Image.open(io.BytesIO(base64.b64decode(picture))).width // DENSITY}
    except OSError:  # the browser will say that it is no picture
        return {}


def encoded(picture: Image.Image, kind: str, **options: Any) -> str:
    """Return a picture as a base64 file of the given kind, such as "png"."""
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return base64.b64encode(file.getvalue()).decode("ascii")


def image_tag(picture: str, description: str, attributes: str = "", kind: str = "png") -> str:
    """Return the HTML for a base64 picture."""
    return (
        f'<img alt="{html.escape(description)}" style="max-width: 100%; height: auto" '
        f'{attributes} src="data:image/{kind};base64,{picture}">'
    )


def in_jupyterlab() -> bool:
    """Say whether this kernel was started by a Jupyter server, and not by a test or an editor."""
    return "JPY_SESSION_NAME" in os.environ
