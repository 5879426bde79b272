"""The package's errors and its warning, and the checks of input that many functions share."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from vbhelpers.arrays import Indices, Vector


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and the cure."""


class ForwardSolveError(RuntimeError):
    """The model has no solution at this Ψ: an element inverted, or Newton did not converge.

    A fit treats it as a rejected step and a sampler as a point of zero density.
    """


class FitWarning(UserWarning):
    """A result was returned, but something about it needs attention."""


def require_positive(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < np.inf):
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    if value not in tuple(choices):
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def require_count(name: str, value: object, least: int = 1, most: float = np.inf) -> None:
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        limits = f"of at least {least}" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")


def require_pairs(name: str, values: ArrayLike, size: int) -> Indices:
    """Return `values` as an (n, 2) array of indices into `size` things."""
    pairs = np.array(values)
    shaped = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.size and pairs.dtype.kind in "iu"
    if not shaped or pairs.min() < 0 or pairs.max() >= size:
        raise InputError(f"{name} must have shape (n, 2) and hold whole numbers below {size}.")
    return pairs.astype(np.intp)


def require_selection(name: str, selection: object, size: int) -> Indices:
    """Return the indices among `size` things that a mask, a slice or a list of indices picks.

    NumPy alone would take a mask of 0 and 1, or rows and columns, for indices, and say nothing.
    """
    everything = np.arange(size)
    if isinstance(selection, slice):
        return everything[selection]
    advice = f"{name} must be a mask of shape ({size},), or indices below that size"
    try:
        chosen = np.asarray(sorted(selection) if isinstance(selection, set) else selection)
    except ValueError as error:
        raise InputError(f"{advice}.") from error
    if chosen.dtype == bool or (chosen.size > 2 and np.isin(chosen, (0, 1)).all()):
        if chosen.size != size:
            raise InputError(f"{advice}, but it is a mask of shape {chosen.shape}.")
        return np.flatnonzero(chosen)
    if chosen.size and not (
        chosen.dtype.kind in "iu" and -size <= chosen.min() <= chosen.max() < size
    ):
        raise InputError(f"{advice}.")
    by_axis = isinstance(selection, tuple) or np.unique(chosen).size < chosen.size
    if chosen.ndim > 1 and 1 < len(chosen) and by_axis:
        raise InputError(f"{advice}, not rows and columns. Pass the mask itself, without np.where.")
    return everything[chosen.ravel().astype(np.intp)]


def require_known(known: Mapping[int, float] | None, size: int) -> dict[int, float]:
    """Return a copy of the values that are known, by the numbers of their cells."""
    try:
        values = dict(known or {})
        if all(cell in range(size) and np.isfinite(value) for cell, value in values.items()):
            return {int(cell): value for cell, value in values.items()}
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"known must map cell or element numbers from 0 to {size - 1} to finite values."
    )


def require_vector(name: str, values: ArrayLike, size: int | None = None) -> Vector:
    """Return a read-only copy of `values`, which must be one-dimensional and finite."""
    try:
        masked = isinstance(values, np.ma.MaskedArray)
        vector = np.array(
            np.ma.array(values, dtype=float).filled(np.nan) if masked else values, dtype=float
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a 1-D array of numbers.") from error
    if vector.ndim != 1 or vector.size == 0 or size not in (None, vector.size):
        wanted = "a non-empty 1-D array" if size is None else f"a 1-D array of shape ({size},)"
        raise InputError(f"{name} must be {wanted}, but its shape is {vector.shape}.")
    if (bad := np.flatnonzero(~np.isfinite(vector))).size:
        raise InputError(
            f"{name} must be finite, but holds {bad.size} NaN or infinite values, "
            f"the first at index {bad[0]}. Remove or replace them."
        )
    vector.flags.writeable = False
    return vector
