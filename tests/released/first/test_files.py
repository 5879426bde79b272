"""The readers, under `measurements`, where commit c2070f3 had them."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from vbhelpers.measurements.archives import read_archive
from vbhelpers.measurements.cells import decode, find_separator, split, to_numbers
from vbhelpers.measurements.columns import (
    Table,
    length_unit,
    named_columns,
    recognised_columns,
    role,
    split_name,
    unnamed,
)
from vbhelpers.measurements.field import DisplacementField
from vbhelpers.measurements.lost import find_lost, is_real
from vbhelpers.measurements.reading import read_displacements
from vbhelpers.measurements.tables import Row, read_text

NAMES = ["x", "y", "ux", "uy"]


@pytest.mark.calls("measurements.cells", "measurements.tables")
def test_text():
    assert decode("µm\r\n".encode("utf-16")) == "µm\n"
    assert find_separator(["1;2;3;4"]) == ";" and split('1; "a"', ";") == ["1", "a"]
    assert_allclose(to_numbers(["1,5", "n/a"], line_numbers=[1, 2]), [1.5, np.nan])
    assert Row(number=3, text="1,2", width=2, filled=2, is_data=True).text == "1,2"
    table = read_text(b"x,y,ux,uy\n0,0,1,1\n1,0,1,2\n")
    assert list(table.names) == NAMES and table.numbers([0, 3]).tolist() == [[0, 1], [1, 2]]


@pytest.mark.calls("measurements.columns", "measurements.lost")
def test_columns_and_lost_points(points):
    assert unnamed(2) == ["column 1", "column 2"] and length_unit("microns") == "µm"
    assert split_name("DispX [um]") == (["disp", "x"], "µm") and role("V [mm]") == "uy"
    assert recognised_columns(["id", *NAMES]) == [1, 2, 3, 4]
    assert named_columns(NAMES, "y,x,4,3") == [1, 0, 3, 2]
    values = np.hstack([points, 1 + points / 100])
    values[5, 2] = np.nan
    table = Table(NAMES, lambda indices: values[:, list(indices)], units=frozenset(), notes=())
    lost, notes = find_lost(table, values)
    assert np.flatnonzero(lost).tolist() == [5] and len(notes) == 1
    assert is_real(np.array([1, np.inf])).tolist() == [True, False]


@pytest.mark.calls("measurements.archives", "measurements.field", "measurements.reading")
def test_whole_files(points, folder):
    rows, archive = np.hstack([points, 1 + points / 100]), io.BytesIO()
    np.savez(archive, **dict(zip(NAMES, rows.T, strict=True)))
    table = read_archive(archive.getvalue())
    assert_allclose(table.numbers(recognised_columns(table.names)), rows)
    np.savetxt("field.csv", rows, delimiter=",")
    read = read_displacements("field.csv", columns="1,2,3,4")
    assert_allclose(read.displacements, rows[:, 2:])
    field = DisplacementField(points, rows[:, 2:], tuple(NAMES), "mm", lost=2, notes=("Mine.",))
    assert all(text in field.describe() for text in ("81", "mm", "Mine."))
