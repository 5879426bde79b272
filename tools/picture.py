"""Record the animation in the README: a reader paints two lumps in the tour. Needs chromium."""

import io
from collections.abc import Iterator

from PIL import Image
from playwright.sync_api import Locator

from tools.dragging import PAINTING, grab, point_at, running, track
from tools.lab import IDLE
from vbcourse.notebooks import MATERIAL

# The column and the row, counted from the top, of each cell that the mouse passes.
STROKES = {
    "5 times as stiff": [(2, 3), (3, 3), (4, 3), (4, 4), (3, 4), (2, 4), (2, 5), (3, 5), (4, 5)],
    "5 times as soft": [(6, 6), (7, 6), (7, 7), (6, 7)],
}
SNR_PLACES = (0.3, 0.2, 0.1, 0.2, 0.4, 0.6, 0.8)  # along the slider, which starts at 0.4
STEP, PAUSE = 260, 1400  # milliseconds


def main() -> None:
    with running(PAINTING) as page:
        explorer = page.locator(".vb-live")
        shots = [(_settled_picture(explorer), duration) for duration in _perform(explorer)]
    (first, *later), durations = zip(*shots, strict=True)
    path = MATERIAL / "docs" / "painting.gif"
    first.save(path, save_all=True, append_images=later, duration=durations, loop=0)


def _perform(explorer: Locator) -> Iterator[int]:
    """Use the explorer, and after each move yield for how long its result is to be shown."""
    mouse, cells = explorer.page.mouse, explorer.locator(".vb-cells")
    explorer.get_by_label("start from").select_option("an empty block")
    yield 2 * STEP
    for brush, stroke in STROKES.items():
        explorer.get_by_role("button", name=brush).click()
        for column, row in stroke:
            point_at(cells, (column + 0.5) / 10, (row + 0.5) / 10)
            if (column, row) == stroke[0]:
                mouse.down()
            yield PAUSE if (column, row) == stroke[-1] else STEP
        mouse.up()
    grab(slider := track(explorer, "signal-to-noise ratio"))
    for place in SNR_PLACES:
        point_at(slider, place)
        yield PAUSE if place == SNR_PLACES[-1] else 3 * STEP


def _settled_picture(explorer: Locator) -> Image.Image:
    """Return a screenshot once the kernel has answered, and two in a row are the same."""
    before, now = None, b""
    while now != before:
        explorer.page.wait_for_timeout(STEP)
        explorer.page.wait_for_function(f"{IDLE} && !document.querySelector('.vb-busy')")
        before, now = now, explorer.screenshot()
    return Image.open(io.BytesIO(now)).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)


if __name__ == "__main__":
    main()
