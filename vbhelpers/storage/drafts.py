"""Writing files whole or not at all, so that a full disk or a Ctrl-C spoils nothing."""

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


def write_whole(path: Path, contents: bytes) -> None:
    """Put `contents` in the file, which at every moment is either the old one or the new."""
    with draft_folder(path.parent) as folder:
        with (folder / path.name).open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        (folder / path.name).replace(path)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Yield an empty folder in `parent`, and remove it afterwards."""
    folder = _new_folder(parent, "draft")
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def replace_together(drafts: Path, target: Path, names: Sequence[str]) -> None:
    """Make these files in `target` what they are in `drafts`, absent ones too: all, or none."""
    for name in names:
        if (target / name).is_dir():
            raise IsADirectoryError(errno.EISDIR, f"{name} is a folder", str(target / name))
    earlier = _new_folder(target, "earlier")
    moves = [(target / name, earlier / name) for name in names if (target / name).exists()]
    moves += [(drafts / name, target / name) for name in names if (drafts / name).exists()]
    done = []
    try:
        for source, destination in moves:
            source.replace(destination)
            done.append((source, destination))
    except BaseException:  # Windows, for one, will not move a file that a spreadsheet has open
        for source, destination in reversed(done):
            destination.replace(source)
        earlier.rmdir()  # only if it is empty, so the earlier files survive a failure here too
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _new_folder(parent: Path, purpose: str) -> Path:
    # Not tempfile, which on Windows retries almost for ever where it may not write (CPython 66305).
    folder = parent / f".{purpose}-{uuid4().hex[:12]}"
    folder.mkdir()
    return folder
