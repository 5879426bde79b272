"""Taking out of a lesson whatever speaks only to a reader with a running notebook."""

import re

from nbformat import NotebookNode

from tools.dressing import role
from vbcourse.notebooks import CHECK_CALL

# Text up to a blank line that is outside code and folded blocks and is followed by no indent.
PARAGRAPH = re.compile(r"(?:```.*?```|<details.*?</details>|.)+?(?=\n\n+\S|\Z)", re.DOTALL)
SENTENCE_END = re.compile(r"(?:(?<=[^\d][.?!])|(?<=\S\d[.?!])|(?<=[.?!]\*\*)) (?=[A-Z*(])")

# These sections, paragraphs and sentences make sense only in a running notebook.
SECTIONS = {  # each with the text that takes its place
    "Your pieces travel with you": "",
    "Find the lump": "In the notebook, you now use this fit to find the hidden specimen's lump.",
}
PARAGRAPH_OF_ADVICE = re.compile(r"not attempted yet|calls `use`|whose function it ran")
ADVICE = re.compile(
    r"Shift\+Enter|[Dd]ouble-click|\*Your answer|needs no other cell|`use`|`my_pieces`"
    r"|You get your own functions|takes a few seconds|Each new setting needs|Undo each change"
)
ADVICE_TO_THE_END = re.compile(r"Run All")  # the rest of its paragraph elaborates on it

# A book has code where a notebook has cells. A grid has cells too, so the phrases are narrow.
REWORDINGS = {
    r"\b([Tt]he) next cell\b": r"\1 code below",
    r"\b([Tt]he) cell (prints|after it)\b": r"\1 code \2",
    r"\bno later cell\b": "nothing later",
    r"^\*\*Upload\*\*": "In the notebook, **Upload**",
}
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
                    title = paragraph.partition("\n")[0].lstrip("# ")
                    if (skipping := title in SECTIONS) and SECTIONS[title]:
                        left.append(SECTIONS[title])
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
    if paragraph.startswith("- "):  # a list, in which a sentence must not run on into the next item
        items = map(_without_advice, paragraph[2:].split("\n- "))
        return "\n".join(f"- {item}" for item in items if item)
    left = []
    for sentence in sentences(paragraph):
        if ADVICE_TO_THE_END.search(sentence):
            break
        if not ADVICE.search(sentence):
            left.append(sentence)
    text = " ".join(left)
    for phrase, replacement in REWORDINGS.items():
        text = re.sub(phrase, replacement, text)
    return text


def _without_checks(cell: NotebookNode) -> None:
    if role(cell) == "starter":
        cell.source, cell.outputs = CHECK_CALL.sub("", cell.source).strip(), []
    for output in cell.outputs:
        if output.output_type == "stream":
            output.text = WHOSE.sub("", output.text)
    cell.outputs = [output for output in cell.outputs if output.get("text", output.get("data"))]
