"""The slides that nbconvert makes of a lesson, and the markup that `dress` adds for them."""

import copy
import re

import pytest
from nbconvert import SlidesExporter
from nbformat.v4 import new_markdown_cell, new_notebook

from tools import markup
from tools.dressing import dress
from vbcourse.notebooks import notebook_paths


@pytest.fixture(scope="module")
def exporter():
    return SlidesExporter()


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_each_heading_has_its_own_slide_and_solutions_are_only_in_the_notes(path, exporter):
    page, _ = exporter.from_filename(str(path))
    shown = re.sub(r'<aside class="notes">.*?</aside>', "", page, flags=re.DOTALL)
    headings = [len(re.findall(r"<h[1-3] ", slide)) for slide in shown.split("<section")[1:]]
    assert max(headings) == 1 and sum(headings) >= len(markup.exercises(markup.read(path)))
    assert "<summary>Solution" in page and "<summary>Solution" not in shown


def test_long_prose_is_split_between_paragraphs_and_dressing_again_changes_nothing():
    passage = "Words " * 40 + "lead to\n\n$$x = 1,$$\n\nwhere x is one."
    listing = "```python\nx = 1\n\n# A comment, and no heading\n```"
    text = "\n\n".join(["## One", *[passage] * 6, "## Two", listing])
    notebook = new_notebook(cells=[new_markdown_cell(text)])
    dress(notebook)
    assert markup.prose(notebook) == text
    kinds = [cell.metadata.slideshow.slide_type for cell in notebook.cells]
    assert kinds == ["slide", "subslide", "subslide", "slide"]
    assert all(cell.source.endswith("is one.") for cell in notebook.cells[:-1])
    again = copy.deepcopy(notebook)
    dress(again)
    assert again == notebook
