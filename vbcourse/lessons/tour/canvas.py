"""A control on which the reader paints the stiffness of the block."""

from importlib.resources import files

import anywidget
import traitlets

STIFF, HEALTHY, SOFT = 1, 0, -1


class PaintingCanvas(anywidget.AnyWidget):
    """A grid whose `value` holds the level of each cell, row by row from the bottom left.

    Each of the `brushes` has a name, a level and a colour. The first is chosen at the start.
    """

    _esm = files(__package__).joinpath("canvas.js").read_text(encoding="utf-8")
    _css = files(__package__).joinpath("canvas.css").read_text(encoding="utf-8")

    value = traitlets.List(traitlets.Enum((STIFF, HEALTHY, SOFT))).tag(sync=True)
    columns = traitlets.Int().tag(sync=True)
    brushes = traitlets.List(traitlets.Dict()).tag(sync=True)
