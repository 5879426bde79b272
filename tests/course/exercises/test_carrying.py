"""A reader's steps, written in cells of a real IPython shell and fetched in a later lesson."""

import sys
from pathlib import Path

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from tools import markup
from tools.versions import function_in
from vbcourse import Exercise, check, pieces, use
from vbcourse.exercises import feedback, piece
from vbcourse.notebooks import notebook_paths
from vbhelpers.errors import InputError


def pull_back(G, r):
    return G.T @ r


def descend(G, r):
    return -G.T @ r


def inputs(rng):
    return rng.normal(size=(4, 3)), rng.normal(size=4)


STEPS = {"3.a": Exercise(pull_back, inputs, {}), "3.b": Exercise(descend, inputs, {})}
RIGHT = "def pull_back(G, r):\n    return r @ G\n"
USE = '\npull_back = use("3.a", pull_back)'
CALL = "x = pull_back(np.eye(2), np.ones(2))"
FILE = Path("my_pieces/pull_back.py")


@pytest.fixture
def cell(tmp_path, monkeypatch, capsys):
    """Run source as a notebook's cell, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(feedback, "lesson_exercises", {3: STEPS | {"3.1": STEPS["3.a"]}}.get)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    settings = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell.instance(config=settings, ipython_dir=str(tmp_path))
    shell.push({"np": np, "use": use, "pieces": pieces, "check": check})
    piece._watch_cells.cache_clear()

    def run(source):
        shell.run_cell(source).raise_error()
        return capsys.readouterr().out

    yield run
    InteractiveShell.clear_instance()


def test_later_cells_run_the_courses_function_until_the_readers_is_right(cell):
    for body in ("...", "2 * r @ G"):
        cell(f"def pull_back(G, r):\n    return {body}\n{USE}")
        assert "ran the course's pull_back (3.a)" in cell(CALL)
        assert not FILE.exists()
    assert "not your function" in cell('check("3.a", pull_back)')
    assert "still run the course's" in cell(USE)
    cell(f"def pull_back(r, G):\n    print('mine')\n    return r @ G\n{USE}")
    assert cell(CALL) == "mine\n▸ This cell ran your pull_back (3.a).\n"
    assert cell("x = 1") == ""


def test_a_later_lesson_gets_the_readers_steps_and_the_courses_for_the_rest(cell):
    cell(RIGHT + USE)
    table = cell('mine = pieces("3.a", "3.b")').splitlines()
    assert table[1].split()[1:] == ["3.a", "pull_back", "yours"]
    assert table[2].split()[1:] == ["3.b", "descend", "the", "course's"]
    both = "x = mine.descend(np.eye(2), mine.pull_back(np.eye(2), np.ones(2)))"
    assert "your pull_back (3.a) and the course's descend (3.b)" in cell(both)


def test_imports_constants_and_helpers_of_the_notebook_travel_with_a_step(cell):
    cell("import scipy.linalg as sla\nfrom functools import cache\nfrom numpy import dot as times")
    cell("HALF = np.float64(0.5)\nPAIR = np.array([1.0, 1.0])")
    cell("@cache\ndef two(n=2):\n    return 0 if n == 0 else 1 + two(n - 1)")
    cell("def flip(A):\n    return sla.block_diag(A).T * HALF * two() * PAIR[0]")
    cell(f"def pull_back(G, r):\n    return np.array([times(row, r) for row in flip(G)])\n{USE}")
    namespace = {}
    exec(FILE.read_text(encoding="utf-8"), namespace)
    assert STEPS["3.a"].judge(namespace["pull_back"]).status == "correct"


@pytest.mark.parametrize("earlier", ["pull_back", "mine.pull_back"])
def test_a_step_may_call_an_earlier_one(cell, earlier):
    cell(RIGHT + USE + '\nmine = pieces("3.a")')
    cell(f'def descend(G, r):\n    return -{earlier}(G, r)\n\ndescend = use("3.b", descend)')
    assert pieces("3.b").descend(np.eye(2), np.ones(2)).tolist() == [-1, -1]
    assert pieces("3.b").descend.whose == "your"


def test_a_step_that_needs_the_notebooks_data_is_used_but_not_saved(cell):
    said = cell(f"big = np.ones(999)\ndef pull_back(G, r):\n    return big[0] * r @ G\n{USE}")
    assert "not saved" in said and "`big`" in said and not FILE.exists()
    assert "ran your" in cell(CALL)


def test_a_new_version_replaces_the_saved_one_unless_that_was_edited(cell):
    cell(RIGHT + USE)
    cell(RIGHT.replace("r @ G", "G.T @ r") + USE)
    edited = FILE.read_text(encoding="utf-8") + "# my note\n"
    assert "G.T @ r" in edited
    FILE.write_text(edited, encoding="utf-8")
    assert "You have edited" in cell(RIGHT + USE)
    assert FILE.read_text(encoding="utf-8") == edited
    assert pieces("3.a").pull_back.whose == "your"


@pytest.mark.parametrize(
    ("contents", "reason"),
    [
        (b"def pull_back(G, r:", "SyntaxError"),
        (b"import gone_module", "ModuleNotFoundError"),
        (b"x = 1", "defines no function pull_back"),
        (b"def pull_back(G, r):\n    return -r @ G", "wrong sign"),
        (b"def pull_back(G, r):\n    return r[9]", "Line 2: return r[9]"),
        (b"\xff\xfe", "UTF-8"),
    ],
)
def test_a_broken_file_is_explained_and_kept_and_the_courses_step_runs(cell, contents, reason):
    FILE.parent.mkdir()
    FILE.write_bytes(contents)
    said = cell(f'pull_back = pieces("3.a").pull_back\n{CALL}')
    assert reason in said and FILE.as_posix() in said and "ran the course's" in said
    assert FILE.read_bytes() == contents


def test_a_folder_that_cannot_be_made_does_not_stop_the_lesson(cell):
    FILE.parent.touch()
    assert "could not be saved" in cell(RIGHT + USE)
    assert "ran your" in cell(CALL)
    assert pieces("3.a").pull_back.whose == "the course's"


def test_a_crash_on_the_lessons_inputs_says_whose_function_it_was(cell):
    with pytest.raises(ValueError, match=r"your pull_back \(step 3.a\)"):
        use("3.a", lambda G, r: r @ G)(np.eye(2), np.ones(3))


@pytest.mark.parametrize(("label", "reason"), [("3.z", "has checks for"), ("3.1", "closing")])
def test_a_label_that_is_no_step_is_refused(cell, label, reason):
    with pytest.raises(InputError, match=reason):
        pieces(label)


@pytest.mark.parametrize("labels", [("11.f", "11b.a"), ("11b.a", "11.f")])
def test_a_step_that_has_moved_is_saved_under_either_label(labels, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lesson = next(path for path in notebook_paths() if path.name.startswith("11b"))
    task = markup.exercises(markup.read(lesson))[0]
    for label in labels:
        use(label, function_in(task.solution_code, task))
        assert "It is saved as" in capsys.readouterr().out
