"""The readers, under `files`, where commit 0e0f4f4 had them."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import vbhelpers as vb
from vbhelpers.files import (
    archives,
    cells,
    code_pages,
    columns,
    containers,
    field,
    formats,
    lost,
    matrices,
    names,
    reading,
    sources,
    steps,
    tables,
    units,
    workbooks,
)

NAMES = ["x", "y", "ux", "uy"]


def bytes_of(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def table_of(header, values):
    return columns.Table(header, lambda indices: values[:, list(indices)], remarks=(), codes=())


@pytest.mark.calls("files.cells", "files.code_pages", "files.tables")
def test_text():
    western = "ux [µm]\r\n".encode("cp1252")
    assert code_pages.code_page(western) == "cp1252" and cells.decode(western) == "ux [µm]\n"
    assert cells.split("1;2;3", cells.find_separator(["1;2;3"])) == ["1", "2", "3"]
    assert cells.to_numbers(["1,5"], [1]).tolist() == [1.5]
    assert tables.text_lines(b"a\nb") == ["a", "b"]
    assert tables.Row(1, "Mean,2", 2, 2, False, is_labelled=True).is_labelled
    table = tables.read_text(b"# My test\nx,y,ux,uy\n0,0,1,1\n1,0,1,2\n")
    assert list(table.names) == NAMES and "My test" in table.remarks[0]


@pytest.mark.calls("files.names")
def test_names():
    assert names.length_unit("Millimetres") == "mm" and names.is_speed("mm/s")
    assert names.split_name("U [px]") == (["u"], "pixel") and names.words_of("xdisp") == [
        "x",
        "disp",
    ]
    assert names.role("plot_u_formatted", decorated=True) == "ux"
    assert names.roles(["Points:0", "Points:1", "u:0", "u:1"], decorated=False) == NAMES
    assert names.has_direction("axial") and names.is_motion("shift") and names.is_place("position")
    assert names.is_deformed("x_current") and names.is_velocity("u [m/s]")


@pytest.mark.calls("files.columns", "files.units", "files.lost")
def test_columns_units_and_lost_points(points):
    assert columns.unnamed(1) == ["column 1"] and columns.listed("x,y,-,v") == ["x", "y", "", "v"]
    assert columns.choose(NAMES, "x,y,,uy", deformed=False, placed=True) == [0, 1, None, 3]
    assert columns.named_columns(NAMES, "ux,uy", placed=False) == [None, None, 2, 3]
    assert columns.recognised_columns(NAMES, deformed=False, placed=True) == [0, 1, 2, 3]
    assert '"ux"' in str(columns.refusal("No luck.", NAMES))
    with pytest.raises(vb.InputError):
        columns.refuse_speed("u", "m/s")

    header = ["x [mm]", "y [mm]", "ux [um]", "uy [um]", "valid"]
    values = np.column_stack([points, 1 + points / 100, np.arange(81) != 5])
    table = table_of(header, values)
    unit, factors, _ = units.conversion(table, header[:4], pixel_size=None)
    assert unit == "mm" and factors == pytest.approx([1, 1, 1e-3, 1e-3])
    sizes, unit = units.lengths("0.5,0.1mm", "--spacing")
    assert (*sizes, unit) == (0.5, 0.1, "mm") and units.subject_of("Coordinates") == "position"
    assert lost.is_real(values).all() and not lost.find_lost(table, values[:, :4], True)[0].any()


@pytest.mark.calls("files.steps")
def test_load_steps(points):
    assert steps.pick(3, step=-1, where="in columns")[0] == 2
    assert steps.unlabelled("ux_frame_2") == "ux"
    header = ["x", "y", "uy_frame_1", "uy_frame_2"]
    assert steps.among_names(header, wanted=None, step=2)[0] == ["x", "y", "", "uy"]
    values = np.vstack([np.hstack([points, np.full((81, 2), size)]) for size in (1.0, 2.0)])
    rows, _ = steps.among_rows(table_of(NAMES, values), [0, 1, 2, 3], values, step=2)
    assert values[rows, 2].tolist() == [2] * 81


@pytest.mark.calls("files.containers", "files.formats", "files.archives", "files.workbooks")
def test_containers(points):
    x, y = points.T
    archive = bytes_of(lambda file: np.savez(file, x=x, y=y, a=x / 9, b=y / 9))
    assert formats.kind_of(archive) == "npz"
    assert formats.is_matlab_4(bytes_of(lambda file: savemat(file, {"x": x}, format="4")))
    table = archives.read_archive(archive, "x,y,a,b", step=None, spacing=None, deformed=False)
    assert_allclose(table.numbers(table.chosen), np.hstack([points, points / 9]))
    listed = containers.list_contents(archive, limit=10**6, suffices=lambda _: True).arrays
    assert_allclose(containers.Array(*listed[1]).load(), y)

    contents = containers.Contents(limit=100)
    contents.spend("header", 10)
    contents.offer("offered", (81,), 20, lambda: x)
    contents.add("added", x)
    contents.search("too large", 1000, lambda: x)
    assert [array.name for array in contents.arrays] == ["offered", "added"]
    assert contents.spent == 10 and len(contents.passed_over) == 1
    with pytest.raises(vb.InputError, match="damaged"), containers.reporting_damage():
        raise EOFError

    book = openpyxl.Workbook()
    book.active.append(NAMES)
    sheets = workbooks.read_sheets(bytes_of(book.save), limit=10**6)
    assert sheets["Sheet"].decode().split() == NAMES


@pytest.mark.calls("files.matrices", "files.sources", "files.reading", "files.field")
def test_bare_matrices(points, folder):
    (x, y), _ = matrices.grid_positions((2, 3), spacing=0.5)
    assert (x.load().max(), y.load().max()) == (1, 0.5)
    assert matrices.component_name("V [mm]", component="") == "uy [mm]"
    moved, files = 1 + points / 100, [Path("u.csv"), Path("v.csv")]
    for file, component in zip(files, moved.T, strict=True):
        np.savetxt(file, component.reshape(9, 9), delimiter=",")
    first = matrices.read_matrix(files[0].read_bytes(), "ux", spacing=1.0)
    request = sources.Request(spacing=1.0, component="uy")
    both = sources.joined([first, sources.read_table(files[1].read_bytes(), files[1], request)])
    assert_allclose(both.numbers(both.chosen), np.hstack([points, moved]))
    read = reading.read_displacements(files, spacing=1.0, flip_v=True, keep_all=True)
    assert_allclose(read.displacements, moved * [1, -1])
    axial = field.DisplacementField(points, moved * [0, 1], unit="mm")
    assert axial.components == "y" and "mm" in axial.describe()
