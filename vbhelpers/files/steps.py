"""Picking one load step, from columns side by side or from rows one after another."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files._surface import surface_notes
from vbhelpers.files.columns import Table, Wanted, listed, named_columns, other_columns
from vbhelpers.files.names import is_motion, split_name

STEP_WORDS = "(?:load|time)?[ _]?step|frame|stage|stufe|increment"
_LABEL = re.compile(
    rf"\{{\d+\}}|\s*@.*=.*|[_ ]?(?<![a-z])(?:{STEP_WORDS}|t(?=[=\d]))[_ =]?\d+(?:\.\d+)?", re.I
)


def pick(count: int, step: int | None, where: str) -> tuple[int, list[str]]:
    """Return the index of the step that the user asked for, and a note if there was a choice."""
    if step is None and count > 1:
        raise InputError(
            f"The file holds several load steps ({count}), {where}. Choose one load step with "
            f"--step N, from 1 to {count}, or -1 for the last."
        )
    if step is not None and not 1 <= abs(step) <= count:
        held = f"{count} load steps, counted from 1" if count > 1 else "only one load step"
        raise InputError(f"There is no step {step}: the file holds {held}. Change --step.")
    index = 0 if step is None else step - 1 if step > 0 else count + step
    return index, [f"Took load step {index + 1} of {count}, {where}."] * (count > 1)


def unlabelled(name: str) -> str:
    """Return a name without the mark of its step, such as "{2}", "_frame_2" or "@ t=0.5"."""
    return _LABEL.sub("", name).strip("._ ")


def among_names(
    names: Sequence[str], wanted: Wanted | None, step: int | None
) -> tuple[list[str], list[str]]:
    """Return the names of one step without their labels, "" for the other steps, and notes."""
    stems = [unlabelled(name) for name in names]
    labels = ["".join(_LABEL.findall(name)).strip("_ ") for name in names]
    asked = listed(wanted)[-2:]
    moving = [
        label
        for stem, label in zip(stems, labels, strict=True)
        if label and (is_motion(stem) or stem.rpartition(".")[2] in asked)
    ]
    steps = list(dict.fromkeys(moving))
    if not any("@" in label for label in steps):  # HDF5 lists step 10 before step 2
        steps.sort(key=lambda label: [float(n) for n in re.findall(r"\d+(?:\.\d+)?", label)])
    if not steps:
        return list(names), []
    if wanted is not None and step is None:
        with suppress(InputError):  # whole names or numbers leave no step to pick
            chosen = named_columns(names, wanted)
            own = {"", *(labels[index] for index in chosen if index is not None)}
            return [name if one in own else "" for name, one in zip(names, labels, strict=True)], []
    where = f'labelled "{steps[0]}" to "{steps[-1]}"'
    index, notes = pick(len(steps), step, where) if len(steps) > 1 else (0, [])
    versions = Counter(stems)
    return [
        stem if label in ("", steps[index]) or (versions[stem] == 1 and not is_motion(stem)) else ""
        for stem, label in zip(stems, labels, strict=True)
    ], notes


def among_rows(
    table: Table, chosen: Sequence[int | None], values: Matrix, step: int | None
) -> tuple[Mask, list[str]]:
    """Return the rows of one load step, and notes."""
    placed = np.isfinite(values[:, :2]).all(axis=1) & values.any(axis=1)
    _, place, counts = np.unique(
        values[placed, 0] + 1j * values[placed, 1], return_inverse=True, return_counts=True
    )
    # A crack repeats the points along a line. Load steps repeat most of them.
    repeated = bool(len(counts)) and bool(np.median(counts) > 1)
    table = replace(table, chosen=list(chosen))
    keys, where = _step_column(table, repeated)
    if keys is None and table.blocks is not None and (repeated or table.titled):
        keys, where = table.blocks.astype(float), "in tables with repeated points or headings"
    if keys is None and repeated:
        surface_notes(table, values[:, :2])  # the repeats may be the layers of a volume
        if counts.min() == counts.max():
            turns = np.empty(len(place))
            turns[np.argsort(place, kind="stable")] = np.tile(range(counts[0]), len(counts))
            keys, where = np.full(len(values), np.nan), "in which every point is repeated"
            keys[placed] = turns
    if keys is None:
        if not table.stepped and not repeated:
            pick(1, step, "")
        return np.ones(len(values), dtype=bool), []
    steps = np.unique(keys[np.isfinite(keys)])
    index, notes = pick(len(steps), step, where)
    return keys == steps[index], notes


def _step_column(table: Table, repeated: bool) -> tuple[Vector | None, str]:
    """Return the column that numbers the steps. A time may also be that of a scan."""
    forms = f"({STEP_WORDS}{'|time|t|load|force' * repeated})( (id|no|nr|number|index))?"
    columns = other_columns(table, lambda name: re.fullmatch(forms, " ".join(split_name(name)[0])))
    for name, column in columns:
        steps = np.unique(column[np.isfinite(column)])
        if 1 < len(steps) <= len(column) / 2:  # a step has two points or more
            return column, f'with "{name}" from {steps[0]:g} to {steps[-1]:g}'
    return None, ""
