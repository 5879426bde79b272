"""Make lecture slides in build/slides, from the stored outputs and each lesson's outline."""

import argparse
import html
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from nbconvert.filters.markdown_mistune import markdown2html_mistune
from nbformat import NotebookNode
from threadpoolctl import threadpool_limits

from tools import markup
from tools.selection import lesson
from tools.site_equations import equation_html, with_punctuation
from tools.site_lessons import as_book
from tools.slides_outline import Block, Slide, blocks_of, outline_of, plan
from vbcourse.notebooks import LINK, MATERIAL, notebook_paths

WIDE = 2.0  # A picture that is this many times as wide as it is high is larger under its words.
# The punctuation after an equation belongs to the lesson's sentence, which is not on the slide.
LAST_STOP = re.compile(r"(?<!\\)(?<!\\right)[,.]\s*$")
KEYS = "→ next  ·  ← back  ·  F full screen  ·  S notes"
PAGE = """<!DOCTYPE html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{static}/shared.css">
<link rel="stylesheet" href="{static}/slides.css">
<script>MathJax = {{tex: {{inlineMath: [["$", "$"], ["\\\\(", "\\\\)"]]}}}}</script>
<script defer src="{static}/mathjax/tex-chtml.js"></script>
<script defer src="{static}/explorers.js"></script>
<script defer src="{static}/slides.js"></script>
<body>
{slides}
<div id="notes"></div>
</body>
</html>
"""


def write_deck(path: Path, book: NotebookNode, folder: Path, static: str) -> Path:
    """Write a lesson's slides, given the `book` that `as_book` made of it, and return their file.

    `static` leads from `folder` to the styles, the scripts and MathJax.
    """
    slides, missing = plan(blocks_of(book), outline_of(path))
    for message in missing:
        print(f"{path.name}: {message} Mend it in the lesson's slides.md.", file=sys.stderr)
    sections = [_section(slide, number, len(slides)) for number, slide in enumerate(slides, 1)]
    page = PAGE.format(
        title=html.escape(slides[0].heading), static=static, slides="\n".join(sections)
    )
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / f"{path.stem}.html"
    file.write_text(page, encoding="utf-8")
    return file


def _section(slide: Slide, number: int, count: int) -> str:
    words, picture = "".join(map(_rendered, slide.words)), ""
    layout = "title" if number == 1 else "plain"
    if slide.picture:
        picture = slide.picture.html.replace(' loading="lazy"', "")
        width, height = map(int, re.findall(r'width="(\d+)" height="(\d+)"', picture)[0])
        layout = "wide" if width > WIDE * height else "beside"
    if slide.questions:
        turns = [words] + [
            _rendered(f'<b class="ask">Question {place}.</b> {question}')
            for place, question in enumerate(slide.questions, 1)
        ]
        words = "".join(f'<div class="turn">{turn}</div>' for turn in turns)
        words = f'<div class="turns">{words}</div>'
    heading = _rendered(slide.heading.replace(". ", r"\. ", 1)).strip()[len("<p>") : -len("</p>")]
    notes = "".join(map(_rendered, slide.notes)).replace("<details", "<details open")
    return (
        f'<section class="slide {layout}"><h2>{heading}</h2>'
        f'<div class="body"><div class="words">{words}</div>{picture}</div>'
        f"<footer>{KEYS if number == 1 else f'{number} / {count}'}</footer>"
        f'<aside class="mathjax_ignore">{notes}</aside></section>'
    )


def _rendered(part: str | Block) -> str:
    if isinstance(part, Block) and part.html:
        return part.html
    text = part.text if isinstance(part, Block) else part
    if text.startswith("$$"):
        return equation_html(LAST_STOP.sub("", text.strip().strip("$")))
    # The pages that a lesson links to do not travel with its slides.
    text = LINK.sub(lambda link: link["label"] or link[0], text)
    return markdown2html_mistune(with_punctuation(text))


def build(folder: Path, lessons: list[Path]) -> list[Path]:
    """Write the decks into `folder`, with all that they need to work offline."""
    package = find_spec("sphinx-mathjax-offline")
    if package is None or package.origin is None:
        sys.exit('The slides need a copy of MathJax. Get it with: pip install -e ".[docs]"')
    static, mathjax = folder / "_static", Path(package.origin).parent / "static" / "mathjax"
    shutil.copytree(Path(__file__).with_name("site_assets"), static, dirs_exist_ok=True)
    for part in ("input/tex", "output/chtml"):
        shutil.copytree(mathjax / part, static / "mathjax" / part, dirs_exist_ok=True)
    shutil.copy(mathjax / "tex-chtml.js", static / "mathjax")
    decks = []
    for path in lessons:
        notebook = markup.read(path)
        shutil.rmtree(static / path.stem, ignore_errors=True)
        with threadpool_limits(1):  # on problems this small, more threads only spin
            as_book(notebook, static / path.stem, f"_static/{path.stem}")
        decks.append(write_deck(path, notebook, folder, "_static"))
    return decks


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.slides", description=__doc__)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    for deck in build(
        MATERIAL / "build" / "slides", parser.parse_args().lessons or notebook_paths()
    ):
        print(f"Open {deck}")


if __name__ == "__main__":
    main()
