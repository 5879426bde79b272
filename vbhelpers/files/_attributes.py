"""What the attributes of an HDF5 or NetCDF variable say about its unit and its stored values."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vbhelpers.errors import InputError
from vbhelpers.files.names import length_unit, split_name


def strings(value: Any) -> list[str]:
    """Return a text, or an array of them, as a list. Bytes that are not UTF-8 are Latin-1."""
    texts = []
    for entry in np.ravel(value).tolist() if getattr(value, "size", 1) else []:
        raw = entry if isinstance(entry, bytes) else str(entry).encode(errors="surrogateescape")
        text = raw.decode(errors="replace")
        texts.append((raw.decode("latin-1") if "\ufffd" in text else text).strip())
    return texts


def unit_of(attributes: Mapping[str, Any], exactly: bool = False) -> str:
    """Return the attribute "units". Unless `exactly`, a like name or a description will do."""

    def texts(forms: str) -> list[str]:
        keys = [key for key in attributes if re.fullmatch(forms, key.lower())]
        return [text for key in keys for text in strings(attributes[key])]

    units = texts("units?")
    if not units and not exactly:
        described = [length_unit(split_name(text)[1]) for text in texts("long_name|description")]
        like = r"(?!time|[xyz][_ ]).*(uom|units?_?(name|symbol|string|label|of_?measure)?)"
        units = texts(like) or described
    # NetCDF writes 1 for a pure number.
    return " and ".join(sorted({length_unit(unit) or unit for unit in units} - {"", "1"}))


def unapplied(name: str, attributes: Mapping[str, Any], is_table: bool = False) -> tuple[str, ...]:
    """Return a note for each attribute that seems to rescale the values, but is not applied."""
    applied = () if is_table else ("scalefactor", "addoffset")  # a table's may be for any column
    notes = []
    for key in attributes:
        word = key.lower().replace("_", "")
        is_shift = re.search("offset|intercept", word)
        is_factor = re.search("scal(e|ing)|factor|slope|gain|multiplier|unitsi", word)
        if (is_shift or is_factor) and word not in applied:
            values = strings(attributes[key])
            if set(values) - ({"0", "0.0"} if is_shift else {"1", "1.0"}):
                notes.append(
                    f'The attribute {key} = {", ".join(values)} of "{name}" was not applied. If '
                    "it is needed to get the true values, apply it and save them again."
                )
    return tuple(notes)


def unpacked(stored: NDArray[Any], attributes: Mapping[str, Any], fill: Any = ()) -> NDArray[Any]:
    """Return the values by NetCDF's conventions, with NaN for those that are marked as missing.

    `fill` is what the file holds where nothing was written. The marks apply before the scaling.
    """
    keys = {key.lower().replace("_", ""): key for key in attributes}
    is_unsigned = "unsigned" in keys and strings(attributes[keys["unsigned"]])[0].lower() == "true"

    def as_stored(value: Any) -> NDArray[Any]:
        numbers = np.array(value, dtype=float, ndmin=1)
        if stored.dtype.kind == "f":  # -999.9 is another number in single precision
            return numbers.astype(stored.dtype)
        return numbers % 256**stored.itemsize if is_unsigned else numbers

    def given(name: str, default: Any = ()) -> Any:
        value = attributes[keys[name]] if name in keys else default
        is_misshapen = name == "validrange" and np.size(value) != 2
        if name in keys and (is_misshapen or np.asarray(value).dtype.kind not in "iuf"):
            raise InputError(f"The attribute {keys[name]} = {value} is not understood. Correct it.")
        return value

    if stored.dtype.kind not in "iuf":
        return stored
    raw = as_stored(stored)
    if stored.itemsize == 1 and "scalefactor" not in keys:
        fill = ()  # a mask may use any value of a byte, so none counts as unwritten
    marks = given("fillvalue", fill), given("missingvalue"), given("nodata")
    values = raw.astype(float) * given("scalefactor", 1) + given("addoffset", 0)
    is_lost = np.isin(raw, np.concatenate([as_stored(mark) for mark in marks]))
    low, high = given("validrange", (given("validmin", None), given("validmax", None)))
    for bound, is_past in (low, np.less), (high, np.greater):
        if bound is not None:  # a bound that is no integer, as the data are, is in unpacked units
            is_unpacked = np.asarray(bound).dtype.kind == "f" != stored.dtype.kind
            is_lost |= is_past(values, bound) if is_unpacked else is_past(raw, as_stored(bound))
    return np.where(is_lost, np.nan, values)
