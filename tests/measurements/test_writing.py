from pathlib import Path

import pytest
from matplotlib.figure import Figure

import vbhelpers as vb
from vbhelpers.measurements import write_results
from vbhelpers.measurements.writing import FILES


@pytest.fixture
def earlier(tmp_path):
    """A folder with an earlier run's files, and one of the user's."""
    for name in (*FILES, "notes.txt"):
        (tmp_path / name).write_bytes(b"earlier")
    return tmp_path


def unchanged(folder):
    return {path.name: path.read_bytes() == b"earlier" for path in folder.iterdir()}


def test_overwriting_leaves_nothing_of_the_earlier_run(stiffness_map, earlier):
    write_results(stiffness_map, earlier, overwrite=True)
    assert unchanged(earlier) == dict.fromkeys(FILES[:3], False) | {"notes.txt": True}


@pytest.mark.parametrize("failing", range(2 * len(FILES) - 1))  # one layer has no layers.csv
def test_one_file_that_will_not_move_leaves_the_earlier_run_whole(
    stiffness_map, earlier, monkeypatch, failing
):
    move, moves = Path.replace, []

    def locked(source, destination):
        if earlier in (source.parent, destination.parent):
            moves.append(source)
            if len(moves) == failing + 1:
                raise PermissionError(13, "It is open in another program")
        return move(source, destination)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(vb.InputError, match="close any program"):
        write_results(stiffness_map, earlier, Figure((1, 1)), overwrite=True)
    assert unchanged(earlier) == dict.fromkeys((*FILES, "notes.txt"), True)


def test_a_folder_with_the_name_of_a_result_is_kept(stiffness_map, tmp_path):
    (tmp_path / "report.png").mkdir()
    with pytest.raises(vb.InputError, match="is a folder"):
        write_results(stiffness_map, tmp_path, overwrite=True)
    assert list(tmp_path.iterdir()) == [tmp_path / "report.png"]


def test_a_tilde_means_the_home_folder(stiffness_map, home):
    write_results(stiffness_map, "~/results")
    assert (home / "results" / "stiffness.csv").exists() and not list(Path.cwd().iterdir())
    with pytest.raises(vb.InputError, match="already holds"):
        write_results(stiffness_map, "~/results")


def test_a_folder_that_refuses_is_asked_only_once(stiffness_map, tmp_path, monkeypatch):
    attempts = []

    def refuse(path, *arguments):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("os.mkdir", refuse)
    with pytest.raises(vb.InputError, match="Cannot write"):
        write_results(stiffness_map, tmp_path)
    assert len(attempts) == 1
