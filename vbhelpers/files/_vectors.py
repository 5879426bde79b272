"""Taking apart the arrays that hold several components of a position or a displacement."""

import re

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files._smoothness import is_real, roughness
from vbhelpers.files.columns import Wanted, listed
from vbhelpers.files.containers import UNREAD, Array
from vbhelpers.files.names import is_motion, is_place, role, roles

COMPONENTS = (2, 3)  # of a vector in a plane or in space
ROUGHER = 2  # a wrong layout is at least so many times rougher; noise is as rough in either


def split_vectors(
    arrays: list[Array], wanted: Wanted | None, gridded: bool = False
) -> tuple[list[Array], Wanted | None, list[str]]:
    """Return the arrays with vectors split up, `wanted` in terms of the parts, and notes.

    `gridded` says that --spacing gives the positions.
    """
    items = listed(wanted)
    is_short = len(items) < (2 if gridded else 4)  # then an item stands for two columns
    names = [array.name for array in arrays]
    vectors = [name for name in names if (is_short if name in items else _is_vector(name, names))]
    notes: list[str] = []
    arrays = [_unnumbered(array, notes) if array.name in vectors else array for array in arrays]
    arrays, items = _unravelled(arrays, items, vectors, notes)
    found = []
    for array in arrays:
        name, axis = array.name, component_axis(array.shape)
        found += [_asked_part(array, item) for item in items if item.startswith(f"{name}:")]
        if axis is None or name not in vectors:
            found.append(array)
            continue
        if len(array.shape) > 2 and (gridded or is_motion(name)) and (name in items or not items):
            is_reversed = re.search("vu|yx", name.lower())
            if is_reversed or (axis != -1 and (gridded or "flow" in name.lower())):
                place = "" if gridded else "".join(f"{n}," for n in _positions(names))
                raise InputError(
                    f'The order of the components in "{name}" {array.shape} is ambiguous. Give '
                    f"--columns {place}{name}:1,{name}:2 if ux is first, as in PyTorch, or "
                    f"--columns {place}{name}:2,{name}:1 if uy is, as in scikit-image."
                )
            notes.append(f'Assumed that axis {axis} of "{name}" {array.shape} holds ux, then uy.')
        stem = "position" if name.lower() == "x" else name
        u = "u" if [name] == items[-1:] and not is_motion(name) else ""
        parts = [_part(array, f"{u}{'xyz'[i]}_{stem}", axis, i) for i in range(array.shape[axis])]
        found += parts
        if name in items:
            at = items.index(name)
            items[at : at + 1] = parts[0].name, parts[1].name
    return found, items or wanted, notes


def _is_vector(name: str, names: list[str]) -> bool:
    """Say whether a name is that of positions or displacements, and gives no direction."""
    if name.lower() == "x":
        return "y" not in roles(names)
    has_sibling = name.lower().replace("u", "v") in {n.lower() for n in names if n != name}
    is_wanted = role(f"y {name}", decorated=True) in {"y", "uy"} - set(roles(names))
    return (is_motion(name) or is_place(name)) and is_wanted and not has_sibling


def _unnumbered(array: Array, notes: list[str]) -> Array:
    """Take off a first column that numbers the nodes, as finite element programs write one."""
    if len(array.shape) != 2 or array.shape[1] - 1 not in COMPONENTS:
        return array
    first, rest = array.load()[:, 0], array.load()[:, 1:]
    if (first % 1).any() or np.diff(first).min() < 1 or np.median(np.diff(first)) != 1:
        return array
    notes.append(f'Took the first column of "{array.name}" for the numbers of the nodes.')
    return array._replace(shape=rest.shape, load=lambda: rest)


def _positions(names: list[str]) -> list[str]:
    return [name for axis in "xyz" for name in names if role(name, decorated=True) == axis][:2]


def component_axis(shape: tuple[int, ...]) -> int | None:
    """Components come last or first, but in a stack of grids they follow the load steps."""
    axes = {0: (), 1: (), 2: (-1, 0), 3: (-1, 0, 1)}.get(len(shape), (-1, 1, 2, 0))
    return next((axis for axis in axes if shape[axis] in COMPONENTS), None)


def _part(array: Array, name: str, axis: int, index: int) -> Array:
    shape = tuple(map(int, np.delete(array.shape, axis)))
    return Array(name, shape, lambda: array.load().take(index, axis), array.unit, (), array.notes)


def _asked_part(array: Array, item: str) -> Array:
    """Return NAME:2, the second component of a vector or the second column of a table."""
    shape, number = array.shape, item.rpartition(":")[2]
    axis = component_axis(shape) if len(shape) > 2 else None
    axis = axis if axis is not None else 0 if shape[0] < shape[-1] else -1
    if len(shape) < 2 or not number.isdecimal() or not 1 <= int(number) <= shape[axis]:
        raise InputError(f'There is no "{item}" in {shape}. Count from 1.')
    return _part(array, item, axis, int(number) - 1)


def _unravelled(
    arrays: list[Array], items: list[str], vectors: list[str], notes: list[str]
) -> tuple[list[Array], list[str]]:
    """Give a row for each point to a vector that lists all displacements one after another."""
    asked = [re.sub(r":\w+$", "", item) for item in items]
    flats = [a for a in arrays if a.name in asked[-1:] or (is_motion(a.name) and a.name in vectors)]
    # Two or three columns are load steps, and not components, if no other array has as many rows.
    lengths = [length for array in arrays for length in array.shape]
    flats = [a for a in flats if component_axis(a.shape) is None or lengths.count(max(a.shape)) < 2]
    flat = flats[0] if flats else None
    if (
        flat is None
        or len(flat.shape) > 2
        or flat.shape == UNREAD
        or re.search(r":\d", "".join(items[-1:]))
    ):
        return arrays, items
    length = max(flat.shape)
    lists = [a for a in arrays if len(a.shape) == (1 if component_axis(a.shape) is None else 2)]
    fitting = {a.name: a for a in lists if length in np.multiply(COMPONENTS, max(a.shape))}
    places = asked[:-1] or _positions(list(fitting)) or list(filter(is_place, fitting))[:1]
    if not places or not set(places) <= set(fitting):
        others = [array for array in arrays if array is not flat]
        has_rival = any(length in other.shape or is_motion(other.name) for other in others)
        if len(flat.shape) == 1 and not has_rival:
            raise InputError(
                f'The shapes do not match: "{flat.name}" {flat.shape} fits no list of points. Save '
                "x and y as lists too, or ux and uy as matrices in the shape of the grid."
            )
        return arrays, items
    points = np.column_stack([_upright(fitting[name].load()) for name in places])
    count, width = points.shape
    if width not in COMPONENTS:
        return arrays, items
    values = _upright(flat.load())
    layouts = {
        "interleaved": values.reshape(count, length // count, -1),
        "blocks": values.reshape(length // count, count, -1).swapaxes(0, 1),
    }
    layout = "".join(items[-1:]).partition(":")[2]
    if layout not in layouts:
        known = is_real(np.column_stack([points, *(v[..., -1] for v in layouts.values())])).all(1)
        rough = {
            k: roughness(points[known, :2], v[known, :, -1]).mean() for k, v in layouts.items()
        }
        layout, other = sorted(rough, key=rough.__getitem__)
        if not ROUGHER * rough[layout] < rough[other]:
            option = f"--columns {','.join(places)},{flat.name}"
            raise InputError(
                f'The order of the components in "{flat.name}" is ambiguous. Give {option}'
                f":interleaved for ux1, uy1, ux2, …, or {option}:blocks for all ux and then all uy."
            )
        notes.append(f'Took "{flat.name}" as {layout}, ux first, since that gives a smooth field.')
    field = layouts[layout].transpose(2, 0, 1).squeeze()  # load steps, points, components
    vectors += [*places[: len(places) == 1], flat.name]
    unravelled = flat._replace(shape=field.shape, load=lambda: field)
    return [unravelled if a is flat else a for a in arrays], [*places, flat.name]


def _upright(values: Matrix) -> Matrix:
    return values if len(values) == max(values.shape) else values.T
