"""Reading a displacement field: one load step, in one unit, at undeformed positions."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TypeAlias

import numpy as np

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files import steps
from vbhelpers.files._surface import surface_notes
from vbhelpers.files.columns import Length, Request, Table, Wanted
from vbhelpers.files.field import DisplacementField
from vbhelpers.files.lost import find_lost
from vbhelpers.files.names import is_deformed, split_name
from vbhelpers.files.sources import joined, read_table
from vbhelpers.files.units import conversion

File: TypeAlias = str | os.PathLike[str]
MAX_BYTES = 200_000_000  # a text file takes about ten times its size in memory
MIN_POINTS = 4  # the corners of one element
PRINTED_DIGITS = range(5, 11)  # how well a position less a displacement may be known


def read_displacements(
    path: File | Sequence[File | None],
    columns: Wanted | None = None,
    *,
    step: int | None = None,
    pixel_size: Length | None = None,
    spacing: Length | None = None,
    deformed: bool = False,
    flip_v: bool = False,
    keep_all: bool = False,
    valid: str | None = None,
) -> DisplacementField:
    """Return the valid points of a measurement file and their displacements.

    `path` is one file, or a pair with one component each: ux and then uy, or None if unmeasured.
    The columns are recognised by name, unless `columns` gives x, y, ux and uy as four names or
    numbers from 1, in a sequence or as "X,Y,UX,UY". Leave an unmeasured component empty.

    - `step` picks one of several load steps, from 1, or from -1 for the last.
    - `pixel_size` is the length of a pixel, such as 0.05, "0.05mm" or a pair for x and y.
    - `spacing` is the distance between the entries of a bare matrix, given in the same way.
    - `deformed` says that the positions are those after the deformation.
    - `flip_v` reverses uy, for a file in which it is positive against y.
    - `keep_all` keeps the points that a status, a correlation or a run of zeros marks as doubtful.
    - `valid`, such as "mask=1", keeps only the points at which a column has that value.

    A file that could be read in two ways is refused: like every other fault, that raises an
    `InputError` which says what to do.
    """
    if step is not None and not isinstance(step, Integral):
        raise InputError(f"`step` must be a whole number, not {step!r}.")
    files = _files(path)
    request = Request(columns, step, spacing, deformed, "", pixel_size, flip_v, keep_all, valid)
    parts = []
    for component, file in files.items():
        with _naming(file):
            resolved = Path(os.path.expanduser(file))  # noqa: PTH111, as Path's raises on "~typo"
            content = _content(resolved)
            parts.append(read_table(content, resolved, replace(request, component=component)))
    with _naming(" and ".join(map(str, files.values()))):
        return _field(parts[0] if len(parts) == 1 else joined(parts), request)


def _files(path: File | Sequence[File | None]) -> dict[str, File]:
    if isinstance(path, str | os.PathLike):
        return {"": path}
    if isinstance(path, list | tuple) and len(path) == 2:
        files = {name: file for name, file in zip(("ux", "uy"), path, strict=True) if file}
        if files and all(isinstance(file, str | os.PathLike) for file in files.values()):
            return files
    raise InputError(
        "Give the name of one file, or of two with one component each. For arrays in memory, "
        "use DisplacementField(points, displacements)."
    )


@contextmanager
def _naming(file: File) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{file}: It does not fit in memory. Export fewer points.") from None


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("This is a directory. Name one file inside it.")
        if (size := path.stat().st_size) <= MAX_BYTES:
            with path.open("rb") as file:
                return file.read(size or MAX_BYTES)  # a pipe has no size
    except FileNotFoundError:
        raise InputError("There is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot open the file ({error.strerror}). Check the path.") from None
    raise InputError(
        f"The file is past the limit of {MAX_BYTES // 10**6} MB. Export fewer points or columns."
    )


def _field(table: Table, request: Request) -> DisplacementField:
    chosen = table.chosen or []
    taken = [index for index in chosen if index is not None]
    measured = [index is not None for index in chosen]
    names = ["" if index is None else table.names[index] for index in chosen]
    # An absent component borrows the name, and so the unit, of the other.
    borrowed = [name or table.names[taken[-1]] for name in names]
    unit, factors, unit_notes = conversion(table, borrowed, request.pixel_size)
    found = table.numbers(taken)
    values = np.zeros((len(found), 4))
    values[:, measured] = found
    is_empty = np.isnan(values[:, 2:]).all(axis=0)
    if is_empty.sum() == 1 and all(measured):
        values[:, 2:][:, is_empty] = 0
    rows, step_notes = steps.among_rows(table, chosen, values, request.step)
    one_step = replace(table, numbers=lambda indices: table.numbers(indices)[rows])
    lost, lost_notes = find_lost(one_step, values[rows], request.keep_all, request.valid)
    if (count := len(np.unique(values[rows][~lost], axis=0))) < MIN_POINTS:
        cause = f"Too few valid points: {count} of {len(lost)}, and {MIN_POINTS} are needed."
        cure = "Export a load step with more points"
        has_more = np.sum(~find_lost(one_step, values[rows], keep_all=True)[0]) >= MIN_POINTS
        cure += ", or keep the doubtful ones with --keep-all." if has_more else "."
        raise InputError(" ".join([cause, *lost_notes, cure]))

    notes = [*table.notes, *step_notes, *unit_notes, *lost_notes]
    notes += ["Reversed the sign of uy."] * request.flip_v
    notes += surface_notes(one_step, np.where(lost[:, None], np.nan, values[rows, :2]))
    values = values[rows][~lost] * factors * [1, 1, 1, -1 if request.flip_v else 1]
    distinct = np.unique(values, axis=0)
    if twice := len(values) - len(distinct):
        notes.append(f"Merged {twice} rows that repeat another exactly.")
    points, displacements = np.hsplit(distinct, 2)
    points, state_notes = _undeformed(points, displacements, names[0], request.deformed)
    notes += state_notes
    field = DisplacementField(points, displacements, tuple(names), unit, int(lost.sum()))
    if field.components != "both":
        own, other = ("ux", "uy") if field.components == "x" else ("uy", "ux")
        why = "is zero or empty everywhere" if all(measured) else "has no column"
        notes.append(f"Only {own} was measured: {other} {why}.")
    return replace(field, notes=tuple(notes))


def _undeformed(
    points: Matrix, displacements: Matrix, name: str, declared: bool
) -> tuple[Matrix, list[str]]:
    """Return the positions before the deformation, and a note if the file gave those after it."""
    before = points - displacements
    on_grid = any(_straightens(points, before, digits) for digits in PRINTED_DIGITS)
    if declared or is_deformed(name) or on_grid:
        why = "" if declared or is_deformed(name) else ", since that puts them on a regular grid"
        return before, [f"Took the positions as deformed, and subtracted the displacements{why}."]
    if "coor" in split_name(name)[0][-2:-1]:  # COOR1 of Abaqus follows the nodes in large strain
        return points, [f'"{name}" may be a deformed position. If it is, give --deformed.']
    return points, []


def _straightens(points: Matrix, moved: Matrix, digits: int) -> bool:
    """Say whether `moved` needs half as many grid lines as `points`, which chance never gives."""
    tolerance = 2 * 10.0**-digits * np.abs(points).max()
    old, new = ([_grid_lines(axis, tolerance) for axis in one.T] for one in (points, moved))
    before, after = (np.sum(np.max(lines, axis=1) + 1) for lines in (old, new))
    return bool(2 * after <= before) and np.unique(new, axis=1).shape[1] == len(points)


def _grid_lines(coordinates: Vector, tolerance: float) -> Indices:
    """Return for each coordinate its rank among those that can be told apart."""
    ordered = np.sort(coordinates)
    return np.searchsorted(ordered[1:][np.diff(ordered) > tolerance], coordinates, side="right")
