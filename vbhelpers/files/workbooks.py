"""The sheets of an Excel workbook, as text."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import Any, TypeAlias

from vbhelpers.errors import InputError
from vbhelpers.files.cells import FEWEST_NUMBERS, UNSAVED, is_value
from vbhelpers.files.containers import Contents, reporting_damage

Sheet: TypeAlias = dict[int, dict[int, str]]  # the cells in use, by row and then by column


def read_sheets(content: bytes, limit: int) -> dict[str, bytes]:
    """Return each sheet that is not empty as a table with tabs. Formulas give their last values."""
    sheets: dict[str, Sheet] = {}
    doubtful = set()
    with reporting_damage():
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(one.file_size for one in archive.infolist() if one.filename.endswith(".xml"))
        Contents(limit).spend("the workbook", size)
        # A program that cannot calculate saves nothing for a formula, or 0 and this request.
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        for title, cell in _cells(content, values=True):
            if text := "" if cell.value is None else " ".join(str(cell.value).split()):
                sheets.setdefault(title, {}).setdefault(cell.row, {})[cell.column] = text
            if cell.data_type == "n" and (not text or (is_stale and cell.value == 0)):
                doubtful.add((title, cell.row, cell.column))
        for title, cell in _cells(content, values=False) if doubtful else []:
            if cell.data_type == "f" and (title, cell.row, cell.column) in doubtful:
                sheets.setdefault(title, {}).setdefault(cell.row, {})[cell.column] = UNSAVED
    if not sheets:
        raise InputError("The workbook is empty. Export the measurement again.")
    return {title: _as_text(sheet).encode() for title, sheet in sheets.items()}


def _cells(content: bytes, values: bool) -> Iterator[tuple[str, Any]]:
    """Yield each stored cell with the title of its sheet. openpyxl gives values or formulas."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=values)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # other programs than Excel often state them wrongly
            for row in sheet.iter_rows():
                yield from ((sheet.title, cell) for cell in row if cell is not EMPTY_CELL)


def _as_text(sheet: Sheet) -> str:
    """Return a line for each row of the table, and then a comment for each remark around it."""
    counts = {number: sum(map(is_value, row.values())) for number, row in sheet.items()}
    data = {number for number, count in counts.items() if count >= FEWEST_NUMBERS}
    if not data:  # with no table, nothing is a remark
        return "".join("\t".join(row.values()) + "\n" for _, row in sorted(sheet.items()))
    filled = Counter(column for number in data for column in sheet[number])
    usual = {column for column, count in filled.items() if count > len(data) / 2}
    headers = [sheet[number].keys() for number in sheet.keys() - data if not counts[number]]
    headed = set().union(*(row for row in headers if len(row & usual) >= FEWEST_NUMBERS))
    # With no header, a column of few numbers may be the rim of a matrix.
    numeric = {column for n in data for column, text in sheet[n].items() if is_value(text)}
    columns = usual | (headed & set(filled) if headed else numeric)
    height, width = max(data), max(columns, default=0)
    while counts.get(height + 1):  # lost points
        height += 1
    while width + 1 in headed:  # an empty column
        width += 1
    lines, remarks = ["\t" * (width - 1)] * height, []
    for number, row in sorted(sheet.items()):
        if number <= height:
            own = columns if number in data else row
            cells = [row.pop(c, "") if c in own else "" for c in range(1, width + 1)]
            lines[number - 1] = "\t".join(cells)
        if row:
            remarks.append("# " + " ".join(row.values()))
    return "\n".join([*lines, *remarks, ""])
