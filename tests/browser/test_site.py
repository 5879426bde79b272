"""A site with one lesson, as a reader with no kernel sees it."""

import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tools import markup
from tools.lab import browser_page
from tools.selection import lesson
from tools.site_frames import explorer_in
from tools.site_lessons import RUN_ALL
from vbcourse.notebooks import MATERIAL, notebook_paths

LESSON = lesson("0b")
BUILD = """
import sys, pathlib, tools.site
sys.exit(tools.site.build(pathlib.Path(sys.argv[1]), [pathlib.Path(sys.argv[2])], seconds=0))
"""


@pytest.fixture(scope="module")
def page(chromium, tmp_path_factory):
    pytest.importorskip("myst_nb", reason='the site needs pip install -e ".[docs]"')
    folder = tmp_path_factory.mktemp("build")
    subprocess.run([sys.executable, "-c", BUILD, folder, LESSON], cwd=MATERIAL, check=True)
    handler = partial(SimpleHTTPRequestHandler, directory=folder / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.server_port}/notebooks/{LESSON.stem}.html")
        page.evaluate("MathJax.startup.promise")
        yield page
        server.shutdown()


def test_sliders_show_what_the_live_explorer_would(page):
    (cell,) = [cell.source for cell in markup.read(LESSON).cells if "explore()" in cell.source]
    live, picture = explorer_in(cell), page.locator(".explorer img")
    for name, control in live.controls.items():
        before = picture.screenshot()
        slider = page.locator(".explorer label", has_text=control.description).locator("input")
        slider.press("End" if slider.input_value() == "0" else "Home")
        picture.evaluate("image => image.decode()")
        assert picture.screenshot() != before
        live.move(**{name: float(slider.get_attribute("aria-valuetext"))})
        assert page.locator(".explorer .caption").inner_html() == live.note.replace("&#x27;", "'")


def test_the_page_has_its_title_its_notebook_and_the_descriptions_of_its_pictures(page):
    title = (MATERIAL / "README.md").read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
    assert page.title().endswith(title)
    with page.expect_download() as download:
        page.get_by_text("Download this notebook").click()
    assert download.value.path().read_bytes() == LESSON.read_bytes()
    outputs = [output for cell in markup.read(LESSON).cells for output in cell.get("outputs", [])]
    described = [o.data["text/plain"] for o in outputs if "image/png" in o.get("data", {})]
    assert page.locator("article img").evaluate_all("all => all.map(i => i.alt)") == described
    for advice in ("Run All", "wake the explorer"):
        expect(page.locator("article")).not_to_contain_text(advice)


def test_a_button_copies_the_code(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".cell_input").first.hover()
    page.locator(".cell_input .copybtn").first.click()
    first = next(cell.source for cell in markup.read(LESSON).cells if cell.cell_type == "code")
    assert page.evaluate("navigator.clipboard.readText()").strip() == first


@pytest.mark.parametrize("width", [375, 1200])
def test_nothing_is_clipped(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    clipped = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
    assert page.locator("html, article pre, .explorer").evaluate_all(clipped) == []


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_only_the_advice_to_run_all_leaves_a_lesson(path):
    prose = markup.prose(markup.read(path))
    left = RUN_ALL.sub("", prose)
    assert "Run All" not in left
    assert (prose.count("**") - left.count("**")) % 2 == 0  # no bold is left half open
    assert left.count("Allow about") == prose.count("Allow about")
    assert left.count("skip") == prose.count("skip")
