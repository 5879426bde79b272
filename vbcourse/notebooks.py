"""Where the notebooks are, and the markup in them that programs rely on."""

import json
import re
from pathlib import Path

# A wheel carries notebooks/ and docs/ inside the package; a checkout has them beside it.
_PACKAGED = Path(__file__).resolve().parent / "material"
MATERIAL = _PACKAGED if _PACKAGED.is_dir() else _PACKAGED.parents[1]

SOLUTION = re.compile(r"<details[^>]*>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
FOLDED = re.compile(
    r"<details[^>]*>\s*<summary>(?P<summary>Hint|Solution|Answers)</summary>.*?</details>",
    re.DOTALL,
)
CHECK_CALL = re.compile(
    r'^(?:\w+ = use|check)\(\s*"(?P<label>[\w.]+)",\s*(?P<function>\w+),?\s*\)$', re.MULTILINE
)
# Code and maths are matched too, with no target, so that f[i](x) is not taken for a link.
LINK = re.compile(
    r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$"
    r"|!?\[(?P<label>[^\[\]]*)\]\((?P<target>[^()\s]+)\)",
    re.DOTALL,
)

# Tasks that students' copies hold in one lesson and the course in another, with both their labels.
MOVED_LABELS = {"11.f": "11b.a", "11.g": "11b.b", "11.7": "11b.1"}


def notebook_paths() -> list[Path]:
    """Return the lessons in reading order, in which a letter follows its number: 11, 11b, 12."""
    paths = (MATERIAL / "notebooks").glob("*.ipynb")
    return sorted(path for path in paths if re.match(r"\d\d[a-z]?_", path.name))


def doc_paths() -> list[Path]:
    """Return the pages of documentation and their pictures."""
    paths = (MATERIAL / "docs").rglob("[!.]*")
    return sorted(path for path in paths if path.is_file() and not path.parent.name.startswith("."))


def number_and_topic(notebook: Path) -> tuple[int, str]:
    """Return (2, "adjoints") for `02_adjoints.ipynb`. The letter of `00a` or `11b` is dropped."""
    number, topic = notebook.stem.split("_", 1)
    return int(number[:2]), topic


def lesson_label(notebook: Path) -> str:
    """Return what the labels of a lesson's tasks start with: "2", "12", "0a" or "11b"."""
    return notebook.stem.split("_")[0].removeprefix("0")


def starter(label: str) -> str | None:
    """Return the cell that the reader is given for a step or exercise, if a lesson has one."""
    label = MOVED_LABELS.get(label, label)
    for path in notebook_paths():
        if lesson_label(path) == label.partition(".")[0]:
            for cell in json.loads(path.read_bytes())["cells"]:
                call = CHECK_CALL.search(source := "".join(cell["source"]))
                if cell["cell_type"] == "code" and call and call["label"] == label:
                    return source
    return None
