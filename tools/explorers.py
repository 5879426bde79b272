"""Finding the lessons' explorers, and the values that their controls can take."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

import ipywidgets as widgets

from vbcourse import Explorer


def explorers_of(topic: str) -> dict[str, Callable[[], Explorer]]:
    """Return the functions that make a lesson's explorers: `explore` and each `explore_…`."""
    module = import_module(f"vbcourse.lessons.{topic}.explorers")
    return {name: make for name, make in vars(module).items() if re.match(r"explore(_|$)", name)}


def ends(control: Any) -> tuple[Any, ...]:
    """Return a control's first and last values, or nothing for one that has no ends."""
    if isinstance(control, widgets.FloatLogSlider):
        return control.base**control.min, control.base**control.max
    if control.has_trait("options"):
        options = control.options
        pairs = options.items() if isinstance(options, dict) else options
        values = [pair[1] if isinstance(pair, tuple) else pair for pair in pairs]
        return values[0], values[-1]
    if isinstance(control.value, bool):
        return False, True
    return (control.min, control.max) if control.has_trait("min") else ()
