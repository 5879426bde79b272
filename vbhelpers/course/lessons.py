"""Where the notebooks are, and the markup in them that programs rely on."""

import re
from pathlib import Path

# A wheel carries notebooks/ and docs/ inside the package; a checkout has them beside it.
_PACKAGED = Path(__file__).resolve().parent / "material"
MATERIAL = _PACKAGED if _PACKAGED.is_dir() else _PACKAGED.parents[2]

SOLUTION = re.compile(r"<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
# Code and maths are matched too, with no target, so that f[i](x) is not taken for a link.
LINK = re.compile(
    r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$"
    r"|!?\[(?P<label>[^\[\]]*)\]\((?P<target>[^()\s]+)\)",
    re.DOTALL,
)


def notebook_paths() -> list[Path]:
    """Return the lessons in reading order. Each is named like `03_linearised_likelihood.ipynb`."""
    return sorted((MATERIAL / "notebooks").glob("[0-9][0-9]_*.ipynb"))


def doc_paths() -> list[Path]:
    """Return the pages of documentation and their pictures."""
    paths = (MATERIAL / "docs").rglob("[!.]*")
    return sorted(path for path in paths if path.is_file() and not path.parent.name.startswith("."))


def number_and_topic(notebook: Path) -> tuple[int, str]:
    """Return (2, "adjoints") for `02_adjoints.ipynb`."""
    number, topic = notebook.stem.split("_", 1)
    return int(number), topic
