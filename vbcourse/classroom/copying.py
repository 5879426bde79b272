"""Giving a student their own copy of the course."""

import os
from pathlib import Path

from vbcourse.classroom.relocation import relocated
from vbcourse.notebooks import MATERIAL, doc_paths, notebook_paths
from vbhelpers.errors import InputError
from vbhelpers.storage.drafts import write_whole

TEACHERS_NOTES = {"docs/teaching.md"}


def run_course(directory: Path, solutions: bool, open_lab: bool) -> int:
    """Copy the course to `directory`, say so, and open it. Return the exit status."""
    directory = directory.expanduser().resolve()
    kept = copy_course(directory, solutions)
    print(f"The course is in {directory}")
    if kept:
        print("These differ from the originals and were left as they are:", *kept, sep="\n  ")
        print("For a fresh copy of one, rename it and run this command again.")
    if open_lab:
        _open_lab(directory)
    return 0


def copy_course(directory: Path, solutions: bool) -> list[str]:
    """Put the lessons and docs in `directory`. Return the changed files, which are left alone."""
    if directory == MATERIAL or directory.is_relative_to(MATERIAL / "notebooks"):
        raise InputError(f"{directory} holds the original course. Name another folder.")
    places = {path: path.name for path in notebook_paths()}
    places |= {path: path.relative_to(MATERIAL).as_posix() for path in doc_paths()}
    hand_out = {path: place for path, place in places.items() if place not in TEACHERS_NOTES}
    kept = []
    try:
        for source, place in places.items():
            target = directory / place
            versions = {True: relocated(source, places)}
            if source in hand_out:
                versions[False] = relocated(source, hand_out, solutions=False)
            if target.exists() and target.read_bytes() not in versions.values():
                kept.append(place)
            elif solutions in versions:
                _write(target, versions[solutions])
            else:
                target.unlink(missing_ok=True)  # an unchanged copy, from a run with solutions
    except OSError as error:
        raise InputError(
            f"Cannot copy the course to {directory}: {error.strerror} ({error.filename}). "
            "Name a folder, new or existing, that you can write in."
        ) from error
    return kept


def _write(target: Path, contents: bytes) -> None:
    # A half-written file would look like a student's work, and never be replaced.
    target.parent.mkdir(parents=True, exist_ok=True)
    write_whole(target, contents)


def _open_lab(directory: Path) -> None:
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, not an older one
    # These settings hide nbgrader's menu and Validate button, which mean nothing to a learner.
    paths = [os.environ.get("JUPYTER_CONFIG_PATH"), str(Path(__file__).with_name("lab_settings"))]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, paths))
    from jupyterlab.labapp import LabApp  # slow to import, and not needed for copying

    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={directory}",
            f"--LabApp.default_url=/lab/tree/{notebook_paths()[0].name}",
            "--allow-root",  # in a container there is often no other user
        ]
    )
