"""Taking out of a lesson whatever speaks only to a reader with a running notebook."""

import re

from nbformat import NotebookNode

from tools.dressing import role
from vbcourse.notebooks import CHECK_CALL

# Text up to a blank line that is outside code and folded blocks and is followed by no indent.
PARAGRAPH = re.compile(r"(?:```.*?```|<details.*?</details>|.)+?(?=\n\n+\S|\Z)", re.DOTALL)
SENTENCE_END = re.compile(r"(?:(?<=[^\d][.?!])|(?<=\S\d[.?!])|(?<=[.?!]\*\*)) (?=[A-Z*(])")

# These sections, paragraphs and sentences make sense only in a running notebook.
SECTION = re.compile(r"#+ (?:Your pieces|Find the lump)")
PARAGRAPH_OF_ADVICE = re.compile(r"not attempted yet|calls `use`|whose function it ran")
ADVICE = re.compile(r"Shift\+Enter|[Dd]ouble-click|\*Your answer|cell runs by itself")
ADVICE_TO_THE_END = re.compile(r"Run All")  # the rest of its paragraph elaborates on it

NEXT_CELL = re.compile(r"\b([Tt]he) next cell\b")
# What `use` and `pieces` print about whose functions ran.
WHOSE = re.compile(r"^(?:\x1b\[\d+m)?▸ .*\n?", re.MULTILINE)


def paragraphs(text: str) -> list[str]:
    return [paragraph.lstrip("\n") for paragraph in PARAGRAPH.findall(text.strip())]


def sentences(paragraph: str) -> list[str]:
    return SENTENCE_END.split(paragraph)


def for_reading(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells that a reader of a book needs, changing them in place."""
    skipping = False
    kept = []
    for cell in cells:
        if cell.cell_type == "markdown" and role(cell) is None:
            left = []
            for paragraph in paragraphs(cell.source):
                if paragraph.startswith("#"):
                    skipping = bool(SECTION.match(paragraph))
                if not skipping and (text := _without_advice(paragraph)):
                    left.append(text)
            cell.source = "\n\n".join(left)
        elif skipping or role(cell) == "answer":
            continue
        elif cell.cell_type == "code":
            _without_checks(cell)
        if cell.source:
            kept.append(cell)
    return kept


def _without_advice(paragraph: str) -> str:
    if PARAGRAPH_OF_ADVICE.search(paragraph):
        return ""
    left = []
    for sentence in sentences(paragraph):
        if ADVICE_TO_THE_END.search(sentence):
            break
        if not ADVICE.search(sentence):
            left.append(sentence)
    return NEXT_CELL.sub(r"\1 code below", " ".join(left))


def _without_checks(cell: NotebookNode) -> None:
    if role(cell) == "starter":
        cell.source, cell.outputs = CHECK_CALL.sub("", cell.source).strip(), []
    for output in cell.outputs:
        if output.output_type == "stream":
            output.text = WHOSE.sub("", output.text)
    cell.outputs = [output for output in cell.outputs if output.get("text", output.get("data"))]
