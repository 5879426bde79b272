"""Whatever a file holds, the reader returns a usable field or raises its own error, silently."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vbhelpers.errors import InputError
from vbhelpers.files.reading import MIN_POINTS, read_displacements

quick = settings(max_examples=200, derandomize=True, deadline=None, database=None)
separators = st.sampled_from([",", ";", "\t", " ", "|", ", "])
names = st.sampled_from(["z", "sigma", "corr", "r", "mask", "zncc", "valid", "u [um]", "X", ""])
oddities = st.sampled_from(["", "nan", "-", "#", '"', "1,5", "0", "-1", "1e999", "9999", "mm"])
cells = st.integers(-3, 3).map(str) | st.floats().map(str) | oddities
CLEAN = "x,y,ux,uy\n" + "".join(f"{i % 4},{i // 4},0.{i}1,-0.{i}2\n" for i in range(12))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "field.csv"


def is_read_or_refused(path, content, columns=None):
    path.write_bytes(content)
    try:
        with warnings.catch_warnings(action="error"):
            field = read_displacements(path, columns)
    except InputError as error:
        return str(error).startswith(str(path))
    return len(field.points) >= MIN_POINTS and np.isfinite(field.displacements).all()


@quick
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0"]), st.binary())
def test_any_bytes(path, start, rest):
    assert is_read_or_refused(path, start + rest)


@quick
@given(st.text() | st.text('0123456789.,;-e \t\n"#xyuv[]'), st.none() | st.text("1234,xy"))
def test_any_text(path, text, columns):
    assert is_read_or_refused(path, text.encode(), columns)


@quick
@given(st.data(), separators, st.lists(names, max_size=2), st.booleans())
def test_any_table(path, data, separator, extra, has_header):
    header = ["x", "y", "u", "v", *extra]
    row = st.lists(cells, min_size=len(header), max_size=len(header))
    rows = [header] * has_header + data.draw(st.lists(row, min_size=4, max_size=14))
    assert is_read_or_refused(path, "\n".join(map(separator.join, rows)).encode())


@pytest.mark.parametrize(
    "content", [b"0,0,0,0\n0,1,0,0\n0,1,0,0\n1,0,0,0", b"0,0,0,0,1e999\n" + b"0,0,0,1e30,\n" * 3]
)
def test_tables_with_almost_no_points(path, content):
    assert is_read_or_refused(path, content)


@quick
@given(st.integers(0, len(CLEAN)), st.integers(0, 30), st.text(max_size=4) | oddities)
def test_any_edit_of_a_good_table(path, start, length, insert):
    assert is_read_or_refused(path, (CLEAN[:start] + insert + CLEAN[start + length :]).encode())


@quick
@given(
    st.lists(
        st.tuples(*[st.floats(-900, 900).filter(bool)] * 4),
        min_size=MIN_POINTS,
        max_size=12,
        unique_by=lambda row: row[:2],
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", ","), (" ", ".")]),
)
def test_numbers_come_back_exactly(path, rows, marks):
    separator, decimal_mark = marks
    lines = [separator.join(map(str, row)) for row in ["xyuv", *rows]]
    path.write_text("\n".join(lines).replace(".", decimal_mark) + "\n")
    field = read_displacements(path)
    expected = sorted(rows, key=lambda row: (row[1], row[0]))
    np.testing.assert_array_equal(np.hstack([field.points, field.displacements]), expected)
