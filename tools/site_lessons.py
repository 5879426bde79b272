"""Fitting a lesson for a reader who has a browser and no kernel."""

import base64
import html
import io
import re
import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell, new_output
from PIL import Image

from tools.site_frames import Frames, explorer_in
from vbcourse.widgets.reopening import WAKE

# The sentence that gives the advice, and the rest of its paragraph, which elaborates on it.
RUN_ALL = re.compile(r"(?:^|(?<=[.?*] ))[^.?\n]*Run All.*?(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)
DOWNLOAD = (
    '<p class="notebook"><a href="{address}" download>Download this notebook</a> to write its '
    'steps and have them checked, once you have <a href="../index.html">installed the course</a>. '
    "This page shows it with the course's own functions.</p>"
)
STILL = "<small>This tool works on your own files, so it runs only in the notebook.</small>"


def write_page(original: Path, page: Path, static: Path, seconds: float) -> None:
    """Rewrite `page`, a copy of `original`, giving each explorer `seconds` of CPU time."""
    folder, address = static / original.stem, f"../_static/{original.stem}"
    folder.mkdir(parents=True)
    shutil.copy(original, folder)
    notebook = nbformat.read(page, as_version=4)
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = RUN_ALL.sub("", cell.source)
        outputs = cell.get("outputs", [])
        for position, output in enumerate(outputs):
            if "image/png" in output.get("data", {}):
                outputs[position] = _picture(output, folder / f"{number}-{position}.png", address)
        if any(output.get("data", {}).get("text/plain") == WAKE for output in outputs):
            if explorer := explorer_in(cell.source):
                frames = Frames(explorer, folder / str(number))
                frames.refine(seconds)
                cell.outputs = [_html(frames.as_html(f"{address}/{number}"))]
            else:
                cell.outputs = [*outputs[:-1], _html(STILL)]
    title, _, notebook.cells[0].source = notebook.cells[0].source.partition("\n")
    download = DOWNLOAD.format(address=f"{address}/{original.name}")
    notebook.cells.insert(0, new_markdown_cell(f"{title}\n\n{download}"))
    nbformat.write(notebook, page)


def _picture(output: nbformat.NotebookNode, file: Path, address: str) -> nbformat.NotebookNode:
    """Save a picture and return HTML for it, since myst-nb would use its file name as alt text."""
    file.write_bytes(picture := base64.b64decode(output.data["image/png"]))
    width, height = Image.open(io.BytesIO(picture)).size
    return _html(  # the link lets a reader on a phone enlarge it
        f'<a href="{address}/{file.name}"><img src="{address}/{file.name}" width="{width}" '
        f'height="{height}" alt="{html.escape(output.data["text/plain"])}" loading="lazy"></a>'
    )


def _html(text: str) -> nbformat.NotebookNode:
    output: nbformat.NotebookNode = new_output("display_data", {"text/html": text})
    return output
