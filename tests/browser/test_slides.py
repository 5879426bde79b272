"""The decks as a lecturer sees them: opened from a file, with no network."""

import pytest
from playwright.sync_api import expect

from tools import slides
from tools.lab import browser_page
from tools.selection import lesson
from vbcourse.notebooks import notebook_paths

# Hidden slides are laid out too, so all can be measured at once.
FAULTS = """slides => slides.filter(slide =>
    slide.querySelector("mjx-merror") ||
    [...slide.querySelectorAll(".body, .words, .words pre, .equation, .explorer")].some(part =>
        part.scrollWidth > part.clientWidth + 2 ||
        (part.matches(".body, .explorer") && part.scrollHeight > part.clientHeight + 2))
).map(slide => slide.querySelector("h2").textContent)"""


@pytest.fixture(scope="module")
def deck(chromium, tmp_path_factory):
    pytest.importorskip("sphinx-mathjax-offline", reason='slides need pip install -e ".[docs]"')
    (file,) = slides.build(tmp_path_factory.mktemp("slides"), [lesson("0b")])
    return file


@pytest.fixture(scope="module")
def page(deck):
    with browser_page() as page:
        page.unroute_all()  # which would refuse files too
        page.context.set_offline(True)
        yield page


def visit(page, file):
    page.goto("about:blank")
    page.goto(file.as_uri())
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => {})")


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_every_slide_fits_and_its_maths_is_typeset(path, deck, page, still_book):
    book = still_book(path)
    visit(page, slides.write_deck(path, book, deck.parent / "stills", "../_static"))
    assert page.locator(".slide").evaluate_all(FAULTS) == []
    assert "$" not in "".join(page.locator(".slide > h2, .words").all_text_contents())


def test_the_right_arrow_visits_every_slide_and_every_question(deck, page):
    visit(page, deck)
    assert page.locator(".slide").evaluate_all(FAULTS) == []
    parts = page.locator(".slide, .turn")
    visible = "all => all.flatMap((e, n) => getComputedStyle(e).visibility == 'visible' ? [n] : [])"
    seen = set()
    for _ in range(parts.count()):
        seen.update(parts.evaluate_all(visible))
        expect(page.locator(".slide:visible")).to_have_count(1)
        page.keyboard.press("ArrowRight")
    assert seen == set(range(parts.count())) and page.locator(".turn").count() > 0
    assert page.locator("img").evaluate_all("all => all.every(image => image.naturalWidth)")


def test_an_explorer_moves_and_then_gives_the_arrows_back(deck, page):
    visit(page, deck)
    while not page.locator(".current .explorer input").count():
        page.keyboard.press("ArrowRight")
    picture, slider = page.locator(".current img"), page.locator(".current input").first
    before, address = picture.get_attribute("src"), page.url
    end = slider.bounding_box()["width"] - 2 if slider.input_value() == "0" else 2
    slider.click(position={"x": end, "y": 10})
    expect(picture).not_to_have_attribute("src", before)
    expect(slider).not_to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(page).not_to_have_url(address)


def test_the_notes_follow_the_slides_in_a_window_of_their_own(deck, page):
    visit(page, deck)
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    notes = opened.value.locator("#notes")
    expect(notes).to_contain_text("one dimension", timeout=60_000)
    page.keyboard.press("End")
    expect(notes.locator("mjx-container").first).to_be_visible(timeout=60_000)
    expect(notes).to_contain_text("Further reading", timeout=60_000)
    expect(page.locator("#notes")).to_be_hidden()
