"""Format, re-execute and clean the notebooks, so that they are ready to commit."""

import argparse
import hashlib
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from tools.dressing import dress
from tools.selection import lesson
from vbcourse.notebooks import MATERIAL, notebook_paths
from vbcourse.widgets.reopening import WIDGET_VIEW

CELL_TIMEOUT = 300
# The same on every machine, so that a refresh elsewhere changes nothing but results.
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def clean(notebook: nbformat.NotebookNode) -> None:
    """Remove all that belongs to one run: widgets, timings, folded cells and random ids."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        for output in cell.get("outputs", []):
            # A stored view of a widget that no longer exists shows as "model not found".
            output.get("data", {}).pop(WIDGET_VIEW, None)
        if cell.cell_type == "code":  # a finished progress bar is an empty output
            cell.outputs = _joined([output for output in cell.outputs if output.get("data", True)])
    dress(notebook)
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:8]


def _joined(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Join printed text that only a progress bar kept apart."""
    joined: list[nbformat.NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and output.name == joined[-1].get("name"):
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def execute(notebook: nbformat.NotebookNode, folder: Path) -> None:
    """Run every cell in a fresh kernel that starts in `folder`. Raise if one of them fails."""
    resources = {"metadata": {"path": folder}}
    NotebookClient(
        notebook, kernel_name="python3", timeout=CELL_TIMEOUT, resources=resources
    ).execute()


def refresh(path: Path, run: bool = True) -> None:
    """Store fresh outputs in the notebook at `path`. If a cell fails, the old ones stay."""
    settings = MATERIAL / "pyproject.toml"
    subprocess.run(
        [sys.executable, "-m", "ruff", "format", "--quiet", "--config", settings, path], check=True
    )
    notebook = nbformat.read(path, as_version=4)
    if run:
        # Away from any my_pieces/ beside the notebook, which would change what it prints.
        with TemporaryDirectory() as folder:
            execute(notebook, Path(folder))
    clean(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.refresh", description=__doc__)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    parser.add_argument("--no-run", action="store_true", help="keep the stored outputs")
    options = parser.parse_args()
    failed = False
    for path in options.lessons or notebook_paths():
        start = time.perf_counter()
        try:
            refresh(path, run=not options.no_run)
        except (
            CellExecutionError,
            CellTimeoutError,
            DeadKernelError,
            subprocess.CalledProcessError,
        ) as error:
            print(f"{path.name} failed and keeps its old outputs.\n{error}", file=sys.stderr)
            failed = True
        else:
            print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
