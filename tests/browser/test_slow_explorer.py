"""An explorer that cannot keep up with the mouse."""

import re

import pytest
from playwright.sync_api import expect

from tools.dragging import grab, point_at, running, track

PATIENCE = 60_000  # milliseconds
SLOW = """
import time
import ipywidgets
from vbcourse import Explorer, Frame, panels

drawn = []

def draw(step):
    time.sleep(1)
    drawn.append(step)
    return Frame(f"At {step} after {len(drawn)} pictures.", {})

slider = ipywidgets.IntSlider(0, max=40, description="step")
Explorer(panels(height=1)[0], draw, {"step": slider}, "A blank.", play="step")
"""


@pytest.mark.usefixtures("chromium")
def test_it_says_that_it_is_busy_drops_old_positions_ends_on_the_last_and_plays():
    with running(SLOW) as page:
        explorer, note = page.locator(".vb-live"), page.locator(".vb-note")
        grab(slider := track(explorer, "step"))
        for step in range(1, 41):
            point_at(slider, step / 40)
        expect(explorer.get_by_text("Working…")).to_have_css("opacity", "1", timeout=PATIENCE)
        expect(note).to_have_text(re.compile(r"^At 40 after \d+ pictures.$"), timeout=PATIENCE)
        page.mouse.up()
        assert int(note.inner_text().split()[3]) < 20
        expect(explorer.locator(".widget-readout")).to_have_text("40")

        explorer.locator(".widget-play button").first.click()
        expect(note).not_to_contain_text("At 40", timeout=PATIENCE)
        expect(note).to_have_text(re.compile(r"^At 40 after \d+ pictures.$"), timeout=PATIENCE)
