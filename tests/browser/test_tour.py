"""The tour in JupyterLab, under a reader's mouse and keyboard."""

import pytest
from playwright.sync_api import expect

from tools.dragging import grab, point_at, track
from tools.lab import PANEL, open_in_lab, run_all, save_and_reopen
from vbcourse.notebooks import MATERIAL

PATIENCE = 60_000  # milliseconds


@pytest.fixture(scope="module")
def page(chromium):
    with open_in_lab(MATERIAL / "notebooks" / "00_tour.ipynb") as page:
        run_all(page)
        yield page


@pytest.fixture
def painting(page):
    explorer = page.locator(".vb-live").first
    explorer.get_by_label("start from").select_option("an empty block")
    wait_for(explorer, "found: 0 of 0.")
    return explorer


def wait_for(explorer, text):
    expect(explorer.locator(".vb-note")).to_contain_text(text, timeout=PATIENCE)


def test_the_picture_follows_each_slider_while_the_button_is_still_down(page, painting):
    picture = painting.locator(".widget-image")
    for label in "number of directions", "signal-to-noise ratio":
        grab(slider := track(painting, label))
        for across in 0.95, 0.62:
            source, pixels = picture.get_attribute("src"), picture.screenshot()
            point_at(slider, across)
            expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
            assert picture.screenshot() != pixels
        page.mouse.up()


def test_a_stroke_of_the_mouse_is_found_before_it_ends(page, painting):
    cells = painting.locator(".vb-cells")
    point_at(cells, 0.25, 0.48)
    page.mouse.down()
    point_at(cells, 0.65, 0.48)  # in one jump, as a quick hand moves
    wait_for(painting, "found: 5 of 5.")
    expect(painting.locator(".vb-spoken")).to_contain_text("Column 7, row 6 from the bottom")
    page.mouse.up()
    point_at(cells, 0.65, 0.85)
    painting.get_by_role("button", name="healthy").click()
    point_at(cells, 0.25, 0.45)
    page.mouse.down()
    page.mouse.up()
    wait_for(painting, "found: 4 of 4.")


def test_the_keyboard_paints_and_does_not_leave_the_cell(page, painting):
    painting.get_by_role("button", name="5 times as soft").press("Enter")
    cells = painting.locator(".vb-cells")
    cells.focus()
    active = page.evaluate(f"{PANEL}.content.activeCellIndex")
    for key in "Space", "ArrowUp", "ArrowUp", "Shift+ArrowRight":
        page.keyboard.press(key)
    wait_for(painting, "found: 3 of 3.")
    expect(painting.locator(".vb-spoken")).to_contain_text("5 times as soft")
    assert page.evaluate(f"{PANEL}.content.activeCellIndex") == active


def test_it_reopens_without_an_error(page):
    save_and_reopen(page)
    page.get_by_text("model not found").first.wait_for(state="attached")
    assert "model not found" not in page.locator(".jp-Notebook").inner_text()
    expect(page.locator(".jp-CodeCell:has(.vb-wake) img").first).to_be_visible()
