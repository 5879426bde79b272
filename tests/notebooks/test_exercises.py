"""Each function to write, with its starter and its solution taken from the notebook itself."""

import ast
import inspect
import json
from pathlib import Path

import pytest

from tools import markup
from tools.versions import function_in, save_worked_pieces
from vbcourse import pieces
from vbcourse.exercises.feedback import find_exercise, lesson_exercises
from vbcourse.notebooks import lesson_label, notebook_paths, number_and_topic

TASKS = {
    path: [task for task in markup.exercises(markup.read(path)) if task.function]
    for path in notebook_paths()
}
# Students hold copies of these exercises, so each keeps its check even if it leaves its lesson.
RELEASED = json.loads(Path(__file__).with_name("released_exercises.json").read_bytes())

each_lesson = pytest.mark.parametrize("path", TASKS, ids=lambda path: path.stem)
each_task = pytest.mark.parametrize(
    "task",
    [pytest.param(task, id=f"{path.stem}-{task.label}") for path in TASKS for task in TASKS[path]],
)


def assert_verdict(status, source, task):
    verdict = find_exercise(task.label).judge(function_in(source, task))
    assert verdict.status == status, verdict.message


def parameters(function):
    return list(inspect.signature(function).parameters)


@each_task
def test_the_worked_solution_passes(task):
    assert_verdict("correct", task.solution_code, task)


@each_task
def test_the_starter_is_not_attempted(task):
    assert_verdict("not attempted", task.code, task)


@each_task
def test_the_starter_is_one_documented_function_with_the_signature_of_its_solution(task):
    definition, last_line = ast.parse(task.code).body
    assert ast.get_docstring(definition)
    call = f"({task.label!r}, {definition.name})"
    assert (
        ast.unparse(last_line) == (f"{definition.name} = use" if task.is_step else "check") + call
    )
    starter = function_in(task.code, task)
    assert parameters(starter) == parameters(function_in(task.solution_code, task))
    if task.is_step:  # the cells below call one or the other
        reference = find_exercise(task.label).reference
        assert (reference.__name__, parameters(reference)) == (task.function, parameters(starter))


@each_task
def test_each_usual_mistake_fails_and_gets_its_own_advice(task):
    exercise = find_exercise(task.label)
    assert exercise.mistakes
    for advice, mistake in exercise.mistakes.items():
        assert advice in exercise.judge(mistake).message


@each_lesson
def test_each_check_is_called_once_or_belongs_to_a_retired_exercise(path):
    code = "\n".join(cell.source for cell in markup.read(path).cells if cell.cell_type == "code")
    called = [call["label"] for call in markup.CHECK_CALL.finditer(code)]
    assert called == [task.label for task in TASKS[path]]
    assert lesson_exercises(lesson_label(path)).keys() - called <= RELEASED.keys()


@each_lesson
def test_the_worked_steps_can_be_carried_to_a_later_lesson(path, tmp_path, monkeypatch):
    save_worked_pieces([path], tmp_path)
    monkeypatch.chdir(tmp_path)
    steps = [task for task in TASKS[path] if task.is_step]
    mine = pieces(*(step.label for step in steps))
    assert [name for name, piece in vars(mine).items() if piece.yours] == [
        s.function for s in steps
    ]


def test_no_two_steps_share_a_name():
    names = [task.function for tasks in TASKS.values() for task in tasks if task.is_step]
    assert {name for name in names if names.count(name) > 1} == set()


def test_the_reader_writes_sixty_functions_and_four_in_each_lesson_on_the_method():
    assert sum(map(len, TASKS.values())) >= 60
    method = [path for path in TASKS if 1 <= number_and_topic(path)[0] <= 8]
    assert [path.stem for path in method if len(TASKS[path]) < 4] == []


@pytest.mark.parametrize("label", RELEASED)
def test_a_released_exercise_gets_the_same_verdicts(label):
    starter, solution = ("\n".join(RELEASED[label][part]) for part in ("starter", "solution"))
    task = markup.WrittenExercise(label, code=starter)
    assert_verdict("not attempted", starter, task)
    assert_verdict("correct", solution, task)
