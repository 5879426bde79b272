"""The call that a student makes after writing an answer, and how its verdict looks."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec

from vbcourse.exercises.exercise import Exercise, Verdict
from vbcourse.exercises.inspection import Function, gaps, source_of, statements
from vbcourse.notebooks import lesson_label, notebook_paths, number_and_topic, starter

# A symbol, its stand-in where there is no Unicode, and an ANSI colour, which every theme adapts.
MARKS = {
    "correct": ("✓ ", "[ok] ", 32),
    "wrong": ("✗ ", "[x] ", 31),
    "not attempted": ("", "", 34),
    "note": ("▸ ", "> ", 36),
}


def check(label: str, answer: Function) -> None:
    """Try `answer` on several inputs and print how it did, as in `check("3.1", my_function)`.

    A wrong or missing answer never raises, so the rest of the notebook still runs.
    """
    try:
        exercise = find_exercise(str(label))
    except LookupError as error:
        print(error)
        return
    if (answer := getattr(answer, "yours", answer)) is None:  # `use` gave the course's instead
        print(f"That is not your function. Run the cell with its `def` to check {label}.")
    else:
        report(str(label), exercise.judge(answer), answer)


def find_exercise(label: str) -> Exercise:
    """Return the check of a step, such as "2.a", or of a closing exercise, such as "2.1"."""
    lesson = label.partition(".")[0]
    exercises = lesson_exercises(int(lesson) if lesson.isdecimal() else lesson) or {}
    if label not in exercises:
        known = f" This lesson has checks for {', '.join(exercises)}." if exercises else ""
        raise LookupError(f"There is no check for exercise {label!r}.{known}")
    return exercises[label]


def lesson_exercises(lesson: int | str) -> dict[str, Exercise]:
    """Return the checks of lesson 2, "2" or "0a" by label, from the module named after it."""
    for path in notebook_paths():
        folder = f"vbcourse.lessons.{number_and_topic(path)[1]}"
        if lesson_label(path) == str(lesson) and find_spec(folder):
            return dict(import_module(f"{folder}.checks").EXERCISES)
    return {}


def report(label: str, verdict: Verdict, answer: Function) -> None:
    """Print a verdict under the name of its task."""
    message = verdict.message
    if verdict.status == "not attempted" and (left := gaps(answer)):
        if _begun(label, answer):
            message = f"not finished yet. Fill in or delete each `...`: {left} to go."
        elif left > 1:
            message += f" There are {left} gaps (...) to fill in."
    say(verdict.status, f"{'Step' if label[-1].isalpha() else 'Exercise'} {label}: {message}")


def _begun(label: str, answer: Function) -> bool:
    """Say whether the reader has changed the starter. In some copies it is a single line."""
    given, written = starter(label), statements(source_of(answer) or "pass")
    try:
        return given is not None and len(written) > 1 and written != statements(given)
    except SyntaxError:  # the lesson is the reader's working copy, saved in the middle of a line
        return False


def say(mark: str, text: str) -> None:
    """Print `text` after one of the `MARKS`, in whatever the output can show."""
    symbol, plain_symbol, colour = MARKS[mark]
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not symbol.encode(encoding, "ignore").strip():
        symbol = plain_symbol
    first, *rest = f"{symbol}{text}".split("\n")
    if _shows_colour():
        # A verdict is coloured up to the end of its first sentence, and a note only at its mark.
        head = symbol if mark == "note" else "".join(first.partition(". ")[:2])
        first = f"\x1b[{colour}m{head}\x1b[0m{first.removeprefix(head)}"
    print("\n  ".join([first, *rest]).encode(encoding, "namereplace").decode(encoding))


def _shows_colour() -> bool:
    if type(sys.stdout).__module__.startswith("ipykernel"):
        return True
    return sys.stdout.isatty() and os.name != "nt" and "NO_COLOR" not in os.environ
