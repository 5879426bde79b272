"""Points that fill a volume are refused under any names, and a surface is read."""

import numpy as np
import pytest

from tests.files.sample import GRIDS, NOISE, U, V, X, Y, assert_holds, offers, read

SOLID = np.random.default_rng(0).random((3, 300)) * 10
HEADERS = [
    "Points:0 Points:1 Points:2 U:0 U:1 U:2",
    "COORD.COOR1 COORD.COOR2 COORD.COOR3 U.U1 U.U2 U.U3",
    "x_orig y_orig z_orig ux uy uz",
    "centroid_x centroid_y centroid_z ux uy uz",
    "lateral axial elevation lateral_disp axial_disp elevation_disp",
    "x y depth ux uy uz",
]


def columns(header, *positions):
    return dict(zip(header.split(), [*positions, *(0.01 * p for p in positions)], strict=True))


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize(
    "nodes", [SOLID, np.indices((6, 5, 4)).reshape(3, -1)], ids=["free", "grid"]
)
def test_a_volume_under_any_names(save, header, nodes):
    offers(save(columns(header, *nodes), "csv"), "fill a volume.*slice")


def test_a_volume_seen_along_another_axis(save):
    offers(save(columns("x y z ux uy uz", *SOLID), "csv"), "fill a volume", "--columns x,z,ux,uz")


def test_depths_are_judged_in_the_unit_of_the_plane(save):
    x, y, z = SOLID
    offers(save(columns("x_mm y_mm z_m ux uy uz", x, y, z / 1e3), "csv"), "fill a volume")
    assert_holds(read(save({"x_mm": X, "y_mm": Y, "z_um": 20 * NOISE[0], "u": U, "v": V}, "csv")))


def test_another_quantity_with_a_z_is_no_depth(save):
    assert_holds(read(save(GRIDS | {"z_score": 20 * NOISE[0]}, "csv")))


@pytest.mark.parametrize("header", ["x y z ux uy uz", HEADERS[0]])
@pytest.mark.parametrize(("normal", "plane"), [(0, "y-z"), (1, "x-z")])
def test_a_slice_in_another_plane_is_offered_its_columns(save, header, normal, plane):
    positions, displacements = [X, Y], [U, V]
    positions.insert(normal, 0 * X + 2)
    displacements.insert(normal, 0 * X)
    path = save(dict(zip(header.split(), positions + displacements, strict=True)), "csv")
    (option,) = offers(path, f"in the {plane} plane")
    assert_holds(read(path, option))


@pytest.mark.parametrize("depth", [300 + 2 * NOISE[0], 1e4 * Y, Y + 2])
def test_a_column_named_depth_beside_a_grid(save, depth):
    field = read(save(GRIDS | {"depth": depth}, "csv"))
    assert_holds(field)
    assert not field.notes
