"""Write lessons with every worked solution filled in, or as a student gets them, with none."""

import argparse
import contextlib
import copy
import linecache
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat
import numpy as np

from tools import markup
from tools.selection import lesson
from vbcourse import use
from vbcourse.classroom.relocation import without_answers
from vbcourse.exercises.inspection import Function
from vbcourse.notebooks import CHECK_CALL, notebook_paths


def solved(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Return a copy in which each starter's function is replaced by its worked solution."""
    notebook = copy.deepcopy(notebook)
    solutions = {task.label: task.solution_code for task in markup.exercises(notebook)}
    for cell in notebook.cells:
        if cell.cell_type == "code" and (call := CHECK_CALL.search(cell.source)):
            cell.source = f"{solutions[call['label']]}\n\n{call[0]}"
    return notebook


def unsolved(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Return a copy with no solutions and no answers to the predictions."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = without_answers(cell.source)
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    return notebook


def function_in(source: str, task: markup.WrittenExercise) -> Function:
    """Run a starter or a solution with nothing but `np`, and return the function of `task`."""
    source = CHECK_CALL.sub("", source)
    file = f"<{task.label} {hash(source)}>"
    # As in a notebook, the source stays at hand for `inspect`.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    namespace: dict[str, Any] = {"np": np}
    exec(compile(source, file, "exec"), namespace)
    function: Function = namespace[task.function]
    return function


def save_worked_pieces(lessons: Iterable[Path], folder: Path) -> None:
    """Leave in `folder` the my_pieces/ of a reader who solved `lessons`, without running them."""
    tasks = [task for path in lessons for task in markup.exercises(markup.read(path))]
    with contextlib.chdir(folder):
        for task in tasks:
            if (
                task.is_step
                and use(task.label, function_in(task.solution_code, task)).yours is None
            ):
                raise ValueError(f"The worked solution of step {task.label} fails its check.")


def main() -> None:
    versions = {"solved": solved, "unsolved": unsolved}
    parser = argparse.ArgumentParser(prog="python -m tools.versions", description=__doc__)
    parser.add_argument("version", choices=versions)
    parser.add_argument("folder", type=Path)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    options = parser.parse_args()
    targets = {path: options.folder / path.name for path in options.lessons or notebook_paths()}
    if taken := [target.name for target in targets.values() if target.exists()]:
        parser.error(f"{options.folder} already holds {taken[0]}; name another folder")
    options.folder.mkdir(parents=True, exist_ok=True)
    for path, target in targets.items():
        nbformat.write(versions[options.version](markup.read(path)), target)
        print(target)


if __name__ == "__main__":
    main()
