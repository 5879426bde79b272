import base64

import ipywidgets as widgets
import pytest
from matplotlib.figure import Figure

from vbcourse import Explorer, Frame, d_theta_slider, snr_slider
from vbcourse.widgets import figures
from vbcourse.widgets.explorer import BUSY


@pytest.fixture
def explorer():
    figure = Figure(figsize=(2, 2), layout="constrained")
    axes = figure.subplots()

    def draw(snr, d_theta):
        if d_theta == 13:
            raise ValueError("d_theta < 13 is needed")
        axes.set_ylim(0, snr)
        return Frame(f"{d_theta} directions", {"product": snr * d_theta})

    return Explorer(figure, draw, {"snr": snr_slider(), "d_theta": d_theta_slider()}, "Axes.")


def test_a_move_changes_the_picture_but_not_the_margins_or_the_text_that_nbval_sees(explorer):
    before, margins = explorer._repr_mimebundle_(), explorer.figure.axes[0].get_position().bounds
    assert explorer.move(snr=100, d_theta=2) == {"product": 200}
    after = explorer._repr_mimebundle_()
    assert base64.b64decode(after["image/png"]).startswith(b"\x89PNG")
    assert after["image/png"] != before["image/png"]
    assert after["text/plain"] == before["text/plain"] == "Axes."
    assert explorer.figure.axes[0].get_position().bounds == margins


def test_it_says_that_it_is_busy_and_then_shows_the_caption(explorer):
    notes = []
    explorer.figure.axes[0].callbacks.connect("ylim_changed", lambda _: notes.append(explorer.note))
    explorer.move(d_theta=2)
    assert notes == ["9 directions" + BUSY] and explorer.note == "2 directions"


def test_a_failure_is_shown_until_the_next_good_move(explorer):
    explorer.controls["d_theta"].value = 13
    assert "d_theta &lt; 13 is needed" in explorer.note
    with pytest.raises(RuntimeError, match="is needed"):
        explorer.move(snr=100)
    assert explorer.move(d_theta=12) == {"product": 1200}


def test_a_play_button_and_its_slider_follow_each_other():
    steps = []

    def draw(step):
        steps.append(step)
        return Frame("", {})

    slider = widgets.IntSlider(8, min=2, max=8)
    explorer = Explorer(Figure(figsize=(1, 1)), draw, {"step": slider}, "Nothing.", play="step")
    button, _ = explorer.widget.children[0].children
    button.value = 3
    explorer.move(step=5)
    assert steps == [8, 3, 5] and (button.min, button.value, button.max) == (2, 5, 8)


def test_a_figure_has_twice_as_many_pixels_as_it_takes_on_the_page(monkeypatch):
    shown = []
    monkeypatch.setattr(figures, "publish_display_data", lambda *bundle: shown.append(bundle))
    figure, _ = figures.panels()
    figures.show(figure)
    ((data, metadata),) = shown
    pixels = int.from_bytes(base64.b64decode(data["image/png"])[16:20])
    assert metadata["image/png"]["width"] == pixels // 2 == pytest.approx(figure.bbox.width, 0.05)


def test_a_figure_without_a_description_is_described_by_its_titles(monkeypatch):
    shown = []
    monkeypatch.setattr(figures, "publish_display_data", lambda *bundle: shown.append(bundle))
    figure, (left, right) = figures.panels(2)
    left.set_title("Mean")
    right.set_title("Error")
    figures.show(figure)
    ((data, metadata),) = shown
    assert data["text/plain"] == metadata["image/png"]["alt"] == "Mean; Error"
