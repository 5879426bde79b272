"""The archive from which a visitor to the site installs the course."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from vbcourse.notebooks import MATERIAL, doc_paths, notebook_paths

ARCHIVE = "elastography-course.zip"
FILES = ("README.md", "CONTRIBUTING.md", "LICENSE", "start.py", "pyproject.toml", "environment.yml")
FOLDERS = ("vbhelpers", "vbcourse", "tests", "tools", "benchmarks", ".ci")


def write_archive(file: Path) -> None:
    """Pack the project into one folder, without caches or the builder's own saved answers."""
    paths = [*(MATERIAL / name for name in FILES), *notebook_paths(), *doc_paths()]
    for folder in FOLDERS:
        paths += sorted(path for path in (MATERIAL / folder).rglob("*") if path.is_file())
    with ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in paths:
            place = path.relative_to(MATERIAL)
            if not {"__pycache__", ".ipynb_checkpoints", "my_pieces"} & set(place.parts):
                archive.write(path, file.stem / place)
