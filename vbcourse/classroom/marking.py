"""Turning the lessons into an nbgrader course, with one assignment for each."""

import json
import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from vbcourse.classroom.copying import _write
from vbcourse.classroom.relocation import relocated, without_answers
from vbcourse.notebooks import CHECK_CALL, MATERIAL, notebook_paths
from vbhelpers.errors import InputError

Cell = dict[str, Any]

CODE_MARKS, WRITTEN_MARKS = 1, 2
TASK = re.compile(r"^### (?:Step|Exercise) (\w+\.\w+)", re.MULTILINE)
SETTINGS = """\
c = get_config()

c.CourseDirectory.course_id = "vbhelpers"
# Only the notebook is marked, and never a function that was saved from an earlier attempt.
c.CourseDirectory.ignore = [".ipynb_checkpoints", "*.pyc", "__pycache__", "feedback", "my_pieces"]

# Each answer cell already holds its starter, so nothing need take the solution's place.
c.ClearSolutions.code_stub = {"python": ""}
c.ClearSolutions.text_stub = ""
# The guide to a written answer is in a read-only cell below it.
c.ClearMarkScheme.enforce_metadata = False

# Seconds for one cell, after which an endless loop is interrupted.
c.Execute.timeout = 60
"""


def run_marking(directory: Path) -> int:
    """Write the nbgrader course in `directory`, and say what to do next. Return the exit status."""
    directory = directory.expanduser().resolve()
    kept = write_course(directory)
    print(f"The nbgrader course is in {directory}")
    if kept:
        print("These differ from the originals and were left as they are:", *kept, sep="\n  ")
    if find_spec("nbgrader") is None:
        print("nbgrader is not installed here. Install it with: pip install nbgrader")
    print(f"In that folder, begin with: nbgrader generate_assignment {notebook_paths()[0].stem}")
    return 0


def write_course(directory: Path) -> list[str]:
    """Write the settings and the assignments. Return the changed files, which are left alone."""
    if directory == MATERIAL or directory.is_relative_to(MATERIAL / "notebooks"):
        raise InputError(f"{directory} holds the original course. Name another folder.")
    places = {path: f"source/{path.stem}/{path.name}" for path in notebook_paths()}
    files = {"nbgrader_config.py": SETTINGS.encode()}
    for path, place in places.items():
        notebook = json.loads(relocated(path, places))
        notebook["cells"] = list(assignment_cells(notebook["cells"]))
        files[place] = (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
    kept = []
    try:
        for place, contents in files.items():
            if not (directory / place).exists():
                _write(directory / place, contents)
            elif (directory / place).read_bytes() != contents:
                kept.append(place)
    except OSError as error:
        raise InputError(
            f"Cannot write the course to {directory}: {error.strerror} ({error.filename}). "
            "Name a folder, new or existing, that you can write in."
        ) from error
    return kept


def assignment_cells(cells: list[Cell]) -> Iterator[Cell]:
    """Yield a lesson's cells as nbgrader's source version, with each solution in its answer."""
    cells = [cell | {"source": "".join(cell["source"])} for cell in cells]
    label = ""
    for position, cell in enumerate(cells):
        if cell["cell_type"] == "code":
            cell |= {"outputs": [], "execution_count": None}
        elif headings := TASK.findall(cell["source"]):
            label = headings[-1]
        solution = _solution(cells[position + 1 :])
        if solution and _has_tag(cell, "starter"):
            yield from _coded(cell, solution)
        elif solution and _has_tag(cell, "answer"):
            yield from _written(cell, solution, label)
        elif cell["cell_type"] == "code":
            yield cell
        elif text := without_answers(cell["source"]):
            yield cell | {"source": text}


def _has_tag(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def _solution(following: list[Cell]) -> str | None:
    """Return the unfolded text of the solution, if one comes next but for hints."""
    cell = next((cell for cell in following if not _has_tag(cell, "hint")), None)
    if cell is None or not _has_tag(cell, "solution"):
        return None
    return str(cell["source"]).partition("</summary>")[2].rpartition("</details>")[0].strip()


def _coded(starter: Cell, solution: str) -> Iterator[Cell]:
    """Yield the starter with the worked function after it, and the cell that marks it."""
    (call,) = CHECK_CALL.finditer(starter["source"])
    outline = starter["source"][: call.start()].rstrip()
    worked = solution.partition("```python\n")[2].partition("```")[0]
    source = f"{outline}\n\n### BEGIN SOLUTION\n{worked}### END SOLUTION\n{call[0]}"
    yield _for_nbgrader(starter, source, f"answer-{call['label']}", solution=True)
    test = (
        f"# Marked automatically, out of {CODE_MARKS}.\n"
        "from vbcourse.classroom.marks import mark\n\n"
        f'mark("{call["label"]}", "{call["function"]}", globals())'
    )
    yield _for_nbgrader(starter, test, f"code-{call['label']}", points=CODE_MARKS)


def _written(answer: Cell, solution: str, label: str) -> Iterator[Cell]:
    """Yield the space for an answer, and a guide that nbgrader shows only after the hand-in."""
    space = f"{answer['source']}\n\nBEGIN SOLUTION\nEND SOLUTION"
    yield _for_nbgrader(answer, space, f"written-{label}", solution=True, points=WRITTEN_MARKS)
    guide = (
        f"*Marked by hand, out of {WRITTEN_MARKS}.*\n\n"
        f"=== BEGIN MARK SCHEME ===\n\n{solution}\n\n=== END MARK SCHEME ==="
    )
    yield _for_nbgrader(answer, guide, f"guide-{label}")


def _for_nbgrader(
    like: Cell, source: str, name: str, solution: bool = False, points: int = 0
) -> Cell:
    """Return a cell of the same type as `like`, which is read-only unless it is a `solution`."""
    name = name.replace(".", "-")
    entry = {"schema_version": 3, "grade_id": name, "solution": solution, "locked": not solution}
    entry |= {"task": False, "grade": points > 0} | ({"points": points} if points else {})
    return like | {"id": name, "source": source, "metadata": {"nbgrader": entry}}
