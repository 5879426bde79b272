"""Running the rest of a lesson, and later lessons, on the functions that the reader wrote."""

import hashlib
import io
import linecache
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace

from vbcourse.exercises.cost import _uncounted
from vbcourse.exercises.exercise import SEEDS, Exercise
from vbcourse.exercises.feedback import find_exercise, report, say
from vbcourse.exercises.inspection import Function
from vbcourse.exercises.piece import Piece
from vbcourse.exercises.standalone import standalone_source
from vbcourse.notebooks import MOVED_LABELS
from vbhelpers.errors import InputError
from vbhelpers.storage.drafts import write_whole

FOLDER = Path("my_pieces")  # relative, because a kernel starts in its notebook's folder
HEADER = "# Step {label}, saved when it passed. If you edit it, it is left alone. [{mark}]\n"


def use(label: str, answer: Function) -> Piece:
    """Check a step, and return the function for the cells below: yours if it is right.

    Until then it is the course's. A right one is also saved in `my_pieces/`, for `pieces`.
    Your results are handed on in the course's types: a list as an array, say.
    """
    exercise = _find_step(label)
    if isinstance(answer, Piece):  # the last line of the cell was run again without the `def`
        say("note", f"Step {label}: the cells below still run {answer.whose} {answer.__name__}.")
        return answer
    verdict = exercise.judge(answer)
    report(label, verdict, answer)
    piece = _piece(label, exercise, answer if verdict.status == "correct" else None)
    if piece.yours is None:
        say("note", f"The cells below run the course's {piece.__name__} until yours is right.")
    else:
        saved = _save(label, exercise, answer)
        say("note", f"The cells below now run your {piece.__name__}: run them again. {saved}")
    return piece


def pieces(*labels: str) -> SimpleNamespace:
    """Fetch steps of earlier lessons, as in `mine = pieces("1.a", "2.b")`, and list whose they are.

    Each is yours if `my_pieces/` holds one that passes its check now, and else the course's.
    """
    found = [_fetch(label) for label in labels]
    width = max([len("function"), *(len(piece.__name__) for piece, _ in found)])
    say("note", f"{'step':6}{'function':{width}}  whose")
    for piece, trouble in found:
        row = f"{piece.label:6}{piece.__name__:{width}}  "
        if piece.yours is not None:
            say("correct", f"{row}yours")
        else:
            say("wrong" if trouble else "note", f"{row}the course's{trouble}")
    return SimpleNamespace(**{piece.__name__: piece for piece, _ in found})


def piece(label: str) -> Piece:
    """Fetch one step silently. A saved piece that calls another finds it through this."""
    return _fetch(label)[0]


def _piece(label: str, exercise: Exercise, yours: Function | None) -> Piece:
    with _uncounted():
        example = None if yours is None else exercise._example(SEEDS[0])
    return Piece(label, exercise.reference, yours, example)


def _find_step(label: str) -> Exercise:
    try:
        exercise = find_exercise(str(label))
    except LookupError as error:
        raise InputError(str(error)) from None
    if not str(label)[-1].isalpha():
        raise InputError(f'{label} is a closing exercise, for `check`. A step has a letter: "2.a".')
    return exercise


def _path(exercise: Exercise) -> Path:
    return FOLDER / f"{exercise.reference.__name__}.py"


def _signed(label: str, source: str) -> str:
    return HEADER.format(label=label, mark=hashlib.sha256(source.encode()).hexdigest()[:8]) + source


def _save(label: str, exercise: Exercise, answer: Function) -> str:
    """Write `answer` to its file, if it works from there, and return a sentence on how it went."""
    path = _path(exercise)
    try:
        source = standalone_source(answer, exercise.reference.__name__)
    except ValueError as error:
        return f"\nIt is not saved for later lessons, because {error}"
    if isinstance(trouble := _judged(source, exercise), str):
        return f"\nIt is not saved for later lessons, because away from this notebook it {trouble}"
    try:
        if path.exists():
            old = path.read_text(encoding="utf-8", errors="replace")
            # A step that has moved to another lesson was saved under its earlier label.
            earlier = [one for one, moved in MOVED_LABELS.items() if moved == label]
            labels = {label, MOVED_LABELS.get(label, label), *earlier}
            if old not in (_signed(one, old.partition("\n")[2]) for one in labels):
                return (
                    f"\nYou have edited {path.as_posix()}, so it stays as it is and later lessons "
                    "use it. To save this version instead, delete it and run this cell again."
                )
        FOLDER.mkdir(exist_ok=True)
        write_whole(path, _signed(label, source).encode())  # half a file would pass for an edit
    except OSError as error:
        return f"\nIt could not be saved as {path.as_posix()}: {error.strerror}."
    return f"It is saved as {path.as_posix()}."


def _fetch(label: str) -> tuple[Piece, str]:
    """Return the step's function, and what is wrong with the reader's file if there is one."""
    exercise = _find_step(label)
    path, course = _path(exercise), _piece(label, exercise, None)
    try:
        yours = _judged(path.read_text(encoding="utf-8-sig"), exercise)
    except (FileNotFoundError, NotADirectoryError):
        return course, ""
    except (OSError, UnicodeError):
        yours = "cannot be read as UTF-8 text."
    if isinstance(yours, str):
        cure = f"Mend the file, or delete it and run the cell of step {label} again."
        return course, f"\n{path.as_posix()} {yours}\n{cure}"
    return _piece(label, exercise, yours), ""


def _judged(source: str, exercise: Exercise) -> Function | str:
    """Return the step's function as `source` defines it if it is right, or else the reason."""
    name = exercise.reference.__name__
    file = f"<{_path(exercise).as_posix()}>"
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    namespace: dict[str, Function] = {}
    try:
        exec(compile(source, file, "exec"), namespace)
    except (Exception, SystemExit) as error:
        return f"does not run. {type(error).__name__}: {error}"
    if name not in namespace:
        return f"defines no function {name}."
    with redirect_stdout(io.StringIO()):  # the reader has seen what it prints on the test inputs
        verdict = exercise.judge(namespace[name])
    return namespace[name] if verdict.status == "correct" else f"is {verdict.message}"
