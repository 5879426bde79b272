"""What a reader sees in JupyterLab while a notebook runs, and on coming back to it."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tools.lab import PANEL, open_in_lab, run_all, save_and_reopen
from tools.refresh import clean
from vbcourse.widgets.reopening import WAKE

PATIENCE = 60_000  # milliseconds
VERDICTS = """
from vbcourse import check
from vbcourse.exercises.feedback import find_exercise
check("2.1", find_exercise("2.1").reference)
check("2.1", lambda *anything: 0)
"""
# The bar stays until the browser has seen it and interrupts the kernel.
BAR = """
import itertools, time
from vbhelpers.running import with_progress
try:
    for _ in with_progress(itertools.count(), "Waiting", None, True):
        time.sleep(0.1)
except KeyboardInterrupt:
    print("Done")
"""
FIGURE = """
from vbcourse import panels, show
show(panels(height=1)[0], 'Axes with "nothing" <on> them.')
"""
EXPLORER = """
from vbcourse import Explorer, Frame, panels, snr_slider
Explorer(panels(height=1)[0], lambda snr: Frame("", {}), {"snr": snr_slider(1e7)}, "A blank.")
"""
HINT = "<details>\n<summary>Hint</summary>\n\nThink.\n\n</details>"


def run_cell(page, index):
    page.evaluate(f"({PANEL}).content.activeCellIndex = {index}")
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-cell') }")


@pytest.fixture(scope="module")
def page(chromium, tmp_path_factory):
    cells = [*map(new_code_cell, (EXPLORER, FIGURE, VERDICTS)), new_markdown_cell(HINT)]
    notebook, path = new_notebook(cells=cells), tmp_path_factory.mktemp("lab") / "lesson.ipynb"
    clean(notebook)
    nbformat.write(notebook, path)
    with open_in_lab(path) as page:
        run_all(page)
        yield page


def test_pictures_have_their_descriptions_as_alt_text(page):
    for description in ("A blank.", 'Axes with "nothing" <on> them.'):
        expect(page.get_by_role("img", name=description)).to_have_count(1, timeout=PATIENCE)


def test_a_slider_has_a_readable_label_and_readout(page):
    readout = page.locator(".widget-readout")
    expect(readout).to_have_text("10,000,000", timeout=PATIENCE)
    for part in (readout, page.get_by_text("signal-to-noise ratio")):
        assert part.evaluate("part => part.scrollWidth <= part.clientWidth")
    assert page.locator(".slider-container").bounding_box()["width"] > 150


def test_verdicts_are_coloured_and_a_hint_is_boxed_and_folded(page):
    expect(page.locator(".ansi-green-fg")).to_contain_text("✓ Exercise 2.1: correct")
    expect(page.locator(".ansi-red-fg")).to_contain_text("✗ Exercise 2.1: not right yet")
    expect(page.locator("details:has-text('Think.')")).to_have_css("border-left-width", "4px")
    expect(page.get_by_text("Think.", exact=True).last).to_be_hidden()


def test_a_reopened_explorer_shows_a_picture_and_no_error_and_wakes_as_it_says(page):
    save_and_reopen(page)
    # Wait until JupyterLab has given up on the widget, or the test would pass too early.
    page.get_by_text("model not found").wait_for(state="attached")
    assert "Error" not in page.locator(".jp-Notebook").inner_text()
    expect(page.get_by_role("img", name="A blank.")).to_be_visible()
    expect(page.get_by_text(WAKE)).to_be_visible()
    run_cell(page, 0)
    expect(page.locator(".noUi-handle")).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_role("img", name="A blank.")).to_have_count(1)


def test_a_progress_bar_shows_while_work_runs_and_leaves_nothing(page):
    page.evaluate(
        f"source => {{ {PANEL}.model.sharedModel.insertCell(4, {{cell_type: 'code', source}}) }}",
        BAR,
    )
    run_cell(page, 4)
    output = page.locator(".jp-CodeCell").last.locator(".jp-OutputArea")
    expect(output).to_contain_text("Waiting:", timeout=PATIENCE)
    page.evaluate(f"{PANEL}.sessionContext.session.kernel.interrupt()")
    expect(output).to_have_text("Done", use_inner_text=True, timeout=PATIENCE)
    stored = page.evaluate(f"{PANEL}.model.toJSON().cells[4].outputs")
    assert not any(output.get("data") for output in stored)
