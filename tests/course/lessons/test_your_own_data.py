"""What the lesson says will happen when a control moves, and what its tool promises."""

import base64
import inspect
import io
import json
import re

import ipywidgets as widgets
import numpy as np
import pytest
from PIL import Image
from scipy import sparse

import vbhelpers as vb
from vbcourse.lessons.your_own_data.checks import EXERCISES
from vbcourse.lessons.your_own_data.diagrams import sheet_and_data
from vbcourse.lessons.your_own_data.explorers import explore
from vbcourse.lessons.your_own_data.upload import MOST_BYTES
from vbhelpers.measurements import DisplacementField


@pytest.fixture
def tool():
    return explore()


def parts(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from parts(child)


def page(tool):
    return " ".join(part.value for part in parts(tool.widget) if isinstance(part, widgets.HTML))


def folds(tool):
    return [part for part in parts(tool.widget) if isinstance(part, widgets.Accordion)]


def shows_a_map(tool):
    return "<img" in page(tool)


def is_hidden(tool, name):
    return tool.controls[name].layout.display == "none"


def test_the_predictions(tool):
    measured = tool.result
    (lump,) = measured.regions
    assert lump.contrast == pytest.approx(5, rel=0.1) and not measured.warnings
    assert 0.85 < lump.area / (np.pi * 7.5 * 5.5) < 0.95
    assert 0.0013 < measured.noise["uy"]["std"] < 0.002

    tool.move(flip_v=True)
    assert tool.note.index("vb-finding") < tool.note.index("vb-alarm") and shows_a_map(tool)
    assert page(tool).count("sign of v reversed") == tool.note.count("sign of v reversed") == 1

    tool.move(flip_v=False, plane="strain")
    assert tool.result.poisson[0] == pytest.approx(0.45 / 1.45, abs=0.03)
    assert tool.result.regions[0].contrast == pytest.approx(lump.contrast, rel=0.1)
    assert not tool.result.warnings

    tool.move(plane=None, left="free", right="free")
    assert np.ptp(tool.result.poisson) < np.ptp(measured.poisson) / 2
    widths = [np.log(one.upper / one.lower) for one in (tool.result.regions[0], lump)]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


def test_the_tool_shows_the_finding_and_only_the_options_that_count(tool):
    (lump,) = tool.result.regions
    assert f"{lump.contrast:.2f} times as stiff" in tool.note
    assert f"{lump.area:.0f} mm²" in tool.note
    options, _ = folds(tool)
    assert options.selected_index is None
    folded = set(parts(options))
    assert {name for name, one in tool.controls.items() if one not in folded} == {"file", "path"}

    assert is_hidden(tool, "traction") and is_hidden(tool, "poisson")
    tool.controls["left"].value = "loaded"
    assert not is_hidden(tool, "traction") and "Edges (changed)" in options.titles
    assert "Press Fit" in page(tool)
    tool.controls["poisson"].value = 0.3
    assert not is_hidden(tool, "poisson") and not tool.controls["estimate"].value
    tool.controls["left"].value, tool.controls["estimate"].value = "measured", True
    assert not any("changed" in title for title in options.titles)


def test_the_report_unfolds_follows_each_fit_and_is_what_is_saved(tool, upload, tmp_path):
    def report():
        return re.search(r'alt="The full report[^>]*base64,([^"]*)', page(tool))

    assert report() is None
    folds(tool)[1].selected_index = 0
    first = report()[1]
    tool.move(file=upload("x y ux uy"), prior="learned")
    assert report()[1] != first and "credibly stiffer" in tool.note
    tool.folder.value = str(tmp_path)
    tool.save()
    shown = io.BytesIO(base64.b64decode(report()[1]))
    assert np.array_equal(Image.open(tmp_path / "report.png"), Image.open(shown))


def test_your_own_data_takes_an_upload_and_explains_a_bad_one(tool, upload):
    with pytest.raises(RuntimeError, match="--columns"):
        tool.move(file=upload("a b c d"))
    assert "not updated" in tool.note and "mine.txt" in tool.note
    assert not shows_a_map(tool) and tool.save_button.disabled
    assert tool.move(columns="a,b,c,d")["contrast"] == pytest.approx(2, rel=0.1)
    assert "mine.txt" in page(tool) and shows_a_map(tool)
    loaded = tool.move(left="free", right="free", top="loaded", poisson=0.45)["stiffness"]
    assert tool.result.poisson == (0.45, 0.45, 0.45)
    np.testing.assert_allclose(tool.move(traction="0,3")["stiffness"], 3 * loaded, rtol=0.02)
    assert tool.figure.axes[0].child_axes[0].get_ylabel() == "E, in the unit of the traction"


@pytest.fixture(scope="module")
def coarse():
    """The positions and displacements of a sheet with a contrast of 2, on a grid of 2 mm."""
    points, displacements = vb.examples.sheet(contrast=2, noise_std=5e-4, blur=0)
    kept = (points % 2 == 0).all(axis=1)
    return points[kept], displacements[kept]


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), header=header, comments="")
    return str(path)


def test_the_tool_has_a_control_for_every_option_of_the_reader(tool):
    options = set(inspect.signature(vb.read_displacements).parameters) - {"path"}
    reading = folds(tool)[0].children[0].children
    assert {name for name, one in tool.controls.items() if one in reading} == options


def test_a_spacing_cures_the_refusal_of_a_flow(tool, coarse, tmp_path):
    points, displacements = coarse
    np.savez(tmp_path / "flow.npz", flow=displacements.reshape(16, 16, 2))
    with pytest.raises(RuntimeError, match="--spacing"):
        tool.move(path=str(tmp_path / "flow.npz"))
    assert tool.move(spacing="2")["contrast"] == pytest.approx(2, rel=0.1)
    np.testing.assert_allclose(tool.result.specimen.field.points, points)
    assert "unit, squared" in tool.note


def test_a_mask_is_chosen_and_deformed_positions_are_undone(tool, coarse, tmp_path):
    points, displacements = coarse
    # Off a grid, the reader cannot tell by itself that the positions are deformed.
    points = points + np.random.default_rng(0).uniform(-0.2, 0.2, points.shape)
    mask = points[:, 0] < 25
    columns = points + displacements, displacements, mask
    with pytest.raises(RuntimeError, match="--valid"):
        tool.move(path=write_table(tmp_path / "masked.txt", "x y ux uy mask", *columns))
    tool.move(valid="mask=1", deformed=True)
    read = tool.result.specimen.field.points  # in an order of the reader's own
    np.testing.assert_allclose(np.sort(read, axis=0), np.sort(points[mask], axis=0))


def test_keeping_all_points_keeps_the_doubtful_and_the_wild(tool, coarse, tmp_path):
    points, displacements = coarse[0], coarse[1].copy()
    displacements[40] += 0.1
    columns = points, displacements, np.where(np.arange(len(points)) == 200, 0.5, 0.99)
    tool.move(path=write_table(tmp_path / "poor.txt", "x y ux uy correlation", *columns))
    assert len(tool.result.specimen.points) == len(points) - 2
    tool.move(keep_all=True)
    assert len(tool.result.specimen.points) == len(points)


def test_only_the_button_fits_and_saving_overwrites_nothing(tool, upload, tmp_path):
    first = tool.result
    tool.controls["crop"].value = 1
    assert tool.result is first

    (tmp_path / "mine.txt").write_bytes(upload("x y ux uy")[0]["content"])
    tool.controls["path"].value = str(tmp_path / "mine.txt")
    assert tool.result is None and not shows_a_map(tool)
    tool.fit_button.click()
    kept = tool.result.posterior.mean
    assert kept.size == 13**2

    tool.folder.value = str(tmp_path / "kept")
    tool.save_button.click()
    tool.move(crop=2)
    tool.save_button.click()
    np.testing.assert_array_equal(vb.load(tmp_path / "kept" / "posterior.npz").mean, kept)
    with pytest.raises(RuntimeError, match="whole number"):
        tool.move(step="last")


def test_an_upload_that_is_too_large_or_unfinished_is_never_fitted(tool):
    def send(size, data):
        message = {"name": "big.csv", "size": size, "start": 0, "data": data}
        tool.controls["file"].channel.value = json.dumps(message)

    send(MOST_BYTES + 1, None)
    assert "past the limit" in tool.note and not shows_a_map(tool)
    with pytest.raises(RuntimeError, match="past the limit"):
        tool.move()
    send(20, None)
    send(20, base64.b64encode(b"x,y,ux,uy\n").decode())
    assert "50%" in tool.note
    with pytest.raises(RuntimeError, match="Only part"):
        tool.move()


def test_scattered_points_are_drawn_one_by_one():
    points, displacements = np.random.default_rng(0).uniform(0, 30, (2, 200, 2))
    figure = sheet_and_data(DisplacementField(points, displacements))
    assert figure.axes[1].collections[0].get_array().shape == (200,)


def test_the_noise_precision_may_be_assembled_as_a_sparse_matrix():
    def noise_precision(pairs, n, c):
        links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n, n))
        return sparse.identity(n) + c * sparse.csgraph.laplacian(links + links.T)

    assert EXERCISES["12.c"].judge(noise_precision).status == "correct"


def test_adding_at_repeated_indices_gets_its_own_advice():
    def noise_precision(pairs, n, c):
        precision, (i, j) = np.eye(n), pairs.T
        precision[i, i] += c
        precision[j, j] += c
        precision[i, j] = precision[j, i] = -c
        return precision

    assert "repeated index" in EXERCISES["12.c"].judge(noise_precision).message
