"""A figure that follows its controls."""

import html
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets
from matplotlib.figure import Figure
from PIL import Image

from vbcourse.widgets.canvas import Canvas
from vbcourse.widgets.figures import DENSITY, encoded, image_tag
from vbcourse.widgets.reopening import display_with_still

# A slider is 300 pixels wide with its label and readout, which leaves long ones no track. The busy
# note waits before it shows, so that it does not flash at every step of a quick drag.
STYLE = """<style>
.vb-controls .widget-hslider {width: auto; max-width: 100%}
.vb-controls .slider-container {flex: 0 1 auto; width: 200px; min-width: 60px}
.vb-controls .widget-readout {flex: none; max-width: none; padding: 0 4px; text-align: left}
.vb-note .widget-html-content {line-height: 1.5; min-height: 1.5em; position: relative}
.vb-busy {position: absolute; left: 0; top: 100%; z-index: 1; padding: 2px 8px; color: white;
  background: #1565c0; animation: vb-wait 0.3s step-end}
@keyframes vb-wait {from {opacity: 0}}
</style>"""
BUSY = '<i class="vb-busy">Working…</i>'
PLAY_SECONDS = 6  # for a play button to go from one end to the other
LONGEST_STEP_SECONDS = 0.7


class Frame(NamedTuple):
    """What one redraw found: a line of plain text, and the numbers behind the picture by name."""

    caption: str
    numbers: Mapping[str, Any]


class Explorer:
    """Controls above one figure, which follows them while they are dragged.

    `draw` takes each control's value as the keyword of the same name, updates `figure` and returns
    a `Frame`. `description` says what the picture shows, for a reader who cannot see it. `play`
    names a slider of whole numbers that gets a play button. `stops` gives, for each slider, the
    values that the lesson asks about, at which the static site draws it.

    The picture goes to a widget as an image. Unlike `interact`, that does not flicker, passes
    nbval, and leaves a picture in the saved notebook.

    A drag builds up no backlog. While the kernel draws one position, ipywidgets holds back all
    later ones in the browser, and then sends only the latest.
    """

    def __init__(
        self,
        figure: Figure,
        draw: Callable[..., Frame],
        controls: Mapping[str, widgets.ValueWidget],
        description: str,
        *,
        play: str | None = None,
        stops: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        self.figure = figure
        self.controls = dict(controls)
        self.description = description
        self.play = play
        self.stops = {name: list(values) for name, values in (stops or {}).items()}
        self.failure: str | None = None
        self._draw = draw
        self._canvas = Canvas(figure)
        self._image = widgets.HTML()  # an Image widget has no alt text
        self._note = widgets.HTML().add_class("vb-note")
        self._caption = ""
        self._holding = False

        # A failure here is left to raise: there is no widget yet in which to show it.
        self._redraw()

        shown = []
        for name, control in self.controls.items():
            control.observe(self._respond, names="value")
            control.layout.margin = "2px 24px 2px 2px"
            if control.has_trait("style"):
                control.style.description_width = "initial"
            shown += [_play_button(control), control] if name == play else [control]
        row = widgets.HBox(shown, layout={"flex_flow": "row wrap"}).add_class("vb-controls")
        style = widgets.HTML(STYLE, layout={"display": "none"})
        self.widget = widgets.VBox([row, self._note, self._image, style])

    def move(self, **values: Any) -> Mapping[str, Any]:
        """Move the named controls as a reader would, and return the numbers behind the picture."""
        before = self._values()
        self._holding = True  # so that several controls cost one redraw
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._holding = False
            if self._values() != before:
                self._respond(None)
        if self.failure is not None:
            raise RuntimeError(self.failure)
        return self.numbers

    @property
    def note(self) -> str:
        """The HTML above the picture: the caption, the busy note or a failure."""
        return str(self._note.value)

    def picture(self) -> Image.Image:
        """Return the picture on show, which is drawn at twice its size on the page."""
        return self._picture

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _redraw(self) -> None:
        caption, self.numbers = self._draw(**self._values())
        self._picture = self._canvas.draw()
        # At this density a JPEG looks the same as a PNG, and takes a tenth of the time to make.
        jpeg = encoded(self._picture, "jpeg", quality=88)
        width, height = (pixels // DENSITY for pixels in self._picture.size)
        attributes = f'class="widget-image" width="{width}" height="{height}" decoding="sync"'
        self._image.value = image_tag(jpeg, self.description, attributes, "jpeg")
        self._note.value = self._caption = html.escape(caption)

    def _respond(self, _change: object) -> None:
        if self._holding:
            return
        self.failure = None
        self._note.value = self._caption + BUSY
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
        display_with_still(self.widget, encoded(self._picture, "png"), self.description)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {
            **self.widget._repr_mimebundle_(**options),
            "image/png": encoded(self._picture, "png"),
            "text/plain": self.description,
        }


def _play_button(slider: widgets.IntSlider) -> widgets.Play:
    steps = (slider.max - slider.min) / slider.step
    interval = round(1000 * min(PLAY_SECONDS / steps, LONGEST_STEP_SECONDS))
    limits = {"min": slider.min, "max": slider.max, "step": slider.step}
    button = widgets.Play(value=slider.value, interval=interval, show_repeat=False, **limits)
    widgets.link((slider, "value"), (button, "value"))
    return button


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
