import json
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from matplotlib.image import imread

import vbhelpers as vb
from vbhelpers.cli import main
from vbhelpers.forward import rectangle
from vbhelpers.measurements import fitting

GRID = rectangle(9, 9, 9, 9).p.T
NOISE = np.random.default_rng(0).normal(0, 1e-4, GRID.shape)


def turned(angle):
    return GRID @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] - GRID


def table(points, displacements, digits="%.8g"):
    rows = [",".join(digits % value for value in row) for row in np.hstack([points, displacements])]
    return "\n".join(["x,y,ux,uy", *rows, ""]).encode()


GOOD = table(GRID, GRID * [-0.004, 0.01] + NOISE)


def run(folder, content, *options):
    (folder / "data.csv").write_bytes(content)
    return main(["fit", str(folder / "data.csv"), "--out", str(folder / "out"), *options])


def test_the_sample_file_gives_all_four_results(tmp_path):
    vb.examples.write_sample_file(tmp_path / "sample.csv")
    command = [sys.executable, "-m", "vbhelpers", "fit", "sample.csv", "--out", "a/b", "--refits=2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert (done.returncode, done.stderr) == (0, "")
    assert "X [mm]" in done.stdout and "relative" in done.stdout

    out = tmp_path / "a" / "b"
    rows = np.genfromtxt(out / "stiffness.csv", delimiter=",", names=True)
    assert rows.dtype.names == ("x", "y", "stiffness", "lower", "upper")
    assert (rows["x"].min(), rows["y"].max()) == (0.5, 29.5)
    assert np.all((rows["lower"] < rows["stiffness"]) & (rows["stiffness"] < rows["upper"]))
    posterior = vb.load(out / "posterior.npz")
    np.testing.assert_allclose(np.exp(posterior.interval()[1]), rows["upper"], rtol=1e-8)
    assert len(posterior.refit_means) == 3
    summary = json.loads((out / "summary.json").read_text())
    assert summary["scale"] == "relative" and summary["contrast"] == pytest.approx(5, rel=0.15)
    assert (summary["points"]["lost"], summary["points"]["wild"]) == (16, 5)
    assert imread(out / "report.png").std() > 0.1


def test_results_are_kept_unless_overwriting_is_asked_for(tmp_path, capsys):
    (tmp_path / "out").mkdir()
    mine = tmp_path / "out" / "summary.json"
    mine.write_text("mine")
    assert run(tmp_path, GOOD) == 2 and "--overwrite" in capsys.readouterr().err
    assert mine.read_text() == "mine"
    assert run(tmp_path, GOOD, "--overwrite", "--material", "neo-hookean") == 0
    assert json.loads(mine.read_text())["settings"]["plane"] == "strain"
    assert len(list(mine.parent.iterdir())) == 5


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", [], "empty"),
        (GOOD[:-25], [], "truncated"),
        (bytes(range(256)) * 9, [], "binary"),
        (GOOD.replace(b"ux,uy", b"exx,eyy"), [], "no displacement"),
        (table(GRID, 0 * GRID), [], "zero"),
        (table(GRID, 0 * GRID + [0.5, 2]), [], "rigid"),
        (table(GRID, turned(0.2)), [], "rigid"),
        (table(GRID, turned(0.00123), "%.4f"), [], "rigid"),
        (table(GRID, turned(0.2) + NOISE), [], "rigid"),
        (table(GRID, GRID @ [[0, 0.1], [-0.1, 0]]), [], "rigid"),
        (table(GRID // 2, NOISE), [], "repeated"),
        (table(np.arange(100.0)[:, None] * [1, 2], NOISE), [], "collinear"),
        (table(np.arange(100.0)[:, None] * [1, 0], NOISE), [], "collinear"),
        (GOOD, ["--elements", "500x500"], "limit"),
        (GOOD, ["--elements", "1x5"], "at least 2"),
        (GOOD, ["--crop", "4"], "crop less"),
        (GOOD, ["--crop", "-1"], "crop"),
        (GOOD, ["--poisson", "0.5"], "Poisson"),
        (GOOD, ["--top", "traction=5"], "TX,TY"),
        (GOOD, ["--columns", "x,y,a,b"], "No column"),
        (GOOD, ["--jobs", "0"], "n_jobs"),
        (GOOD, ["--top=free", "--bottom=free", "--left=free", "--right=free"], "free to move"),
        (GOOD, ["--top=free", "--bottom=fixed", "--left=free", "--right=free"], "nothing loads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_one_message(content, options, cause, tmp_path, capsys):
    assert run(tmp_path, content, *options) == 2
    message = capsys.readouterr().err.replace(str(tmp_path), "")
    assert cause in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_an_output_folder_that_is_a_file_is_refused_before_the_fit(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert run(tmp_path, GOOD) == 2
    captured = capsys.readouterr()
    assert "Cannot write" in captured.err and not captured.out


def test_a_fit_that_fails_exits_with_1(tmp_path, capsys, monkeypatch):
    assert run(tmp_path, table(GRID, GRID * [0, -1.5]), "--material", "neo-hookean") == 1
    assert "The fit failed" in capsys.readouterr().err
    monkeypatch.setattr(fitting, "fit", partial(fitting.fit, max_steps=1))
    assert run(tmp_path, GOOD) == 1 and "did not converge" in capsys.readouterr().out


def test_the_course_command_copies_the_lessons(tmp_path):
    assert main(["course", str(tmp_path), "--no-open", "--no-solutions"]) == 0
    text = (tmp_path / "02_adjoints.ipynb").read_text(encoding="utf-8")
    assert "Hint" in text and "<summary>Solution" not in text
