"""What commit 0e0f4f4 added under `vbhelpers.course`, and the folders that it left with readers."""

import base64
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from vbhelpers.course import carrying, feedback, figures, inspection, lessons, marking
from vbhelpers.course.cost import Cost
from vbhelpers.course.exercise import Exercise, Verdict
from vbhelpers.course.marks import mark
from vbhelpers.course.piece import Piece
from vbhelpers.course.relocation import without_answers
from vbhelpers.course.reopening import display_with_still
from vbhelpers.course.specimen import Specimen, hidden_specimen
from vbhelpers.course.standalone import standalone_source
from vbhelpers.course.upload import Upload

import vbhelpers
from tests.released.promises import HERE, added_by

STORED = HERE.parent / "stored"
BY_ATTRIBUTES = """
import sys
from functools import reduce

import vbhelpers.course

for path in sys.argv[1:]:
    module = reduce(getattr, path.split(".")[1:], vbhelpers)
    assert type(module) is type(sys), path
print(vbhelpers.course.feedback.check is vbhelpers.course.check)
"""


def rms_residual(data, predicted, noise_std):
    return np.linalg.norm(data - predicted) / (noise_std * np.sqrt(data.size))


def unfinished(a, b):
    """A starter."""
    ...


def test_the_modules_that_an_import_brought_are_still_attributes():
    """In a fresh Python, because any other test may have imported them by name."""
    course = "carrying comparison cost exercise explorer feedback figures inspection lessons piece"
    paths = [f"vbhelpers.course.{name}" for name in [*course.split(), "reopening", "standalone"]]
    # The release loaded every module but these as soon as the package was imported.
    later = (
        "vbhelpers.cli",
        "vbhelpers.course",
        "vbhelpers.plots",
        "vbhelpers.measurements.stages",
    )
    modules = {line.partition(":")[0] for line in added_by("first") + added_by("second")}
    paths += [module for module in sorted(modules) if not module.startswith(later)]
    command = [sys.executable, "-c", BY_ATTRIBUTES, *paths]
    run = subprocess.run(
        command, cwd=Path(vbhelpers.__file__).parents[1], capture_output=True, text=True
    )
    assert run.stdout.strip() == "True", run.stderr


@pytest.mark.calls("course.carrying", "course.piece", "course.standalone")
def test_a_step_is_saved_and_fetched(folder):
    assert carrying.piece("0.a").yours is None
    assert carrying.use("0.a", rms_residual).yours is rms_residual
    fetched = carrying.pieces("0.a").rms_residual
    assert fetched.whose == "your" and fetched(np.ones(4), np.zeros(4), 0.5) == 2
    assert Piece("0.a", rms_residual, yours=None).whose == "the course's"
    namespace = {}
    exec(standalone_source(rms_residual, "renamed"), namespace)
    assert namespace["renamed"](np.ones(4), np.zeros(4), 0.5) == 2


def test_a_folder_of_pieces_that_the_release_wrote_is_still_the_readers(folder):
    zipfile.ZipFile(STORED / "0e0f4f4_my_pieces.zip").extractall()
    texts = {path.stem: path.read_text("utf-8") for path in Path("my_pieces").glob("*.py")}
    assert "from vbhelpers.course.carrying import piece" in texts["chain_forces"]
    labels = [text.split()[2].rstrip(",") for text in texts.values()]  # from "# Step 1.a, saved"
    mine = vars(carrying.pieces(*labels))
    assert {name: piece.whose for name, piece in mine.items()} == dict.fromkeys(texts, "your")

    def chain_forces(stiffness, U):
        return -np.diff(stiffness * np.diff(U), prepend=0, append=0)

    # The release signed its files, so they are not taken for edits, which are never replaced.
    carrying.use("0b.a", chain_forces)
    assert "prepend=0" in Path("my_pieces/chain_forces.py").read_text("utf-8")


@pytest.mark.calls("course.marks")
def test_an_nbgrader_course_that_the_release_wrote_still_marks(folder, monkeypatch):
    """`.ci/released` also takes such a course through nbgrader itself."""
    zipfile.ZipFile(STORED / "0e0f4f4_nbgrader.zip").extractall()
    (path,) = folder.glob("source/*/*.ipynb")
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    graded = [cell for cell in cells if "nbgrader" in cell["metadata"]]
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    notebook = {"__name__": "__main__"}
    for cell in [cells[0], *graded]:
        exec("".join(cell["source"]), notebook)  # a mark that is not earned raises
    assert len(graded) >= 12 and notebook["chain_forces"].whose == "your"
    with pytest.raises(AssertionError, match=r"0b\.a"):
        mark("0b.a", "chain_forces", {})


@pytest.mark.calls("course.marking", "course.lessons", "course.relocation")
def test_an_nbgrader_course_is_written(folder):
    assert lessons.lesson_label(Path("00a_bayes_with_springs.ipynb")) == "0a"
    assert "def rms_residual" in lessons.starter("0.a")
    text = "Task.\n\n<details>\n<summary>Solution</summary>\n\nSecret.\n\n</details>"
    assert without_answers(text) == "Task."
    cells = marking.assignment_cells([{"cell_type": "markdown", "metadata": {}, "source": [text]}])
    assert [cell["source"] for cell in cells] == ["Task."]
    assert marking.run_marking(folder) == 0 and (folder / "source" / "00_tour").is_dir()
    (folder / "nbgrader_config.py").write_text("# mine")
    assert marking.write_course(folder) == ["nbgrader_config.py"]


@pytest.mark.calls("course.cost", "course.exercise", "course.feedback")
def test_costs_and_verdicts(capsys):
    cost = Cost()
    with cost.counting_solves(rms_residual), cost.counting_bytes():
        cost.counted(lambda: np.linalg.inv(np.eye(30)))()
    assert (cost.calls, cost.solves) == (1, 30) and cost.bytes > 8 * 30**2
    limits = {"most_solves": 1, "most_calls": 1, "most_bytes": 10**6}
    exercise = Exercise(lambda b: b, lambda rng: (rng.normal(size=3),), {}, **limits)
    assert exercise.judge(lambda b: b + 0).status == "correct"
    assert exercise.judge(lambda b: np.linalg.inv(np.eye(3)) @ b).status == "wrong"

    assert feedback.find_exercise("0.a").judge(rms_residual).status == "correct"
    feedback.report("0.a", Verdict("wrong", "Look again."), rms_residual)
    feedback.say("note", "Keep going.")
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("0.a", "Look again.", "Keep going."))


@pytest.mark.calls("course.inspection")
def test_a_function_is_inspected():
    assert inspection.statements(inspection.source_of(unfinished)) == ["..."]
    assert inspection.gaps(unfinished) == 1 and not inspection.computes_something(unfinished)
    assert inspection.named_arguments(unfinished, 1, b=2) == {"a": 1, "b": 2}
    assert inspection.call_like(unfinished, lambda b, a: a - b, 5, 3) == 2


@pytest.mark.calls("course.figures", "course.reopening", "course.upload")
def test_pictures_and_widgets(displayed):
    button, picture = Upload(), base64.b64encode(b"x,y").decode()
    for data in None, picture:
        button.channel.value = json.dumps({"name": "a.csv", "size": 3, "start": 0, "data": data})
    assert button.value[0]["content"] == b"x,y"
    assert not figures.in_jupyterlab() and 'alt="Mine."' in figures.image_tag(picture, "Mine.", "")
    figure, axes = figures.panels(height=1.0)
    axes.set_title("A title")
    figures.show(figure)
    figures.display_picture(picture, "A picture.")
    display_with_still(button, picture, "A still.")
    descriptions = [output["text/plain"] for output in displayed if "image/png" in output]
    assert descriptions == ["A title", "A picture.", "A still."]


@pytest.mark.calls("course.specimen")
def test_a_hidden_specimen():
    found = hidden_specimen(3, snr=1e4)
    parts = found.data, found.element_dofs, found.prescribed, found.values, found.L, found.model
    truth, noise_std = Specimen(*parts, found.reveal()).reveal()
    assert_allclose(np.std(found.data - found.model.predict(truth)), noise_std, rtol=0.2)
