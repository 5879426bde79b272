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
from vbhelpers.files._vectors import component_axis, split_vectors
from vbhelpers.files.columns import (
    Length,
    Request,
    Table,
    Wanted,
    choose,
    listed,
    table_of,
    unnamed,
)
from vbhelpers.files.containers import UNREAD, Array, Contents, list_contents
from vbhelpers.files.lost import marker_kind
from vbhelpers.files.matrices import NO_DIRECTION, grid_positions
from vbhelpers.files.names import has_direction, is_deformed, role, split_name, unit_of_title
from vbhelpers.files.tables import MAX_ROWS

MAX_UNPACKED_BYTES = 500_000_000  # leaves room for the fit on a laptop
MOST_SKIPPED = 3  # entries that a message names as not read; more would bury the cause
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
    skipped = contents.passed_over[:MOST_SKIPPED]
    try:
        table = _table(contents, Request(columns, step, spacing, deformed, lone_name), habit)
    except InputError as error:
        raise InputError(" ".join(dict.fromkeys([*skipped, str(error)]))) from error.__cause__
    # The struct or group that holds a unit may say what it is the unit of.
    titles = [(" ".join(steps.unlabelled(p).split(".")[-2:]), texts) for p, texts in contents.texts]
    remarks = [f"{title}: {' '.join(texts)}" for title, texts in titles if "unit" in title.lower()]
    return replace(table, remarks=[*table.remarks, *remarks], notes=(*table.notes, *skipped))


def _table(contents: Contents, request: Request, habit: int) -> Table:
    wanted, spacing = request.columns, request.spacing
    arrays = [array for array in contents.arrays if array.shape]
    if not arrays:
        cure = "" if contents.passed_over else " Save x, y, ux and uy as plain arrays."
        raise InputError(f"Found no arrays of numbers to read.{cure}")
    paths, notes = steps.among_names([array.name for array in arrays], wanted, request.step)
    arrays = shortened([a._replace(name=p) for a, p in zip(arrays, paths, strict=True) if p])
    arrays, stepped = _with_rows_along_x(arrays), bool(notes)
    data = [array for array in arrays if not marker_kind(array.name, [])]
    if len(data) == 1 and not re.search(r":\d", str(wanted)):
        (lone,) = data
        if spacing is None and len(arrays) == 1 and len(lone.shape) == 2:
            return replace(
                _lone_table(lone, contents), notes=(*notes, *lone.notes), stepped=stepped
            )
        if wanted is None and not has_direction(lone.name) and len(lone.shape) > 1:
            if spacing is None:
                cure = "Give --spacing, or name its columns with --columns NAME:1,NAME:2,…"
                raise InputError(f'"{lone.name}" {lone.shape} has no positions. {cure}')
            axis = component_axis(lone.shape) if len(lone.shape) > 2 else None
            if axis is not None and not request.component:
                wanted = lone.name
            elif axis == -1 and habit == 0:  # only MATLAB counts steps along the last axis
                raise InputError(
                    f'The last axis of "{lone.name}" {lone.shape} is ambiguous. Give --columns '
                    f"{lone.name} if it holds ux and uy, or else save load steps on the first axis."
                )
            elif request.component:
                unit = lone.unit or split_name(lone.name)[1]
                arrays[arrays.index(lone)] = lone._replace(name=request.component, unit=unit)
            else:
                lone.load()  # which refuses the complex array u + iv for what it is
                raise InputError(NO_DIRECTION)
    if spacing is None and len(listed(wanted)) != 4:
        spacing = _stored_spacing(contents)
    arrays, wanted, assumed = split_vectors(arrays, wanted, gridded=spacing is not None)
    try:
        chosen = choose(list(map(_label, arrays)), wanted, request.deformed, spacing is None)
    except InputError as error:
        hint = " NAME:2 is the second column of an array." * ("--columns" in str(error))
        cause = str(error) if spacing is None else str(error).replace("X,Y,", "")
        raise InputError(cause + hint) from None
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
    notes += dict.fromkeys(note for array in (x, y, *moved) for note in array.notes)
    shape, axis = _layout(x, y, moved, habit)
    _require_few(math.prod(shape))
    index = 0
    if axis is not None:
        where = f'along the {"last" if axis else "first"} axis of "{moved[0].name}"'
        where += ", unless they are the slices of a volume" * (len(shape) == 2)
        index, picked = steps.pick(moved[0].shape[axis], request.step, where)
        notes += picked
    on_axes = len(x.shape) < len(shape)
    if on_axes and x.shape == y.shape and not any(moved[0].dimensions):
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
    names = [_label(a) if fits[i] or i in chosen else "" for i, a in enumerate(arrays)]
    unfit = [a.name for a, name in zip(arrays, names, strict=True) if not name]
    unused = [name for name in unfit if marker_kind(name, []) in ("status", "valid", "invalid")]
    notes += [f'"{name}" was not used: its shape is not that of the field.' for name in unused[:1]]
    codes = [i for i, array in enumerate(arrays) if array.shape == shape and fits[i]]
    notes, stepped = notes + assumed, stepped or axis is not None
    return Table(names, numbers, notes=tuple(notes), codes=codes, chosen=chosen, stepped=stepped)


def _label(array: Array) -> str:
    return f"{array.name} [{array.unit}]" if array.unit else array.name


def _with_rows_along_x(arrays: list[Array]) -> list[Array]:
    """Transpose the arrays whose named dimensions have x before y."""
    axes = {a.dimensions[0]: a.name for a in arrays if len(a.dimensions) == 1 and role(a.name)}

    def turned(array: Array) -> Array:
        along = [role(axes.get(name, name), decorated=True) for name in array.dimensions]
        if "x" not in along[:-1] or along[(i := along.index("x")) + 1] not in ("y", "z"):
            return array
        shape = (*array.shape[:i], array.shape[i + 1], array.shape[i], *array.shape[i + 2 :])
        return array._replace(shape=shape, load=lambda: array.load().swapaxes(i, i + 1))

    return list(map(turned, arrays))


def shortened(arrays: list[Array]) -> list[Array]:
    """Drop the path in front of a name, unless it tells two apart or gives the name its sense."""
    parts = [array.name.split(".") for array in arrays]
    count = Counter(path[-1] for path in parts)
    short = []
    for array, (*parents, last) in zip(arrays, parts, strict=True):
        parent = "".join(parents[-1:])
        if parent and role(last) in ("x", "y", "z") and role(f"{parent} {last}").startswith("u"):
            last = f"{parent}.{last}"
        inherited = "" if split_name(last)[1] else unit_of_title(parent)
        array = array._replace(unit=array.unit or inherited)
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
    remarks = [f"unit: {array.unit or split_name(array.name)[1]}"]
    return table_of(names, values, codes=range(width), remarks=remarks)


def _require_few(points: int) -> None:
    if points > MAX_ROWS:
        raise InputError(f"The file is past the limit of {MAX_ROWS:,} points. Save fewer.")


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
