"""nbval never moves a slider, so this does. Each lesson's own test says which way things go."""

import copy
import re

import numpy as np
import pytest

from tests.course.widgets.test_canvas import share_that_differs
from tools import markup
from tools.explorers import ends, explorers_of
from vbcourse.notebooks import notebook_paths, number_and_topic

TOPICS = [number_and_topic(path)[1] for path in notebook_paths()]
EXPLORERS = [(topic, name) for topic in TOPICS for name in explorers_of(topic)]
CALL = re.compile(r"\b(explore(?:_\w+)?)\(")


@pytest.mark.parametrize(("topic", "function"), EXPLORERS)
def test_every_control_changes_the_numbers_and_the_picture(topic, function, upload):
    explorer = explorers_of(topic)[function]()
    if "file" in explorer.controls:
        # This is quicker than the sample, and has a doubtful point for "keep all" to keep.
        explorer.move(file=upload("x y ux uy correlation"))
    for name, control in explorer.controls.items():
        if not ends(control):
            continue  # so the lesson's own test must fill it
        assert "_" not in control.description, "a label is for the reader, not a name from the code"
        assert not getattr(control, "readout_format", "").endswith("e"), f"{name} reads like 1e+2"
        if control.has_trait("readout"):
            assert control.continuous_update, f"the picture does not follow a drag of {name}"
            low, high = ends(control)
            if not control.has_trait("options"):
                asked = explorer.stops.get(name, [])
                assert all(low <= v <= high or np.isclose(v, [low, high]).any() for v in asked)
        start = control.value
        numbers, pictures = [], []
        for value in ends(control):
            numbers.append(copy.deepcopy(explorer.move(**{name: value})))
            pictures.append(explorer.picture())
            for key, number in numbers[-1].items():
                assert not np.isnan(number).any(), f"{key} is NaN at {name} = {value}"
        low, high = numbers
        assert any(not np.array_equal(low[key], high.get(key)) for key in low), name
        assert pictures[0] != pictures[1], f"{name} does not change the picture"
        explorer.move(**{name: start})
    assert explorer.stops.keys() <= explorer.controls.keys()
    assert share_that_differs(explorer.picture(), explorer.figure) < 0.01


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_the_lesson_shows_its_explorers_and_the_core_shows_two_and_one_early(path):
    number, topic = number_and_topic(path)
    cells = markup.read(path).cells
    places = [n for n, c in enumerate(cells) if c.cell_type == "code" and CALL.search(c.source)]
    for place in places:
        # With its own import, the cell can wake the explorer in a fresh kernel.
        assert f"{topic}.explorers import" in cells[place].source
    assert len(places) >= (2 if number <= 8 else 1)
    assert number > 8 or places[0] < len(cells) / 4
