"""A figure that follows its controls."""

import base64
import html
import io
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


class Frame(NamedTuple):
    """What one redraw found: a line of plain text, and the numbers behind the picture by name."""

    caption: str
    numbers: Mapping[str, Any]


class Explorer:
    """Controls above one figure, which is redrawn whenever one of them moves.

    `draw` takes each control's value as the keyword of the same name, updates `figure` and returns
    a `Frame`. `description` says what the picture shows, for a reader who cannot see it.

    The picture goes to an image widget as a PNG. Unlike `interact`, that does not flicker, passes
    nbval, and leaves a picture in the saved notebook.
    """

    def __init__(
        self,
        figure: Figure,
        draw: Callable[..., Frame],
        controls: Mapping[str, widgets.ValueWidget],
        description: str,
    ) -> None:
        self.figure = figure
        self.controls = dict(controls)
        self.description = description
        self.failure: str | None = None
        self._draw = draw
        self._canvas = FigureCanvasAgg(figure)
        self._image = widgets.Image(format="png", layout={"max_width": "100%"})
        self._note = widgets.HTML()

        # A failure here is left to raise: there is no widget yet in which to show it.
        self._redraw()
        # Keep the first picture's margins. That is faster, and the axes do not jump about.
        figure.set_layout_engine("none")

        for control in self.controls.values():
            if control.has_trait("continuous_update"):
                control.continuous_update = False
            control.style.description_width = "initial"
            control.layout.margin = "2px 24px 2px 2px"
            control.observe(self._respond, names="value")
        row = widgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        # Without the inner box, the column would stretch the picture to the width of the page.
        picture = widgets.Box([self._image], layout={"align_items": "flex-start"})
        self.widget = widgets.VBox([row, self._note, picture])

    def move(self, **values: Any) -> Mapping[str, Any]:
        """Move the named controls as a reader would, and return the numbers behind the picture."""
        for name, value in values.items():
            self.controls[name].value = value
        if self.failure is not None:
            raise RuntimeError(self.failure)
        return self.numbers

    @property
    def note(self) -> str:
        """The HTML above the picture: the caption, the busy note or a failure."""
        return str(self._note.value)

    def _redraw(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        caption, self.numbers = self._draw(**values)
        picture = io.BytesIO()
        self._canvas.print_png(picture)  # type: ignore[no-untyped-call]
        self._image.value = picture.getvalue()
        self._note.value = html.escape(caption)

    def _respond(self, _change: object) -> None:
        self.failure = None
        self._note.value = "<i>Working…</i>"
        try:
            self._redraw()
        except (Exception, KeyboardInterrupt) as error:
            # Jupyter hides what a callback raises, and the slider would just seem dead.
            self.failure = f"{type(error).__name__}: {error}"
            self._note.value = (
                '<b style="color: var(--jp-error-color1, red)">The picture was not updated.</b> '
                + html.escape(self.failure)
            )

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {
            **self.widget._repr_mimebundle_(**options),
            "image/png": base64.b64encode(self._image.value).decode("ascii"),
            "text/plain": self.description,
        }


def snr_slider(value: float = 1e5, low: float = 1e2, high: float = 1e7) -> widgets.FloatLogSlider:
    """Return a slider for the signal-to-noise ratio, in half decades."""
    return widgets.FloatLogSlider(
        value=value,
        min=math.log10(low),
        max=math.log10(high),
        step=0.5,
        description="SNR",
        readout_format=".0e",
    )


def d_theta_slider(value: int = 9, high: int = 90) -> widgets.IntSlider:
    """Return a slider for d_Θ, the number of directions in the subspace."""
    return widgets.IntSlider(value=value, min=1, max=high, description="d_Θ")
