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

from vbcourse.widgets.figures import image_tag
from vbcourse.widgets.reopening import display_with_still

# A slider is 300 pixels wide with its label and readout, which leaves long ones no track.
STYLE = """<style>
.vb-controls > .widget-hslider {width: auto; max-width: 100%}
.vb-controls .slider-container {flex: 0 1 auto; width: 170px; min-width: 60px}
.vb-controls .widget-readout {flex: none; max-width: none; padding: 0 4px; text-align: left}
</style>"""


class Frame(NamedTuple):
    """What one redraw found: a line of plain text, and the numbers behind the picture by name."""

    caption: str
    numbers: Mapping[str, Any]


class Explorer:
    """Controls above one figure, which is redrawn whenever one of them moves.

    `draw` takes each control's value as the keyword of the same name, updates `figure` and returns
    a `Frame`. `description` says what the picture shows, for a reader who cannot see it.

    The picture goes to a widget as a PNG. Unlike `interact`, that does not flicker, passes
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
        self._image = widgets.HTML()  # an Image widget has no alt text
        self._picture = ""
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
        row.add_class("vb-controls")
        self.widget = widgets.VBox([row, self._note, self._image])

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
        self._picture = base64.b64encode(picture.getvalue()).decode("ascii")
        width, height = self._canvas.get_width_height()  # so that the page does not jump
        attributes = f'class="widget-image" width="{width}" height="{height}"'
        self._image.value = STYLE + image_tag(self._picture, self.description, attributes)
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

    def _ipython_display_(self) -> None:
        display_with_still(self.widget, self._picture, self.description)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {
            **self.widget._repr_mimebundle_(**options),
            "image/png": self._picture,
            "text/plain": self.description,
        }


def snr_slider(value: float = 1e5, low: float = 1e2, high: float = 1e7) -> widgets.FloatLogSlider:
    """Return a slider for the signal-to-noise ratio, in half decades."""
    return widgets.FloatLogSlider(
        value=value,
        min=math.log10(low),
        max=math.log10(high),
        step=0.5,
        description="signal-to-noise ratio",
        readout_format=",.0f",
    )


def d_theta_slider(value: int = 9, high: int = 90) -> widgets.IntSlider:
    """Return a slider for d_Θ, the number of directions in the subspace."""
    return widgets.IntSlider(value=value, min=1, max=high, description="number of directions")
