"""What the lesson says will happen when a control moves, and what its tool promises."""

import base64
import json

import numpy as np
import pytest
from scipy import sparse

import vbhelpers as vb
from vbcourse.lessons.your_own_data.checks import EXERCISES
from vbcourse.lessons.your_own_data.explorers import explore
from vbcourse.lessons.your_own_data.upload import MOST_BYTES


@pytest.fixture
def tool():
    return explore()


def shows_a_map(tool):
    return any("<img" in str(getattr(part, "value", "")) for part in tool.widget.children)


def test_the_predictions(tool):
    measured = tool.result
    assert tool.numbers["contrast"] == pytest.approx(5, rel=0.15)

    tool.move(plane="strain")
    assert tool.result.poisson[0] == pytest.approx(0.45 / 1.45, abs=0.02)
    assert tool.result.contrast == pytest.approx(measured.contrast, rel=0.1)
    assert tool.result.residual.std() == pytest.approx(measured.residual.std(), rel=0.1)
    assert not tool.result.warnings

    tool.move(plane="stress", components="y")
    assert tool.result.noise["uy"]["std"] < 0.001 and 2 < tool.result.contrast < 4.5
    assert np.mean(tool.result.credible < 0) > 0.05 and not tool.result.warnings

    tool.move(components="both", left="free", right="free")
    assert np.ptp(tool.result.poisson) < np.ptp(measured.poisson) / 3
    bars = [np.median(result.posterior.std) for result in (tool.result, measured)]
    assert bars[0] == pytest.approx(bars[1], rel=0.15)

    assert np.median(tool.move(top="loaded")["stiffness"]) == pytest.approx(60, rel=0.1)


def test_a_warning_comes_first_and_once(tool):
    tool.move(flip_v=True)
    assert "sign of v reversed" in tool.note.split("The sample file")[0]
    assert tool.note.count("Warning") == tool.note.count("sign of v reversed") == 1


def test_your_own_data_takes_an_upload_and_explains_a_bad_one(tool, upload):
    with pytest.raises(RuntimeError, match="--columns"):
        tool.move(file=upload("a b c d"))
    assert "not updated" in tool.note and "mine.txt" in tool.note
    assert not shows_a_map(tool) and tool.save_button.disabled
    assert tool.move(columns="a,b,c,d")["contrast"] == pytest.approx(2, rel=0.1)
    assert "mine.txt" in tool.note and shows_a_map(tool)
    loaded = tool.move(left="free", right="free", top="loaded", poisson=0.45)["stiffness"]
    assert tool.result.poisson == (0.45, 0.45, 0.45)
    np.testing.assert_allclose(tool.move(traction="0,3")["stiffness"], 3 * loaded, rtol=0.02)
    assert "absolute" in tool.note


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
