"""Guessing the code page of a text that is not Unicode."""

import re

from vbhelpers.files.names import length_unit, role

# Those of Windows, then of DOS and old Macs. All agree on digits, signs and separators.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp874", "cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "koi8_r", "mac_roman"),
)
SAMPLE_LINES = 100  # a header and its preamble; remarks on every row add nothing
SAMPLE_BYTES = 2000  # of a line: the names of a hundred columns


def code_page(content: bytes) -> str:
    """Return the code page under which most units and names make sense.

    A header is too short for letter statistics alone, so those only break ties.
    """
    from charset_normalizer import from_bytes

    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(line[:SAMPLE_BYTES] for line in lines[:SAMPLE_LINES])
    scores = {page: _sense(sample, page) for page in CODE_PAGES}
    best = [page for page in CODE_PAGES if scores[page] == max(scores.values())]
    # Western text has its accents one at a time, where other scripts fill whole words.
    if "cp1252" in best and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    guess = from_bytes(sample, cp_isolation=best).best()
    return guess.encoding if guess else best[0]


def _sense(sample: bytes, page: str) -> int:
    try:
        words = re.findall(r"[^\W\d_]+|[㎜㎛]", sample.decode(page))
    except UnicodeDecodeError:
        return -1
    # A lone letter turns into a unit under one page or another, so it counts only in brackets.
    words = [word for word in words if len(word) > 1]
    words += re.findall(r"[\[(](.)[\])]", sample.decode(page))
    return sum(bool(length_unit(w) or role(f"{w} x")) for w in set(words) if not w.isascii())
