"""The call that a student makes after writing an answer."""

from importlib import import_module
from importlib.util import find_spec

from vbhelpers.course.exercise import Exercise, Function
from vbhelpers.course.lessons import notebook_paths, number_and_topic


def check(label: str, answer: Function) -> None:
    """Try `answer` on several inputs and print how it did, as in `check("3.1", my_function)`.

    A wrong or missing answer never raises, so the rest of the notebook still runs.
    """
    label = str(label)
    lesson = label.partition(".")[0]
    exercises = lesson_exercises(int(lesson)) if lesson.isdecimal() else {}
    if label in exercises:
        print(f"Exercise {label}: {exercises[label].judge(answer).message}")
    else:
        known = f" This lesson has checks for {', '.join(exercises)}." if exercises else ""
        print(f"There is no check for exercise {label!r}.{known}")


def lesson_exercises(lesson: int) -> dict[str, Exercise]:
    """Return a lesson's coding exercises by label, from the module named after its notebook."""
    for number, topic in map(number_and_topic, notebook_paths()):
        module = f"vbhelpers.course.checks.{topic}"
        if number == lesson and find_spec(module):
            return dict(import_module(module).EXERCISES)
    return {}
