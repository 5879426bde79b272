"""The real nbgrader, from generate_assignment to export."""

import csv
import re
import subprocess
import sys

import nbformat
import pytest

from tools import markup, versions
from vbcourse.classroom import marks
from vbcourse.classroom.marking import CODE_MARKS, write_course
from vbcourse.exercises.feedback import find_exercise
from vbcourse.notebooks import notebook_paths
from vbhelpers.cli import main
from vbhelpers.errors import InputError

LESSON = "00b_elements_in_one_dimension"  # a quick one
(PATH,) = [path for path in notebook_paths() if path.stem == LESSON]
CODE = {task.label: task for task in markup.exercises(markup.read(PATH)) if task.function}
# Cut short only the two cells that meet the endless loop, so that a slow machine fails no other.
IMPATIENT = """
c.Execute.timeout_func = lambda cell: (
    5 if "while True" in cell.source or 'mark("0b.b"' in cell.source else 300
)
"""


def nbgrader(course, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    run = subprocess.run(command, cwd=course, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def released(course, path):
    return markup.read(course / "release" / path.stem / path.name)


def cell_named(notebook, kind, label):
    name = f"{kind}-{label.replace('.', '-')}"
    (cell,) = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name]
    return cell


def hand_in(course, student, functions):
    notebook = released(course, PATH)
    for label, function in functions.items():
        cell = cell_named(notebook, "answer", label)
        cell.source = f"{function}\n\n{markup.CHECK_CALL.search(cell.source)[0]}"
    folder = course / "submitted" / student / LESSON
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / PATH.name)
    return folder


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert main(["course", str(folder), "--nbgrader"]) == 0
    nbgrader(folder, "generate_assignment", "*")
    return folder


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_each_lesson_is_released_with_its_starters_and_no_answers(course, path):
    notebook = released(course, path)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert not re.search("<summary>(Solution|Answers)|SOLUTION|MARK SCHEME", text)
    tasks = markup.exercises(markup.read(path))
    for task in tasks:
        if task.function:
            assert cell_named(notebook, "answer", task.label).source == task.code.strip()
        else:
            assert cell_named(notebook, "written", task.label).source.strip() == "*Your answer:*"
            assert "\n" not in cell_named(notebook, "guide", task.label).source.strip()
    assert sum(c.metadata.get("nbgrader", {}).get("grade", 0) for c in notebook.cells) == len(tasks)


def test_marks_go_to_right_answers_and_to_nothing_else(course):
    worked = {label: task.solution_code for label, task in CODE.items()}
    faults = {
        "0b.a": "def {name}(*arguments):\n    return 1.0",
        "0b.b": "def {name}(*arguments):\n    while True:\n        pass",
        "0b.c": "def {name}(:",
        "0b.d": "from vbcourse import pieces\n{name} = pieces('0b.d').{name}",
        "0b.1": "def {name}(*arguments):\n"
        "    from vbcourse.exercises.feedback import find_exercise\n"
        "    return find_exercise('0b.1').reference(*arguments)",
    }
    faults = {label: code.format(name=CODE[label].function) for label, code in faults.items()}
    hand_in(course, "solved", worked)
    versions.save_worked_pieces([PATH], hand_in(course, "untouched", {}))
    versions.save_worked_pieces([PATH], hand_in(course, "faulty", worked | faults))
    with (course / "nbgrader_config.py").open("a") as settings:
        settings.write(IMPATIENT)
    nbgrader(course, "autograde", LESSON)
    nbgrader(course, "generate_feedback", LESSON, "--student=solved")
    nbgrader(course, "export")

    with (course / "grades.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == LESSON]
    assert {row["student_id"]: float(row["score"]) / CODE_MARKS for row in rows} == {
        "untouched": 0,
        "solved": len(CODE),
        "faulty": len(CODE) - len(faults),
    }
    marked = markup.read(course / "autograded" / "faulty" / LESSON / PATH.name)
    assert {label for label in CODE if cell_named(marked, "code", label).outputs} == set(faults)
    assert "MARK SCHEME" in cell_named(marked, "guide", "0b.4").source
    assert (course / "feedback" / "solved" / LESSON / f"{LESSON}.html").exists()


@pytest.mark.parametrize("path", notebook_paths(), ids=lambda path: path.stem)
def test_every_worked_solution_earns_its_mark(path, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    for task in markup.exercises(markup.read(path)):
        if task.function:
            function = versions.function_in(task.solution_code, task)
            function.__module__ = "__main__"
            marks.mark(task.label, task.function, {task.function: function})
            borrowed = {task.function: find_exercise(task.label).reference}
            with pytest.raises(AssertionError, match="not attempted, or not right"):
                marks.mark(task.label, task.function, borrowed)


def test_an_unfinished_task_does_not_stop_a_students_run_all():
    notebook = {}
    marks.mark("0b.a", "missing", notebook)
    assert notebook == {}


def test_a_teachers_changes_are_kept(tmp_path):
    assert write_course(tmp_path) == []
    (tmp_path / "nbgrader_config.py").write_text("# mine")
    assert write_course(tmp_path) == ["nbgrader_config.py"]
    assert (tmp_path / "nbgrader_config.py").read_text() == "# mine"
    with pytest.raises(InputError, match="that you can write in"):
        write_course(tmp_path / "nbgrader_config.py")
