"""Reading a lesson's prose and exercises, in the markup that CONTRIBUTING.md describes."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import nbformat

from vbcourse.notebooks import CHECK_CALL as CHECK_CALL
from vbcourse.notebooks import SOLUTION

EXERCISE_HEADING = re.compile(r"^### (?:Exercise|Step) (\d+[a-z]?\.(?:\d+|[a-z]))\b", re.MULTILINE)
SECTION_END = re.compile(r"^#{1,3} ", re.MULTILINE)


@dataclass
class WrittenExercise:
    """The Markdown and the starter between the heading of a step or exercise and the next."""

    label: str
    text: str = ""
    code: str = ""
    cells: list[nbformat.NotebookNode] = field(default_factory=list)

    @property
    def is_step(self) -> bool:
        return self.label[-1].isalpha()

    @property
    def function(self) -> str:
        """The name of the function to write, or "" for an exercise in words."""
        call = CHECK_CALL.search(self.code)
        return call["function"] if call else ""

    @property
    def solution_code(self) -> str:
        solution = "\n".join(SOLUTION.findall(self.text))
        return "\n".join(re.findall(r"```python\n(.*?)```", solution, re.DOTALL)[:1])


def read(path: Path) -> nbformat.NotebookNode:
    notebook: nbformat.NotebookNode = nbformat.read(path, as_version=4)
    return notebook


def prose(notebook: nbformat.NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def exercises(notebook: nbformat.NotebookNode) -> list[WrittenExercise]:
    found: list[WrittenExercise] = []
    current = WrittenExercise("outside any exercise")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            if CHECK_CALL.search(cell.source):
                current.code += cell.source + "\n"
            current.cells.append(cell)
            continue
        in_code_block = False
        for line in cell.source.splitlines():
            in_code_block ^= line.startswith("```")
            if heading := EXERCISE_HEADING.match(line):
                current = WrittenExercise(heading[1])
                found.append(current)
            elif SECTION_END.match(line) and not in_code_block:
                current = WrittenExercise("outside any exercise")
            current.text += line + "\n"
        current.cells.append(cell)
    return found
