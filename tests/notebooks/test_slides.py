"""What goes on a lesson's slides. tests/browser/test_slides.py looks at them in a browser."""

import base64
import io
import re

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from tools import markup
from tools.selection import lesson
from tools.slides import write_deck
from tools.slides_outline import blocks_of, outline_of, plan
from vbcourse.notebooks import notebook_paths

MOST_WORDS = 60  # of a slide's own text, which an audience must read while it listens
NUMBER = re.compile(r"\d+(?:[.,]\d+)*")


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_the_outline_agrees_with_its_lesson(path, still_book):
    blocks, outline = blocks_of(still_book(path)), outline_of(path)
    slides, missing = plan(blocks, outline)
    assert outline, "the lesson has no slides.md"
    assert missing == []
    own = re.sub(r"^> .*", "", outline, flags=re.MULTILINE)
    known = NUMBER.findall(" ".join(block.text for block in blocks))
    assert set(NUMBER.findall(own)) <= set(known), "a slide has a number that the lesson lacks"
    for entry in own.split("\n## "):
        assert len(re.sub(r"\$.*?\$", "x", entry).split()) <= MOST_WORDS, entry
    noted = sorted(block.number for slide in slides for block in slide.notes)
    assert noted == [block.number for block in blocks if not block.html]


def shown(kind, text):
    picture = f'<img width="300" height="100" alt="{text}">'
    output = new_output(
        "display_data", {"text/html": picture}, metadata={"kind": kind, "text": text}
    )
    return new_code_cell("explore_it()", outputs=[output])


def small_book():
    cells = [
        "# 1. Springs\n\n## Hooke\n\nThe force is\n\n$$f = kx.$$",
        shown("picture", "A straight line."),
        "The line is straight. We go on to",
        "## Play\n\n1. Does it rise?\n2. How fast?",
        shown("explorer", "A spring."),
        "<details>\n<summary>Answers</summary>\n\n1. Yes.\n2. Linearly.\n\n</details>",
    ]
    return new_notebook(cells=[new_markdown_cell(c) if isinstance(c, str) else c for c in cells])


def test_an_outline_chooses_the_words_and_no_picture_is_left_out():
    outline = "Why?\n\n## Force grows\nIt is linear:\n> f = k\n"
    (title, force, figure, explorer), missing = plan(blocks_of(small_book()), outline)
    assert (title.heading, title.words, missing) == ("1. Springs", ["Why?"], [])
    assert (force.words[0], force.words[1].text) == ("It is linear:", "$$f = kx.$$")
    assert "The force is" in [block.text for block in force.notes]
    assert (figure.heading, figure.words) == ("Hooke", ["The line is straight."])
    assert explorer.questions == ["Does it rise?", "How fast?"]
    assert "Linearly" in explorer.notes[-1].text


@pytest.mark.parametrize(("quoted", "words"), [("f = k", "$$f = kx.$$"), ("k * x", "```k * x```")])
def test_a_solution_gives_the_equation_that_is_quoted_or_else_its_code(quoted, words):
    text = "# 1\n\n<details>\n<summary>Solution</summary>\n\n$$f = kx.$$\n\n```k * x```\n</details>"
    blocks = blocks_of(new_notebook(cells=[new_markdown_cell(text)]))
    (_, slide), _ = plan(blocks, f"## Force\n> {quoted}\n")
    assert slide.words == [words]


def test_a_picture_keeps_its_shape_at_its_width_on_the_page(still_book):
    path = lesson("5")
    stored = [output for cell in markup.read(path).cells for output in cell.get("outputs", [])]
    output = next(output for output in stored if "image/png" in output.get("data", {}))
    columns, rows = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).size
    block = next(block for block in blocks_of(still_book(path)) if "<img" in block.html)
    width, height = map(int, re.search(r'width="(\d+)" height="(\d+)"', block.html).groups())
    assert (width, height) == pytest.approx((columns / 2, rows / 2), abs=1)


def test_a_quotation_that_has_left_the_lesson_is_reported(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("tools.slides.outline_of", lambda _: "## Energy\n> kx^2\n")
    deck = write_deck(lesson("1"), small_book(), tmp_path, "_static")
    assert '"Energy" quotes "kx^2"' in capsys.readouterr().err
    assert "Energy" not in deck.read_text(encoding="utf-8")
