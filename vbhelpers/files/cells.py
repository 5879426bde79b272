"""From bytes to lines, from a line to cells, and from cells to numbers."""

import codecs
import csv
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.errors import InputError
from vbhelpers.files.code_pages import code_page
from vbhelpers.files.formats import HEAD

SEPARATORS = ("\t", ";", "|", ",", " ")  # the last two also occur inside cells
SAMPLE = 500  # lines, spread over a file, from which its layout is judged
FEWEST_NUMBERS = 3  # in a line of data: x, y and one component
QUOTED = 40  # characters of a cell that a message shows, which keeps it to a line
ZERO_SHARE = 1 / 3  # of the bytes: UTF-16 has a zero in half of those of digits, UTF-8 in none
UNSAVED = "#UNSAVED!"  # stands for a formula in a workbook that holds no value for it
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eEdD][-+−]?\d+)?")
MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf|infinity|∞|1[.,]#\w+)|n[/.]?a\.?|<na>|n\. def\.|null|none|missing"
    r"|[-–—?*.]+|#(nv|[^\W\d]/[^\W\d]|[¡¿]?[^\W\d]+(/0)?[!?])",  # a spreadsheet's errors
    re.IGNORECASE,
)
_NARROW = str.maketrans("０１２３４５６７８９．＋－", "0123456789.+-")
_TRUTH = dict.fromkeys(["true", "yes", "wahr", "vrai", "verdadero", "vero", "waar"], 1.0)
_TRUTH |= dict.fromkeys(["false", "no", "falsch", "faux", "falso", "onwaar"], 0.0)
# Infinite, so that a verdict has a sign in a status column and is no number in any other.
_TRUTH |= dict.fromkeys(["ok", "good", "valid", "converged", "success"], np.inf)
_TRUTH |= dict.fromkeys(["bad", "invalid", "lost", "fail", "failed", "diverged"], -np.inf)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?"),
}


def decode(content: bytes) -> str:
    """Return the text of a file, with every kind of line break as "\\n"."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode(code_page(content), errors="replace")
    text = text.rstrip("\x1a").replace("\ufeff", "")  # an end-of-file mark, byte-order marks
    if re.search(r"[\x00-\x08\x0e-\x1b]", text):
        raise InputError("The file holds binary data in an unknown format. Export CSV or .npz.")
    text = text if text.isascii() else text.translate(_NARROW)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:HEAD]
    if start.count(0) > ZERO_SHARE * len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def split(line: str, separator: str) -> list[str]:
    """Return the cells of a line without their quotes and padding."""
    if separator == " ":
        cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def find_separator(lines: Sequence[str]) -> str:
    """Return the first separator that cuts a good share of the lines into several numbers."""
    sample = lines[:: len(lines) // SAMPLE + 1]
    scores = [sum(_count_numbers(line, s) >= FEWEST_NUMBERS for line in sample) for s in SEPARATORS]
    return next(s for s, score in zip(SEPARATORS, scores, strict=True) if score >= max(scores) / 2)


def _count_numbers(line: str, separator: str) -> int:
    found = split(line, separator)
    if separator == ",":  # "1,5 100,5" holds two numbers, and "5 100" is not one of them
        found = [cell for cell in found if " " not in cell]
    return sum(map(bool, map(NUMBER.fullmatch, found)))


def is_value(cell: str) -> bool:
    """Say whether a cell holds a number, or the mark of a missing one."""
    return bool(NUMBER.fullmatch(cell) or MISSING.fullmatch(cell))


def to_numbers(cells: Sequence[str], line_numbers: Sequence[int]) -> Vector:
    """Return the cells as numbers, with NaN for the missing ones.

    All cells must share one decimal mark, which is what tells 1,234 from 1234.
    """
    with suppress(ValueError):
        return np.array([cell or "nan" for cell in cells], dtype=float)
    if UNSAVED in cells:
        raise InputError(
            f"Row {line_numbers[cells.index(UNSAVED)]} has a formula whose value was not saved. "
            "Open the workbook in a spreadsheet program, recalculate it and save it."
        )
    point, comma = ([_number(cell, mark) for cell in cells] for mark in ".,")
    if None in point and None in comma:
        index = min(point, comma, key=lambda values: values.count(None)).index(None)
        raise InputError(
            f'Line {line_numbers[index]} has "{cells[index][:QUOTED]}", which is not a number '
            "written like the others. Correct it, or leave the cell empty if the point is lost."
        )
    commas = [index for index, cell in enumerate(cells) if "," in cell]
    if None in point or None in comma or not commas:
        return np.array(comma if None in point else point, dtype=float)
    if any("." in cell for cell in cells):
        raise InputError(
            f'The comma of "{cells[commas[0]]}" in line {line_numbers[commas[0]]} could mark '
            "decimals or thousands. Save the table without thousands separators."
        )
    return np.array(comma, dtype=float)


def _number(cell: str, decimal_mark: str) -> float | None:
    # A spreadsheet may write a negative number as (1.5) or as 1.5-.
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell):
        cell = "-" + (negative[1] or negative[2])
    if not NUMBER.fullmatch(cell):
        return np.nan if MISSING.fullmatch(cell) else _TRUTH.get(cell.lower())
    cell = cell.replace("−", "-").lower().replace("d", "e")  # Fortran writes 1.5D-03
    if _GROUPED[decimal_mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal_mark}]", "", cell)
    if decimal_mark == "," and "." in cell:
        return None
    try:
        return float(cell.replace(decimal_mark, "."))
    except ValueError:
        return None
