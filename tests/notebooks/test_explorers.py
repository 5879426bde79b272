"""nbval never moves a slider, so this does. Each lesson's own test says which way things go."""

import copy
import pkgutil
from importlib import import_module

import ipywidgets as widgets
import numpy as np
import pytest

from tools import markup
from vbcourse import lessons
from vbcourse.notebooks import notebook_paths, number_and_topic

TOPICS = [module.name for module in pkgutil.iter_modules(lessons.__path__) if module.ispkg]


def ends(control):
    if isinstance(control, widgets.FloatLogSlider):
        return control.base**control.min, control.base**control.max
    if control.has_trait("options"):
        values = [o[1] if isinstance(o, tuple) else o for o in control.options]
        if isinstance(control.options, dict):
            values = list(control.options.values())
        return values[0], values[-1]
    if isinstance(control.value, bool):
        return False, True
    return control.min, control.max


@pytest.mark.parametrize("topic", TOPICS)
def test_every_control_changes_the_numbers_and_the_picture(topic, upload):
    explorer = import_module(f"vbcourse.lessons.{topic}.explorers").explore()
    if "file" in explorer.controls:
        explorer.move(file=upload("x y ux uy"))  # smaller than the sample, and so quicker
    for name, control in explorer.controls.items():
        assert "_" not in control.description, "a label is for the reader, not a name from the code"
        assert not getattr(control, "readout_format", "").endswith("e"), f"{name} reads like 1e+2"
        if name == "file" or isinstance(control, widgets.Text):
            continue  # these have no ends, so the lesson's own test must fill them
        start = control.value
        numbers, pictures = [], []
        for value in ends(control):
            numbers.append(copy.deepcopy(explorer.move(**{name: value})))
            pictures.append(explorer._repr_mimebundle_()["image/png"])
            for key, number in numbers[-1].items():
                assert not np.isnan(number).any(), f"{key} is NaN at {name} = {value}"
        low, high = numbers
        assert any(not np.array_equal(low[key], high.get(key)) for key in low), name
        assert len(set(pictures)) == 2, f"{name} does not change the picture"
        explorer.move(**{name: start})


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_the_lesson_shows_its_own_explorer(path):
    _, topic = number_and_topic(path)
    code = [cell.source for cell in markup.read(path).cells if cell.cell_type == "code"]
    assert topic in TOPICS
    # With its own import, the cell can wake the explorer in a fresh kernel.
    assert any(f"{topic}.explorers import" in cell and "explore(" in cell for cell in code)
