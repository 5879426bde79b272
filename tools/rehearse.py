"""Run lessons with every worked solution filled in, then run each cell again, last to first."""

import argparse
import copy
import io
import sys
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

from nbclient.exceptions import CellExecutionError

from tools import markup
from tools.refresh import execute
from tools.selection import lesson
from tools.versions import save_worked_pieces, solved
from vbcourse.notebooks import notebook_paths

UNSOLVED = ("not right yet", "not attempted", "not saved", "the course's")


def rehearse(path: Path, folder: Path) -> list[str]:
    """Return each sign that the lesson did not run on the worked solutions from start to end."""
    notebook = solved(markup.read(path))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = code + copy.deepcopy(code[::-1])
    for number, cell in enumerate(notebook.cells):
        cell.id = str(number)
    try:
        execute(notebook, folder)
    except CellExecutionError as error:
        return [str(error)]
    printed = "".join(output.get("text", "") for cell in code for output in cell.outputs)
    verdicts = [line for line in printed.splitlines() if line.startswith(("\x1b[", "  It "))]
    return [line for line in verdicts if any(sign in line for sign in UNSOLVED)]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.rehearse", description=__doc__)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    failed = False
    for path in parser.parse_args().lessons or notebook_paths():
        with TemporaryDirectory() as folder:
            with redirect_stdout(io.StringIO()):
                save_worked_pieces(notebook_paths(), Path(folder))
            faults = rehearse(path, Path(folder))
        print(f"{path.name}: {'failed' if faults else 'passed'}", *faults, sep="\n", flush=True)
        failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
