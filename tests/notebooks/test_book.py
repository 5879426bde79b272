"""What the site and the slides keep of a lesson, and where their sliders stop."""

import re
import subprocess
import sys
from zipfile import ZipFile

import ipywidgets as widgets
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools import markup
from tools.site_archive import ARCHIVE, write_archive
from tools.site_equations import equation_html, with_punctuation
from tools.site_frames import explorer_in, stops
from tools.site_lessons import as_page
from tools.site_text import for_reading
from vbcourse import snr_slider
from vbcourse.notebooks import notebook_paths

LEFTOVERS = re.compile(
    r"not attempted|This cell ran|cells below (?:still |now )?run|\*Your answer|Shift\+Enter"
    r"|Run All|[Dd]ouble-click|wake the explorer|`use`|my_pieces|\x1b"
)


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_a_lesson_loses_its_advice_on_notebooks_and_little_else(path, still_book):
    book, original = still_book(path), markup.prose(markup.read(path))
    left = markup.prose(book)
    printed = [
        output.data["text/html"] for cell in book.cells for output in cell.get("outputs", [])
    ]
    assert LEFTOVERS.findall("\n".join([left, *printed])) == []
    assert (original.count("**") - left.count("**")) % 2 == 0  # no bold is left half open
    for kept in ("Allow about", "$$", "<details", "\n### Step", "\n### Exercise"):
        assert left.count(kept) == original.count(kept), kept
    assert len(left) > 0.85 * len(original)


def test_only_the_sentences_of_advice_leave_a_paragraph():
    text = (
        "Allow an hour. Choose **Run All** first. It is quick.\n\n"
        "Predict first. Double-click *Your answer* to type. The next cell takes 2. Why?"
    )
    (cell,) = for_reading([new_markdown_cell(text)])
    assert cell.source == "Allow an hour.\n\nPredict first. The code below takes 2. Why?"


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("print(1)\nshow(figure)", [["printed"], ["picture"]]),
        ("x = 1\nfigure = draw()\nprint(x)", [[], ["printed", "picture"]]),
    ],
)
def test_printed_text_stays_under_the_code_that_printed_it(source, shown):
    outputs = [new_output("display_data", metadata={"kind": k}) for k in ("printed", "picture")]
    book = new_notebook(cells=[new_markdown_cell("# 1"), new_code_cell(source, outputs=outputs)])
    as_page(book, "lesson")
    assert [[output.metadata.kind for output in cell.outputs] for cell in book.cells[-2:]] == shown


def test_advice_in_a_list_takes_no_other_item_with_it():
    (cell,) = for_reading([new_markdown_cell("- One. Two.\n- Press Shift+Enter. Three.\n- `use`.")])
    assert cell.source == "- One. Two.\n- Three."


def test_a_slider_stops_at_its_start_and_the_named_values_or_else_at_its_ends():
    assert [stop.label for stop in stops(snr_slider(), [300, 1e5])] == ["300", "100,000"]
    assert [stop.value for stop in stops(snr_slider(), None)] == [1e2, 1e5, 1e7]
    menu = widgets.Dropdown(options={"one": 1, "two": 2, "three": 3})
    assert [stop.label for stop in stops(menu, None)] == ["one", "two", "three"]
    assert [stop.label for stop in stops(menu, [3])] == ["one", "three"]
    assert stops(widgets.Text(), None) == []


@pytest.mark.parametrize(
    ("tex", "pieces"),
    [
        (r"a=-b+c,\qquad d", ["a=-b", "{}+c,", "d"]),
        (r"ab=c\le d", ["ab", "{}=c", r"{}\le d"]),
        (r"e^{a+b}(c-d)|f-g|^-", [r"e^{a+b}(c-d)|f-g|^-"]),
        (r"\left.a=b\right.\begin{x}c+d\end{x}", [r"\left.a=b\right.\begin{x}c+d\end{x}"]),
    ],
)
def test_an_equation_breaks_only_between_its_outermost_terms(tex, pieces):
    assert re.findall(r"displaystyle +(.*?)\\\)", equation_html(tex)) == pieces


def test_the_tool_for_a_readers_own_file_stays_a_picture():
    cell = "from vbcourse.lessons.your_own_data.explorers import explore\nexplore()"
    assert explorer_in(cell) is None


def test_punctuation_joins_the_maths_before_it():
    assert with_punctuation("$a$, $b$ and `$c$,`") == r"$a\text{,}$ $b$ and `$c$,`"


def test_the_archive_holds_a_course_that_runs_by_itself(tmp_path):
    write_archive(tmp_path / ARCHIVE)
    with ZipFile(tmp_path / ARCHIVE) as archive:
        archive.extractall(tmp_path)
    folder = (tmp_path / ARCHIVE).with_suffix("")
    assert not list(folder.rglob("*.pyc"))
    script = (
        "import start, vbhelpers as vb, vbcourse.notebooks as course;"
        "assert start.LAB_SETTINGS.is_dir() and (start.ROOT / 'pyproject.toml').is_file();"
        "assert vb.__file__.startswith(str(start.ROOT)); print(*course.notebook_paths(), sep='\\n')"
    )
    listed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
    assert listed.splitlines() == [str(folder / "notebooks" / p.name) for p in notebook_paths()]
