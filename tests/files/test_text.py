"""One small field, saved in many ways, must always come back the same or be refused."""

import re

import numpy as np
import pytest

from vbhelpers.errors import InputError
from vbhelpers.files import reading, tables
from vbhelpers.files.field import DisplacementField
from vbhelpers.files.reading import read_displacements

X, Y = (grid.ravel() for grid in np.meshgrid(998.5 + np.arange(5), -2.0 + np.arange(4)))
VALUES = np.column_stack([X, Y, 0.5 + (X - 998.5) / 64, -0.25 - Y / 32])
BAD = np.isin(np.arange(20), [0, 7, 19])


def table(header="x,y,ux,uy", row="{x},{y},{u},{v}", values=VALUES, extra=0, style="{:.6f}"):
    lines = [header] if header else []
    for index, (point, more) in enumerate(
        zip(values, np.broadcast_to(extra, len(values)), strict=True)
    ):
        x, y, u, v = (style.format(value) for value in point)
        lines.append(row.format(x=x, y=y, u=u, v=v, i=index, e=more))
    return "\n".join(lines) + "\n"


def german(text):
    return text.translate(str.maketrans(".,", ",."))


@pytest.fixture
def read(tmp_path):
    def read(content, columns=None):
        path = tmp_path / "field.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_displacements(path, columns)

    return read


def assert_holds(field, values=VALUES):
    np.testing.assert_allclose(np.hstack([field.points, field.displacements]), values, rtol=1e-12)


SPACED, TABBED, SEMICOLONS = ("{x},{y},{u},{v}".replace(",", mark) for mark in " \t;")
LAYOUTS = {
    "plain": table(),
    "no final line break": table().rstrip(),
    "carriage returns": table().replace("\n", "\r"),
    "empty rows": table().replace("\n", "\n\n,,,\n"),
    "shuffled": table(values=np.random.default_rng(0).permutation(VALUES)),
    "columns reordered": table("uy,x,ux,y", "{v},{x},{u},{y}"),
    "trailing separator": table("x,y,ux,uy", "{x},{y},{u},{v},"),
    "starts in cell B2": ",,,,\n" + table(",x,y,ux,uy", ",{x},{y},{u},{v}"),
    "decimal commas": german(table("x;y;ux;uy", SEMICOLONS)),
    "decimal commas and spaces": german(table("x y ux uy", SPACED)),
    "decimal commas quoted": table(row='"{x}"|"{y}"|"{u}"|"{v}"')
    .replace(".", ",")
    .replace("|", ","),
    "thousands": table("x;y;ux;uy", SEMICOLONS, style="{:,.6f}"),
    "german thousands": german(table("x;y;ux;uy", SEMICOLONS, style="{:,.6f}")),
    "fortran": table("x y ux uy", SPACED, style="{:16.8E}").replace("E", "D"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", table()),
    "trailing minus": re.sub(r"-([\d.]+)", r"\1-", table()),
    "full width": table().translate(str.maketrans("0123456789.-", "０１２３４５６７８９．－")),
    "typographic minus": table().replace("-", "−"),
    "savetxt": table("# x y ux uy", SPACED, style="{:.18e}"),
    "savetxt with commas in the header": table("# x,y,ux,uy", SPACED),
    "savetxt with spaces in the header": table("# x y ux uy"),
    "comments around the header": table("# u and v at x and y\n# x y u v\n# made today", SPACED),
    "spaced units": table("x [mm] y [mm] u [mm] v [mm]", SPACED),
    "aligned long names": table("Position X   Position Y   Disp X   Disp Y", SPACED),
    "rule under the header": table("x y u v\n--- --- --- ---", SPACED),
    "markdown": table("| x | y | u | v |\n|---|---|---|---|", "| {x} | {y} | {u} | {v} |"),
    "pandas index": table(",x,y,ux,uy", "{i},{x},{y},{u},{v}"),
    "unnamed index": table("x y ux uy", "{i} " + SPACED),
    "index named #": table("#,x,y,ux,uy", "{i},{x},{y},{u},{v}"),
    "pandas without names": table("0,1,2,3"),
    "no header": table(""),
    "title and no header": table("Tensile test of 3 May"),
    "labels": table("name\tx\ty\tu\tv\tremark", "Point {i}\t" + TABBED + "\tfine, so far"),
    "small table above": "sep=,\nstage,index,time,load\n1,2,21.5,3\n" + table(),
    "footer": table("id,x,y,u,v", "{i},{x},{y},{u},{v}") + "Mean,1000.5,-0.5,0.5,0.2\nEnd\n",
    "comment inside": table(values=VALUES[:5]) + "# row two\n" + table("", values=VALUES[5:]),
    "header on each page": table(values=VALUES[:5]) + table(values=VALUES[5:]),
    "names after a title": table('#DaVis 10 2C field 4 5 4 "x [mm]";"y [mm]";"u";"v"', SEMICOLONS),
    "tecplot": table('TITLE = "a"\nVARIABLES = "x", "y", "u", "v"\nZONE I=5, J=4', SPACED),
    "magnitude": table("x,y,U,ux,uy", "{x},{y},9,{u},{v}"),
    "stereo": table("x,y,u,v,X,Y,Z,U,V", "1,2,3,4,{x},{y},0,{u},{v}"),
    "stereo with the case swapped": table("X,Y,U,V,x,y,z,u,v", "1,2,3,4,{x},{y},0,{u},{v}"),
    "calibrated": table("x,y,u,v,x_c,y_c,u_c,v_c", "1,2,3,4,{x},{y},{u},{v}"),
    "pixels too": table("x_px,y_px,u_px,v_px,x_mm,y_mm,u_mm,v_mm", "1,2,3,4,{x},{y},{u},{v}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_field(read, layout):
    field = read(LAYOUTS[layout])
    assert_holds(field)
    assert field.lost == 0


@pytest.mark.parametrize(
    "header",
    [
        "X,Y,UX,UY",
        "x0,y0,dx,dy",
        "X,Y,U1,V1",
        "x,y,U1,U2",
        "PosX,PosY,DispX,DispY",
        "xpos,ypos,xdisp,ydisp",
        "x-coordinate,y-coordinate,Displacement (X),Displacement (Y)",
        "X-Koordinate,Y-Koordinate,Verschiebung X,Verschiebung Y",
        "x/mm,y/mm,u in mm,v in mm",
        "lateral_mm,depth_mm,lateral_disp_mm,axial_disp_mm",
        "x,z,u_x,u_z",
        "x,y,Δx,Δy",
    ],
)
def test_names_are_recognised(read, header):
    field = read(table(header))
    assert_holds(field)
    assert field.columns == tuple(header.split(","))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_keep_the_micro_sign(read, encoding):
    text = table("Prüfung 1\nx [mm],y [mm],u [µm],v [µm]", values=VALUES * [1, 1, 1e3, 1e3])
    field = read(text.encode(encoding))
    assert_holds(field)
    assert field.unit == "mm"
    assert "Converted µm to mm." in field.describe()


@pytest.mark.parametrize("units", ["mm,mm,um,um", "[mm],[mm],[um],[um]", "# (mm),(mm),(µm),(µm)"])
def test_units_in_a_second_row(read, units):
    assert_holds(read(table(f"x,y,u,v\n{units}", values=VALUES * [1, 1, 1e3, 1e3])))


def test_a_unit_in_both_the_name_and_a_second_row(read):
    assert_holds(read(table("x [mm],y [mm],u [mm],v [mm]\nmm,mm,mm,mm")))


def test_unit_in_the_preamble(read):
    assert read("# Units: length:mm strain:um/m\n" + table()).unit == "mm"


@pytest.mark.parametrize("mark", ["", "NaN", "-nan(ind)", "#N/A", "NA", "inf", "-9999", "3.4e38"])
def test_missing_values_are_dropped_and_counted(read, mark):
    text = table(row="{x},{y},{u},{e}", extra=np.where(BAD, mark, VALUES[:, 3].astype(str)))
    field = read(text)
    assert_holds(field, VALUES[~BAD])
    assert field.lost == 3


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("sigma", 0.01, -1),
        ("MATCH", 0, -1),
        ("Correlation coefficient", 0.97, 0.3),
        ("corr [%]", 97, 30),
        ("ZNCC", 0.97, "nan"),
        ("r", 0.99, 0.2),
        ("corrcoef", 0.02, 1.5),
        ("ZNSSD", 0.02, 0.9),
        ("isValid", True, False),
        ("flags", 0, 1),
    ],
)
def test_quality_columns_mark_lost_points(read, name, good, bad):
    extra = np.where(BAD, str(bad), str(good))
    field = read(table(f"x,y,u,v,{name}", "{x},{y},{u},{v},{e}", extra=extra))
    assert_holds(field, VALUES[~BAD])
    assert name in field.describe()


def test_a_poorly_correlated_majority_is_not_taken_for_the_good_points(read):
    good = np.arange(20) < 8
    text = table("x,y,u,v,corr", "{x},{y},{u},{v},{e}", extra=np.where(good, 0.98, 0.05))
    assert_holds(read(text), VALUES[good])


@pytest.mark.parametrize("name", ["gamma", "r", "sigma_x", "strain_x", "x_deformed"])
def test_other_columns_drop_nothing(read, name):
    extra = np.linspace(-1, 1, 20)
    assert_holds(read(table(f"x,y,u,v,{name}", "{x},{y},{u},{v},{e}", extra=extra)))


def test_zeros_of_a_mask_are_lost_but_a_clamped_edge_is_kept(read):
    masked = VALUES * np.where(BAD[:, None], [1, 1, 0, 0], 1)
    assert_holds(read(table(values=masked)), VALUES[~BAD])
    clamped = np.column_stack([X, Y, 0 * X, (Y + 2) / 8])
    assert_holds(read(table(values=clamped)), clamped)


def test_lost_points_with_zeroed_positions_are_not_repeats(read):
    text = table("x,y,u,v,sigma", "{x},{y},{u},{v},{e}", VALUES * ~BAD[:, None], -1 * BAD)
    field = read(text)
    assert (field.lost, len(field.points)) == (3, 17)


def test_a_tilted_surface_is_mentioned(read):
    assert "far from flat" in read(table("x,y,z,u,v", "{x},{y},{y},{u},{v}")).describe()


@pytest.mark.parametrize(
    "columns", ["a,B,c,d", " a, b ,c [mm],d", ["a", "b", "c", "d"], [2, 3, 4, 5]]
)
def test_columns_by_name_or_number(read, columns):
    assert_holds(read(table("n,a,b,c [mm],d [mm]", "{i},{x},{y},{u},{v}"), columns))


@pytest.mark.parametrize("columns", ["x,y,ux", "x,y,ux,ux", "x,y,ux,w", "0,1,2,3", "1,2,3,5"])
def test_wrong_columns_are_refused_with_the_names_found(read, columns):
    with pytest.raises(InputError, match='"x", "y", "ux", "uy"'):
        read(table(), columns)


FIVE = "{x},{y},{u},{v},{e}"
REFUSALS = [
    ("", "empty"),
    (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary"),
    ("x,y,ux,uy\n", "no table"),
    (table("id,x,y,z", "{i},{x},{y},0"), 'no displacement columns.*"id", "x", "y", "z"'),
    (table("x,y,u,v,ux,uy", "{x},{y},1,2,{u},{v}"), "ambiguous.*--columns"),
    (table("x,y,u1,v1,u2,v2", "{x},{y},1,2,{u},{v}"), "ambiguous"),
    (table("x,y,X,Y,u,v", "{x},{y},1,2,{u},{v}"), "ambiguous"),
    (table("", "{i},{x},{y},{u},{v}"), "no header.*--columns"),
    (table("", "{i},{x},{y},0"), "no header"),
    (table("x [mm],y [mm],u [px],v [px]"), "cannot be converted"),
    (table("x [mm],y [mm],u [m/s],v [m/s]"), "cannot be converted"),
    ("# Units: mm, um\n" + table(), "mentions the units"),
    (table("id x y u v\nmm mm um um", "{i} " + SPACED), "do not line up"),
    (table(values=VALUES[:3]), "Too few valid points: 3"),
    (table() + table(), "repeated"),
    (table() + "Specimen B\n" + table(""), "Line 22 interrupts"),
    (table().replace("0.515625", "0.51x", 1), 'Line 3 has "0.51x"'),
    (table().replace(".", ","), "has 8 cells"),
    (table("x,y,u,v,e", FIVE).replace("0.515625,", "", 1), "Line 3 has 4 cells"),
    (table("id,x,y,u,v,e", FIVE), "has 5 cells"),
    (table("x,y,u,v,mask", FIVE, extra=1 * BAD), '"mask" could mark either'),
    ("x;y;u;v\n1,234;1.234;1;1\n", "decimals or thousands"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"field\.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("style", ["{:.6f}", "{:.6e}"])
def test_a_cut_anywhere_in_the_last_row_is_refused(read, style):
    text = table(values=VALUES * [-1, 1, 1, 1], style=style).rstrip()
    for end in range(text.rindex("\n") + 2, len(text)):
        with pytest.raises(InputError, match="truncated"):
            read(text[:end])


def test_missing_file_and_directory(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_displacements(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a directory"):
        read_displacements(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"), [(reading, "MAX_BYTES"), (tables, "MAX_ROWS"), (tables, "MAX_LINE_LENGTH")]
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="past the limit"):
        read(table())


def test_a_field_from_arrays_is_sorted():
    assert_holds(DisplacementField(VALUES[::-1, :2].tolist(), VALUES[::-1, 2:]))


@pytest.mark.parametrize("displacements", [VALUES, VALUES[1:, 2:], VALUES[:, 2:] * np.nan, "text"])
def test_a_field_from_arrays_is_checked(displacements):
    with pytest.raises(InputError, match="displacements"):
        DisplacementField(VALUES[:, :2], displacements)
