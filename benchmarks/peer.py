"""Mean and error bars on the two-inclusion block, against hIPPYlib."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np

import vbhelpers as vb
from benchmarks.measured import DATA, two_inclusions_map
from benchmarks.timing import table, verdict
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    Prescribed,
    Traction,
    neighbours,
    rectangle,
)

FILES = [DATA / "two_inclusions" / name for name in ("displacements.csv", "truth.csv")]


def main() -> None:
    python = os.environ.get("HIPPYLIB_PYTHON")
    if not python or not DATA.is_dir():
        print(f"Skipped: this needs {DATA}, and HIPPYLIB_PYTHON set to a Python with hIPPYlib.\n")
        return
    data, truth = (np.loadtxt(path, delimiter=",", skiprows=1) for path in FILES)
    command = [python, str(Path(__file__).with_name("hippylib_peer.py")), *map(str, FILES)]
    peer = json.loads(subprocess.check_output(command).splitlines()[-1])

    def row(name: str, seconds: float, mean: Any, std: Any) -> list[str]:
        error, std = np.abs(mean - truth[:, 2]), np.asarray(std)
        bars = [f"{np.mean(error <= 1.96 * std):.1%}", f"{np.median(std):.3f}"] if std.size else []
        return [
            name,
            f"{seconds:.1f} s",
            f"{np.sqrt(np.mean(error**2)):.3f}",
            *(bars or ["–", "–"]),
        ]

    began = time.perf_counter()
    ours = _fit(data)
    middle = time.perf_counter()
    automatic = two_inclusions_map(DATA).posterior
    rows = [
        row("`vb.fit`, full covariance", middle - began, ours.mean, ours.std),
        row(
            "The steps of `vbhelpers fit`",
            time.perf_counter() - middle,
            automatic.mean,
            automatic.std,
        ),
        row("hIPPYlib, MAP and 600 eigenpairs", peer["seconds"], peer["mean"], peer["std"]),
        row("hIPPYlib, MAP alone", peer["map_seconds"], peer["mean"], []),
    ]
    table(["Method", "Time", "RMS error of ln E", "Covered by 95% intervals", "Median sd"], rows)
    ratio = peer["seconds"] / (middle - began)
    print(f"`vb.fit` is {ratio:.1f} times as fast ({verdict('at least 3', ratio >= 3)}).\n")


def _fit(data: Any) -> vb.Posterior:
    """Set up and fit from hIPPYlib's starting guess, but without being told the noise."""
    mesh = rectangle(50, 50, 50, 50)
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, -10)))
    model = ElasticModel(mesh, LinearElastic(0.3), conditions)
    prior = vb.JumpPrior.from_pairs(neighbours(mesh), 2500)
    observed = model.observation @ data[:, 2:].ravel()
    problem = vb.Problem(model, observed, prior, start=np.full(2500, np.log(1500)))
    return vb.fit(problem, covariance="full", progress=False)
