import pytest

from tools import markup
from tools.links import broken_links
from vbcourse.classroom.copying import run_course
from vbcourse.classroom.relocation import relocated
from vbcourse.notebooks import MATERIAL, notebook_paths
from vbhelpers.errors import InputError


def copy(directory, solutions=True):
    assert run_course(directory, solutions, open_lab=False) == 0
    return sorted(directory.glob("*.ipynb"))


def count(summary, notebooks):
    return sum(markup.prose(markup.read(p)).count(f"<summary>{summary}") for p in notebooks)


def test_the_copy_has_every_lesson_and_no_dangling_link(tmp_path):
    copies = copy(tmp_path / "new" / "folder")
    assert [path.name for path in copies] == [path.name for path in notebook_paths()]
    assert (copies[0].parent / "docs" / "troubleshooting.md").is_file()
    for page in [*copies, *tmp_path.rglob("*.md")]:
        assert broken_links(page) == []


def test_a_hand_out_loses_the_solutions_and_keeps_the_hints(tmp_path):
    assert count("Solution", copy(tmp_path)) == count("Solution", notebook_paths()) > 0
    hand_out = copy(tmp_path, solutions=False)
    assert count("Solution", hand_out) == count("Answers", hand_out) == 0
    assert count("Hint", hand_out) == count("Hint", notebook_paths())


def test_a_hand_out_has_no_teachers_notes_and_no_link_to_them(tmp_path):
    notes = tmp_path / "docs" / "teaching.md"
    copy(tmp_path)
    assert notes.exists()
    hand_out = copy(tmp_path, solutions=False)
    assert not notes.exists()
    for page in [*hand_out, *tmp_path.rglob("*.md")]:
        assert broken_links(page) == []


def test_notes_that_the_teacher_changed_are_kept_and_named(tmp_path, capsys):
    copy(tmp_path)
    (tmp_path / "docs" / "teaching.md").write_text("my plan")
    copy(tmp_path, solutions=False)
    assert (tmp_path / "docs" / "teaching.md").read_text() == "my plan"
    assert "teaching.md" in capsys.readouterr().out


def test_a_changed_notebook_is_kept_and_a_missing_one_comes_back(tmp_path, capsys):
    tour = copy(tmp_path)[0]
    original = tour.read_bytes()
    tour.write_text("my work")
    copy(tmp_path, solutions=False)
    assert tour.read_text() == "my work"
    assert tour.name in capsys.readouterr().out
    tour.unlink()
    assert copy(tmp_path)[0].read_bytes() == original


def test_a_file_or_the_original_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Name a folder"):
        copy(tmp_path / "file")
    with pytest.raises(InputError, match="original course"):
        copy(MATERIAL / "notebooks")


def test_links_follow_their_files_or_become_text(tmp_path):
    folder = tmp_path.resolve()
    page = folder / "page.md"
    page.write_text("[a](b/next.md#top) [`c`](code.py) [d](https://example.org) `[e](f)`")
    places = {page: "docs/page.md", folder / "b" / "next.md": "next.md"}
    assert relocated(page, places) == b"[a](../next.md#top) `c` [d](https://example.org) `[e](f)`"
