"""Mean and error bars of a pressed block against hIPPYlib's, on a sharp and on a smooth field."""

import compileall
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import vbhelpers as vb
from benchmarks.timing import race, table
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples.elastography import two_inclusions
from vbhelpers.examples.shapes import add_noise
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    Prescribed,
    Traction,
    element_centres,
    neighbours,
    rectangle,
)

OPTIONS = (
    "--plane strain --poisson 0.3 --bottom fixed --top traction=0,-10 --left free --right free"
)
# hIPPYlib's prior, as its sd and length: the best against each truth, of 33 and of 6 tried.
PRIORS = {"Two inclusions": (0.2, 2.5), "Smooth bump": (0.5, 100.0)}
METHODS = (
    "`vb.fit` with `smooth_layer`",
    "`vb.fit` with `learn_prior` alone",
    "`vbhelpers fit`, start to finish",
    "The same with `--prior learned`",
)


def main() -> None:
    if python := os.environ.get("HIPPYLIB_PYTHON"):
        compileall.compile_dir(Path(vb.__file__).parent, quiet=1)  # as pip does on installing
        header = ["Field", "Method", "Time", "Times as fast", "RMS error", "95% cover", "Median sd"]
        table(header, ([name, *row] for name in PRIORS for row in _rows(name, python)))
    else:
        print("Skipped: set HIPPYLIB_PYTHON to a Python that has hIPPYlib.\n")


def _rows(name: str, python: str) -> Iterator[list[str]]:
    with TemporaryDirectory() as folder:
        files, out = [Path(folder) / "data.csv", Path(folder) / "truth.csv"], Path(folder) / "out"
        data, truth = write_specimen(name, *files)
        script = Path(__file__).with_name("hippylib_peer.py")
        theirs = list(map(str, [python, script, *files, *PRIORS[name]]))
        ours = [sys.executable, "-m", "vbhelpers", "fit", str(files[0]), *OPTIONS.split()]
        priors = "layered", "learned"
        commands = [
            [*ours, f"--prior={one}", f"--out={out / one}", "--overwrite"] for one in priors
        ]
        runs: list[Any] = []
        *times, _ = race(
            *(partial(_fit, data, one == "layered") for one in priors),
            *(partial(subprocess.check_output, command) for command in commands),
            lambda: runs.append(json.loads(subprocess.check_output(theirs).splitlines()[-1])),
            rounds=3,
        )
        posteriors = [_fit(data, one == "layered") for one in priors]
        posteriors += [vb.load(out / one / "posterior.npz") for one in priors]
    peer = min(runs, key=lambda run: run["seconds"])
    rows = [("hIPPYlib, MAP and 600 eigenpairs", peer["seconds"], peer["mean"], peer["std"])]
    for method, seconds, posterior in zip(METHODS, times, posteriors, strict=True):
        rows.append((method, seconds, posterior.mean, posterior.std))
    for method, seconds, mean, std in rows:
        error = np.abs(mean - truth)
        speed = [f"{seconds:.1f} s", f"{peer['seconds'] / seconds:.1f}"]
        bars = [f"{np.mean(error <= 1.96 * np.array(std)):.1%}", f"{np.median(std):.3f}"]
        yield [method, *speed, f"{np.sqrt(np.mean(error**2)):.3f}", *bars]


def write_specimen(name: str, data_file: Path, truth_file: Path) -> tuple[Matrix, Vector]:
    """Solve on 200 x 200, and keep 51 x 51 points at an SNR of 1e4, with each cell's mean ln E."""
    fine, coarse = _block(200), rectangle(50, 50, 50, 50)
    squares = np.sum((element_centres(fine.mesh) - (28, 26)) ** 2, axis=1)
    bump = np.log(1000) + np.log(4) * np.exp(-squares / (2 * 9**2))
    field = bump if name == "Smooth bump" else two_inclusions(fine.mesh)
    exact = fine.displacements(field).reshape(201, 201, 2)[::4, ::4]
    data = add_noise(exact.ravel(), 1e4, 0)[0].reshape(-1, 2)
    data[:51] = 0  # a misfit at the clamp would spoil hIPPYlib's gradient
    truth = field.reshape(50, 4, 50, 4).mean(axis=(1, 3)).ravel()
    save = partial(np.savetxt, delimiter=",", comments="")
    save(data_file, np.hstack([coarse.p.T, data]), header="x,y,ux,uy")
    save(truth_file, np.column_stack([element_centres(coarse), truth]), header="x,y,ln E")
    return data, truth


def _block(elements: int) -> ElasticModel:
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, -10)))
    return ElasticModel(rectangle(50, 50, elements, elements), LinearElastic(0.3), conditions)


def _fit(data: Matrix, layers: bool) -> vb.Posterior:
    """Set up and fit from hIPPYlib's starting guess, but without being told the noise."""
    model = _block(50)
    prior = vb.JumpPrior.from_pairs(neighbours(model.mesh), 2500)
    observed = model.observation @ data.ravel()
    problem = vb.Problem(model, observed, prior, start=np.full(2500, np.log(1500)))
    return vb.fit(problem, covariance="full", learn_prior=True, smooth_layer=layers, progress=False)
