"""Naming lessons on a command line."""

from argparse import ArgumentTypeError
from pathlib import Path

from vbcourse.notebooks import lesson_label, notebook_paths, number_and_topic


def lesson(name: str) -> Path:
    """Return the notebook that `name` means: 2, 02, 0a, adjoints, 02_adjoints or a path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    for path in notebook_paths():
        label, (_, topic) = lesson_label(path), number_and_topic(path)
        if name in (label, path.stem.split("_")[0], topic, path.stem, path.name):
            return path
    known = ", ".join(path.stem for path in notebook_paths())
    raise ArgumentTypeError(f"there is no lesson {name!r}; the lessons are {known}")
