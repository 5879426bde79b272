"""Drawing an explorer ahead of time, on as fine a grid of values as a budget allows."""

import ast
import html
import itertools
import json
import math
import time
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
from PIL import Image

from vbcourse import Explorer

MOST_FRAMES = 80  # of about 25 kB each
MOST_STOPS = 9
Position = tuple[int, ...]  # for each control, the number of one of its stops


class Stop(NamedTuple):
    """A value that a control can take, and how it reads."""

    value: Any
    label: str


def explorer_in(cell: str) -> Explorer | None:
    """Run an explorer's cell. Return None if it needs a reader's file or text."""
    *imports, call = ast.parse(cell).body
    namespace: dict[str, Any] = {}
    exec(ast.unparse(ast.Module(imports, [])), namespace)
    explorer = eval(ast.unparse(call), namespace)
    if isinstance(explorer, Explorer) and all(map(stops, explorer.controls.values())):
        return explorer
    return None


def stops(control: Any) -> list[Stop]:
    """Return all the stops of a slider or a menu, and none for any other control."""
    if control.has_trait("options"):
        options = control.options
        pairs = options.items() if isinstance(options, dict) else options
        pairs = (pair if isinstance(pair, tuple) else (pair, pair) for pair in pairs)
        return [Stop(value, str(label)) for label, value in pairs]
    if isinstance(control, widgets.Checkbox):
        return [Stop(False, "no"), Stop(True, "yes")]
    if not control.has_trait("readout_format"):
        return []
    count = round((control.max - control.min) / control.step) + 1
    values = [control.min + number * control.step for number in range(count)]
    if isinstance(control, widgets.FloatLogSlider):
        values = [control.base**value for value in values]
    values = [control.value if math.isclose(value, control.value) else value for value in values]
    return [Stop(value, _readout(value)) for value in sorted({*values, control.value})]


def _readout(value: float) -> str:
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


class Frames:
    """An explorer's pictures, saved in `folder`, at every combination of some of its stops."""

    def __init__(self, explorer: Explorer, folder: Path) -> None:
        self._explorer, self._folder = explorer, folder
        controls = explorer.controls.values()
        self._stops = [stops(control) for control in controls]
        self._start = self._position = tuple(
            [stop.value for stop in own].index(control.value)
            for own, control in zip(self._stops, controls, strict=True)
        )
        self._chosen = [[number] for number in self._start]
        self._captions: dict[Position, str] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._draw_missing()

    def refine(self, seconds: float) -> None:
        """Add stops to the coarsest control while their frames fit in `seconds` of CPU time.

        Every control gets a second stop whatever it costs, which also measures that cost.
        """
        deadline = time.process_time() + seconds
        cost = [0.0] * len(self._chosen)  # of a frame, when the control last gained a stop
        while True:
            frames, left = len(self._captions), deadline - time.process_time()
            affordable = [
                (len(chosen), axis, more)
                for axis, chosen in enumerate(self._chosen)
                if len(chosen) < min(MOST_STOPS, len(self._stops[axis]))
                for more in [frames // len(chosen)]
                if len(chosen) == 1 or (more * cost[axis] < left and frames + more <= MOST_FRAMES)
            ]
            if not affordable:
                return
            _, axis, more = min(affordable)
            began = time.process_time()
            self._chosen[axis] = sorted([*self._chosen[axis], self._next_stop(axis)])
            self._draw_missing()
            cost[axis] = (time.process_time() - began) / more

    def _next_stop(self, axis: int) -> int:
        """Return an end of the control, or else the stop that is farthest from those chosen."""
        chosen, last = self._chosen[axis], len(self._stops[axis]) - 1
        unused = [number for number in range(last + 1) if number not in chosen]
        return max(unused, key=lambda n: (n in (0, last), min(abs(n - c) for c in chosen)))

    def _draw_missing(self) -> None:
        missing = [p for p in itertools.product(*self._chosen) if p not in self._captions]
        while missing:
            # Each control that moves costs a redraw, so go to a neighbour.
            position = min(missing, key=lambda p: np.count_nonzero(np.subtract(p, self._position)))
            missing.remove(position)
            values = [own[number].value for own, number in zip(self._stops, position, strict=True)]
            self._explorer.move(**dict(zip(self._explorer.controls, values, strict=True)))
            self._position, self._captions[position] = position, self._explorer.note
            canvas: Any = self._explorer.figure.canvas
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            picture.save(self._folder / f"{_name(position)}.webp", quality=85, method=2)

    def as_html(self, address: str) -> str:
        """Return the controls and the picture, for explorers.js. `address` leads to the folder."""
        controls = map(self._control, itertools.count(), self._explorer.controls.values())
        captions = json.dumps({_name(position): text for position, text in self._captions.items()})
        width, height = self._explorer.figure.canvas.get_width_height()
        return (
            f'<div class="explorer" data-folder="{address}" '
            f'data-captions="{html.escape(captions)}">'
            f'<div class="controls">{"".join(controls)}</div>'
            f'<p class="caption" aria-live="polite">{self._captions[self._start]}</p>'
            f'<img src="{address}/{_name(self._start)}.webp" width="{width}" height="{height}" '
            f'alt="{html.escape(self._explorer.description)}">'
            "<small>These controls stop at a few values. The notebook has them all.</small></div>"
        )

    def _control(self, axis: int, control: Any) -> str:
        chosen, start = self._chosen[axis], self._start[axis]
        labels = json.dumps([[number, self._stops[axis][number].label] for number in chosen])
        return (
            f"<label>{html.escape(control.description)} "
            f'<input type="range" max="{len(chosen) - 1}" value="{chosen.index(start)}" '
            f'data-stops="{html.escape(labels)}"><output></output></label>'
        )


def _name(position: Position) -> str:
    return "-".join(map(str, position))
