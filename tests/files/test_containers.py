"""Load steps, nested structs and size limits in MATLAB, HDF5, NumPy and Excel files."""

import re
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

from vbhelpers import InputError, read_displacements
from vbhelpers.files import archives, containers

X, Y = np.meshgrid(2.0 * np.arange(6), 2.0 * np.arange(5))
U, V = 1 + X / 8, 2 - Y / 16
GRIDS = {"x": X, "y": Y, "ux": U, "uy": V}
VALUES = np.column_stack([grid.ravel() for grid in GRIDS.values()])
INSIDE = X + Y < 16


def cell(*entries):
    array = np.empty(len(entries), dtype=object)
    for index, entry in enumerate(entries):
        array[index] = entry
    return array


def save_7(path, variables):
    def convert(value):
        if isinstance(value, dict):
            return {name: convert(inner) for name, inner in value.items()}
        if isinstance(value, list) and isinstance(value[0], dict):
            rows = [tuple(map(convert, entry.values())) for entry in value]
            return np.array(rows, dtype=[(name, object) for name in value[0]])
        return cell(*value) if isinstance(value, list) else value

    savemat(path, convert(variables), do_compression=True)


def save_73(path, variables):
    """Write as MATLAB does: axes reversed, text in 16 bits, and cells as references."""

    def put(group, name, value):
        if isinstance(value, list) and isinstance(value[0], dict):
            value = {key: [entry[key] for entry in value] for key in value[0]}
        if isinstance(value, dict):
            inner = group.create_group(name)
            for key in value:
                put(inner, key, value[key])
        elif isinstance(value, list):
            names = [f"{group.name}/{name}{i}".replace("/", "_") for i in range(len(value))]
            links = [[put(store, *pair).ref] for pair in zip(names, value, strict=True)]
            group.create_dataset(name, data=links, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            group[name] = np.array([[ord(letter)] for letter in value], dtype=np.uint16)
            group[name].attrs["MATLAB_class"] = np.bytes_("char")
        else:
            group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
        return group[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        store = file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez_compressed(file, **variables)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "field.mat"


def assert_holds(field, values=VALUES):
    np.testing.assert_allclose(np.hstack([field.points, field.displacements]), values)


def ncorr_step(load):
    """Besides the wanted field there is one in pixels, and one on the deformed grid."""
    return {
        "plot_u_dic": 2 * load * U,
        "plot_v_dic": 2 * load * V,
        "plot_corrcoef_dic": X / 1000,
        "roi_dic": {"mask": np.ones(X.shape, np.uint8)},
        "plot_u_ref_formatted": load * U,
        "plot_v_ref_formatted": load * V,
        "roi_ref_formatted": {"mask": INSIDE.astype(np.uint8), "type": "load"},
        "plot_u_cur_formatted": V,
        "plot_v_cur_formatted": U,
        "roi_cur_formatted": {"mask": (X > 0).astype(np.uint8)},
    }


@pytest.mark.parametrize("save", [save_7, save_73])
@pytest.mark.parametrize("count", [1, 11])
def test_nested_structs_with_a_stored_spacing(path, save, count):
    steps = [ncorr_step(load) for load in range(1, count + 1)]
    info = {"spacing": 3, "pixtounits": 0.5, "units": "mm", "radius": 20}
    image = {"gs": np.ones((20, 24)), "roi": {"mask": np.ones((20, 24), np.uint8)}}
    results = {"dispinfo": info, "displacements": steps if count > 1 else steps[0]}
    save(path, {"reference_save": image, "data_dic_save": results})
    field = read_displacements(path, step=-1)
    assert_holds(field, (VALUES * [1, 1, count, count])[INSIDE.ravel()])
    assert field.unit == "mm"


STACKS = {
    "first axis": GRIDS | {"ux": np.stack([V, U, X]), "uy": np.stack([U, V, Y])},
    "last axis": {"x": X[0], "y": Y[:, 0], "u": np.dstack([V, U, X]), "v": np.dstack([U, V, Y])},
    "positions too": {name: np.dstack([grid] * 3) for name, grid in GRIDS.items()},
    "vectors": {"nodes": VALUES[:, :2], "U": np.multiply.outer([2, 1, 3], VALUES[:, 2:])},
    "names": {"x": X, "y": Y}
    | {f"{n}_step{i}": g * i / 9 for i in (10, 9, 8) for n, g in (("u", U), ("v", V))},
}


@pytest.mark.parametrize("save", [save_7, save_73, save_npz])
@pytest.mark.parametrize("layout", STACKS)
def test_load_steps_in_arrays(path, save, layout):
    save(path, STACKS[layout])
    with pytest.raises(InputError, match=r"several load steps \(3\)"):
        read_displacements(path)
    assert_holds(read_displacements(path, step=2))


@pytest.mark.parametrize("save", [save_7, save_73])
def test_load_steps_in_cells_with_a_status(path, save):
    status = [np.ones(X.shape), np.where(INSIDE, 1, 0)]
    save(path, {"x": [X, X], "y": [Y, Y], "a": [V, U], "b": [U, V], "typevector": status})
    assert_holds(read_displacements(path, "x,y,a,b", step=2), VALUES[INSIDE.ravel()])
    assert_holds(read_displacements(path, "x{2},y{2},a{2},b{2}"), VALUES[INSIDE.ravel()])


@pytest.mark.parametrize("save", [save_7, save_73, save_npz])
def test_columns_of_a_wide_array(path, save):
    save(path, {"result": np.hstack([VALUES[:, ::-1], VALUES]), "times": np.arange(7)})
    assert_holds(read_displacements(path, "result:5,result:6,result:2,result:1"))
    with pytest.raises(InputError, match="NAME:2"):
        read_displacements(path)


@pytest.mark.parametrize("save", [save_7, save_73, save_npz])
def test_bare_matrices(path, save):
    save(path, {"u": U, "v": V})
    with pytest.raises(InputError, match="--spacing"):
        read_displacements(path)
    assert_holds(read_displacements(path, spacing=2))
    assert_holds(read_displacements(path, "v,u", spacing=2), VALUES[:, [0, 1, 3, 2]])
    save(path, {"data": V})
    assert_holds(read_displacements([None, path], spacing=2), VALUES * [1, 1, 0, 1])


def test_plain_hdf5_with_units_in_attributes(path):
    with h5py.File(path, "w") as file:
        file["mesh/coordinates"], file["fields/displacement"] = VALUES[:, :2], 1e3 * VALUES[:, 2:]
        file["mesh/coordinates"].attrs["units"] = "mm"
        file["fields/displacement"].attrs["units"] = "um"
        file["author"] = "someone"
    assert_holds(read_displacements(path))


@pytest.mark.parametrize("save", [save_7, save_73, save_npz])
def test_arrays_that_are_not_read_do_not_count(path, monkeypatch, save):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 10_000)
    save(path, GRIDS | {"images": np.zeros((100, 100, 7), np.uint8)})
    assert_holds(read_displacements(path))


def test_nested_bytes_count(path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 10_000)
    images = [np.zeros((100, 100))] * 2
    save_7(path, GRIDS | {"images": images, "stiffness": sparse.eye(10**5, format="csc")})
    assert_holds(read_displacements(path))
    save_7(path, {"all": GRIDS | {"images": images}})
    with pytest.raises(InputError, match=r'"all" unpacks to .* past the limit'):
        read_displacements(path)


def test_a_large_struct_is_searched_only_if_need_be(path, monkeypatch):
    monkeypatch.setattr(containers, "SMALL_BYTES", 10_000)
    images = {"pixels": np.zeros((100, 100)), "x": X}
    save_7(path, {"result": GRIDS, "images": images})
    assert "was not searched" in read_displacements(path).describe()
    save_7(path, {"result": images | GRIDS})
    assert_holds(read_displacements(path))


UNDER_A_CAP = """
import resource, sys, vbhelpers
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
try:
    vbhelpers.read_displacements(sys.argv[1])
except vbhelpers.InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set as Linux does it")
def test_a_small_file_that_unpacks_to_a_lot_is_refused_under_a_cap_on_memory(path):
    save_7(path, {"frames": [np.zeros((1000, 1000))] * 64})
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP, path], capture_output=True, text=True)
    assert "512 MB, which takes the file past the limit" in run.stdout, run.stderr


@pytest.mark.parametrize("save", [save_7, save_73])
def test_damage_is_called_damage(path, save):
    save(path, GRIDS)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_displacements(path)


@pytest.mark.parametrize("size", [512, 1024, 4096, 2**20])
def test_hdf5_after_a_user_block(path, size):
    with h5py.File(path, "w", userblock_size=size) as file:
        file.update(GRIDS)
    assert_holds(read_displacements(path))


def put_elsewhere(file, name, kind):
    """Give `file` an entry whose values, those of V, are in another file or nowhere."""
    other = file.filename + ".other"
    with h5py.File(other, "w") as source:
        source["uy"] = source["values"] = V
    if kind.startswith("virtual"):
        layout = h5py.VirtualLayout(V.shape, V.dtype)
        layout[:] = h5py.VirtualSource(other, kind.split()[1], V.shape)
        file.create_virtual_dataset(name, layout)
    elif kind == "external storage":
        V.tofile(other)
        file.create_dataset(name, V.shape, V.dtype, external=[(other, 0, V.nbytes)])
    elif kind == "external link":
        file[name] = h5py.ExternalLink(other, "uy")
    else:
        file["outside"] = h5py.ExternalLink(other, "/")
        file[name] = h5py.SoftLink(kind)


ELSEWHERE = ["virtual uy", "virtual values", "external storage", "external link"]
ELSEWHERE += ["/outside/uy", "/nothing"]


@pytest.mark.parametrize("kind", ELSEWHERE)
@pytest.mark.parametrize("name", ["uy", "y"])
@pytest.mark.parametrize("start", [b"", b"MATLAB 7.3"])
def test_a_field_in_another_file_is_refused_by_name_and_not_replaced(path, kind, name, start):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({key: GRIDS[key] for key in GRIDS if key != name}, z=Y, u_raw=U, v_raw=U)
        put_elsewhere(file, name, kind)
    path.write_bytes(start + path.read_bytes()[len(start) :])
    for columns in None, "x,y,ux,uy":
        with pytest.raises(InputError, match=f'"{name}" is (a virtual|stored in|a link)'):
            read_displacements(path, columns)


@pytest.mark.parametrize("kind", ELSEWHERE)
def test_other_arrays_may_be_in_another_file(path, kind):
    with h5py.File(path, "w") as file:
        file.update(GRIDS)
        put_elsewhere(file, "images", kind)
    field = read_displacements(path)
    assert_holds(field)
    assert '"images" is' in field.describe()


def test_a_component_that_is_no_plain_array_is_not_taken_for_unmeasured(path):
    pairs = np.rec.fromarrays([V, V], names="real,imag")
    for save, variables, cause in [
        (save_7, GRIDS | {"uy": sparse.csc_matrix(V)}, "sparse"),
        (save_7, {"result": GRIDS | {"uy": sparse.csc_matrix(V)}}, "sparse"),
        (save_73, GRIDS | {"uy": pairs}, "complex"),
        (save_npz, GRIDS | {"uy": V.astype(object)}, "pickled"),
    ]:
        save(path, variables)
        with pytest.raises(InputError, match=f'uy" .* {cause}'):
            read_displacements(path)
    save_73(path, GRIDS | {"uy": {"data": V.ravel()}})
    with h5py.File(path, "r+") as file:
        file["uy"].attrs["MATLAB_sparse"] = len(V)
    with pytest.raises(InputError, match='"uy" is a sparse'):
        read_displacements(path)


def test_links_and_references_that_form_loops(path):
    with h5py.File(path, "w") as file:
        file.update(GRIDS, first=file["/"], second=file["/"], third=h5py.SoftLink("/"))
        file["loop"] = h5py.SoftLink("/loop")
        entries = file.create_dataset("entries", (50,), h5py.ref_dtype)
        entries[:] = [entries.ref] * 50
    assert_holds(read_displacements(path))


def test_links_inside_the_file(path):
    with h5py.File(path, "w") as file:
        file.update({"raw/x": X, "raw/y": Y, "raw/ux": U, "raw/channel": V})
        file.update(x=h5py.SoftLink("/raw/x"), uy=h5py.SoftLink("raw/channel"))
    assert_holds(read_displacements(path))
    with h5py.File(path, "w") as file:
        file.update({"step1/mesh/x": X, "step1/mesh/y": Y, "step1/ux": V, "step1/uy": U})
        file.update({"step2/mesh": file["step1/mesh"], "step2/ux": U, "step2/uy": V})
    assert_holds(read_displacements(path, step=2))


def workbook(path, cells=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for place, value in dict(cells).items():
        sheet[place] = value
    book.save(path)
    return path


def test_a_workbook_with_a_title_and_other_sheets(path):
    rows = [[None, *row] for row in (VALUES * [1, 1, 1e3, 1e3]).tolist()]
    rows[0][-1] = None
    above = [["Tensile test"], [], [None, "x\n[mm]", "y [mm]", "u [µm]", "v [µm]"]]
    workbook(path, Notes=[["Operator", "A"]], Data=above + rows, Force=[["t", "F"], [0, 1.5]])
    assert_holds(read_displacements(path), VALUES[1:])


def test_sheets_as_load_steps_and_as_components(path):
    header = [["x", "y", "u", "v"]]
    workbook(path, A=header + (VALUES / 2).tolist(), B=header + VALUES.tolist())
    with pytest.raises(InputError, match=r'several load steps \(2\), on the sheets "A", "B"'):
        read_displacements(path)
    assert_holds(read_displacements(path, step=2))
    assert_holds(read_displacements(workbook(path, V=V.tolist(), U=U.tolist()), spacing=2))


TABLE = [list(GRIDS), *VALUES.tolist()]


@pytest.mark.parametrize("remark", ["checked, twice", 42])
@pytest.mark.parametrize("place", ["A5", "F5", "G5", "H1", "G32", "XFD1", "XFD9", "XFD20000"])
def test_a_remark_beside_the_table_is_ignored(path, place, remark):
    workbook(path, {place: remark}, Data=[[None, *row] for row in TABLE])
    field = read_displacements(path)
    assert_holds(field)
    assert field.lost == 0


@pytest.mark.parametrize("place", ["A32", "H3", "A1048576", "XFD20000"])
def test_a_remark_may_give_the_unit_of_a_table_or_a_matrix(path, place):
    remark = {place: "Displacements in mm"}
    for field in (
        read_displacements(workbook(path, remark, Data=TABLE)),
        read_displacements(workbook(path, remark, Data=TABLE[1:]), "1,2,3,4"),
        read_displacements(workbook(path, remark, V=V.tolist(), U=U.tolist()), spacing=2),
    ):
        assert_holds(field)
        assert field.unit == "mm"


def test_columns_with_few_entries_are_no_remarks(path):
    workbook(path, {"E1": "outlier", "E2": 1, "C31": None, "D31": None}, Data=TABLE)
    field = read_displacements(path)
    assert_holds(field, VALUES[1:-1])
    assert field.lost == 2
    ragged = {name: np.where(X + Y < 12, GRIDS[name], None).tolist() for name in ("ux", "uy")}
    field = read_displacements(workbook(path, **ragged), spacing=2)
    assert_holds(field, VALUES[(X + Y < 12).ravel()])


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    rewritten = {name: re.sub(old, new, content) for name, content in members.items()}
    assert rewritten != members
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in rewritten.items():
            archive.writestr(name, content)


NO_VALUE = rb"<v ?/>|<v></v>"


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize("columns", ["D", "CD", "A", "AB", "ABCD"])
@pytest.mark.parametrize("rows", [range(2, 32), [2]])
def test_formulas_without_saved_values_are_refused(path, columns, rows, zeros):
    workbook(path, {f"{column}{row}": "=1+1" for column in columns for row in rows}, Data=TABLE)
    if zeros:
        rewrite(path, NO_VALUE, b"<v>0</v>")
    with pytest.raises(InputError, match=r"Row 2 has a formula .* recalculate"):
        read_displacements(path)


def test_a_heading_without_a_saved_value_does_not_lose_its_component(path):
    with pytest.raises(InputError, match="heading is a formula"):
        read_displacements(workbook(path, {"D1": '="uy"'}, Data=TABLE))


def test_a_sheet_of_formulas_is_not_taken_for_an_unmeasured_component(path):
    workbook(path, U=U.tolist(), V=np.full(V.shape, "=1+1").tolist())
    with pytest.raises(InputError, match=r'Sheet "V": Row 1 has a formula'):
        read_displacements(path, spacing=2)


def test_formulas_that_are_saved_or_not_needed_do_no_harm(path):
    magnitudes = {"E1": "magnitude"} | {f"E{row}": "=C2+D2" for row in range(2, 32)}
    assert_holds(read_displacements(workbook(path, magnitudes | {"G3": "=1"}, Data=TABLE)))
    workbook(path, {"A2": "=1-1", "D3": '=""'}, Data=TABLE)
    rewrite(path, rb'<c r="D3"', b'<c r="D3" t="str"')
    rewrite(path, rb"1-1</f>(?:%s)" % NO_VALUE, b"1-1</f><v>0</v>")
    rewrite(path, rb'fullCalcOnLoad="1"', b"")
    assert_holds(read_displacements(path), np.delete(VALUES, 1, axis=0))
