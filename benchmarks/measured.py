"""`vbhelpers fit` on data from elsewhere. docs/your_own_data.md names them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import vbhelpers as vb
from benchmarks.timing import table
from vbhelpers.arrays import Matrix
from vbhelpers.measurements import Settings, StiffnessMap, fit_specimen, prepare
from vbhelpers.validation.coverage import Score

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PRIORS = ("layered", "learned")
FASHION = Settings(material="neo-hookean", poisson=0.3)
PRESSED_BLOCK: dict[str, Any] = {"plane": "strain", "poisson": 0.3, "top": "traction=0,-10"}
PRESSED_BLOCK |= {"bottom": "fixed", "left": "free", "right": "free"}


def main() -> None:
    if not DATA.is_dir():
        print(f"Skipped: the outside data are not in {DATA}\n")
        return
    data = ["Sheet with a stiff Z", "Uniform sheet", "Fashion 0 to 7", "Fashion 0 to 7"]
    measures = ["90th over 30th percentile"] * 2
    measures += ["Correlation: median, lowest", "Covered at 95%: median, lowest"]
    table(["Data", "Measure", *PRIORS], zip(data, measures, *map(_column, PRIORS), strict=True))


def _column(prior: str) -> list[str]:
    sheets = [dic_map(DATA, name, prior) for name in ("inclusion", "homogeneous")]
    correlations, coverages = np.transpose([fashion_scores(DATA, k, prior) for k in range(8)])
    return [
        *(_contrasts(sheet) for sheet in sheets),
        f"{np.median(correlations):.2f}, {correlations.min():.2f}",
        f"{np.median(coverages):.0%}, {coverages.min():.0%}",
    ]


def _contrasts(result: StiffnessMap) -> str:
    regions = result.regions if result.layers else ()
    found = [
        f"a region of {one.contrast:.1f} ({one.lower:.1f} to {one.upper:.1f})" for one in regions
    ]
    return "; ".join([f"{result.contrast:.2f}", *found])


def dic_map(data: Path, name: str, prior: str = "learned") -> StiffnessMap:
    return _fitted(data / "dic" / f"{name}.csv", Settings(crop=2, prior=prior))


def fashion_scores(data: Path, sample: int, prior: str = "learned") -> tuple[float, float]:
    result = _fitted(
        data / "fashion" / f"{sample}_displacements.csv", replace(FASHION, prior=prior)
    )
    return against_pixels(result, _last_column(data / "fashion" / f"{sample}_truth.csv"))


def against_pixels(result: StiffnessMap, moduli: Matrix) -> tuple[float, float]:
    """Return the correlation with the mean ln E of each element's four pixels, and its coverage."""
    pixels = np.log(moduli).reshape(28, 28)
    truth = np.lib.stride_tricks.sliding_window_view(pixels, (2, 2)).mean(axis=(2, 3)).ravel()
    coverage = vb.score(result.posterior, truth - truth.mean()).coverage
    return float(np.corrcoef(result.posterior.mean, truth)[0, 1]), coverage


def two_inclusions_score(data: Path, prior: str = "learned") -> Score:
    truth = _last_column(data / "two_inclusions" / "truth.csv")
    result = _fitted(
        data / "two_inclusions" / "displacements.csv", Settings(prior=prior, **PRESSED_BLOCK)
    )
    return vb.score(result.posterior, truth)


def _fitted(path: Path, settings: Settings) -> StiffnessMap:
    return fit_specimen(prepare(vb.read_displacements(path), settings), progress=False)


def _last_column(path: Path) -> Any:
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, -1]
