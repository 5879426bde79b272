"""From one file of any kind, or one for each component, to a table with its columns chosen."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files import archives, steps
from vbhelpers.files._smoothness import is_field, is_real
from vbhelpers.files.cells import UNSAVED
from vbhelpers.files.columns import Chosen, Length, Request, Table, choose, refusal, unnamed
from vbhelpers.files.formats import kind_of
from vbhelpers.files.lost import marker_kind
from vbhelpers.files.matrices import NO_POSITIONS, component_name, read_matrix
from vbhelpers.files.names import is_motion, role, unit_of_title
from vbhelpers.files.tables import read_text
from vbhelpers.files.workbooks import read_sheets

STANDS_OUT = 2  # a position spreads this much more than its displacement, up to 50% strain


def read_table(content: bytes, path: Path, request: Request) -> Table:
    """Return the table in a file, with `chosen` set."""
    kind = kind_of(content)
    if kind == "workbook":
        return _from_sheets(read_sheets(content, archives.MAX_UNPACKED_BYTES), path, request)
    if kind == "text":
        return _from_text(content, path.stem, request)
    name = component_name(path.stem, request.component) if request.spacing is not None else ""
    table = archives.read_archive(
        content, request.columns, request.step, request.spacing, request.deformed, name
    )
    return table if table.chosen else _with_choice(table, request)


def _from_text(content: bytes, title: str, request: Request) -> Table:
    if request.spacing is not None:
        return read_matrix(content, component_name(title, request.component), request.spacing)
    return _with_choice(read_text(content), request)


def _from_sheets(sheets: dict[str, bytes], path: Path, request: Request) -> Table:
    """Sheets that each hold a field are load steps, unless each holds another component."""
    tables, errors = {}, {}
    for title, text in sorted(sheets.items(), key=lambda item: -len(item[1])):
        try:
            table = _from_text(text, title if component_name(title) else path.stem, request)
            stated = [title] if unit_of_title(title) else []
            tables[title] = replace(table, remarks=[*table.remarks, *stated])
        except InputError as error:
            errors[title] = InputError(f'Sheet "{title}": {error}')
    if not tables:
        raise next(iter(errors.values()))
    titles = [title for title in sheets if title in tables]
    absent = {tuple(index is None for index in tables[title].chosen or []) for title in titles}
    if any(map(any, absent)) and (unread := [title for title in errors if component_name(title)]):
        raise errors[unread[0]]  # it may hold the other component
    notes: list[str] = []
    if len(titles) == len(absent) == 2 and all(map(any, absent)):
        table = joined([tables[title] for title in titles])
    elif len(titles) > 1:
        where = "on the sheets " + ", ".join(f'"{title}"' for title in titles)
        index, notes = steps.pick(len(titles), request.step, where)
        table = replace(tables[titles[index]], stepped=True)
    else:
        table, notes = tables[titles[0]], [f'Read the sheet "{titles[0]}".'] * (len(sheets) > 1)
    table = replace(table, notes=(*notes, *table.notes))
    for title in errors:
        if request.spacing is not None and marker_kind(title, []):
            table = _with_mask(table, title, sheets[title], request.spacing)
    return table


def _with_mask(table: Table, title: str, text: bytes, spacing: Length) -> Table:
    """Return the table with a column for a sheet that marks the lost points."""
    with suppress(InputError):
        mask = replace(read_matrix(text, "ux", spacing), names=["", "", title], notes=())
        if np.array_equal(mask.numbers([0, 1]), table.numbers([0, 1])):
            return _beside(table, mask)
    note = f'Sheet "{title}" was not used: it is no matrix in the shape of the field.'
    return replace(table, notes=(*table.notes, note))


def _with_choice(table: Table, request: Request) -> Table:
    names, notes = steps.among_names(table.names, request.columns, request.step)
    stepped = table.stepped or bool(notes)
    chosen: Chosen
    if request.columns is None and names == unnamed(len(names)):
        _check_order(table)
        chosen = [0, 1, 2, 3]
        notes.append("There is no header, so the order x, y, ux, uy was assumed.")
        notes += ["The columns after the fourth were not used."] * (len(names) > 4)
    else:
        if request.component:
            axis = request.component[1]
            names = [
                f"{axis} {name}" if is_motion(name) and role(f"{axis} {name}") else name
                for name in names
            ]
        chosen = choose(names, request.columns, request.deformed)
        if None in chosen and request.columns is None and UNSAVED in names:
            raise refusal("A heading is a formula with no saved value. Recalculate it.", names)
    notes = [*table.notes, *notes]
    return replace(table, names=names, chosen=chosen, notes=tuple(notes), stepped=stepped)


def _check_order(table: Table) -> None:
    """Refuse a table without a header, unless x, y, ux, uy is the only order that makes sense."""
    width = len(table.names)
    values = table.numbers(range(min(width, 5)))
    values = values[is_real(values[:, :4]).all(axis=1)]
    spread = (
        np.ptp(np.where(is_real(values), values, np.nan), axis=0) if len(values) else np.zeros(5)
    )
    # No column of a matrix stands out, where positions vary far more than displacements.
    if width > 4 and not (spread[:3] > STANDS_OUT * spread[1:4]).any():
        raise InputError(f"{NO_POSITIONS} If it is a table with no header, give --columns.")
    if width >= 4 and spread[:2].min() > spread[2:4].max():
        first = values[:, 0]
        is_row_number = len(np.unique(first)) == len(first) and (first == np.round(first)).all()
        # In x, y, z, ux, uy the third column is often constant, and the fifth is a smooth field.
        fifth, known = values[:, -1], is_real(values[:, -1])
        is_smooth = (fifth[known] % 1).any() and is_field(values[known][:, [0, 1, -1]])
        has_z = width > 4 and (not spread[2] or is_smooth)
        if not is_row_number and not has_z:
            return
    raise refusal(
        "The order of the columns cannot be told. For a matrix, give --spacing.", table.names
    )


def joined(parts: Sequence[Table]) -> Table:
    """Return one table from that of ux and that of uy, which must have the same points."""
    first, second = parts
    own, other = ([index for index in part.chosen or [] if index is not None] for part in parts)
    has_ux = [(part.chosen or [])[2] is not None for part in parts]
    if len(own) != 3 or len(other) != 3 or has_ux[0] == has_ux[1]:
        raise InputError("Two files must hold one component each: ux, and then uy. Give one file.")
    places = first.numbers(own[:2]), second.numbers(other[:2])
    is_alike = [first.names[i] for i in own[:2]] == [second.names[i] for i in other[:2]]
    if not np.array_equal(*places, equal_nan=True) or not is_alike:
        raise InputError(
            f"The two components are not at the same points ({len(places[0])} and "
            f"{len(places[1])}). Export both for the same region, in the same order and unit."
        )
    moved = [own[2], len(first.names) + other[2]]
    chosen: Chosen = [*own[:2], *(moved if has_ux[0] else moved[::-1])]
    return replace(_beside(first, second), chosen=chosen)


def _beside(first: Table, second: Table) -> Table:
    offset = len(first.names)

    def numbers(indices: Sequence[int]) -> Matrix:
        return np.hstack(
            [first.numbers([i]) if i < offset else second.numbers([i - offset]) for i in indices]
        )

    return replace(
        first,
        names=[*first.names, *second.names],
        numbers=numbers,
        notes=tuple(dict.fromkeys(first.notes + second.notes)),
        remarks=[*first.remarks, *second.remarks],
        codes=[*first.codes, *(offset + index for index in second.codes)],
    )
