"""Run a lesson in JupyterLab and save the whole page as tiles, to see what a reader sees."""

import argparse
import shutil
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from playwright.sync_api import Page

from tools.lab import open_in_lab, run_all
from tools.selection import lesson
from vbcourse.notebooks import MATERIAL

OVERLAP = 100  # pixels, so that a line cut by one tile is whole in the next


def tiles(page: Page) -> Iterator[bytes]:
    """Yield pictures of the open notebook from top to bottom."""
    view = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer")
    step = view.evaluate("view => view.clientHeight") - OVERLAP
    page.wait_for_timeout(2000)  # maths and widgets are drawn after the cells finish
    for top in count(0, step):
        view.evaluate("(view, top) => view.scrollTo(0, top)", top)
        page.wait_for_timeout(300)
        yield view.screenshot()
        last, window = page.locator(".jp-Cell").last.bounding_box(), view.bounding_box()
        assert last and window
        if last["y"] + last["height"] <= window["y"] + window["height"] + 1:
            return


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.screenshots", description=__doc__)
    parser.add_argument("lesson", type=lesson, help="its number, name or path")
    parser.add_argument("--no-run", action="store_true", help="show the stored outputs")
    parser.add_argument("--unfold", action="store_true", help="open the hints and solutions")
    arguments = parser.parse_args()
    if shutil.which("chromium") is None:
        parser.error("this needs `chromium` on PATH")

    folder: Path = MATERIAL / "build" / "screenshots" / arguments.lesson.stem
    with open_in_lab(arguments.lesson) as page:
        if not arguments.no_run:
            run_all(page)
        if arguments.unfold:
            page.wait_for_timeout(2000)
            page.locator(".jp-Cell details").evaluate_all("all => all.forEach(d => d.open = true)")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for number, picture in enumerate(tiles(page), 1):
            path = folder / f"{number:02}.png"
            path.write_bytes(picture)
            print(path)


if __name__ == "__main__":
    main()
