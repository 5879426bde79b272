"""A picture made of layers must be the picture that matplotlib draws whole."""

import io

import numpy as np
import pytest
from PIL import Image

from vbcourse import panels
from vbcourse.widgets.canvas import Canvas


def share_that_differs(picture, figure):
    """Return the share of pixels that differ visibly from those of a whole redraw."""
    whole = io.BytesIO()
    figure.savefig(whole, format="png", dpi=figure.dpi)
    difference = np.asarray(Image.open(whole).convert("RGB"), int) - np.asarray(picture, int)
    return np.mean(np.abs(difference).max(axis=2) > 24)


CHANGES = {
    "line": lambda left, right: left.lines[0].set_ydata([1, 0]),
    "new line": lambda left, right: left.plot([0, 1], [0.5, 0.5]),
    "removed line": lambda left, right: left.lines[0].remove(),
    "limits": lambda left, right: left.set_ylim(0, 300),
    "ticks": lambda left, right: left.set_xticks([0.3], ["there"]),
    "label": lambda left, right: left.set_xlabel("Another"),
    "title": lambda left, right: left.set_title("Another"),
    "heading": lambda left, right: left.figure.suptitle("Another"),
    "legend": lambda left, right: left.get_legend().texts[0].set_text("Another"),
    "cleared": lambda left, right: left.clear(),
    "image": lambda left, right: right.images[0].set_array(1 - np.eye(2)),
    "hidden image": lambda left, right: right.images[0].set_visible(False),
    "colour bar": lambda left, right: right.images[0].set_clim(-5, 5),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_drawn_as_a_whole_redraw_would_draw_it(change):
    figure, (left, right) = panels(2, height=2)
    figure.suptitle("A heading")
    left.plot([0, 1], label="A line")
    left.set(title="A title", xlabel="x")
    left.legend(loc="center")
    figure.colorbar(right.imshow(np.eye(2)), cax=right.inset_axes((1.04, 0, 0.05, 1)))
    canvas = Canvas(figure)
    before = canvas.draw()
    CHANGES[change](left, right)
    after = canvas.draw()
    assert after != before and canvas.draw() == after
    assert share_that_differs(after, figure) < 1e-4


def test_moving_the_data_leaves_the_ticks_alone(monkeypatch):
    figure, axes = panels()
    (line,) = axes.plot([0, 1])
    canvas = Canvas(figure)
    canvas.draw()
    monkeypatch.setattr(axes.xaxis, "draw", lambda renderer: pytest.fail("The ticks were drawn."))
    line.set_ydata([1, 0])
    canvas.draw()
