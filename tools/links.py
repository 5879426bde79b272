"""Finding the links between notebooks and Markdown pages that lead nowhere."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from tools import markup
from vbcourse.notebooks import LINK


def broken_links(page: Path) -> list[str]:
    """Return the targets on `page` whose file or heading is missing. Web links are not tried."""
    targets = [link["target"] for link in LINK.finditer(_text(page)) if link["target"]]
    return [target for target in targets if not _exists(target, page)]


def _exists(target: str, page: Path) -> bool:
    address = urlsplit(target)
    if address.scheme:
        return True
    path = page.parent / unquote(address.path) if address.path else page
    if not path.exists():
        return False
    if not address.fragment or path.suffix not in (".md", ".ipynb"):
        return True
    headings = re.findall(r"^#+ (.*)", _text(path), re.MULTILINE)
    return unquote(address.fragment) in map(_anchor, headings)


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _text(page: Path) -> str:
    if page.suffix == ".ipynb":
        return markup.prose(markup.read(page))
    return page.read_text(encoding="utf-8")
