"""Handing on a reader's result in the form that the course's function returns.

A check compares numbers, so it accepts a list for an array or a sparse matrix for a dense one. The
cells below a step are written for the course's function, and so need its types and shapes as well.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from vbcourse.exercises.comparison import Array, Result, _regrouped, as_result


def in_form_of(example: Any, value: Any, ask_course: Callable[[], Any]) -> Any:
    """Return the numbers in `value` with the types and the numbers of axes that `example` has.

    `example` is the course's result for a test input. If `value` has other axes, either NumPy has
    dropped one of length 1, or this input calls for other axes. Only the course's result for this
    input can tell which, so then, and only then, `ask_course` is called for it.
    """
    if _form(value) == _form(example):  # the usual case, in which nothing need be copied
        return value
    try:
        given = _regrouped(as_result(value), len(_parts(example)))
    except (TypeError, ValueError):  # not real numbers, so there is nothing to convert
        return value
    if [part.ndim for part in given] != [np.ndim(part) for part in _parts(example)]:
        try:
            example = ask_course()
        except Exception:  # the reader's function takes an input that the course's does not
            return value
        given = _reshaped(given, as_result(example))
    parts = [_in_type_of(*pair) for pair in zip(_parts(example), given, strict=True)]
    if not isinstance(example, tuple):
        return parts[0]
    return getattr(example, "_make", tuple)(parts)  # a named tuple keeps its names


def _form(value: Any) -> list[Any]:
    form: list[Any] = [type(value)]
    for part in _parts(value):
        form += [type(part), (part.dtype.char, part.ndim) if hasattr(part, "dtype") else None]
    return form


def _parts(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _reshaped(given: Result, expected: Result) -> Result:
    """Add or remove axes of length 1, and refuse any other difference of shape."""
    if len(given) != len(expected):
        raise ValueError(f"The result should be {len(expected)} value(s), not {len(given)}.")
    for yours, right in zip(given, expected, strict=True):
        both_empty = yours.size == right.size == 0
        if yours.squeeze().shape != right.squeeze().shape and not both_empty:
            raise ValueError(f"The result has shape {yours.shape} but should have {right.shape}.")
    return [yours.reshape(right.shape) for yours, right in zip(given, expected, strict=True)]


def _in_type_of(example: Any, numbers: Array) -> Any:
    if sparse.issparse(example):
        return type(example)(numbers)
    dtype = np.asarray(example).dtype
    array = (numbers if dtype.kind == "f" else np.rint(numbers)).astype(dtype, copy=False)
    if isinstance(example, np.ndarray):
        return array
    return array[()] if isinstance(example, np.generic) else array.tolist()
