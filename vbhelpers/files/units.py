"""The units that a file states, and bringing all four columns to one of them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.errors import InputError
from vbhelpers.files.columns import Length, Table, refuse_speed
from vbhelpers.files.names import FOREIGN_UNITS, METRES, is_speed, length_unit, split_name

_SUBJECTS = {
    "position": r"co-?ord\w*|koord\w*|pos|positions?|positionen|locations?|grid|xy|x/y|[xy]",
    "displacement": r"disp|displ\w*|verschiebung\w*|d[eé]placements?|deformations?|u/?v|[uv]"
    r"|[ud][xy]",
    "velocity": r"velocit\w+",
    "length": r"units?|\w*einheit(en)?|lengths?|dimensions?|values|all|data",
    "other": r"strains?|size|window|subset|step|spacing|thickness|width|height|radius|scale|speed"
    r"|calibration|resolution|factor|conversion|error|sigma|accuracy|time|angle|force|[zw]"
    r"|wavelength",
}
_ABOUT_UNIT = re.compile(r"(?:units? *[:=,;]|(?:displ|pos|coord)\w*(?: are)?(?: in | ?\[))\W*(\w+)")


def lengths(value: Length, option: str) -> tuple[Vector, str]:
    """Return the lengths along x and y, and their unit, from 0.5, (0.5, 0.1) or "0.5,0.1mm"."""
    text = ",".join(map(str, np.ravel(value)))
    numbers, unit = re.split(r"\s*(?=[^\W\d]*$)", text.strip(), maxsplit=1)
    with suppress(ValueError):
        pair = np.broadcast_to(np.array(numbers.split(","), dtype=float), 2)
        if 0 < pair.min() <= pair.max() < np.inf and (not unit or length_unit(unit)):
            return pair, length_unit(unit)
    raise InputError(
        f"{option} must be a positive length such as 0.05 or 0.05mm, or two for x and y such "
        f"as 0.3,0.02mm, not {value!r}."
    )


def conversion(
    table: Table, names: Sequence[str], pixel_size: Length | None
) -> tuple[str, Vector, list[str]]:
    """Return the unit of x, the factors that bring each column to it, and what was done."""
    x, y, ux, uy = _column_units(table, names)
    units = [x or y, y or x, ux or uy, uy or ux]  # the components of a vector share a unit
    factors, notes = np.ones(4), []
    text = " ".join([*table.remarks, *names]).lower()
    if not units[2] and re.search("velocity (field|vector)", text) and "disp" not in text:
        notes.append("The file speaks of velocities. The fit needs displacements: check which.")
    for line in table.remarks if not all(split_name(name)[1] for name in names) else []:
        for match in _ABOUT_UNIT.finditer(line.lower()):
            if not (length_unit(match[1]) or subject_of(match[1]) or "other" in dict(_marks(line))):
                notes.append(f'"{match[0]}" may state a unit, but it was not understood.')
    if pixel_size is not None:
        sizes, unit = lengths(pixel_size, "--pixel-size")
        in_pixels = [own not in METRES for own in units]
        if not any(in_pixels):
            raise InputError(f"The file is in {units[0]}, not in pixels. Leave out --pixel-size.")
        unit = unit or next((own for own in units if own in METRES), "")
        factors = np.where(in_pixels, np.tile(sizes, 2), 1.0)
        units = [unit if pixels else own for own, pixels in zip(units, in_pixels, strict=True)]
        size = f"{sizes[0]:g} by {sizes[1]:g} {unit}".strip()
        scaled = ", ".join(f'"{name}"' for name in dict.fromkeys(compress(names, in_pixels)))
        notes.append(f"Took {scaled} to be in pixels of {size}.")
    target = next(filter(None, units), "")
    if target and not all(units):
        notes.append(f"Columns that name no unit were assumed to be in {target}.")
    units = [unit or target for unit in units]
    unknown = " and ".join(sorted(set(units) - {*METRES, "pixel", ""}))
    if len(set(units)) == 1:
        notes += [f'The unit "{unknown}" was not understood, and not converted.'] * bool(unknown)
        return target, factors, notes
    if not set(units) <= set(METRES):
        found = ", ".join(f'"{name}" in {unit}' for name, unit in zip(names, units, strict=True))
        cure = f'"{unknown}" was not understood. Give its length with' if unknown else "Give"
        raise InputError(
            f"The units cannot be converted into each other: {found}. {cure} --pixel-size, or "
            "choose other columns with --columns."
        )
    notes += [f"Converted {unit} to {target}." for unit in sorted(set(units) - {target})]
    return target, factors * [METRES[unit] / METRES[target] for unit in units], notes


def _column_units(table: Table, names: Sequence[str]) -> list[str]:
    """Return the unit of each column: its own, or that stated for its quantity or the file."""
    stated = defaultdict(set, length=set(table.units))
    for line in table.remarks:
        for subject, unit in _statements(line):
            stated[subject].add(unit)
    units = []
    for name, subject in zip(names, 2 * ["position"] + 2 * ["displacement"], strict=True):
        words, own = split_name(name)
        could_be_velocity = subject == "displacement" and {"u", "v"} & set(words[:1])
        found = {own} if own else stated[subject]
        found = found or (stated["velocity"] if could_be_velocity else set()) or stated["length"]
        if len(found) > 1:
            raise InputError(
                f"The file mentions the units {' and '.join(sorted(found))}, but not column by "
                'column. Put them in the names, as in "ux [mm]".'
            )
        units.append(min(found, default=""))
        refuse_speed(name, units[-1])
    return units


def _statements(line: str) -> Iterator[tuple[str, str]]:
    """Yield each quantity with its unit, from a line such as "x, y in mm; displacements: um"."""
    marks = list(_marks(line))
    named = [subject for subject, _ in marks if subject != "length"]
    if named and not named[0] and named[-1] in ("position", "displacement"):
        marks.reverse()  # "mm for positions, um for displacements"
    subjects: set[str] = set()
    answered = False
    for subject, unit in marks:
        if subject:
            subjects = {subject} if answered else subjects | {subject}
        elif "other" not in subjects:
            for one in subjects - {"length"} or subjects:
                if is_speed(unit):
                    yield "velocity" if one != "displacement" else one, unit
                else:
                    yield "displacement" if one == "velocity" else one, unit
        answered = not subject


def subject_of(word: str) -> str:
    """Return the quantity that a word of a remark speaks of, or ""."""
    return next((one for one, forms in _SUBJECTS.items() if re.fullmatch(forms, word.lower())), "")


def _marks(line: str) -> Iterator[tuple[str, str]]:
    """Yield the quantities of a line as (subject, ""), and its units as ("", unit)."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=Unit)|_|\s-\s", " ", line).lower()
    # Slashes and dots stay inside a word, which keeps paths and strains in mm/m from counting.
    words = [word.strip(".-") for word in re.findall(r"[\w/\\.^-]+|[,;)\]]", spaced)]
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        is_foreign = before in ("in", "unit", "units") and re.fullmatch(FOREIGN_UNITS, word)
        unit = word if is_speed(word) or is_foreign else length_unit(word)
        if not unit:
            if subject := subject_of(word):
                yield subject, ""
        elif re.fullmatch(r"[\d.e-]*\d", before):
            yield from [("other", ""), ("", unit)]  # "moved 2 mm" is a measure, not a statement
        elif "per" not in (before, after) and (word != "in" or after in ("", *",;)]")):
            yield "", unit
