"""The readers of the first release, called by the paths that they had there."""

import io

import numpy as np
import pytest
from vbhelpers.measurements.archives import read_archive
from vbhelpers.measurements.tables import read_text

from vbhelpers import InputError

VALUES = np.arange(24.0).reshape(6, 4) ** 2


def npz(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


@pytest.mark.parametrize("names", [["a", "b", "c", "d"], ["x", "y", "ux", "uy"]])
@pytest.mark.parametrize("unit", ["mm", "in"])
def test_an_archive_gives_its_arrays_and_units_whatever_their_names(names, unit):
    table = read_archive(npz(**dict(zip(names, VALUES.T, strict=True)), units=unit))
    assert (table.names, table.units) == (names, {unit})
    np.testing.assert_array_equal(table.numbers([3, 0]), VALUES[:, [3, 0]])


def test_two_axes_are_spread_over_two_fields():
    table = read_archive(npz(a=range(5), b=range(4), c=np.ones((4, 5)), d=np.zeros((4, 5))))
    expected = [[x, y, 1, 0] for y in range(4) for x in range(5)]
    np.testing.assert_array_equal(table.numbers(range(4)), expected)
    with pytest.raises(InputError, match="shapes do not match"):
        table.numbers([0, 2])


@pytest.mark.parametrize(
    ("line", "units"),
    [
        ("# units: mm", {"mm"}),
        ("# Positions in mm, displacements in um", {"mm", "µm"}),
        ("# Units: length:mm strain:mm/m", {"mm"}),
        ("# A sheet of 40 mm", set()),
    ],
)
def test_a_text_gives_the_units_that_it_states(line, units):
    assert read_text(f"{line}\nx,y,ux,uy\n0,0,1,1\n1,0,1,2\n".encode()).units == units
