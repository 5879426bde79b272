"""A table of named columns, and which of them are x, y, ux and uy."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files import names as naming
from vbhelpers.files.names import is_direction, role, roles, split_name

Wanted: TypeAlias = str | Sequence[str | int | None]
Length: TypeAlias = float | str | Sequence[float]
Chosen: TypeAlias = list[int | None]  # the indices of x, y, ux, uy, with None for what is absent
MOST_LISTED = 40  # names in a message, and rivals for one role: more would fill the screen
LONGEST_NAME = 60  # characters of a name in a message, which keeps it to a line
HAS_POSITIONS = "The file has positions of its own. Leave out --spacing."
_VELOCITY_CURE = "Export displacements, or multiply by the time between the two images."


@dataclass(frozen=True)
class Table:
    """Named columns. Only those asked for are turned into numbers, so the rest may hold anything.

    `units` are units of length that hold for the whole file, and `remarks` the lines of text
    around the table, which may state more. `codes` are the columns that may take few values.
    `blocks` numbers the part of a broken table that each row is in, and `titled` says that the
    parts are headed as load steps. `stepped` says that a load step has been picked already.
    """

    names: Sequence[str]
    numbers: Callable[[Sequence[int]], Matrix]
    units: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    remarks: Sequence[str] = ()
    codes: Sequence[int] = ()
    chosen: Chosen | None = None
    blocks: Indices | None = None
    titled: bool = False
    stepped: bool = False


@dataclass(frozen=True)
class Request:
    """What the user has said about a file. `component` is "ux" or "uy" for one of two files."""

    columns: Wanted | None = None
    step: int | None = None
    spacing: Length | None = None
    deformed: bool = False
    component: str = ""
    pixel_size: Length | None = None
    flip_v: bool = False
    keep_all: bool = False
    valid: str | None = None


def table_of(names: Sequence[str], values: Matrix, **more: Any) -> Table:
    """Return a table of numbers that are in memory. `more` is as in `Table`."""
    return Table(names, lambda chosen: values[:, list(chosen)].astype(float), **more)


def other_columns(table: Table, is_wanted: Callable[[str], object]) -> Iterator[tuple[str, Vector]]:
    """Yield the numeric columns with wanted names, apart from those of the field itself."""
    for index, name in enumerate(table.names):
        if index not in (table.chosen or []) and is_wanted(name):
            with suppress(InputError):
                yield name, table.numbers([index])[:, 0]


def unnamed(count: int) -> list[str]:
    """Return the names that stand in for a missing header."""
    return [f"column {number + 1}" for number in range(count)]


def listed(wanted: Wanted | None) -> list[str]:
    """Return the items of `--columns`, with "" for a component that was not measured."""
    items = wanted.split(",") if isinstance(wanted, str) else wanted or []
    return ["" if item in (None, "-") else str(item).strip() for item in items]


def choose(
    names: Sequence[str], wanted: Wanted | None, deformed: bool = False, placed: bool = True
) -> Chosen:
    """Return the columns that the user gave, or else those that their names point to."""
    if wanted is None:
        return recognised_columns(names, deformed, placed)
    return named_columns(names, wanted, placed)


def named_columns(names: Sequence[str], wanted: Wanted, placed: bool = True) -> Chosen:
    """Return the columns given by name or by number. Without `placed`, x and y are left out."""
    items = listed(wanted)
    items = items if placed or len(items) != 2 else ["", "", *items]
    chosen = [find_column(names, item) if item else None for item in items]
    given = [index for index in chosen if index is not None]
    complete = len(items) == 4 and any(items[2:]) and bool(items[0]) == bool(items[1]) == placed
    if not complete or len(set(given)) != len(given):
        needed = "Four different columns are" if placed else "With --spacing, only UX,UY are"
        raise refusal(
            f"{needed} needed, not {wanted!r}. Put - for a component that was not measured, "
            "as in X,Y,-,UY.",
            names,
        )
    return chosen


def recognised_columns(names: Sequence[str], deformed: bool = False, placed: bool = True) -> Chosen:
    """Return the indices of x, y, ux and uy, if the names leave no doubt about them."""
    named = set(roles([name for name in names if not is_direction(name)], decorated=True))
    is_placed_otherwise = not placed or ("x" in named and named & {"y", "z"})
    if is_placed_otherwise and not {"ux", "uy", "uz"} & set(roles(names, decorated=True)):
        # Then "axial" and "lateral" can only be the displacements.
        names = [f"shift {name}" if is_direction(name) else name for name in names]
    plain, loose = roles(names), roles(names, decorated=True)
    moved = [naming.is_deformed(name) for name in names]
    unmoved = ["" if is_moved else one for one, is_moved in zip(loose, moved, strict=True)]
    only_moved = [one if is_moved else "" for one, is_moved in zip(loose, moved, strict=True)]

    # Plain names come before decorated ones. Ultrasound images lie in the x-z plane.
    tiers = [only_moved, plain, unmoved] if deformed else [plain, unmoved, only_moved]
    found = ((axis, _pairs(names, tier, "x", axis)) for tier in tiers for axis in "yz")
    unplaced: tuple[str, list[Chosen]] = "y" if "uy" in loose else "z", []
    second, positions = next(((axis, pairs) for axis, pairs in found if pairs), unplaced)
    along_y = [name for name, one in zip(names, loose, strict=True) if one == "uy"]
    along_beam = any("y" not in naming.words_of(name) for name in along_y)
    last = "uz" if second == "z" and ("uz" in loose or not along_beam) else "uy"
    if not placed and positions:
        raise InputError(HAS_POSITIONS)
    if placed and not positions:
        raise refusal(
            "Found no position columns: export x and y as well, or give --spacing if each "
            "component is a matrix.",
            names,
        )
    positions = positions or [[None, None]]
    displacements = _displacements(names, [plain, unmoved], last, positions[0])
    choices = [first + last for first, last in product(positions, displacements)]
    if len(choices) > 1:
        choices = _preferred(names, choices)
    if len(choices) != 1:
        raise refusal("The choice is ambiguous: several columns could be x, y, ux or uy.", names)
    return choices[0]


def _displacements(
    names: Sequence[str], tiers: list[list[str]], second: str, position: Chosen
) -> list[Chosen]:
    """Return the pairs that could be ux and uy, or else the single components."""
    speeds = [i for i, name in enumerate(names) if naming.is_velocity(name)]
    tiers = [["" if i in speeds else one for i, one in enumerate(tier)] for tier in tiers]
    for tier in tiers:
        if pairs := _pairs(names, tier, "ux", second):
            # "u0" beside "u" is the guess that a correlation started from.
            return [pair for pair in pairs if not _has_word(names, pair, "0", "initial")] or pairs
    for tier in tiers:
        singles: list[Chosen] = [
            [index, None] if one == "ux" else [None, index]
            for index, one in enumerate(tier)
            if one == second or (one == "ux" and naming.has_direction(names[index]))
        ]
        if singles:
            return singles
    for index in speeds:
        refuse_speed(names[index], split_name(names[index])[1])
        raise refusal(f'By its name, "{names[index]}" is a velocity. {_VELOCITY_CURE}', names)
    place = "".join(f"{index + 1}," for index in position if index is not None)
    lone = [
        index
        for index, name in enumerate(names)
        if not naming.has_direction(name) and role(f"y {name}", decorated=True) == "uy"
    ]
    if len(lone) > 1:
        raise refusal("The names do not give the direction of the displacements.", names)
    if lone:
        raise refusal(
            f'"{names[lone[0]]}" is one displacement component, and the file does not give its '
            f"direction. Give --columns {place}{lone[0] + 1},- if it is ux, or "
            f"--columns={place}-,{lone[0] + 1} if it is uy, or give two files, that of ux first.",
            names,
        )
    other = ", or give --spacing if they are these matrices" * any(map(is_direction, names))
    raise refusal(f"Found no displacement columns: export ux and uy as well{other}.", names)


def _pairs(names: Sequence[str], found: list[str], first: str, second: str) -> list[Chosen]:
    """Return the pairs of columns with these roles, leaving out strays such as a magnitude "U"."""
    firsts, seconds = (
        [index for index, one in enumerate(found) if one == wanted][:MOST_LISTED]
        for wanted in (first, second)
    )
    pairs = list(product(firsts, seconds))
    stems = [re.sub("[XYZUV]", "A", re.sub("[xyzuv]", "a", name)) for name in names]
    alike = [(i, j) for i, j in pairs if stems[i] == stems[j]]
    return [list(pair) for pair in (alike if len(alike) > 1 or len(pairs) == 2 else []) or pairs]


def _has_word(names: Sequence[str], chosen: Chosen, *words: str) -> bool:
    return all(set(words) & set(split_name(names[i])[0]) for i in chosen if i is not None)


def _preferred(names: Sequence[str], choices: list[Chosen]) -> list[Chosen]:
    """Settle the harmless ambiguities: one field given in pixels too, or in another frame."""
    taken = [[names[i] for i in choice if i is not None] for choice in choices]
    for calibrated, raw in ("XYUVZ", "xyuv"), ("xyuvz", "XYUV"):
        if set(calibrated + raw) <= set(names):  # a stereo system has no z in pixels
            return [c for c, t in zip(choices, taken, strict=True) if t == list(calibrated[:4])]
    pixels = [{split_name(name)[1] == "pixel" for name in some} for some in taken]
    return (
        [choice for choice in choices if _has_word(names, choice, "c")]  # x_c beside x
        or [choice for choice in choices if _has_word(names, choice, "ref", "reference")]
        or [choice for choice, found in zip(choices, pixels, strict=True) if found == {False}]
        or [choice for choice, found in zip(choices, pixels, strict=True) if found == {True}]
    )


def find_column(names: Sequence[str], wanted: str) -> int:
    """Return the index of the one column with this name, or with this number from 1."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    folded = [i for i, name in enumerate(names) if name.lower() == wanted.lower()]
    bare = [i for i, name in enumerate(names) if (split_name(name)[0], "") == split_name(wanted)]
    numbered = [i for i in range(len(names)) if str(i + 1) == wanted]
    matches = exact or folded or numbered or bare
    if len(matches) != 1:
        raise refusal(f'{"Several columns are" if matches else "No column is"} "{wanted}".', names)
    return matches[0]


def refuse_speed(name: str, unit: str) -> None:
    """Raise an `InputError` if `unit` shows that a column holds velocities."""
    if naming.is_speed(unit):
        raise InputError(
            f'"{name}" is a velocity ({unit}), not a displacement, and cannot be converted. '
            + _VELOCITY_CURE
        )


def refusal(cause: str, names: Sequence[str]) -> InputError:
    """Return an error that also lists the columns, and says how to choose among them."""
    shown = [f'"{name[:LONGEST_NAME]}"' for name in names if name]
    found = ", ".join(shown[:MOST_LISTED]) + ", …" * (len(shown) > MOST_LISTED)
    if list(names) == unnamed(len(names)):
        found = f"{len(names)} columns and no header that names them"
    return InputError(
        f"{cause} The file has {found}. "
        "If the right ones are there, give --columns X,Y,UX,UY, by name or by number from 1."
    )
