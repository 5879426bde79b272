"""Habits of programs and libraries, each of which could cause a silent misreading."""

import numpy as np
import pytest
from openpyxl import Workbook

from tests.files.sample import BAD, GRIDS, NOISE, VALUES, U, V, X, Y, assert_holds, offers, read

MICRONS = {"x": X, "y": Y, "u": 1e3 * U, "v": 1e3 * V}
GOOD = VALUES[~BAD.ravel()]
NUMBERS = np.arange(1, len(VALUES) + 1)


def workbook(path, sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize("key", ["unit_string", "UnitOfMeasure", "uom"])
def test_any_attribute_that_speaks_of_a_unit(save, key):
    units = {name: {key: "mm" if name in "xy" else "um"} for name in GRIDS}
    assert_holds(read(save(MICRONS, "h5", units)))


@pytest.mark.parametrize(
    "attributes",
    [
        {"XUnits": "mm", "UUnits": "um"},
        {"metadata": '{"position_unit": "mm", "displacement_unit": "um"}'},
        {"length_units": "mm", "displacement_units": "um", "wavelength_units": "nm"},
    ],
)
def test_units_among_the_attributes_of_a_file(save, attributes):
    assert_holds(read(save(MICRONS, "h5", {"/": attributes})))


def test_a_unit_in_the_name_of_a_struct(save):
    structs = {"grid_mm": {"x": X, "y": Y}, "disp_um": {"u": 1e3 * U, "v": 1e3 * V}}
    assert_holds(read(save(structs, "mat")))


@pytest.mark.parametrize("header", ["Xmm Ymm Uum Vum", "x_mm y_mm u_mikron v_mikron"])
def test_other_spellings_of_a_unit(save, header):
    assert_holds(read(save(dict(zip(header.split(), MICRONS.values(), strict=True)), "csv")))


def test_units_in_a_column_an_attribute_or_the_title_of_a_sheet(save, tmp_path):
    names, rows = ["x [mm]", "y [mm]", "u", "v"], (VALUES * [1, 1, 1e3, 1e3]).tolist()
    assert_holds(read(workbook(tmp_path / "a.xlsx", {"Displacement (µm)": [names, *rows]})))
    table = [[*names, "disp_unit"], *([*row, "um"] for row in rows)]
    assert_holds(read(workbook(tmp_path / "b.xlsx", {"Data": table})))
    header = {"data": {"columns": [*names[:2], "u [um]", "v [um]"]}}
    assert_holds(read(save({"data": rows}, "h5", header)))


def test_samples_beside_millimetres_need_their_length(save):
    path = save({"x_mm": X, "z_mm": Y, "lateral_mm": U, "axial_samples": 4 * V}, "mat")
    offers(path, "samples.*--pixel-size")
    assert_holds(read(path, "--pixel-size 0.25mm"))


def test_packed_bytes_that_were_never_written(save):
    stored = {
        name: np.where(BAD, -127, grid * 100).astype("i1") for name, grid in (("u", U), ("v", V))
    }
    path = save({"x": X, "y": Y} | stored, "nc", {name: {"scale_factor": 0.01} for name in "uv"})
    assert_holds(read(path), GOOD, atol=0.0101)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_component_does_not_make_the_field_a_filling(save, seed):
    noisy = U + np.where(BAD, 0, np.random.default_rng(seed).normal(0, 0.5, U.shape))
    offers(save(GRIDS | {"u": noisy, "mask": 1 * ~BAD}), "could mark either")


def test_a_mask_on_a_sheet_of_its_own(tmp_path):
    sheets = {"U": np.where(BAD, NOISE[0], U), "V": np.where(BAD, NOISE[1], V), "valid": 1 * ~BAD}
    assert_holds(read(workbook(tmp_path / "a.xlsx", sheets), "--spacing 2"), GOOD)
    path = workbook(tmp_path / "b.xlsx", sheets | {"valid": np.ones((4, 5))})
    assert '"valid" was not used' in read(path, "--spacing 2").describe()


def test_flows_that_mark_their_unknown_points(save):
    flow = np.dstack([U, V])
    assert_holds(read(save(np.where(BAD[..., None], 1e10, flow), "npy"), "--spacing 2"), GOOD)
    path = save(np.dstack([flow, ~BAD]), "npy")
    assert "--valid uz_array=N" in read(path, "--spacing 2").describe()
    assert_holds(read(path, "--spacing 2 --valid uz_array=1"), GOOD)


def test_a_flow_whose_file_name_looks_like_a_component(tmp_path):
    np.save(tmp_path / "flow_v2.npy", np.dstack([U, V]))
    (option,) = offers(tmp_path / "flow_v2.npy", "ambiguous", "--spacing 2")
    assert_holds(read(tmp_path / "flow_v2.npy", f"--spacing 2 {option}"))


@pytest.mark.parametrize("moved", [VALUES[:, 2:].ravel(), np.c_[NUMBERS, VALUES[:, 2:]]])
def test_node_numbers_are_not_taken_for_x(save, moved):
    assert_holds(read(save({"nodes": np.c_[NUMBERS, VALUES[:, :2]], "U": moved}, "mat")))


@pytest.mark.parametrize("steps", [2, 3])
def test_a_few_load_steps_of_an_interleaved_vector(save, steps):
    moved = np.outer(VALUES[:, 2:], np.linspace(0.5, 1, steps))
    assert_holds(read(save({"nodes": VALUES[:, :2], "U": moved}, "mat"), "--step -1"))


@pytest.mark.parametrize(
    "matrices", [{"ux": U, "uz": V}, {"lateral": U, "axial": V, "total_disp": np.hypot(U, V)}]
)
def test_ultrasound_matrices_keep_both_components(save, matrices):
    assert_holds(read(save(matrices, "mat"), "--spacing 2"))


@pytest.mark.parametrize("error", ["#¡NUM!", "#N/B", "#Н/Д", "#DEEL/0!"])
def test_a_spreadsheets_errors_in_other_languages(save, error):
    path = save(GRIDS | {"u": np.where(BAD, np.nan, U)}, "csv")
    path.write_text(path.read_text().replace("nan", error), encoding="utf-8")
    assert_holds(read(path), GOOD)


def test_lines_that_a_spreadsheet_saved_as_one_cell_each(save):
    path = save(GRIDS, "csv")
    path.write_text("".join(f'"{line}"\n' for line in path.read_text().splitlines()))
    assert_holds(read(path))


def test_a_column_without_a_heading(tmp_path):
    rows = [list(GRIDS), *np.c_[VALUES, np.hypot(U, V).ravel()].tolist()]
    assert_holds(read(workbook(tmp_path / "field.xlsx", {"Data": rows})))


def test_single_precision_loses_neither_a_missing_value_nor_digits(save):
    marked = {"u": np.where(BAD, -999.9, U).astype("f4")}
    assert_holds(read(save(GRIDS | marked, "h5", {"u": {"missing_value": -999.9}})), GOOD, 1e-7)
    packing = {"u": {"scale_factor": np.float32(2**-16), "add_offset": np.float32(1000)}}
    field = read(save(GRIDS | {"u": (X / 2).astype("i2")}, "h5", packing))
    assert np.array_equal(field.displacements[:, 0], 1000 + field.points[:, 0] / 2**17)


@pytest.mark.parametrize("cell", ["1 2", "1'2.5"])
def test_a_separator_that_marks_no_thousands_is_refused(save, cell):
    path = save(GRIDS | {"u": np.where(BAD, np.nan, U)}, "csv")
    path.write_text(path.read_text().replace("nan", cell))
    offers(path, "not a number")


@pytest.mark.parametrize("title", ["M", "in", "indent_50_um", "disp_50_um", "Data_in"])
def test_a_title_that_only_looks_like_a_unit(save, tmp_path, title):
    arrays = {"x_mm": X, "y_mm": Y, "u": U, "v": V}
    assert_holds(read(save({title: arrays}, "mat")))
    assert_holds(read(workbook(tmp_path / "a.xlsx", {title: [list(arrays), *VALUES.tolist()]})))


def test_the_units_of_other_things_change_nothing(save, tmp_path):
    table = [["x_mm", "y_mm", "u", "v", "depth_unit"], *([*row, "um"] for row in VALUES.tolist())]
    assert_holds(read(workbook(tmp_path / "a.xlsx", {"Data": table})))
    attributes = {"/": {"units": "mm", "history": "converted units from px"}}
    attributes |= {name: {"unit_system": "SI", "unitSI": 1.0} for name in "uv"}
    assert_holds(read(save(GRIDS, "h5", attributes)))


def test_whole_sorted_positions_are_no_node_numbers(save):
    points = np.column_stack([7 * NUMBERS, Y.ravel(), 0 * NUMBERS])
    field = read(save({"points": points, "displacements": VALUES[:, 2:]}))
    assert field.points[:, 0].max() == points[:, 0].max()
