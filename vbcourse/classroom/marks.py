"""The test behind each automatic mark in an nbgrader assignment."""

import io
import os
import sys
from contextlib import redirect_stderr
from types import FrameType
from typing import Any

import numpy as np

from vbcourse.exercises.exercise import SEEDS, Exercise
from vbcourse.exercises.feedback import find_exercise
from vbcourse.exercises.inspection import Function, call_like
from vbcourse.exercises.piece import Piece


def mark(label: str, name: str, notebook: dict[str, Any]) -> None:
    """Under nbgrader, raise unless the notebook's function `name` is right and the student's own.

    Elsewhere do nothing, so that Run All passes an unfinished task.
    """
    if "NBGRADER_EXECUTION" not in os.environ:
        return
    exercise, answer = find_exercise(label), notebook.get(name)
    if label[-1].isalpha() and not isinstance(answer, Piece):
        # `use` never finished. A loop or a syntax error must not spread to the cells below.
        notebook[name] = Piece(label, exercise.reference, None)
    with redirect_stderr(io.StringIO()):  # nbgrader takes a mere warning for a failure
        fault = _fault(exercise, answer.yours if isinstance(answer, Piece) else answer)
    if fault:
        raise AssertionError(f"{label}: {fault}")


def _fault(exercise: Exercise, answer: Any) -> str | None:
    if getattr(answer, "__module__", None) != "__main__":
        return (
            "the task is not attempted, or not right yet, so this notebook has no answer of its "
            "own to mark. See the output of the cell above."
        )
    if (verdict := exercise.judge(answer)).status != "correct":
        return verdict.message
    if _borrows(exercise, answer):
        return "the function calls the course's answer, or a saved one."
    return None


def _borrows(exercise: Exercise, answer: Function) -> bool:
    """Say whether `answer` runs this task's reference or its file in my_pieces/."""
    ran = set()

    def record(frame: FrameType, _event: str, _argument: object) -> None:
        ran.add(frame.f_code)

    arguments = exercise.inputs(np.random.default_rng(SEEDS[0]))
    earlier = sys.getprofile()
    sys.setprofile(record)
    try:
        call_like(exercise.reference, answer, *arguments)
    finally:
        sys.setprofile(earlier)
    saved = f"my_pieces/{exercise.reference.__name__}.py"
    return exercise.reference.__code__ in ran or any(
        saved in code.co_filename.replace("\\", "/") for code in ran
    )
