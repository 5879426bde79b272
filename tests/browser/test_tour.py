import pytest
from playwright.sync_api import expect

from tools.lab import open_in_lab, run_all, save_and_reopen
from vbcourse.notebooks import MATERIAL

PATIENCE = 60_000  # milliseconds


@pytest.mark.usefixtures("chromium")
def test_both_sliders_of_the_tour_change_its_picture_and_it_reopens_without_an_error():
    with open_in_lab(MATERIAL / "notebooks" / "00_tour.ipynb") as page:
        run_all(page)
        explorer = page.locator(".widget-vbox:has(.widget-image)").first
        picture, sliders = explorer.locator(".widget-image"), explorer.locator(".noUi-handle")
        expect(sliders).to_have_count(2, timeout=PATIENCE)
        for slider in sliders.all():
            source, pixels = picture.get_attribute("src"), picture.screenshot()
            slider.press("ArrowLeft")
            expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
            picture.evaluate("image => image.decode()")
            assert picture.screenshot() != pixels

        save_and_reopen(page)
        page.get_by_text("model not found").first.wait_for(state="attached")
        assert "model not found" not in page.locator(".jp-Notebook").inner_text()
        expect(page.locator(".jp-CodeCell:has(.vb-wake) img").first).to_be_visible()
