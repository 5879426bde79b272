"""Whether the points lie on a surface that the two chosen axes can stand for."""

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError
from vbhelpers.files._smoothness import PATCH, is_real, roughness
from vbhelpers.files.cells import SAMPLE
from vbhelpers.files.columns import Table, other_columns
from vbhelpers.files.names import METRES, role, roles, split_name, words_of

FLAT = 0.2  # depth over width: a tilt of 11°, which shortens the surface by 2%
THICK = 0.25  # of a patch's radius. Scattered nodes of a solid give more, a noisy surface far less.
LAYERS = 1.5  # depths at each x and y: a solid has two or more, and a crack adds only a few
GRID_GAPS = 4  # a grid with lost points has at most so many crossings for each point that is left
EDGE_ON = 1e-3  # width over depth of a flat slice that is seen from its side


def surface_notes(table: Table, points: Matrix) -> list[str]:
    """Look along the axis that was not chosen: refuse a volume, and warn of a steep surface.

    `points` has a row for each of the table's, with NaN for those that are lost.
    """
    found = dict(zip(table.names, roles(table.names, decorated=True), strict=True))
    plane = [table.names[index] for index in (table.chosen or [])[:2] if index is not None]
    unused = set("xyz") - {found[name] for name in plane}
    third = unused.pop() if len(unused) == 1 else "z"

    def is_third(name: str) -> bool:
        # "z_orig" is a position if it stands beside "x_orig", but "z_score" is none.
        is_alike = {word for word in words_of(name) if len(word) > 1} <= set(words_of(plane[0]))
        is_depth = third == "z" and words_of(name) == ["depth"]
        return is_depth or (found[name] == third and (is_alike or bool(role(name))))

    for name, depths in other_columns(table, is_third):
        own, wanted = (METRES.get(split_name(one)[1]) for one in (name, plane[0]))
        rows = np.column_stack([points, depths * (own / wanted if own and wanted else 1)])
        rows = np.unique(rows[is_real(rows).all(axis=1)], axis=0)
        spans = np.ptp(rows, axis=0) if len(rows) else np.zeros(3)
        is_axis = found[name] == third  # a "depth" may as well be y again, in another form
        if is_axis and spans[:2].min() < EDGE_ON * np.median(spans):
            axes = sorted([found[plane[spans[:2].argmax()]] or "x", third])
            by_role = {found[one]: number for number, one in enumerate(table.names, 1)}
            option = ",".join(str(by_role.get(u + axis, "-")) for u in ("", "u") for axis in axes)
            raise InputError(
                f"The points lie in the {'-'.join(axes)} plane. Give --columns {option}."
            )
        if _is_volume(rows[:, :2], rows[:, 2:]):
            raise InputError(
                f'The points fill a volume, not a surface: "{name}" differs between neighbours, so '
                "they are not in one x-y plane. Export one slice that holds the load, for example "
                f'with ParaView\'s Slice filter, or keep only the rows near one value of "{name}".'
            )
        if is_axis and spans[2] > FLAT * spans[:2].min():
            return [f'"{name}" was ignored, but the surface is far from flat in the x-y plane.']
    return []


def _is_volume(points: Matrix, depths: Matrix) -> bool:
    """Say whether the depths are no smooth function of x and y, as those of a surface would be."""
    if len(points) > LAYERS * len(np.unique(points, axis=0)):
        return True
    # The nodes of a solid do not fall on a grid one by one, so noise on a grid is no volume.
    lines = [len(np.unique(along)) for along in points.T]
    if len(points) <= PATCH or np.prod(lines) < GRID_GAPS * len(points):
        return False
    radii, _ = KDTree(points).query(points[:: len(points) // SAMPLE + 1], k=[PATCH])
    return bool(np.median(roughness(points, depths)) > THICK * np.median(radii))
