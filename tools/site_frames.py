"""Drawing an explorer ahead of time, at every combination of the stops that it names."""

import ast
import html
import itertools
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from tools.site_pictures import picture_html, save_picture
from vbcourse import Explorer
from vbcourse.widgets.figures import DENSITY

Position = tuple[int, ...]  # for each control, the number of one of its stops


class Stop(NamedTuple):
    """A value that a control can take, and how it reads."""

    value: Any
    label: str


def explorer_in(cell: str) -> Explorer | None:
    """Run an explorer's cell. Return None for a tool that works on the reader's own files."""
    *imports, call = ast.parse(cell).body
    namespace: dict[str, Any] = {}
    exec(ast.unparse(ast.Module(imports, [])), namespace)
    explorer = eval(ast.unparse(call), namespace)
    return explorer if isinstance(explorer, Explorer) and "file" not in explorer.controls else None


def stops(control: Any, named: Sequence[Any] | None) -> list[Stop]:
    """Return the stops of a slider or a menu, and none for any other control.

    They are the starting value and those `named`. If none are named, a slider stops at its ends
    and a menu at all its options.
    """
    if control.has_trait("options"):
        options = control.options
        pairs = options.items() if isinstance(options, dict) else options
        pairs = (pair if isinstance(pair, tuple) else (pair, pair) for pair in pairs)
        every = [Stop(value, str(label)) for label, value in pairs]
        return [stop for stop in every if named is None or stop.value in [*named, control.value]]
    if isinstance(control, widgets.Checkbox | widgets.ToggleButton):
        return [Stop(False, "no"), Stop(True, "yes")]
    if not control.has_trait("readout_format"):
        return []
    if named is None:
        named = [control.min, control.max]
        if isinstance(control, widgets.FloatLogSlider):
            named = [control.base**end for end in named]
    others = {type(control.value)(v) for v in named if not math.isclose(v, control.value)}
    return [Stop(value, _readout(value)) for value in sorted({*others, control.value})]


def _readout(value: float) -> str:
    if abs(value) >= 100:
        return f"{value:,.0f}"
    rounded = round(value, 12)  # a range of values may pass zero at 1e-17
    return np.format_float_positional(rounded, precision=3, fractional=False, trim="-")


def draw_frames(explorer: Explorer, folder: Path, address: str) -> str:
    """Save the frames in `folder`, to which `address` leads, and return HTML for explorers.js."""
    axes = {
        name: own
        for name, control in explorer.controls.items()
        if len(own := stops(control, explorer.stops.get(name))) > 1
    }
    start = tuple(
        [stop.value for stop in own].index(explorer.controls[name].value)
        for name, own in axes.items()
    )
    width, height = (pixels // DENSITY for pixels in explorer.picture().size)
    captions = {}
    for position in itertools.product(*(range(len(own)) for own in axes.values())):
        explorer.move(**{name: axes[name][n].value for name, n in zip(axes, position, strict=True)})
        captions[_name(position)] = explorer.note
        save_picture(explorer.picture(), folder / f"{_name(position)}.webp")
    controls = [
        _control(explorer.controls[name], axes[name], number, plays=name == explorer.play)
        for name, number in zip(axes, start, strict=True)
    ]
    picture = picture_html(f"{address}/{_name(start)}.webp", width, height, explorer.description)
    return (
        f'<div class="explorer" data-folder="{address}" '
        f'data-captions="{html.escape(json.dumps(captions))}">'
        f'{_remark(explorer)}<div class="controls">{"".join(controls)}</div>{picture}'
        f'<div class="readings" aria-live="polite">{captions[_name(start)]}</div></div>'
    )


def _remark(explorer: Explorer) -> str:
    if not all(stops(control, None) for control in explorer.controls.values()):
        return (
            "<small>On this page you choose a ready-made case from the menu. "
            "In the notebook you can make your own.</small>"
        )
    return ""


def _control(control: Any, own: list[Stop], start: int, plays: bool) -> str:
    name = html.escape(control.description)
    labels = [stop.label for stop in own]
    if isinstance(control, widgets.Checkbox | widgets.ToggleButton):
        box = f'<input type="checkbox"{" checked" * start}>'
        return f'<label class="control">{box}{name}</label>'
    if not control.has_trait("readout"):  # which every slider has
        options = "".join(
            f'<option value="{number}"{" selected" * (number == start)}>{html.escape(label)}'
            "</option>"
            for number, label in enumerate(labels)
        )
        menu = f'<select aria-label="{name}">{options}</select>'
        return f'<div class="control"><span>{name}</span>{menu}</div>'
    button = f'<button type="button" aria-label="Play {name}">Play</button>' if plays else ""
    return (
        f'<div class="control"><span>{name}</span>'
        f'<input type="range" aria-label="{name}" max="{len(own) - 1}" value="{start}" '
        f'data-labels="{html.escape(json.dumps(labels))}">'
        f'<output style="min-width: {max(map(len, labels))}ch">{html.escape(labels[start])}'
        f"</output>{button}</div>"
    )


def _name(position: Position) -> str:
    return "-".join(["frame", *map(str, position)])
