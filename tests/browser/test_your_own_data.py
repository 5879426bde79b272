"""Lesson 12's tool, in a JupyterLab that keeps the usual limit of 10 MiB on a message."""

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import vbhelpers as vb
from tools.lab import open_in_lab, run_all, save_and_reopen
from tools.refresh import clean
from vbcourse.lessons.your_own_data.explorers import DESCRIPTION
from vbcourse.lessons.your_own_data.upload import MOST_BYTES

PATIENCE = 90_000  # milliseconds
CELL = "from vbcourse.lessons.your_own_data.explorers import explore\n\ntool = explore()\ntool"


@pytest.mark.usefixtures("chromium")
def test_a_large_upload_is_fitted_and_saved_and_one_past_the_limit_is_refused(tmp_path):
    notebook = new_notebook(cells=[new_code_cell(CELL)])
    clean(notebook)
    nbformat.write(notebook, tmp_path / "tool.ipynb")
    field = vb.examples.phantom(elements=12).field
    arrays = {"points": field.points, "displacements": field.displacements}
    np.savez(tmp_path / "large.npz", photograph=np.ones((3000, 4000), np.uint8), **arrays)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)

    with open_in_lab(tmp_path / "tool.ipynb") as page:
        run_all(page)
        tool, picture = page.locator(".vb-live"), page.get_by_role("img", name=DESCRIPTION)

        def press(name):
            tool.get_by_role("button", name=name).click()

        def upload(name):
            with page.expect_file_chooser() as chooser:
                press("Upload")
            chooser.value.set_files(tmp_path / name)

        def wait_for(text):
            expect(tool).to_contain_text(text, timeout=PATIENCE)

        expect(picture).to_be_visible(timeout=PATIENCE)
        page.set_viewport_size({"width": 1440, "height": 900})
        page.evaluate("jupyterapp.shell.expandLeft()")  # the file browser, as a reader finds it
        traction = tool.get_by_label("traction")
        tool.get_by_text("Edges", exact=True).click()
        expect(tool.get_by_label("crop")).to_be_visible()
        expect(traction).to_be_hidden()
        tool.get_by_label("top").select_option("loaded")
        expect(traction).to_be_visible(timeout=PATIENCE)
        window = page.locator(".jp-NotebookPanel-notebook").bounding_box()
        assert tool.bounding_box()["height"] < window["height"] < 900
        assert picture.bounding_box()["width"] > 500
        tool.get_by_label("top").select_option("measured")

        upload("huge.csv")
        wait_for("huge.csv is past the limit of 100 MB")
        expect(picture).to_have_count(0)

        upload("large.npz")
        wait_for("large.npz has arrived")
        press("Fit")
        wait_for("169 valid points")
        expect(picture).to_be_visible()
        tool.get_by_text("Full report", exact=True).click()
        expect(tool.get_by_role("img", name="The full report")).to_be_visible(timeout=PATIENCE)
        tool.get_by_label("in the folder").fill(str(tmp_path / "kept"))
        press("Save")
        wait_for("Wrote stiffness.csv")
        assert vb.load(tmp_path / "kept" / "posterior.npz").mean.size == 144

        tool.get_by_label("or path").fill(str(tmp_path / "absent.csv"))
        press("Fit")
        wait_for("no such file")
        expect(picture).to_have_count(0)

        save_and_reopen(page)
        page.get_by_text("model not found").wait_for(state="attached")
        assert "model not found" not in page.locator(".jp-Notebook").inner_text()
        expect(picture).to_be_visible()
