"""Using an explorer in JupyterLab with the mouse, as a reader does."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import Locator, Page

from tools.lab import open_in_lab, run_all
from tools.refresh import clean

PAINTING = "from vbcourse.lessons.tour.explorers import explore_painting\n\nexplore_painting()"
# Counts, at each refresh of the screen, the different pictures shown and the times that none was.
WATCH = """explorer => {
  const seen = window.seen = {pictures: -1, blanks: 0, source: null};
  (function look() {
    const image = explorer.querySelector('.widget-image');
    if (!image.complete) seen.blanks += 1;
    else if (image.src !== seen.source) {
      seen.source = image.src;
      seen.pictures += 1;
    }
    requestAnimationFrame(look);
  })();
}"""


@contextmanager
def running(cell: str) -> Iterator[Page]:
    """Yield a JupyterLab that has run one cell of code."""
    notebook = new_notebook(cells=[new_code_cell(cell)])
    clean(notebook)
    with TemporaryDirectory() as folder:
        nbformat.write(notebook, path := Path(folder) / "explorer.ipynb")
        with open_in_lab(path) as page:
            run_all(page)
            page.locator(".vb-live .widget-image").wait_for()
            yield page


def track(explorer: Locator, label: str) -> Locator:
    """Return the track of the slider with this label."""
    return explorer.locator(".widget-slider", has_text=label).locator(".noUi-base")


def point_at(part: Locator, across: float, down: float = 0.5) -> None:
    """Move the mouse to a place in a part of the page, given as shares of its width and height."""
    box = part.bounding_box()
    assert box is not None
    part.page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])


def grab(slider: Locator) -> None:
    """Press the mouse button on the handle of a slider's track, and keep it down."""
    slider.locator(".noUi-handle").hover()
    slider.page.mouse.down()
