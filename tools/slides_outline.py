"""Choosing what each slide shows, from a lesson and its outline. CONTRIBUTING.md has the format."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from tools.markup import EXERCISE_HEADING
from tools.site_text import paragraphs, sentences
from vbcourse.notebooks import MATERIAL, number_and_topic

MOST_WORDS = 35  # that a figure with no slide in the outline takes from the text under it
RECAP_POINTS = 3  # on one slide
ITEM = re.compile(r"^(?:\d+\.|-) ", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    """A paragraph, equation, picture or other part of a lesson. An output also has its HTML."""

    number: int
    section: str
    kind: str
    text: str
    html: str = ""


@dataclass
class Slide:
    """`blocks` are the parts of the lesson that it stands for, and `words` is its own Markdown."""

    heading: str
    blocks: list[Block]
    words: list[str | Block] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    notes: list[Block] = field(default_factory=list)

    @property
    def picture(self) -> Block | None:
        return next((block for block in self.blocks if block.kind in ("picture", "explorer")), None)


def outline_of(lesson: Path) -> str:
    file = MATERIAL / "vbcourse" / "lessons" / number_and_topic(lesson)[1] / "slides.md"
    return file.read_text(encoding="utf-8") if file.exists() else ""


def blocks_of(notebook: NotebookNode) -> list[Block]:
    """Return the parts of a lesson that `as_book` has prepared."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts += [(_kind(text), text, "") for text in paragraphs(cell.source)]
        for output in cell.get("outputs", []):
            kind, text = output.metadata["kind"], output.metadata["text"]
            if kind == "explorer":  # which an outline names by its call
                text += f"\n{cell.source}"
            parts.append((kind, text, output.data["text/html"]))
    blocks, section = [], ""
    for number, (kind, text, html) in enumerate(parts):
        if kind == "heading" and not EXERCISE_HEADING.match(text):
            section = text.partition("\n")[0].lstrip("# ")
        blocks.append(Block(number, section, kind, text, html))
    return blocks


def _kind(text: str) -> str:
    starts = {"#": "heading", "$$": "equation", "|": "table", "```": "code", "<details": "folded"}
    other = "list" if ITEM.match(text) else "prose"
    return next((kind for start, kind in starts.items() if text.startswith(start)), other)


def plan(blocks: list[Block], outline: str) -> tuple[list[Slide], list[str]]:
    """Return the slides, and the quotations that were not found, whose slides are left out."""
    opening, *entries = re.split(r"^## ", outline, flags=re.MULTILINE)
    slides = [Slide(blocks[0].section, blocks[:1], [*paragraphs(opening)])]
    missing = []
    for entry in entries:
        try:
            slides.append(_outlined(entry, blocks, slides[-1].blocks[0].number))
        except LookupError as error:
            missing.append(str(error))
    quoted = {block for slide in slides for block in slide.blocks}
    end = next((block.number for block in blocks if block.section == "Exercises"), len(blocks))
    for block in blocks[:end]:
        if block.kind in ("picture", "explorer") and block not in quoted:
            slides.append(_of_picture(block, blocks))
    slides += _closing(blocks)
    slides.sort(key=lambda slide: slide.blocks[0].number)
    for slide in slides:
        if slide.picture and slide.picture.kind == "explorer":
            slide.questions = _questions(slide.picture, blocks)
    for block in blocks:
        if not block.html:
            min(slides, key=lambda slide: _distance(block, slide)).notes.append(block)
    return slides, missing


def _outlined(entry: str, blocks: list[Block], start: int) -> Slide:
    """Return the slide for one entry, looking for each quotation from block `start` onwards."""
    heading, *lines = filter(None, map(str.strip, entry.splitlines()))
    slide = Slide(heading, [])
    for line in lines:
        if not line.startswith("> "):
            slide.words.append(line)
            continue
        found = [block for block in blocks[start:] + blocks[:start] if line[2:] in block.text]
        if not found:
            raise LookupError(f'The slide "{heading}" quotes "{line[2:]}", which is not there.')
        slide.blocks.append(block := found[0])
        if block.kind in ("equation", "table", "list", "code", "printed"):
            slide.words.append(block)
        elif block.kind == "folded":
            equations = re.findall(r"\$\$.*?\$\$", block.text, re.DOTALL)
            code = re.findall(r"```.*?```", block.text, re.DOTALL)
            slide.words += [*(tex for tex in equations if line[2:] in tex), *code][:1]
    if not slide.blocks:
        raise LookupError(f'The slide "{heading}" quotes nothing, so it has no place.')
    return slide


def _of_picture(picture: Block, blocks: list[Block]) -> Slide:
    """Return a slide with the first sentences under a figure, or else with its description."""
    after = next((block for block in blocks[picture.number :] if not block.html), picture)
    words = [picture.text.partition("\n")[0]]
    if picture.kind == "picture" and after.kind == "prose":
        whole = [text for text in sentences(after.text) if text.endswith((".", "?", ".**"))]
        words, rest = whole[:1] or words, whole[1:]
        while rest and len(" ".join([*words, rest[0]]).split()) <= MOST_WORDS:
            words.append(rest.pop(0))
    return Slide(picture.section, [picture], [" ".join(words)])


def _questions(explorer: Block, blocks: list[Block]) -> list[str]:
    """Return the numbered list that stands last before the explorer's answers."""
    answers = next((b for b in blocks[explorer.number + 1 :] if _ends_exploring(b)), None)
    if answers is None or answers.kind != "folded":
        return []
    for block in reversed(blocks[: answers.number]):
        if block.kind == "list" and block.text.startswith("1."):
            return [item.strip() for item in ITEM.split(block.text)[1:]]
        if block.kind in ("heading", "folded"):
            break
    return []


def _ends_exploring(block: Block) -> bool:
    return block.kind in ("heading", "explorer") or "<summary>Answers" in block.text


def _closing(blocks: list[Block]) -> list[Slide]:
    """Return a slide that lists the exercises, and the slides of the recap."""
    tasks = [block for block in blocks if block.text.startswith("### Exercise")]
    titles = "\n".join("- " + task.text.splitlines()[0].removeprefix("### ") for task in tasks)
    slides = [Slide("Exercises", tasks, [titles])] if tasks else []
    for block in blocks:
        if block.section == "Recap" and block.kind == "list":
            points = [f"- {point.strip()}" for point in ITEM.split(block.text)[1:]]
            count = -(-len(points) // RECAP_POINTS)
            for number in range(count):
                share = points[number * len(points) // count : (number + 1) * len(points) // count]
                heading = "Recap, continued" if number else "Recap"
                slides.append(Slide(heading, [block], ["\n".join(share)]))
    return slides


def _distance(block: Block, slide: Slide) -> tuple[bool, int]:
    """Prose goes in the notes of the nearest slide, in its own section if that has one."""
    return min(
        (own.section != block.section, abs(own.number - block.number)) for own in slide.blocks
    )
