"""Bare matrices: one component on a regular grid, with no positions."""

import re

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files import cells
from vbhelpers.files.columns import HAS_POSITIONS, Length, Table, table_of
from vbhelpers.files.containers import Array
from vbhelpers.files.names import role, split_name
from vbhelpers.files.tables import text_lines
from vbhelpers.files.units import lengths

NO_POSITIONS = (
    "The file is one matrix of a single component, with no positions. Give the distance between "
    "its points with --spacing, and the files of both components if you have them, ux first."
)
NO_DIRECTION = (
    "The matrix is one displacement component, and its name does not give the direction. "
    "Give two files, that of ux first, with - for a component that was not measured."
)


def grid_positions(shape: tuple[int, ...], spacing: Length) -> tuple[list[Array], str]:
    """Return x and y for the entries of a matrix, and a note of how they were laid out."""
    if len(shape) != 2:
        raise InputError(f"--spacing needs a matrix, not the shape {shape}. Save x and y as well.")
    (dx, dy), unit = lengths(spacing, "--spacing")
    suffix = f" [{unit}]" if unit else ""
    return [
        Array(f"x{suffix}", shape, lambda: np.indices(shape)[1] * dx),
        Array(f"y{suffix}", shape, lambda: np.indices(shape)[0] * dy),
    ], f"From 0 at the first entry, x grows by {dx:g} along a row and y by {dy:g} down a column."


def component_name(title: str, component: str = "") -> str:
    """Return a name such as "uy [mm]" from the title of a file or sheet, or "" if it gives none.

    `component` is "ux" or "uy" if the user has said which it is.
    """
    brackets = re.search(r"[\[(]([^\[(]*)[\])]", title)
    words, unit = split_name(title[: brackets.end()] if brackets else title)
    said = {"u" + found[-1] for word in words if (found := role(word))}
    if component and said == {"ux", "uy"} - {component} and {"v", "ux", "uy"} & set(words):
        raise InputError(f"By its name this is not {component}. Give the file of ux first.")
    component = component or (said.pop() if said in ({"ux"}, {"uy"}) else "")
    # A title may describe the specimens instead, as "u_5mm" and "u_soft_samples" do.
    is_unit = unit and (brackets or not re.match(r"\d|samples|lines", unit))
    return f"{component} [{unit}]" if component and is_unit else component


def read_matrix(content: bytes, name: str, spacing: Length) -> Table:
    """Return a text matrix as a table. Empty cells keep their place, as lost points."""
    lines = text_lines(content)
    separator = cells.find_separator(lines)
    rows = [
        (n, cells.split(line, separator)) for n, line in enumerate(lines, 1) if line.strip("\n ")
    ]
    is_numeric = [all(map(cells.is_value, row)) for _, row in rows]
    if not any(is_numeric):
        raise InputError("The file holds no matrix of numbers. Leave out --spacing for a table.")
    first = is_numeric.index(True)
    end = len(rows)
    while not is_numeric[end - 1] and rows[end - 1][1][0].startswith("#"):
        end -= 1
    remarks = [lines[number - 1] for number, _ in rows[:first] + rows[end:]]
    if first and {"x", "y"} <= set(map(role, rows[first - 1][1])):
        raise InputError(HAS_POSITIONS)
    rows, width = rows[first:end], len(rows[first][1])
    for number, row in rows:
        if len(row) != width:
            raise InputError(
                f"Line {number} has {len(row)} cells, but the matrix has {width} columns. "
                "Give every row the same cells, with NaN for lost points."
            )
    numbers = [number for number, _ in rows for _ in range(width)]
    values = cells.to_numbers([cell for _, row in rows for cell in row], numbers).reshape(-1, width)
    values, notes = _without_labels(values)
    if not name:
        raise InputError(NO_DIRECTION)
    axes, note = grid_positions(values.shape, spacing)
    columns = np.column_stack([*(axis.load().ravel() for axis in axes), values.ravel()])
    chosen = [0, 1, 2, None] if role(name) == "ux" else [0, 1, None, 2]
    names = [*(axis.name for axis in axes), name]
    return table_of(names, columns, notes=(*notes, note), remarks=remarks, chosen=chosen)


def _without_labels(values: Matrix) -> tuple[Matrix, list[str]]:
    """Take off a first row and column that number the others, as spreadsheets and pandas write."""

    def counts(line: Matrix) -> bool:
        gaps = np.diff(line)
        return len(gaps) > 1 and bool(gaps[0]) and np.allclose(gaps, gaps[0], atol=0)

    if np.isnan(values[0, 0]) and counts(values[0, 1:]) and counts(values[1:, 0]):
        return values[1:, 1:], ["The first row and column were taken for labels."]
    if len(values) > 1 and np.array_equal(values[0], range(values.shape[1])):
        return values[1:], ["The first row was taken for labels."]
    return values, []
