"""Redrawing only the part of a figure that moves."""

from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from PIL import Image

from vbcourse.widgets.figures import DENSITY


class Canvas:
    """Draws a figure again and again, for a high-density screen.

    Most of the cost of a figure is its text, which seldom changes. So the picture has three layers.
    The ticks, labels, titles and colour bars are a background, and the legends are an overlay.
    Only the data between them are drawn each time, unless something in the other two has changed.
    """

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        figure.set_dpi(DENSITY * figure.dpi)
        self._agg: Any = FigureCanvasAgg(figure)
        self._background = None
        self._overlay: list[tuple[Image.Image, tuple[int, int]]] = []
        self._shown: list[object] = []
        self._first: dict[Artist, object] = {}
        self._changing: list[Artist] = []

    def draw(self) -> Image.Image:
        """Return the figure as it now stands."""
        if self._background is None:
            # Keep the first picture's margins, so that the axes do not jump about.
            self._figure.draw_without_rendering()
            self._figure.set_layout_engine("none")
        self._notice_changes()
        moving = [artist for axes in self._figure.axes for artist in _contents(axes)]
        moving += self._changing
        if self._settings() != self._shown:
            self._draw_fixed_layers(moving)
        self._agg.restore_region(self._background)
        for artist in moving:
            self._figure.draw_artist(artist)
        pixels = self._agg.buffer_rgba()
        picture = Image.frombytes("RGB", pixels.shape[1::-1], pixels, "raw", "RGBX")
        for legend, corner in self._overlay:
            picture.paste(legend, corner, mask=legend)
        return picture

    def _notice_changes(self) -> None:
        """Take a title or a colour bar out of the background once it has been seen to change."""
        titles = [*self._figure.texts, *(axes.title for axes in self._figure.axes)]
        states: dict[Artist, object] = {title: title.get_text() for title in titles}
        states |= {bar: _frame(bar) for bar in self._all_axes() if _is_colour_bar(bar)}
        for artist, state in states.items():
            if self._first.setdefault(artist, state) != state and artist not in self._changing:
                self._changing.append(artist)

    def _all_axes(self) -> list[Any]:
        return [part for axes in self._figure.axes for part in (axes, *axes.child_axes)]

    def _legends(self) -> list[Legend]:
        legends = [*(axes.get_legend() for axes in self._figure.axes), *self._figure.legends]
        return [legend for legend in legends if legend and legend.get_visible()]

    def _settings(self) -> list[object]:
        """Return all that the background and the overlay depend on."""
        frames = [_frame(axes) for axes in self._all_axes() if axes not in self._changing]
        keys = [(key, [text.get_text() for text in key.texts]) for key in self._legends()]
        return [*frames, *keys, len(self._changing)]

    def _draw_fixed_layers(self, moving: list[Artist]) -> None:
        left_out = [*moving, *self._legends()]
        # Matplotlib leaves out an animated artist, unless it is an image.
        images = [image for image in moving if isinstance(image, AxesImage) and image.get_visible()]
        try:
            _leave_out(left_out, images, True)
            self._agg.draw()
        finally:
            _leave_out(left_out, images, False)
        self._background = self._agg.copy_from_bbox(self._figure.bbox)

        self._overlay = []
        for legend in self._legends():
            self._agg.get_renderer().clear()
            self._figure.draw_artist(legend)
            pixels = self._agg.buffer_rgba()
            layer = Image.frombytes("RGBA", pixels.shape[1::-1], pixels)
            if box := layer.getbbox():
                self._overlay.append((layer.crop(box), box[:2]))
        self._shown = self._settings()


def _leave_out(artists: list[Artist], images: list[AxesImage], leave: bool) -> None:
    for artist in artists:
        artist.set_animated(leave)
    for image in images:
        image.set_visible(not leave)


def _contents(axes: Axes) -> Iterator[Artist]:
    """Yield what is drawn in the axes, from the bottom layer up."""
    if _is_colour_bar(axes) or not axes.get_visible():
        return
    if axes.name == "3d":  # whose ticks lie among its data
        yield axes
        return
    inside: set[Artist] = {*axes.images, *axes.collections, *axes.patches, *axes.lines}
    inside |= {*axes.texts, *axes.artists, *axes.tables}
    inside |= {inset for inset in axes.child_axes if not _is_colour_bar(inset)}
    if axes.axison and axes.get_frame_on():
        inside |= set(axes.spines.values())
    artists = [artist for artist in axes.get_children() if artist in inside]
    yield from sorted(artists, key=Artist.get_zorder)


def _frame(axes: Any) -> list[object]:
    """Return what decides the ticks and labels of the axes, or the colours of a colour bar."""
    settings = [axes.get_visible(), axes.axison, axes.viewLim.bounds, axes.get_facecolor()]
    settings += [axes.title, axes.get_title("left"), axes.get_title("right")]
    for axis in axes.xaxis, axes.yaxis:
        settings += [axis.get_label_text(), axis.get_major_locator(), axis.get_major_formatter()]
    return [*settings, *axes.collections] if _is_colour_bar(axes) else settings


def _is_colour_bar(axes: Any) -> bool:
    return hasattr(axes, "_colorbar")  # matplotlib has no public way to ask
