"""`measurements.tables` and `measurements.archives`, whose tables list the units of their file.

Every other name of those two modules is that of `vbhelpers.files`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files import archives, tables
from vbhelpers.files._vectors import split_vectors
from vbhelpers.files.columns import Table
from vbhelpers.files.containers import Array, list_contents
from vbhelpers.files.names import length_unit

_ABOUT_UNITS = re.compile(r"(?i)\bunits?\b|einheit|(displacement|position|coordinate)s? in\b")


def __getattr__(name: str) -> Any:
    return getattr(tables if hasattr(tables, name) else archives, name)


def read_text(content: bytes) -> Table:
    """Return the main table of a text file, with the units that the lines around it state."""
    table = tables.read_text(content)
    words = re.findall(r"[\w/]+", " ".join(filter(_ABOUT_UNITS.search, table.remarks)))
    return _with_units(table, [word for word in words if word != "in"])


def read_archive(content: bytes, *options: Any, **named: Any) -> Table:
    """Return the arrays of a file as a table, even if their names do not say which is which."""
    contents = list_contents(content, archives.MAX_UNPACKED_BYTES, lambda _: False)
    try:
        table = archives.read_archive(content, *options, **named)
    except InputError:
        arrays = [array for array in contents.arrays if array.shape and all(array.shape)]
        if options or named or not arrays:
            raise
        arrays, _, _ = split_vectors(archives.shortened(arrays), None)
        names = [array.name for array in arrays]
        table = Table(names, lambda chosen: _side_by_side([arrays[index] for index in chosen]))
    stated = [texts for path, texts in contents.texts if re.search(r"(?i)(^|\.)units?$", path)]
    return _with_units(table, [text for texts in stated for text in texts])


def _with_units(table: Table, words: Sequence[str]) -> Table:
    return replace(table, units=frozenset(map(length_unit, words)) - {""})


def _side_by_side(arrays: list[Array]) -> Matrix:
    """Return the arrays as columns. The first two of four may be the axes of the other two."""
    values = [array.load() for array in arrays]
    if [value.ndim for value in values] == [1, 1, 2, 2]:
        rows_are_y = values[-1].shape == (values[1].size, values[0].size)
        values[:2] = np.meshgrid(*values[:2], indexing="xy" if rows_are_y else "ij")
    if len({value.shape for value in values}) > 1:
        shapes = ", ".join(f"{array.name} {array.shape}" for array in arrays)
        raise InputError(f"The shapes do not match: {shapes}. Save arrays of one shape.")
    return np.column_stack([value.astype(float).ravel() for value in values])
