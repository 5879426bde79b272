"""Saying in words how one numerical result differs from another."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Result: TypeAlias = list[Array]  # one array for each value that a function returns


def as_result(value: Any) -> Result:
    """Return a number, a dense or sparse array, or a tuple of them, as a list of dense arrays."""
    parts = value if isinstance(value, tuple) or _is_ragged(value) else [value]
    arrays = [part.toarray() if sparse.issparse(part) else part for part in parts]
    return [np.asarray(array).astype(float, casting="same_kind") for array in arrays]


def _is_ragged(value: Any) -> bool:
    """Say whether `value` is a list that makes no single array, such as [vector, number]."""
    return isinstance(value, list) and (
        any(map(sparse.issparse, value)) or len({np.shape(part) for part in value}) > 1
    )


def _regrouped(given: Result, count: int) -> Result:
    """Split one array into `count` values, or stack several values into one, where that fits."""
    if len(given) == 1 < count and given[0].shape[:1] == (count,):
        return list(given[0])  # a list or an array unpacks as well as a tuple does
    if count == 1 < len(given) and len({part.shape for part in given}) == 1:
        return [np.array(given)]
    return given


def difference(given: Result, expected: Result, tolerance: float) -> str | None:
    """Describe the first difference, or return None if there is none."""
    given = _regrouped(given, len(expected))
    if len(given) != len(expected):
        return f"Your function should return {len(expected)} value(s), not {len(given)}."
    for position, (yours, right) in enumerate(zip(given, expected, strict=True), 1):
        if fault := _fault(yours, right, tolerance):
            subject = "The result" if len(expected) == 1 else f"Returned value number {position}"
            return f"{subject} {fault}."
    return None


def _fault(given: Array, expected: Array, tolerance: float) -> str | None:
    if given.shape != expected.shape:
        wanted = f"have shape {expected.shape}" if expected.ndim else "be a single number"
        return f"has shape {given.shape} but should {wanted}"
    if _close(given, expected, tolerance):
        return None
    if not np.isfinite(given).all():
        return "holds NaN or infinity: look for overflow, 0/0, or a root or log of a negative"
    if _close(-given, expected, tolerance):
        return "has the wrong sign"
    if given.T.shape == expected.shape and _close(given.T, expected, tolerance):
        return "is the transpose of the right one"
    if given.size == 1:
        return f"is {given.item():.7g} on a test input where it should be {expected.item():.7g}"
    if given.any() and expected.any() and np.isfinite(expected).all():
        factor = np.vdot(given, expected) / np.vdot(expected, expected)
        if _close(given, factor * expected, tolerance):
            return f"is {factor:.7g} times the right one"
    return "has the right shape but the wrong values"


def _close(given: Array, expected: Array, tolerance: float) -> bool:
    # Small entries count too, down to where they may be the round-off of the large ones.
    largest = np.abs(expected[np.isfinite(expected)]).max(initial=0.0) or 1.0
    floor = 1e-3 * tolerance * largest
    return bool(np.allclose(given, expected, rtol=tolerance, atol=floor, equal_nan=True))
