"""Moving notebooks and pages into another layout without breaking their links."""

import json
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote, urlsplit

from vbcourse.notebooks import FOLDED, LINK


def relocated(source: Path, places: Mapping[Path, str], solutions: bool = True) -> bytes:
    """Return the contents that `source` should have once every file is at its place.

    `places` maps each file to its new relative path. A link to any other file becomes plain text.
    """

    def relink(link: re.Match[str]) -> str:
        address = urlsplit(link["target"] or "")
        if address.scheme or not address.path:
            return link[0]
        place = places.get((source.parent / unquote(address.path)).resolve())
        if place is None:
            return link["label"]
        path = posixpath.relpath(place, posixpath.dirname(places[source]) or ".")
        return link[0].replace(f"]({address.path}", f"]({path}")

    if source.suffix == ".md":
        return LINK.sub(relink, source.read_text(encoding="utf-8")).encode()
    if source.suffix != ".ipynb":
        return source.read_bytes()
    notebook = json.loads(source.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            text = LINK.sub(relink, "".join(cell["source"]))
            text = text if solutions else without_answers(text)
            cell["source"] = text.splitlines(keepends=True)
    notebook["cells"] = [cell for cell in notebook["cells"] if cell["source"]]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def without_answers(text: str) -> str:
    """Return Markdown without its worked solutions and its answers to predictions. Hints stay."""
    return FOLDED.sub(lambda block: block[0] if block["summary"] == "Hint" else "", text).strip()
