"""A site with one lesson, as a reader with no kernel sees it."""

import io
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from zipfile import ZipFile

import ipywidgets as widgets
import pytest
from PIL import Image
from playwright.sync_api import expect

from tools import markup
from tools.lab import browser_page
from tools.selection import lesson
from tools.site_frames import draw_frames, explorer_in, stops
from vbcourse import Explorer, Frame, panels
from vbcourse.notebooks import MATERIAL

LESSON = lesson("0b")
BUILD = """
import sys, pathlib, tools.site
sys.exit(tools.site.build(pathlib.Path(sys.argv[1]), [pathlib.Path(sys.argv[2])]))
"""
TOO_WIDE = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.outerHTML)"


@pytest.fixture(scope="module")
def site(chromium, tmp_path_factory):
    pytest.importorskip("myst_nb", reason='the site needs pip install -e ".[docs]"')
    folder = tmp_path_factory.mktemp("build")
    subprocess.run([sys.executable, "-c", BUILD, folder, LESSON], cwd=MATERIAL, check=True)
    return folder / "site"


@pytest.fixture(scope="module")
def served(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield page, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(served):
    page, address = served
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{address}/notebooks/{LESSON.stem}.html")
    page.evaluate("MathJax.startup.promise")
    return page


def test_sliders_show_what_the_live_explorer_would(page):
    cell = next(cell.source for cell in markup.read(LESSON).cells if ".explorers " in cell.source)
    live, shown = explorer_in(cell), page.locator(".explorer").first
    for name, control in live.controls.items():
        shown.get_by_label(control.description, exact=True).press("End")
        live.move(**{name: stops(control, live.stops.get(name))[-1].value})
        assert shown.locator(".readings").inner_html() == live.note.replace("&#x27;", "'")
        frame = page.request.get(shown.locator("img").evaluate("image => image.src")).body()
        assert Image.open(io.BytesIO(frame)).tobytes() == live.picture().convert("RGB").tobytes()


def test_play_runs_through_the_stops_and_a_control_without_stops_is_left_out(site, served):
    controls = {
        "step": widgets.IntSlider(9, max=9, description="step"),
        "kind": widgets.Dropdown(options=["stiff", "soft"], description="kind"),
        "name": widgets.Text("lump"),
        "loud": widgets.Checkbox(False, description="loud"),
    }
    explorer = Explorer(
        panels()[0],
        lambda step, kind, name, loud: Frame(f"{kind} {name} {step}{'!' * loud}", {}),
        controls,
        "Nothing.",
        play="step",
        stops={"step": [0, 4]},
    )
    body = draw_frames(explorer, site / "frames", "frames")
    (site / "play.html").write_text(f'<script src="_static/explorers.js"></script>{body}')
    page, address = served
    page.goto(f"{address}/play.html")
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now() / 1000") + 60)
    page.get_by_label("kind").select_option(label="soft")
    page.get_by_role("button").click()
    seen = []
    for _ in range(4):
        seen.append(page.locator(".readings").inner_text())
        page.clock.run_for(600)
    page.clock.resume()
    assert seen == ["soft lump 0", "soft lump 4", "soft lump 9", "soft lump 9"]
    page.get_by_label("loud").check()
    expect(page.locator(".readings")).to_have_text("soft lump 9!")
    expect(page.locator(".control")).to_have_count(3)


def test_the_page_has_its_title_its_slides_and_the_descriptions_of_its_pictures(page):
    title = (MATERIAL / "README.md").read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
    assert page.title().endswith(title)
    outputs = [output for cell in markup.read(LESSON).cells for output in cell.get("outputs", [])]
    described = [o.data["text/plain"] for o in outputs if "image/png" in o.get("data", {})]
    assert page.locator("article img").evaluate_all("all => all.map(i => i.alt)") == described
    page.get_by_role("link", name="slides", exact=True).click()
    expect(page.locator(".slide.current h2")).to_contain_text("one dimension")


def test_a_lesson_and_the_front_page_both_offer_the_archive(page):
    for offer, onward in [("download the course", "start it"), ("this archive", None)]:
        with page.expect_download() as download:
            page.get_by_role("link", name=offer).first.click()
        with ZipFile(download.value.path()) as archive:
            assert archive.read(f"elastography-course/notebooks/{LESSON.name}")
        if onward:
            page.get_by_role("link", name=onward).click()
    expect(page.locator("article")).not_to_contain_text("clone")


def test_a_button_copies_the_code(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".cell_input").first.hover()
    page.locator(".cell_input .copybtn").first.click()
    first = next(cell.source for cell in markup.read(LESSON).cells if cell.cell_type == "code")
    copied = page.evaluate("navigator.clipboard.readText()").strip()
    assert "import" in copied and first.startswith(copied)  # its drawing code is folded apart


@pytest.mark.parametrize("width", [390, 1400])
def test_the_page_its_equations_and_its_explorers_fit(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("fitEquations()")
    assert page.locator(".equation mjx-container").count() > 0
    assert page.locator("html, .equation, .explorer").evaluate_all(TOO_WIDE) == []
    for readout in page.locator(".explorer output").all():
        box, slider = readout.bounding_box(), readout.locator("//../input").bounding_box()
        assert slider["y"] <= box["y"] + box["height"] / 2 <= slider["y"] + slider["height"]


def test_on_a_phone_code_and_tables_keep_their_lines(page):
    styles = "all => all.map(e => getComputedStyle(e).whiteSpace)"
    for listing in (".highlight pre", "pre.columns"):
        assert set(page.locator(listing).evaluate_all(styles)) == {"pre"}


def test_on_a_phone_a_tap_enlarges_a_picture(page):
    picture = page.locator(".explorer img").first
    picture.click()
    assert picture.bounding_box()["width"] >= int(picture.get_attribute("width")) > 390
    page.get_by_role("button", name="Close").click()
    assert picture.bounding_box()["width"] < 390
