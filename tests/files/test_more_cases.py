"""What other programs export: the small files in `more_cases`, and relatives of each."""

import gzip
import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.files.sample import BAD, GRIDS, NOISE, VALUES, U, V, X, Y, assert_holds, offers, read
from vbhelpers import InputError

CASES = Path(__file__).parent / "more_cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case(name):
    expected, path = EXPECTED[name], CASES / name
    if "refuse" in expected:
        with pytest.raises(InputError, match="is a NIfTI file"):
            read(path)
        return
    options = expected.get("options", "")
    if name == "flow_2hw.npy":
        options += " " + offers(path, r"\(2, 8, 10\) is ambiguous", options)[1]
    field = read(path, options)
    assert len(field.points) == expected["points"]
    found = np.hstack([field.points, field.displacements]).mean(axis=0)
    if name == "netcdf_packed.nc":  # one v overflowed its 16 bits when this file was written
        found[3] -= 2**16 * 1.295e-6 / len(field.points)
    np.testing.assert_allclose(found, expected["means"], rtol=2e-6, atol=1e-7)


@pytest.mark.parametrize(
    "form",
    [
        *("{}_um_filt", "{} [um] smoothed", "{}(µm)_avg", "um_{}", "[um] {}", "{}MicronsRaw"),
        *("{}_micro_m", "{} micro metres"),
        *("{} (um) (filtered)", "{}_um (filtered)", "{} in um filtered", "{} [in um]", "{}_UM_lp"),
    ],
)
@pytest.mark.parametrize("kind", ["csv", "npz"])
def test_a_unit_anywhere_in_a_name(save, form, kind):
    arrays = {"x_mm": X, "mm_y": Y, form.format("u"): 1e3 * U, form.format("v"): 1e3 * V}
    assert_holds(read(save(arrays, kind)))


@pytest.mark.parametrize("form", ["{}_mil_filt", "{} [furlong] raw", "{} [10 um]", "{}_um_to_px"])
def test_a_unit_that_is_not_understood_is_reported(save, form):
    moved = {form.format("u"): 4 * U, form.format("v"): 4 * V}
    assert "not understood" in read(save({"x": X, "y": Y} | moved, "csv")).describe()
    path = save({"x_mm": X, "y_mm": Y} | moved, "csv")
    offers(path, "not understood.*--pixel-size")
    assert_holds(read(path, "--pixel-size 0.25mm"))


def test_words_that_are_no_unit_and_speeds_inside_a_name(save):
    assert read(save({"x": X, "y": Y, "u_in_plane": U, "v_in_plane": V})).unit == ""
    offers(save({"x": X, "y": Y, "u_mm_s_filt": U, "v_mm_s_filt": V}), "is a velocity")


@pytest.mark.parametrize("remark", ["Units: furlong", "Displacements in cubits"])
def test_a_remark_with_an_unknown_unit_is_reported(save, remark):
    path = save(GRIDS, "csv")
    path.write_text(f"# {remark}\n{path.read_text()}")
    assert "may state a unit" in read(path).describe()


MICRONS = {"x": X, "y": Y, "u": 1e3 * U, "v": 1e3 * V}


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        *((key, "um") for key in ("UNITS", "Unit", "physical_units", "UnitName")),
        *(("units", unit) for unit in (np.bytes_(b"\xb5m"), np.array([b"um"]), ["microns"])),
        ("long_name", "displacement (um)"),
    ],
)
def test_a_unit_in_any_attribute(save, key, unit):
    attributes = {"x": {"units": "mm"}, "y": {"units": "mm"}, "u": {key: unit}, "v": {key: unit}}
    assert_holds(read(save(MICRONS, "h5", attributes)))


def test_units_of_a_group_a_file_or_a_struct(save):
    nested = {"mesh/x": X, "mesh/y": Y, "result/u": 1e3 * U, "result/v": 1e3 * V}
    assert_holds(read(save(nested, "h5", {"mesh": {"Units": "mm"}, "result": {"Units": "um"}})))
    assert_holds(read(save(MICRONS, "h5", {"/": {"units": "mm", "DisplacementUnit": "um"}})))
    assert_holds(read(save(MICRONS | {"units": {"position": "mm", "displacement": "um"}}, "mat")))
    assert read(save({"data": VALUES}, "h5", {"data": {"units": "mm"}})).unit == "mm"
    offers(save({"data": VALUES}, "h5", {"data": {"units": ["mm", "um"]}}), "mentions the units")


@pytest.mark.parametrize("kind", ["h5", "nc"])
@pytest.mark.parametrize(
    ("mark", "attributes"),
    [
        (-32000, {"_FillValue": np.int16(-32000)}),
        (7, {"missing_value": np.int16([5, 7])}),
        (30000, {"valid_range": np.int16([-20000, 20000])}),
        (-30000, {"valid_min": np.int16(-20000)}),
        (30000, {"valid_range": np.float32([0, 1.5])}),
    ],
)
def test_packing_and_missing_values(save, kind, mark, attributes):
    packed = {n: np.where(BAD, mark, (GRIDS[n] - 0.5) * 2**14).astype("i2") for n in "uv"}
    attributes = attributes | {"scale_factor": 2.0**-14, "add_offset": 0.5}
    field = read(save(GRIDS | packed, kind, {"u": attributes, "v": attributes}))
    assert_holds(field, VALUES[~BAD.ravel()])


@pytest.mark.parametrize("kind", ["h5", "nc"])
@pytest.mark.parametrize("key", ["scale", "Offset", "ScalingFactor", "scl_slope"])
def test_a_scaling_by_no_known_convention_is_reported(save, kind, key):
    harmless = {"u": {"scale": 1.0, "offset": 0, "scale_factor": 1.0}, "image": {key: 0.5}}
    field = read(save(GRIDS | {"image": X}, kind, harmless | {"v": {key: 0.5}}))
    assert_holds(field)
    (note,) = field.notes
    assert f'{key} = 0.5 of "v" was not applied' in note


@pytest.mark.parametrize(
    ("name", "array", "options"),
    [("flow", np.dstack([U, V]), "--spacing 2"), ("data", VALUES, "")],
)
def test_a_scaling_is_reported_once_for_an_array_of_several_columns(save, name, array, options):
    field = read(save({name: array}, "h5", {name: {"scale": 0.5}}), options)
    assert field.describe().count("was not applied") == 1


@pytest.mark.parametrize("key", ["scale", "scale_factor"])
def test_a_scaling_of_a_table_with_named_fields_is_reported(save, key):
    table = np.rec.fromarrays(VALUES.T, names="x,y,u,v")
    assert "was not applied" in read(save({"data": table}, "h5", {"data": {key: 0.5}})).describe()


@pytest.mark.parametrize("name", ["netcdf3_x_first.nc", "netcdf4_x_first.nc"])
def test_files_written_by_the_netcdf_library(name):
    """u(time, x, y) is packed, in µm, and was never written at the bad points."""
    field = read(CASES / name)
    assert_holds(field, VALUES[~BAD.ravel()], atol=1e-4)
    assert "assumed" not in field.describe()


@pytest.mark.parametrize("kind", ["csv", "mat"])
@pytest.mark.parametrize(("good", "bad"), [(1, 0), (0, 1), (255, 0), (1, np.nan)])
@pytest.mark.parametrize("filler", [5 * NOISE, NOISE / 1e4 - 0.01, 0 * NOISE + 0.3, 0 * NOISE])
def test_a_mask_of_either_polarity(save, kind, good, bad, filler):
    u, v = np.where(BAD, filler, [U, V])
    path = save(GRIDS | {"u": u, "v": v, "Mask": np.where(BAD, bad, good)}, kind)
    assert_holds(read(path), VALUES[~BAD.ravel()])


@pytest.mark.parametrize("name", ["mask", "data mask"])
def test_a_mask_over_plausible_values_needs_the_option(save, name):
    stray = X * Y == 196  # a gap among the points with 1 does not make all of those bad
    path = save(GRIDS | {"u": np.where(stray, np.nan, U), name: ~BAD})
    ones, zeros = offers(path, "could mark either")
    assert_holds(read(path, ones), VALUES[~(BAD | stray).ravel()])
    assert_holds(read(path, zeros), VALUES[BAD.ravel()])
    offers(path, "needs a column and a number", "--valid mask")
    offers(path, 'No column is "other"', "--valid other=1")


@pytest.mark.parametrize("seed", range(10))
def test_a_small_noisy_part_of_a_field_is_not_taken_for_a_filling(save, seed):
    u, v = np.random.default_rng(seed).normal([U, V], 0.02)
    offers(save(GRIDS | {"u": u, "v": v, "mask": (X < 6) & (Y < 8)}), "could mark either")


def test_masks_beside_matrices_and_of_another_shape(save):
    path = save({"data": np.where(BAD, NOISE[0], V), "mask": BAD})
    assert_holds(read(path, "- FILE --spacing 2"), VALUES[~BAD.ravel()] * [1, 1, 0, 1])
    assert '"mask" was not used' in read(save(GRIDS | {"mask": np.ones((20, 20))})).describe()
    assert len(read(CASES / "istra_masked.hdf5", "--keep-all").points) == 70


@pytest.mark.parametrize("name", ["flow", "arr_0", "optical_flow", "displacement"])
def test_optical_flow(save, name):
    path = save({name: np.dstack([U, V])})
    offers(path, r"\(9, 9, 2\) has no positions. Give --spacing")
    assert_holds(field := read(path, "--spacing 2"))
    assert "holds ux, then uy" in field.describe()
    for order, choice in ([U, V], 0), ([V, U], 1), ([[V, U]], 1):
        path = save({name: order})
        option = offers(path, "order of the components .* ambiguous", "--spacing 2")[choice]
        assert_holds(read(path, f"--spacing 2 {option}"))


def test_optical_flow_with_positions_or_load_steps(save):
    path = save({"x": X, "y": Y, "flow": [V, U]})
    assert_holds(read(path, offers(path, "ambiguous")[1]))
    assert_holds(read(save([np.dstack([V, U]), np.dstack([U, V])], "npy"), "--spacing 2 --step 2"))
    path = save([[U, U], [U, V], [V, V]], "npy")
    option = offers(path, "ambiguous", "--spacing 2")[0]
    assert_holds(read(path, f"--spacing 2 --step 2 {option}"))


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("nodes", ["nodes", "nodes in rows", "x and y"])
def test_all_components_in_one_vector(save, order, width, nodes):
    rows = np.random.default_rng(1).permutation(VALUES)
    flat = np.column_stack([rows[:, 2:], rows[:, 2] / 9])[:, :width].ravel(order)
    places = {
        "nodes": {"nodes": rows[:, :2]},
        "nodes in rows": {"coords": rows[:, :2].T},
        "x and y": {"x": rows[:, 0], "y": rows[:, 1]},
    }[nodes]
    assert_holds(read(save(places | {"U": flat}, "mat")))
    assert_holds(read(save(places | {"U": np.outer(flat, range(5))}, "mat"), "--step 2"))


@pytest.mark.parametrize(("order", "choice"), [("C", 0), ("F", 1)])
def test_a_vector_whose_layout_does_not_show(save, order, choice):
    assert_holds(read(save({"p": VALUES[:, :2], "q": VALUES[:, 2:].ravel(order)}), "--columns p,q"))
    noise = NOISE.reshape(81, 2)
    path = save({"nodes": VALUES[:, :2], "U": noise.ravel(order)})
    option = offers(path, "order of the components .* ambiguous")[choice]
    assert_holds(read(path, option), np.hstack([VALUES[:, :2], noise]))


def test_a_vector_that_fits_no_list_of_points_is_not_called_one_component(save):
    flat, cause = {"U": VALUES[:, 2:].ravel()}, r"shapes do not match.*\(162,\)"
    offers(save({"x": X, "y": Y} | flat), cause)
    offers(save({"x": X[0], "y": Y[:, 0]} | flat), cause)
    offers(save(flat), cause, "--spacing 2")


def test_a_name_that_puts_y_first_is_not_read_as_ux_first(save):
    path = save({"flow_yx": np.dstack([V, U])})
    assert_holds(read(path, "--spacing 2 " + offers(path, "ambiguous", "--spacing 2")[1]))


def test_a_component_without_a_unit_has_that_of_the_other(save):
    assert_holds(read(save({"x_mm": X, "y": Y, "u_um": 1e3 * U, "v_filt": 1e3 * V})))


@pytest.mark.parametrize("attribute", [{"missing_value": "none"}, {"valid_range": [1.0]}])
def test_a_malformed_attribute_is_named(save, attribute):
    offers(save(GRIDS, "h5", {"u": attribute}), f"attribute {min(attribute)} = .* not understood")


@pytest.mark.parametrize(
    "names", [("lateral", "axial"), ("LAT", "AX"), ("Horizontal", "Vertical"), ("lat_f", "ax_f")]
)
def test_matrices_named_for_a_direction(save, names):
    names = [name.replace("_f", "_filtered") for name in names]
    matrices = dict(zip(names, (U, V), strict=True))
    path = save(matrices | {"corr": 0 * U + 0.99}, "mat")
    offers(path, "--spacing")
    assert_holds(read(path, "--spacing 2"))
    assert_holds(read(save(matrices | {"x": X[0], "z": Y[:, 0]}, "mat")))
    assert_holds(read(save(matrices | {"lateral_axis": X[0], "axial_axis": Y[:, 0]}, "mat")))


def test_one_component_beside_other_matrices(save):
    path = save({"shift": V, "image": X}, "mat")
    option = offers(path, "does not give its direction", "--spacing 2")[1]
    assert_holds(read(path, f"--spacing 2 {option}"), VALUES * [1, 1, 0, 1])
    path = save({"x_mm": X, "y_mm": Y, "shift_um": 1e3 * V}, "mat")
    assert_holds(read(path, offers(path, "its direction")[1]), VALUES * [1, 1, 0, 1])
    path = save({"shift_um": 1e3 * V}, "mat")
    assert_holds(read(path, "- FILE --spacing 2mm"), VALUES * [1, 1, 0, 1])


NIFTI = (CASES / "warp.nii").read_bytes()
FORMATS = {
    "NIfTI file. It": gzip.compress(NIFTI),
    "NIfTI": b"\x1c\x02\0\0n+2\0\r\n\x1a\n",
    "DICOM": b"II*\0".ljust(128, b"\0") + b"DICM",
    "TIFF": b"II+\0\x08\0",
    "NRRD": b"NRRD0004\ntype: float\nsizes: 2 8 10\n\n",
    "MetaImage": b"ObjectType = Image\nNDims = 2\nOffset = 0 0\nDimSize = 8 10\n",
    r"\.flo": b"PIEH\x0a\0\0\0\x08\0\0\0",
    "Gmsh": b"$MeshFormat\n2.2 0 8\n",
    "Abaqus": b"*Heading\n** Job name: block\n*Node\n1, 0., 0.\n",
    "ITK transform": b"#Insight Transform File V1.0\n",
    "tar archive": b"field.csv".ljust(257, b"\0") + b"ustar",
    "Parquet": b"PAR1\x15\x04",
    "Exodus": b"CDF\x02\0\0\0\0num_el_blk",
    "CDF-5": b"CDF\x05\0\0\0\0",
    "compressed": gzip.compress(b"x,y,u,v\n"),
    "unknown format": U.tobytes(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_that_is_not_read_is_named_and_not_called_damaged(tmp_path, name):
    (tmp_path / "field").write_bytes(FORMATS[name] + bytes(range(64)))
    with pytest.raises(InputError, match=f"field: .*{name}") as refusal:
        read(tmp_path / "field")
    assert "damaged" not in str(refusal.value).rpartition("field: ")[2]


def test_compression_that_needs_a_plug_in_is_not_called_damage(save):
    path = save({"x": X, "y": Y, "u": U}, "h5")
    with h5py.File(path, "r+") as file:
        zstandard = {"compression": 32015, "allow_unknown_filter": True}
        file.create_dataset("v", V.shape, float, chunks=V.shape, **zstandard)
    offers(path, '"v" is compressed with a plug-in')
