"""The ways in which programs mark a point that they could not measure."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files._smoothness import NEIGHBOURHOOD, is_field, is_real, roughness
from vbhelpers.files.columns import Table, find_column
from vbhelpers.files.names import role, split_name
from vbhelpers.files.steps import unlabelled

PLACEHOLDERS = (999, 9999, 99999, 999999, 999.9, 999.99, 9999.9, 9999.99)
UNKNOWN_FLOW = 1e9  # by the convention of the Middlebury benchmark for optical flow
MIN_CORRELATION = 0.7  # below it, the two patches share less than half of their variance
MAX_COST = 2 * (1 - MIN_CORRELATION)  # the same match as a normalised sum of squared differences
GOOD_CORRELATION = 0.9  # typical of a sound measurement, which a cost of 0.2 is too
GOOD_SHARE = 0.25  # so many good matches make a column a correlation, even if most points failed
BEST = 0.9  # the quantile of the scores that shows their scale, even if most points failed
LEAST_PERCENT = 50  # no good match scores less as a percentage, and no cost comes near it
OUTLYING = 2  # a placeholder is so many times any real value, or it may be one itself
TYPICAL = 0.75  # the quantile of a field's size that the steps of pure noise exceed
MOST_CODES = 8  # a status takes a few whole values, where a counter or a label takes many
JUMP = 3  # steps between neighbours; a field that runs into a clamp is one step from zero
INNER_SHARE = 0.1  # of zeros with only zeros around them: a line has none but at its corners
CORNERS = 4  # of a clamped frame
UNLIKE = 4  # two parts of one measurement do not differ so many times in their noise
SIDES = 2  # of a crack. More displacements at the origin are points that have no position.
_MARKERS = {
    "sigma": "sigma|match",
    "valid": "(is|mask)?(valid|validity|ok|good|converged|success)(flag|mask|points|pixels)?"
    "|chc|roi.*mask",
    "invalid": "(is|mask)?(invalid|lost|bad|masked|outlier|failed)(flag|mask|points|pixels)?|flags",
    "highest": "returnstatus",  # 2 has converged and 1 ran out of steps, if there is a 2
    "one": "vectortype|typevector(original|filtered)?",  # 0 is masked and 2 interpolated
    "status": r"roi|mask\w*|\w*(mask|flag|status|state|(error|exit|return)code)",
    "correlation": "z?ncc|czncc|quality|confidence",
    "cost": "c?z?nssd",
    "score": r"\w*([ck]orrelation|corrcoef)\w*|(peak|max|x)?corr(coeff?(icient)?|peak)?|cc|rho",
    "letter": "r|c",
    "unknown": r"\w*(status|flag|valid|quality|reliab|peakratio|snr|s2n|sig2noise)\w*",
}


def find_lost(
    table: Table, values: Matrix, keep_all: bool = False, valid: str | None = None
) -> tuple[Mask, list[str]]:
    """Return which rows of (x, y, ux, uy) are lost, and a sentence for each reason.

    With `keep_all`, only the rows that hold no measurement at all are. `valid` is NAME=VALUE.
    """
    lost = np.zeros(len(values), dtype=bool)
    notes = []

    def drop(marked: Mask, reason: str) -> None:
        if count := int(np.sum(marked & ~lost)):
            notes.append(f"Dropped {count} point{'s' * (count > 1)} with {reason}.")
        lost[marked] = True

    drop(~np.asarray(is_real(values).all(axis=1)), "an empty, NaN or infinite value")
    drop(_placeholders(values[:, 2:], ~lost), "a placeholder such as -9999")
    markers = {} if keep_all else dict(_markers(table, notes))
    if valid is not None:
        name, _, value = valid.rpartition("=")
        if not name or not re.fullmatch(r"-?\d+(\.\d*)?|nan", value):
            raise InputError(f"--valid needs a column and a number, as in mask=1, not {valid!r}.")
        index = find_column(table.names, name)
        markers.pop(index, None)
        drop(~_equal(table.numbers([index])[:, 0], float(value)), f'"{name}" other than {value}')
    unclear = []
    for index, (kind, column) in markers.items():
        marked, reason = _marked(kind, column, ~lost)
        drop(marked, f'"{table.names[index]}" {reason}')
        if kind in ("status", "unknown") or (kind == "score" and not reason):
            unclear.append((index, kind, column))
    blank = ~np.asarray(values.any(axis=1))
    drop(blank & (blank.sum() > 1), "zeros for both position and displacement")
    piled = ~lost & ~values[:, :2].any(axis=1)
    piled &= len(np.unique(values[piled], axis=0)) > SIDES
    if not keep_all:
        drop(_zero_filled(values, ~lost), "zeros that do not continue the field around them")
    for index, kind, column in unclear:
        name, left = table.names[index], np.unique(column[~lost])
        option = f"--valid {name if re.fullmatch(r'[A-Za-z_.]+', name) else index + 1}"
        if kind == "status" and len(left) == 2 and not np.nan_to_num(left).all():
            parts = [_equal(column, value) for value in left]
            if (bad := _without_field(values, ~(lost | piled), parts)) is None:
                raise InputError(
                    f'"{name}" could mark either the valid or the lost points. Say which value '
                    f"marks the valid ones, with {option}={left[1]:g} or {option}={left[0]:g}."
                )
            drop(parts[bad], f'"{name}" equal to {left[bad]:g}, where the values form no field')
        elif len(left) > 1:
            notes.append(
                f'"{name}" may be a status, but it was not understood. If it marks bad points, '
                f"give {option}=N with the value that the good ones have."
            )
    drop(piled & (np.sum(piled & ~lost) > 1), "(0, 0) in place of a position")
    if zeros := int(np.sum(~values[~lost, 2:].any(axis=1))):
        notes.append(f"Kept {zeros} point{'s' * (zeros > 1)} with a displacement of exactly zero.")
    return lost, notes


def _equal(column: Vector, value: float) -> Mask:
    return np.asarray(np.isnan(column) if np.isnan(value) else column == value)


def _without_field(rows: Matrix, known: Mask, parts: list[Mask]) -> int | None:
    """Return which of two groups of rows is only a filling beside a field, if that shows."""
    groups = [rows[part & known] for part in parts]
    is_smooth = list(map(is_field, groups))
    if sum(is_smooth) != 1:
        return None
    bad = is_smooth.index(False)
    if not np.median(known[parts[bad]]):  # most have no position or no value
        return bad
    if len(groups[bad]) < NEIGHBOURHOOD:
        return None
    # A small or noisy part of a real field is not smooth either, but its noise is the field's.
    low, high = sorted(np.median(roughness(group[:, :2], group[:, 2:])) for group in groups)
    is_constant = not np.ptp(groups[bad][:, 2:], axis=0).any()
    return bad if is_constant or high > UNLIKE * low else None


def _markers(table: Table, notes: list[str]) -> Iterator[tuple[int, tuple[str, Vector]]]:
    """Yield the index, kind and values of each column that may say how good a point is."""
    for index, name in enumerate(table.names):
        if not name or index in (table.chosen or []):
            continue
        kind = marker_kind(name, table.names)
        # The third channel of an optical flow looks like uz, but may say which points are valid.
        is_known = role(name, decorated=True) not in ("", "uz") or "iteration" in name.lower()
        if not kind and (is_known or index not in table.codes):
            continue
        try:
            column = table.numbers([index])[:, 0]
        except InputError:
            if kind:
                notes.append(f'"{name}" was not used to find lost points: it is not numeric.')
            continue
        codes = np.unique(column[~np.isnan(column)])
        if codes.size and (kind or (len(codes) <= MOST_CODES and all(codes == np.round(codes)))):
            yield index, (kind or "unknown", column)


def marker_kind(name: str, names: Sequence[str]) -> str:
    """Return the way in which a column of this name marks lost points, or "" if it does not."""
    path = unlabelled(name).split(".")
    for start in (-2, -1):  # the struct that an array is in may say what it is, as "roi" does
        words, unit = split_name(".".join(path[start:]))
        word = "".join(words).rstrip("%")
        if word == "mask" and {"flags", "sig2noise"} & set(names):
            return "invalid"  # OpenPIV writes these beside a mask in which 1 is bad
        for kind, forms in _MARKERS.items():
            if re.fullmatch(forms, word) and not (kind == "letter" and unit):
                return kind
    return ""


def _marked(kind: str, column: Vector, valid: Mask) -> tuple[Mask, str]:
    if kind == "sigma":
        return column == -1, "equal to -1"
    if kind == "valid":
        return ~(column > 0), "not positive"
    if kind == "invalid":
        return np.abs(column) > 0, "set"
    if kind in ("highest", "one"):
        good = 1 if kind == "one" else max(np.nanmax(column), 1)
        return column != good, f"other than {good:g}"
    if kind == "status":
        return (column < 0) & (column >= 0).any(), "reporting a failure"
    known = column[valid & is_real(column)]
    if kind in ("score", "letter") and known.size:
        kind = _judge(kind, known)
    if kind == "correlation" and known.size:
        threshold = MIN_CORRELATION * _full_marks(known)
        return ~(column >= threshold), f"below {threshold:g}"
    if kind == "cost":
        return ~(column <= MAX_COST), f"above {MAX_COST:g}, read as a cost for which 0 is best"
    return np.zeros_like(valid), ""


def _judge(kind: str, known: Vector) -> str:
    """Programs give one name both to a correlation near 1 and to a cost near 0: say which it is."""
    if kind == "letter":  # r may as well be a radius, so it has to look the part
        return "correlation" if np.median(known) >= GOOD_CORRELATION and known.max() <= 1 else ""
    share = np.round(known / _full_marks(known), 3)
    if np.mean((share >= MIN_CORRELATION) & (share <= 1)) >= GOOD_SHARE:
        return "correlation"
    return "cost" if np.median(known) < 2 * (1 - GOOD_CORRELATION) else ""


def _full_marks(correlations: Vector) -> int:
    """Return 100 if the best matches look like percentages, and otherwise 1."""
    return 100 if LEAST_PERCENT < np.quantile(correlations, BEST) <= 100 else 1


def _placeholders(displacements: Matrix, valid: Mask) -> Mask:
    """Return the rows with a round value that is far beyond any real displacement."""
    sizes = np.abs(displacements)
    suspect = np.isin(sizes, PLACEHOLDERS) | (sizes >= UNKNOWN_FLOW)
    largest_real = sizes[valid][~suspect[valid]].max(initial=0)
    return np.asarray((suspect & (sizes > OUTLYING * largest_real)).any(axis=1))


def _zero_filled(values: Matrix, valid: Mask) -> Mask:
    """Return the rows with zero displacement, if they stand for a mask.

    A clamped edge is exactly zero too, but it is a line, and a smooth field runs into it.
    """
    zero: Mask = valid & ~values[:, 2:].any(axis=1)
    points, displacements = np.hsplit(values[valid & ~zero], 2)
    if not zero.any() or len(points) < NEIGHBOURHOOD:
        return np.zeros_like(valid)
    tree = KDTree(points)
    _, near = tree.query(values[zero, :2], k=NEIGHBOURHOOD)
    rim = near[:, 0]
    _, around = tree.query(points[rim], k=NEIGHBOURHOOD)
    size = np.linalg.norm(displacements, axis=1)
    step = np.linalg.norm(displacements[around] - displacements[rim, None], axis=2).max(axis=1)
    jumps = size[rim] > JUMP * step
    if np.median(jumps) == 1:  # most do
        return zero
    if (displacements != np.round(displacements)).any():  # in whole pixels, zero is a usual value
        is_noise = np.median(step) > np.quantile(size, TYPICAL)
        if is_noise or _fills_an_area(values[zero, :2], points[np.unique(near)]):
            return zero
    zero[zero] = jumps
    return zero


def _fills_an_area(zeros: Matrix, others: Matrix) -> bool:
    try:
        triangles = Delaunay(np.vstack([zeros, others])).simplices
    except QhullError:  # all on one line
        return False
    touching = triangles[(triangles >= len(zeros)).any(axis=1)]
    inner = np.setdiff1d(triangles, touching)
    return len(inner) > max(INNER_SHARE * len(zeros), CORNERS)
