"""`vbhelpers fit` with its defaults, on data from elsewhere. docs/your_own_data.md names them."""

from pathlib import Path
from typing import Any

import numpy as np

import vbhelpers as vb
from benchmarks.timing import table
from vbhelpers.arrays import Matrix
from vbhelpers.measurements import Settings, StiffnessMap, fit_specimen, prepare
from vbhelpers.validation.coverage import Score

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FASHION = Settings(material="neo-hookean", poisson=0.3)
PRESSED_BLOCK: dict[str, Any] = {"plane": "strain", "poisson": 0.3, "top": "traction=0,-10"}
PRESSED_BLOCK |= {"bottom": "fixed", "left": "free", "right": "free"}


def main() -> None:
    if not DATA.is_dir():
        print(f"Skipped: the outside data are not in {DATA}\n")
        return
    fashion = [fashion_correlation(DATA, sample) for sample in range(8)]
    block, ratio = two_inclusions_score(DATA), "90th over 30th percentile"
    rows = [
        ("Sheet with a stiff Z", ratio, f"{dic_map(DATA, 'inclusion').contrast:.1f}"),
        ("Uniform sheet", ratio, f"{dic_map(DATA, 'homogeneous').contrast:.2f}"),
        ("Fashion 0 to 7", "correlation of ln E", " ".join(f"{value:.2f}" for value in fashion)),
        ("Two inclusions", "RMS error of ln E", f"{block.rms_error:.3f}"),
    ]
    table(["Data", "Measure", "Result"], rows)


def dic_map(data: Path, name: str) -> StiffnessMap:
    return _fitted(data / "dic" / f"{name}.csv", Settings(crop=2))


def fashion_correlation(data: Path, sample: int) -> float:
    result = _fitted(data / "fashion" / f"{sample}_displacements.csv", FASHION)
    return correlation_with_pixels(result, _last_column(data / "fashion" / f"{sample}_truth.csv"))


def correlation_with_pixels(result: StiffnessMap, moduli: Matrix) -> float:
    """Compare each element with the mean ln E of the four pixels that it overlaps."""
    pixels = np.log(moduli).reshape(28, 28)
    truth = np.lib.stride_tricks.sliding_window_view(pixels, (2, 2)).mean(axis=(2, 3))
    return float(np.corrcoef(result.posterior.mean, truth.ravel())[0, 1])


def two_inclusions_map(data: Path) -> StiffnessMap:
    return _fitted(data / "two_inclusions" / "displacements.csv", Settings(**PRESSED_BLOCK))


def two_inclusions_score(data: Path) -> Score:
    truth = _last_column(data / "two_inclusions" / "truth.csv")
    return vb.score(two_inclusions_map(data).posterior, truth)


def _fitted(path: Path, settings: Settings) -> StiffnessMap:
    return fit_specimen(prepare(vb.read_displacements(path), settings), progress=False)


def _last_column(path: Path) -> Any:
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, -1]
