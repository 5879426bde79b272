"""Presenting the arrays of a NumPy, MATLAB or HDF5 file as the columns of a table."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files import steps
from vbhelpers.files.columns import Table, Wanted, _table_of, choose, listed, unnamed
from vbhelpers.files.containers import UNREAD, Array, Contents, list_contents
from vbhelpers.files.matrices import grid_positions
from vbhelpers.files.names import has_direction, is_deformed, is_motion, is_place, role, roles
from vbhelpers.files.tables import MAX_ROWS
from vbhelpers.files.units import Length

MAX_UNPACKED_BYTES = 500_000_000  # leaves room for the fit on a laptop
WIDEST_TABLE = 40  # a lone array with more rows than this has a point in each row, however wide


def read_archive(
    content: bytes,
    columns: Wanted | None = None,
    step: int | None = None,
    spacing: Length | None = None,
    deformed: bool = False,
    lone_name: str = "",
) -> Table:
    """Return one load step of a .npz, .npy, .mat or HDF5 file. Nothing is unpickled.

    `lone_name` names a matrix that is alone in its file, and says nothing of its direction.
    """

    def suffices(found: Contents) -> bool:
        paths = [steps.unlabelled(array.name) for array in found.arrays]
        if columns is not None:
            known = {*paths, *(path.rpartition(".")[2] for path in paths), ""}
            return all(item.partition(":")[0] in known for item in listed(columns))
        return any(role(f"y {p.rpartition('.')[2]}", decorated=True) == "uy" for p in paths)

    contents = list_contents(content, MAX_UNPACKED_BYTES, suffices)
    # MATLAB's habit is to count steps along the last axis, and NumPy's along the first.
    habit = -1 if content.startswith(b"MATLAB") else 0
    try:
        table = _table(contents, columns, step, spacing, deformed, lone_name, habit)
    except InputError as error:
        causes = dict.fromkeys([*contents.passed_over[:3], str(error)])
        raise InputError(" ".join(causes)) from error.__cause__
    remarks = [
        f"{steps.unlabelled(path).rpartition('.')[2]}: {' '.join(texts)}"
        for path, texts in contents.texts
        if "unit" in path.rpartition(".")[2].lower()
    ]
    return replace(table, remarks=remarks, notes=(*table.notes, *contents.passed_over[:3]))


def _table(
    contents: Contents,
    wanted: Wanted | None,
    step: int | None,
    spacing: Length | None,
    deformed: bool,
    lone_name: str,
    habit: int,
) -> Table:
    arrays = [array for array in contents.arrays if array.shape]
    if not arrays:
        cure = "" if contents.passed_over else " Save x, y, ux and uy as plain arrays."
        raise InputError(f"Found no arrays of numbers to read.{cure}")
    paths, notes = steps.among_names([array.name for array in arrays], wanted, step)
    arrays = _shortened([a._replace(name=p) for a, p in zip(arrays, paths, strict=True) if p])
    stepped = bool(notes)
    if len(arrays) == 1 and len(arrays[0].shape) == 2 and not re.search(r":\d", str(wanted)):
        if spacing is None:
            return replace(_lone_table(arrays[0], contents), notes=tuple(notes), stepped=stepped)
        if wanted is None and not has_direction(arrays[0].name):
            arrays = [arrays[0]._replace(name=lone_name or arrays[0].name)]
    arrays, wanted = _with_components(arrays, wanted)
    names = [array.name for array in arrays]
    if spacing is None and len(listed(wanted)) != 4:
        spacing = _stored_spacing(contents)
    try:
        chosen = choose(names, wanted, deformed, placed=spacing is None)
    except InputError as error:
        raise InputError(f"{error} NAME:2 is the second column of an array.") from None
    for array in (arrays[index] for index in chosen if index is not None):
        if array.shape == UNREAD:
            array.load()  # raises, with the reason

    moved = [arrays[index] for index in chosen[2:] if index is not None]
    if spacing is not None:
        shape = moved[0].shape
        shape = shape if len(shape) != 3 else shape[:-1] if habit else shape[1:]
        axes, note = grid_positions(shape, spacing)
        chosen[:2] = len(arrays), len(arrays) + 1
        arrays += axes
        notes.append(note)
    x, y = (arrays[index] for index in chosen[:2] if index is not None)
    shape, axis = _layout(x, y, moved, habit)
    _require_few(math.prod(shape))
    index = 0
    if axis is not None:
        where = f'along the {"last" if axis else "first"} axis of "{moved[0].name}"'
        index, picked = steps.pick(moved[0].shape[axis], step, where)
        notes += picked
    on_axes = len(x.shape) < len(shape)
    if on_axes and x.shape == y.shape:
        notes.append("The grid is square, so its rows were assumed to run along x, as u[iy, ix].")

    def column(array: Array) -> Matrix:
        if on_axes and (array is x or array is y):
            along_rows = (array is x) == (shape == y.shape + x.shape)
            return np.broadcast_to(array.load() if along_rows else array.load()[:, None], shape)
        if array.shape == shape:
            return array.load()
        if axis is not None and array.shape == moved[0].shape:
            return np.asarray(array.load().take(index, axis))
        raise InputError(f'"{array.name}" does not have a value for each point.')

    def numbers(indices: Sequence[int]) -> Matrix:
        with np.errstate(all="ignore"):
            return np.column_stack([column(arrays[i]).astype(float).ravel() for i in indices])

    # An array of another shape, or on the deformed grid, says nothing about these points.
    fits = [a.shape in (shape, moved[0].shape) and not is_deformed(a.name) for a in arrays]
    names = [a.name if fits[i] or i in chosen else "" for i, a in enumerate(arrays)]
    codes = [i for i, array in enumerate(arrays) if array.shape == shape and fits[i]]
    stepped = stepped or axis is not None
    return Table(names, numbers, notes=tuple(notes), codes=codes, chosen=chosen, stepped=stepped)


def _shortened(arrays: list[Array]) -> list[Array]:
    """Drop the path in front of a name, unless it tells two apart or gives the name its sense."""
    parts = [array.name.split(".") for array in arrays]
    count = Counter(path[-1] for path in parts)
    short = []
    for array, (*parents, last) in zip(arrays, parts, strict=True):
        parent = "".join(parents[-1:])
        if parent and role(last) in ("x", "y", "z") and role(f"{parent} {last}").startswith("u"):
            last = f"{parent}.{last}"
        is_needed = count[last] > 1 or is_deformed(parent) or parent.startswith("roi")
        short.append(array if is_needed else array._replace(name=last))
    return short


def _lone_table(array: Array, contents: Contents) -> Table:
    rows, width = array.shape
    upright = rows >= width or rows > WIDEST_TABLE
    _require_few(rows if upright else width)
    values = array.load() if upright else array.load().T
    width = values.shape[1]
    names = next((texts for _, texts in contents.texts if len(texts) == width), unnamed(width))
    return replace(_table_of(names, values), codes=range(width))


def _require_few(points: int) -> None:
    if points > MAX_ROWS:
        raise InputError(f"The file is past the limit of {MAX_ROWS:,} points. Save fewer.")


def _part(array: Array, name: str, axis: int, index: int) -> Array:
    shape = tuple(map(int, np.delete(array.shape, axis)))
    return Array(name, shape, lambda: array.load().take(index, axis))


def _with_components(
    arrays: list[Array], wanted: Wanted | None
) -> tuple[list[Array], Wanted | None]:
    """Split arrays of vectors into their components, and add the columns asked for as NAME:2."""
    present = set(roles([array.name for array in arrays]))
    found, items = [], listed(wanted)
    for array in arrays:
        name, shape = array.name, array.shape
        axes = [axis for axis in (-1, 0, 1) if len(shape) > 1 and shape[axis] in (2, 3)]
        has_sibling = re.sub("u", "v", name.lower()) in {
            other.name.lower() for other in arrays if other is not array
        }
        is_vector = (is_motion(name) or is_place(name)) and not has_sibling
        is_vector = is_vector and role(f"y {name}", decorated=True) in {"y", "uy"} - present
        is_vector = is_vector or (name.lower() == "x" and "y" not in present)
        is_vector = (is_vector or (name in items and len(items) < 4)) and bool(axes)
        if is_vector and (name not in items or len(items) < 4):
            stem = "position" if name.lower() == "x" else name
            parts = [_part(array, f"{'xyz'[i]}_{stem}", axes[0], i) for i in range(shape[axes[0]])]
            found += parts
            if name in items:
                at = items.index(name)
                wanted = items = [*items[:at], parts[0].name, parts[1].name, *items[at + 1 :]]
        else:
            found.append(array)
    for array in arrays:
        for item in dict.fromkeys(items):
            if match := re.fullmatch(rf"{re.escape(array.name)}:(\d+)", item):
                axis = 0 if array.shape[0] < array.shape[-1] else -1
                if len(array.shape) < 2 or not 1 <= int(match[1]) <= array.shape[axis]:
                    raise InputError(f'There is no "{item}" in {array.shape}. Count from 1.')
                found.append(_part(array, item, axis, int(match[1]) - 1))
    return found, wanted


def _stored_spacing(contents: Contents) -> float | None:
    """Ncorr stores no positions, but the pixels skipped between points and the size of one."""
    scalars = {a.name.rpartition(".")[2]: a for a in contents.arrays if not a.shape}
    with suppress(KeyError):
        return (float(scalars["spacing"].load()) + 1) * float(scalars["pixtounits"].load())
    return None


def _layout(
    x: Array, y: Array, moved: list[Array], habit: int
) -> tuple[tuple[int, ...], int | None]:
    """Return the shape of one load step, and the axis of the displacements that counts steps."""
    whole = moved[0].shape
    shapes: list[tuple[int, ...]]
    shapes = [y.shape + x.shape, x.shape + y.shape] if len(x.shape) == len(y.shape) == 1 else []
    shapes += [x.shape] if x.shape == y.shape else []
    if whole == moved[-1].shape:
        if whole in shapes:
            return whole, None
        for axis in (habit, -1 - habit):
            if (shape := whole[:-1] if axis else whole[1:]) in shapes:
                return shape, axis
    found = ", ".join(f"{array.name} {array.shape}" for array in (x, y, *moved))
    raise InputError(
        f"The shapes do not match: {found}. Save one load step, as four arrays of one shape "
        "or as two axes with two 2-D fields."
    )
