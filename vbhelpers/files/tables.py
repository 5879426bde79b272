"""Finding the table in a text file, among titles, comments and footers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby
from statistics import median, mode
from typing import NamedTuple

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files import cells
from vbhelpers.files.columns import Table, unnamed
from vbhelpers.files.lost import MOST_CODES
from vbhelpers.files.names import is_speed, length_unit, roles, split_name
from vbhelpers.files.steps import STEP_WORDS, unlabelled
from vbhelpers.files.units import subject_of

MAX_ROWS = 1_000_000  # over ten times what a fit uses, and under a minute to read
MAX_LINE_LENGTH = 20_000  # a thousand columns; longer lines make the patterns slow
HEADER_LINES = 100  # the header is among the first or the last so many lines of a preamble
COLUMNS = 4  # x, y, ux and uy: a row with fewer cells cannot be taken for a whole point
USUAL_ROWS = 8  # so many rows show how many digits a column usually has
DROPPED_ZEROS = 2  # trailing zeros that a format such as %g often leaves out
_COMMENT = re.compile(r'\s*"?(#+|%+|!+|//+|\*\*+) *')
_STUMP = re.compile(r"[-+]?[\d.,]*([eE][-+]?\d*)?")  # the start of a number
_SUMMARY = re.compile(r"(mean|average|median|min|max|sum|total|std|mittelwert)[a-z .]*:?", re.I)
_STEP_TITLE = re.compile(rf"\W*({STEP_WORDS}|time|t)\W*\d", re.I)
_UNIT_COLUMN = re.compile(r"(?i)((disp|pos|coord|length)[a-z]*[ _]?)?units?")
_ONE_CELL = re.compile(r'^"((?:[^"\n]|"")*)"$', re.M)
_VARIABLES = re.compile(r'(?i)\bvariables\s*=\s*((?:"[^"\n]*"[,\s]*)+)')


class Row(NamedTuple):
    """A line that is not blank. `width` counts its cells, and `filled` up to the last in use."""

    number: int
    text: str
    width: int
    filled: int
    is_data: bool
    is_labelled: bool = False


def read_text(content: bytes) -> Table:
    """Return the main table of a text file: the one around the longest run of numeric lines."""
    lines = text_lines(content)
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"A line is past the limit of {MAX_LINE_LENGTH:,} characters. Export one point a line."
        )
    separator = cells.find_separator(lines)
    rows = _rows(lines, separator)
    runs = [list(run) for is_data, run in groupby(rows, lambda row: row.is_data) if is_data]
    if not runs:
        raise InputError("The file holds no table of numbers. Export x, y, ux and uy as columns.")
    header, names = _header(rows, max(runs, key=len), separator)
    blocks, titled = _blocks(rows, header)
    body = [row for block in blocks for row in block]
    remarks = [row for row in rows if not row.is_data or row.number < body[0].number]
    if any(re.search(r"(?i)\b(f|datapacking) *= *block", row.text) for row in remarks):
        raise InputError("The variables are written one after another. Export in point format.")
    _check_widths(body, len(names), spaced=separator == " ")
    if rows[-1].number == len(lines):  # no final line break
        _check_ending(rows[-1], body, separator)
    for row in remarks:
        if header and header.number - 1 <= row.number < body[0].number and row != header:
            names = _with_units(names, row, separator)
            if row.number < header.number:
                names = _with_groups(names, row, separator)

    def split(row: Row) -> list[str]:
        return cells.split(row.text, separator) + [""] * len(names)

    def numbers(indices: Sequence[int]) -> Matrix:
        chosen = [found[index] for found in map(split, body) for index in indices]
        line_numbers = [row.number for row in body for _ in indices]
        return cells.to_numbers(chosen, line_numbers).reshape(len(body), -1)

    sample = [split(row) for row in body[:: len(body) // cells.SAMPLE + 1]]
    stated = [
        f"{name}: {sample[0][i]}" for i, name in enumerate(names) if _UNIT_COLUMN.fullmatch(name)
    ]
    sizes = list(map(len, blocks))
    beside = {body[0].number - 1, body[-1].number + 1}
    left_out = [row for row in remarks if row.is_labelled and row.number in beside]
    return Table(
        names,
        numbers,
        notes=tuple(
            f"Line {row.number} starts with a word, so it was not taken for a point."
            for row in left_out
            if row.width >= body[0].width and row != header
        ),
        remarks=[row.text for row in remarks if not header or row.text != header.text] + stated,
        codes=[i for i in range(len(names)) if len({row[i] for row in sample}) <= MOST_CODES],
        blocks=np.repeat(range(len(sizes)), sizes) if len(sizes) > 1 else None,
        titled=titled,
    )


def text_lines(content: bytes) -> list[str]:
    """Return the lines of a file, with a list of variables that spans several joined into one."""
    text = cells.decode(content)
    if not text.strip():
        raise InputError("The file is empty. Export the measurement again.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"The file is past the limit of {MAX_ROWS:,} lines. Export fewer points.")
    # The line breaks move behind the list, so that later lines keep their numbers.
    text = _VARIABLES.sub(lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text)
    # A spreadsheet that missed the separator saves each line again as one quoted cell.
    unquoted, count = _ONE_CELL.subn(lambda m: m[1].replace('""', '"'), text)
    return (unquoted if count > text.count("\n") / 2 else text).split("\n")


def _rows(lines: list[str], separator: str) -> list[Row]:
    """Among rows that start with a number, one that starts with a word is a title or summary."""
    rows = [_row(number, line, separator) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if row.filled]
    widths = [row.width for row in rows if row.is_data and not row.is_labelled]
    if len(widths) <= sum(row.is_labelled for row in rows):
        return rows
    usual = mode(widths)

    def is_mistyped(row: Row) -> bool:
        first = cells.split(row.text, separator)[0]
        return row.width == usual and bool(re.search(r"\d", first)) and not _is_heading(row.text)

    return [row._replace(is_data=is_mistyped(row)) if row.is_labelled else row for row in rows]


def _row(number: int, line: str, separator: str) -> Row:
    found = cells.split(line, separator)
    used = [index for index, cell in enumerate(found) if cell]
    if not used:
        return Row(number, line, len(found), 0, False)
    first = found[used[0]]
    if cells.NUMBER.fullmatch(first):
        is_data = True
    elif cells.MISSING.fullmatch(first):  # a lost point, unless it is a rule or a comment
        is_data = len(found) >= COLUMNS and all(map(cells.is_value, found))
        is_data = is_data and not re.fullmatch(r"[-\s|,;]+|\*.*", line)
    else:  # a label, as in "P17, 1.0, 2.0, …"
        is_data = sum(map(bool, map(cells.NUMBER.fullmatch, found))) >= 2
        is_data = is_data and not _COMMENT.match(line) and not _SUMMARY.fullmatch(first)
        return Row(number, line, len(found), used[-1] + 1, is_data, is_labelled=is_data)
    return Row(number, line, len(found), used[-1] + 1, is_data)


def _header(rows: list[Row], run: list[Row], separator: str) -> tuple[Row | None, list[str]]:
    """Return the line above `run` that best names its columns, and the names."""
    widest = max(row.filled for row in run)
    width = mode(row.filled for row in run if row.filled >= min(COLUMNS, widest))
    room = max(row.width for row in run)
    above = [row for row in rows if row.number < run[0].number and not row.is_data]
    labelled = _is_labelled(run, separator)
    candidates = []
    for row in above[:HEADER_LINES] + above[HEADER_LINES:][-HEADER_LINES:]:
        for names in _ways_to_name(row.text, separator, width):
            stems = [unlabelled(name) for name in names]
            known = len(set(roles(stems, decorated=width <= len(names) <= room)) - {""})
            if len(names) == width - 1 and known >= COLUMNS and labelled:
                names = ["", *names]  # R and pandas may leave the row labels without a name
            fits = width <= len(names) <= room
            plain = not _COMMENT.match(row.text) and not any(map(length_unit, names))
            is_sentence = "in" in names  # "x and y in mm, u and v in um"
            if (known >= COLUMNS and not is_sentence) or (fits and (known >= 2 or plain)):
                candidates.append(((min(known, COLUMNS), fits, row.number), row, names))
    if candidates:
        _, best, names = max(candidates, key=lambda candidate: candidate[0])
        return next(row for row in above if row.text == best.text), names
    first = [cell for cell in cells.split(run[0].text, separator) if cell]
    counts_up = first == list(map(str, range(max(len(first), COLUMNS)))) and len(run) > 1
    return run[0] if counts_up else None, unnamed(width)  # pandas numbers unnamed columns


def _ways_to_name(line: str, separator: str, width: int) -> list[list[str]]:
    """Return readings of a header. One typed by hand need not share the separator of the data."""
    if variables := _VARIABLES.search(line):
        return [re.findall(r'"([^"]*)"', variables[1])]
    quoted = re.findall(r'"([^"]*)"', line)
    if names := _described_in_pairs(quoted, width, is_3d="3D" in line):
        return [names]
    line = re.sub(r"(?i)^title.*?(?=variables *=)|(?<=[ ,])zone +\w+ *=.*|'", "", line)
    line = re.sub(r"(?i)\b(node|point) (label|number|id)\b(?= \S)(?!.*[,;\t|])", r"\1_\2", line)
    line = re.sub(r"^\s*(#+|%+|!+|//+|\*\*+) *", "", line)
    line = re.sub(r"(?i)^\s*(columns|variables|fields)\s*[:=]\s*", "", line)
    ways = [cells.split(line, one) for one in (separator, *cells.SEPARATORS) if one != " "]
    ways.append(quoted)
    ways.append(re.split(r"\s{2,}", line.strip()))
    ways.append(re.findall(r"[^\s\"\[(]+(?:\s*[\[(][^\[(\])]*[\])])?(?: @ \S+)?", line))
    for names in ways:
        while len(names) > width and not names[-1]:  # a column that is in use may have no name
            names.pop()
    return [names for names in ways if len(names) > 1]


def _described_in_pairs(quoted: list[str], width: int, is_3d: bool) -> list[str]:
    """Return names from a title with a quantity and a unit for each axis, then for the vectors."""
    units = quoted[1::2]
    if len(quoted) not in (6, 8) or not all(length_unit(u or "m") or is_speed(u) for u in units):
        return []
    axes = "xyz" if is_3d or len(units) == 4 else "xy"
    vector = "velocity " if quoted[-2].lower() == "velocity" else "u"
    names = [f"{axis} [{unit}]" for axis, unit in zip(axes, units[:-1] * 2, strict=False)]
    names += [f"{vector}{axis} [{units[-1]}]" for axis in axes]
    return [name.removesuffix(" []") for name in names] + unnamed(width)[len(names) :]


def _with_groups(names: list[str], row: Row, separator: str) -> list[str]:
    """Return repeated names with the heading that spans them, as "Position" does over X and Y."""
    groups = cells.split(row.text, separator)
    if separator == " " or len(groups) < len(names) or len(set(names)) == len(names):
        return names
    spanning: Iterable[str] = accumulate(groups, lambda last, group: group or last)
    return [f"{name} {group}".strip() for name, group in zip(names, spanning, strict=False)]


def _is_labelled(run: list[Row], separator: str) -> bool:
    labels = [cells.split(row.text, separator)[0] for row in run[: cells.SAMPLE]]
    return len(set(labels)) == len(labels) and all(label.isalnum() for label in labels)


def _blocks(rows: list[Row], header: Row | None) -> tuple[list[list[Row]], bool]:
    """Return the runs of numbers below the header, and whether titles call them load steps.

    Between two runs there may be comments, titles of steps, or anything with the header again.
    """
    below = [row for row in rows if not header or row.number > header.number]
    blocks: list[list[Row]] = []
    gap: list[Row] = []
    titled = False
    for is_data, group in groupby(below, lambda row: row.is_data):
        run = list(group)
        if not is_data:
            gap = run
            continue
        if blocks:
            titled = titled or any(_STEP_TITLE.match(row.text) for row in gap)
            strays = [row for row in gap if not _is_heading(row.text)]
            if strays and not (header and any(row.text == header.text for row in gap)):
                width = blocks[0][0].width
                if all(r.width < width for r in below if r.is_data and r.number >= run[0].number):
                    break  # a narrower table of totals
                quoted = strays[0].text.strip()[: cells.QUOTED]
                raise InputError(
                    f'Line {strays[0].number} interrupts the table with "{quoted}". '
                    "Keep one table in the file, and start comments with #."
                )
        blocks.append(run)
    return blocks, titled


def _is_heading(line: str) -> bool:
    return bool(_COMMENT.match(line) or _STEP_TITLE.match(line) or re.match(r"(?i)\s*zone\b", line))


def _check_widths(body: list[Row], width: int, spaced: bool) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    widths = Counter(min(row.width, width) for row in body)
    usual = widths.most_common(1)[0][0]
    last = body[-1]
    if last.width < usual and widths[last.width] == 1:
        raise _truncated(last, "Export or copy the file again.")
    expected = width if spaced or max(widths) < width else usual
    for row in body:
        if row.filled > width or COLUMNS <= row.width < expected:
            raise InputError(
                f"Line {row.number} has {row.width} cells but the table has {width} columns. "
                "Give every row the same cells, with a separator that is not the decimal mark."
            )


def _check_ending(last: Row, body: list[Row], separator: str) -> None:
    """Refuse a file that stops in the first cells of a row, or in a number that is too short."""
    cure = "Export it again, or add a line break if it is complete."
    if not last.is_data:
        if last.width <= 2 and _STUMP.fullmatch(cells.split(last.text, separator)[-1]):
            raise _truncated(last, cure)
        return
    endings = [cells.split(row.text, separator)[-1] for row in body[-cells.SAMPLE :]]
    *others, decimals = [len(re.sub(r"^[-+]?\d*", "", cell)) for cell in endings]
    if len(others) >= USUAL_ROWS and decimals not in others and _STUMP.fullmatch(endings[-1]):
        slack = 0 if len(set(others)) == 1 else DROPPED_ZEROS
        if decimals < median(others) - slack:
            raise _truncated(last, cure)


def _truncated(row: Row, cure: str) -> InputError:
    return InputError(f"The file looks truncated: line {row.number} is cut short. {cure}")


def _with_units(names: list[str], row: Row, separator: str) -> list[str]:
    """Return the names with the units that a second header row puts under or over them."""
    units = cells.split(_COMMENT.sub("", row.text, count=1), separator)
    known = sum(bool(length_unit(unit) or is_speed(unit)) for unit in units)
    is_sentence = any(subject_of(w) not in ("", "length") for w in re.findall(r"\w+", row.text))
    if known < 2 or len(units) < min(COLUMNS, len(names)) or is_sentence:
        return names
    if separator == " " and len(units) != len(names):
        raise InputError(
            f"The units in line {row.number} do not line up with the columns. "
            'Put them in the names, as in "ux [mm]".'
        )
    units = [unit.strip("[]() ") for unit in units] + [""] * len(names)
    return [
        f"{name} [{unit}]" if unit and split_name(name)[1] != (length_unit(unit) or unit) else name
        for name, unit in zip(names, units, strict=False)
    ]
