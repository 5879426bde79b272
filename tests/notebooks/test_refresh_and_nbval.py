"""A refreshed notebook passes nbval with the project's settings, and a wrong number does not."""

import subprocess
import sys

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from tools.refresh import WIDGET_VIEW, refresh
from vbcourse.notebooks import MATERIAL

EXPLORER = """
from matplotlib.figure import Figure
from vbcourse import Explorer, Frame, snr_slider
Explorer(Figure((1, 1)), lambda snr: Frame("", {}), {"snr": snr_slider()}, "A blank picture.")
"""


def write(path, *sources):
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in sources]), path)
    return path


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    path = tmp_path_factory.mktemp("refreshed") / "lesson.ipynb"
    refresh(write(path, "print( f'error {1 / 81:.4f}' )", EXPLORER))
    return path.read_text(encoding="utf-8")


def nbval(text, folder):
    (folder / "lesson.ipynb").write_text(text, encoding="utf-8")
    settings = ["-c", MATERIAL / "pyproject.toml", "--rootdir", folder]
    command = [sys.executable, "-m", "pytest", *settings, "lesson.ipynb"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)


def test_a_wrong_number_fails_nbval_and_the_explorer_beside_it_passes(refreshed, tmp_path):
    result = nbval(refreshed.replace("error 0.0123", "error 0.0124"), tmp_path)
    assert "1 failed, 1 passed" in result.stdout
    assert "error 0.0124" in result.stdout


def test_refresh_formats_the_code_and_keeps_the_picture_but_not_the_widget(refreshed):
    notebook = nbformat.reads(refreshed, as_version=4)
    assert notebook.cells[0].source == 'print(f"error {1 / 81:.4f}")'
    assert set(notebook.cells[1].outputs[0].data) == {"image/png", "text/plain"}
    assert WIDGET_VIEW not in refreshed
    assert "widgets" not in notebook.metadata


def test_refreshing_again_changes_nothing(refreshed, tmp_path):
    path = tmp_path / "lesson.ipynb"
    path.write_text(refreshed, encoding="utf-8")
    refresh(path)
    assert path.read_text(encoding="utf-8") == refreshed


def test_a_failing_cell_is_reported_and_not_stored(tmp_path):
    path = write(tmp_path / "lesson.ipynb", "1 / 0")
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        refresh(path)
    assert nbformat.read(path, as_version=4).cells[0].outputs == []
