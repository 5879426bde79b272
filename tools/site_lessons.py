"""Fitting a lesson for a reader who has a browser and no kernel."""

import base64
import html
import io
import re
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from PIL import Image

from tools.site_archive import ARCHIVE
from tools.site_equations import with_punctuation
from tools.site_frames import draw_frames, explorer_in
from tools.site_pictures import picture_html, save_picture
from tools.site_text import for_reading
from vbcourse.widgets.reopening import WAKE

LINKS = (
    '<p class="notebook">To write the steps yourself and have them checked, '
    f'<a href="../{ARCHIVE}" download>download the course</a> and '
    '<a href="../index.html#start">start it</a>. There the sliders take every value. '
    'This lesson also has <a href="../slides/{name}.html">slides</a>.</p>'
)
STILL = (
    "<small>The tool works on your own files, so this page shows its map and none of its controls. "
    f'To use it, <a href="../{ARCHIVE}" download>download the course</a>.</small>'
)
DRAWING = re.compile(r"^(?:#.*\n)*(?:figure\b|show\()", re.MULTILINE)  # where it starts in a cell
COLUMNS = re.compile(r"\S  +\S|^ *\[", re.MULTILINE)  # of a printed table or array


def as_book(notebook: NotebookNode, folder: Path, address: str) -> None:
    """Leave only what a reader needs, with the pictures in `folder`, to which `address` leads.

    Each output becomes HTML. Its metadata say what `kind` it is, and hold its `text`.
    """
    notebook.cells = for_reading(notebook.cells)
    for number, cell in enumerate(notebook.cells):
        if not cell.get("outputs"):
            continue
        wakes = [o for o in cell.outputs if o.get("data", {}).get("text/plain") == WAKE]
        if wakes:
            cell.metadata["tags"] = ["remove-input"]
        if wakes and (explorer := explorer_in(cell.source)):
            frames = draw_frames(explorer, folder / str(number), f"{address}/{number}")
            cell.outputs = [_html(frames, "explorer", explorer.description)]
            continue
        cell.outputs = [
            _html(STILL, "remark", "")
            if output in wakes
            else _converted(output, folder / f"{number}-{position}.webp", address)
            for position, output in enumerate(cell.outputs)
        ]


def as_page(notebook: NotebookNode, name: str) -> None:
    """Finish the book for the site, with its drawing code folded and links under its title."""
    notebook.cells = [part for cell in notebook.cells for part in _typeset(cell)]
    title, _, notebook.cells[0].source = notebook.cells[0].source.partition("\n")
    notebook.cells.insert(0, new_markdown_cell(f"{title}\n\n{LINKS.format(name=name)}"))


def _typeset(cell: NotebookNode) -> list[NotebookNode]:
    if cell.cell_type == "markdown":
        cell.source = with_punctuation(cell.source)
        return [cell]
    drawing = DRAWING.search(cell.source)
    if not drawing or not cell.outputs:
        return [cell]
    computing, cell.source = cell.source[: drawing.start()].strip(), cell.source[drawing.start() :]
    cell.metadata["tags"] = ["hide-input"]
    if not computing:
        return [cell]
    printed = []
    if "print(" not in cell.source:  # then all that is printed belongs under the code on show
        printed = [output for output in cell.outputs if output.metadata["kind"] == "printed"]
        cell.outputs = [output for output in cell.outputs if output not in printed]
    return [new_code_cell(computing, outputs=printed), cell]


def _converted(output: NotebookNode, file: Path, address: str) -> NotebookNode:
    text = output.get("text") or output.data["text/plain"]
    if "image/png" not in output.get("data", {}):
        # A sentence may wrap, but a table that wraps puts its numbers under the wrong headings.
        style = "printed columns" if COLUMNS.search(text) else "printed"
        return _html(f'<pre class="{style}">{html.escape(text.rstrip())}</pre>', "printed", text)
    picture = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
    save_picture(picture, file)
    width = output.metadata["image/png"].get("width", picture.width)  # on the page
    height = round(width * picture.height / picture.width)
    return _html(picture_html(f"{address}/{file.name}", width, height, text), "picture", text)


def _html(markup: str, kind: str, text: str) -> NotebookNode:
    metadata = {"kind": kind, "text": text}
    output: NotebookNode = new_output("display_data", {"text/html": markup}, metadata=metadata)
    return output
