"""Adding to a lesson what follows from its content: tags and boxes."""

import re

from nbformat import NotebookNode

from vbcourse.notebooks import CHECK_CALL, FOLDED

TAG_OF_SUMMARY = {"Hint": "hint", "Solution": "solution", "Answers": "prediction"}
DERIVED_TAGS = {"starter", "answer", *TAG_OF_SUMMARY.values()}
# Mid-tones and a see-through grey, which suit a light page and a dark one.
COLOURS = {"Hint": "#d9930d", "Solution": "#2e9e5b", "Answers": "#3b8ede"}
BOX = "border-left: 4px solid {}; padding: 6px 12px; background-color: rgba(128, 128, 128, 0.1)"


def dress(notebook: NotebookNode) -> None:
    """Box the folded blocks and tag the cells. Doing so twice changes nothing more."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = FOLDED.sub(_boxed, cell.source)
        tags = [tag for tag in cell.metadata.pop("tags", []) if tag not in DERIVED_TAGS]
        if tags := tags + ([kind] if (kind := role(cell)) else []):
            cell.metadata["tags"] = tags


def role(cell: NotebookNode) -> str | None:
    """Return the tag that the cell's content calls for, if any."""
    source = cell.source.strip()
    if cell.cell_type == "code":
        return "starter" if CHECK_CALL.search(source) else None
    if (folded := FOLDED.match(source)) and folded.end() == len(source):
        return TAG_OF_SUMMARY[folded["summary"]]
    return "answer" if source.startswith("*Your answer") else None


def _boxed(folded: re.Match[str]) -> str:
    style = BOX.format(COLOURS[folded["summary"]])
    return f'<details style="{style}">' + folded[0].partition(">")[2]
