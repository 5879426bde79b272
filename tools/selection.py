"""Naming lessons on a command line."""

from argparse import ArgumentTypeError
from pathlib import Path

from vbhelpers.course.lessons import notebook_paths, number_and_topic


def lesson(name: str) -> Path:
    """Return the notebook that `name` means: 2, 02, adjoints, 02_adjoints or a path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    for path in notebook_paths():
        number, topic = number_and_topic(path)
        if name in (str(number), f"{number:02}", topic, path.stem, path.name):
            return path
    known = ", ".join(path.stem for path in notebook_paths())
    raise ArgumentTypeError(f"there is no lesson {name!r}; the lessons are {known}")
