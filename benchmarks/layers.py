"""The layered prior on seven kinds of tissue: its error bars, its regions, and other meshes."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from benchmarks.phantoms import HEADER, SEEDS, Scores, mapped, scores
from benchmarks.timing import table
from vbhelpers.arrays import Mask
from vbhelpers.examples import KINDS, Phantom, phantom
from vbhelpers.measurements.regions import Region

NOISES = ("white", "correlated")
MORE_SEEDS = range(100, 108)  # for the regions, which are too few on four seeds
APART = (105, 108, 113, 115, 118, 119)  # the first seeds whose two sharp lumps do not touch
CONTRASTS = {"sharp": (2.0, 4.0), "graded": (3.0,)}  # of the inclusions


class Outcome(NamedTuple):
    scores: Scores
    regions: tuple[Region, ...]
    warned: bool


def main() -> None:
    table(["Noise", "Options", *HEADER, "Warned"], _accuracy())
    found = ["Separate inclusions", "Reported", "Error of contrast: median", "largest", "95% cover"]
    table(["Tissue", *found, "Other regions"], map(_regions, CONTRASTS))
    uniform = [_fit("uniform", seed, noise) for seed in MORE_SEEDS for noise in NOISES]
    print(f"{sum(bool(one.regions) for one in uniform)} of {len(uniform)} uniform sheets", end=" ")
    print("report a region.\n")
    table(["Mesh", *HEADER], _meshes())


def separate_inclusions(kind: str, specimen: Phantom) -> Iterator[tuple[Mask, float]]:
    """Yield the cells and the contrast of each inclusion that touches no other."""
    cells = specimen.truth.reshape(-1, round(specimen.truth.size**0.5))
    cells = cells - cells[:, :1]  # no inclusion reaches the side, and any gradient is along y
    pieces, count = ndimage.label(cells > 1e-6, np.ones((3, 3)))
    for piece in (pieces == number for number in range(1, count + 1)):
        # A cell that an outline cuts can have any level, but a block of four cannot.
        levels = (piece & np.isclose(cells, np.log(contrast)) for contrast in CONTRASTS[kind])
        present = [ndimage.binary_erosion(level, np.ones((2, 2))).any() for level in levels]
        if sum(present) == 1:
            yield piece.ravel(), CONTRASTS[kind][present.index(True)]


@cache
def _fit(kind: str, seed: int, noise: str, cells: int = 40, **options: Any) -> Outcome:
    specimen = phantom(kind, seed, noise, elements=cells)
    result = mapped(specimen.field, prior="layered", elements=(cells, cells), **options)
    return Outcome(scores(specimen, result), result.regions, bool(result.warnings))


def _accuracy() -> Iterator[list[str]]:
    def row(noises: Sequence[str], seeds: Sequence[int] = SEEDS, **options: Any) -> list[str]:
        outcomes = [_fit(*case, **options) for case in product(KINDS, seeds, noises)]
        return [*_means(outcomes), f"{sum(one.warned for one in outcomes)} of {len(outcomes)}"]

    for noise in NOISES:
        yield [noise, "", *row([noise])]
    yield ["both of those", "", *row(NOISES)]
    yield ["white", "`--components y`", *row(["white"], components="y")]
    yield ["none", "", *row(["none"], SEEDS[:2])]


def _regions(kind: str) -> list[object]:
    errors, covered, inclusions, others = [], [], 0, 0
    for seed, noise in product(APART if kind == "sharp" else MORE_SEEDS, NOISES):
        specimen, regions = phantom(kind, seed, noise), _fit(kind, seed, noise).regions
        raised = specimen.truth > np.repeat(specimen.truth[::40], 40) + 1e-6
        others += sum(raised[region.elements].mean() < 0.5 for region in regions)
        for cells, contrast in separate_inclusions(kind, specimen):
            inclusions += 1
            if found := next((one for one in regions if cells[one.elements].mean() > 0.5), None):
                errors.append(abs(found.contrast / contrast - 1))
                covered.append(found.lower <= contrast <= found.upper)
    shares = (f"{share:.0%}" for share in (np.median(errors), max(errors), np.mean(covered)))
    return [kind, inclusions, len(errors), *shares, others]


def _meshes() -> Iterator[list[str]]:
    for cells in 10, 20, 40, 80:
        outcomes = [_fit(kind, SEEDS[0], "white", cells) for kind in ("sharp", "textured")]
        yield [f"{cells} x {cells}", *_means(outcomes)]


def _means(outcomes: list[Outcome]) -> list[str]:
    found = np.array([one.scores for one in outcomes])
    error, cover, edges, half, score, calls = np.nanmean(found, axis=0)
    shares = [f"{share:.0%}" for share in (cover, found[:, 1].min(), edges, half)]
    return [f"{error:.3f}", *shares, f"{score:.2f}", f"{calls:.0f}"]
