"""How many pictures a second JupyterLab shows while d_Θ is dragged in the tour. Needs chromium."""

import time

from benchmarks.timing import table
from tools.dragging import PAINTING, WATCH, grab, running, track

SECONDS = 5.0
MOUSE_MILLISECONDS = 16  # between moves, as for a screen that refreshes 60 times a second
CELLS = {
    name: PAINTING.replace("explore_painting", name) for name in ("explore_painting", "explore")
}


def main() -> None:
    rows = ((name, *_drag(cell)) for name, cell in CELLS.items())
    table(["Explorer", "Pictures a second", "Blank frames"], rows)


def _drag(cell: str) -> tuple[str, str]:
    with running(cell) as page:
        explorer = page.locator(".vb-live")
        grab(slider := track(explorer, "number of directions"))
        box = slider.bounding_box()
        assert box is not None
        explorer.evaluate(WATCH)
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < SECONDS:
            across = abs(elapsed % 2 - 1)  # from end to end once a second
            page.mouse.move(box["x"] + across * box["width"], box["y"])
            page.wait_for_timeout(MOUSE_MILLISECONDS)
        seen = page.evaluate("window.seen")
    return f"{seen['pictures'] / elapsed:.0f}", str(seen["blanks"])
