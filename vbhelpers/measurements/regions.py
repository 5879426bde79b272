"""The regions of an edge layer that differ credibly from their surroundings."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.forward import element_centres
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.posterior import Posterior
from vbhelpers.measurements.meshing import Grid

LEAST_STEP = float(np.log(1.1))  # a smaller contrast is within what a wrong model can cause
BLOCK = np.ones((2, 2), bool)  # a region holds at least this, so a line of mixed cells is none
AROUND = np.ones((3, 3), bool)
SURROUNDINGS = 3  # the width in cells of the band that a region is compared with
# The posterior takes the outline as found, and so is too sure of the contrast.
# Its interval is widened by this factor, which was chosen on phantoms.
OUTLINE_DOUBT = 1.5


@dataclass(frozen=True, eq=False)
class Region:
    """A connected part of the specimen with an outline of its own.

    Attributes:
        x: Its centre, in the measurement's own coordinates.
        y: Likewise.
        area: Within its outline, which is drawn where ln E is half way to the region's level.
        contrast: Its modulus over that of its surroundings.
        lower: The lower end of the contrast's 95% interval.
        upper: The upper end.
        elements: Marks its elements, in the order of the map.
    """

    x: float
    y: float
    area: float
    contrast: float
    lower: float
    upper: float
    elements: Mask = field(repr=False)


def find_regions(grid: Grid, posterior: LayeredPosterior) -> tuple[Region, ...]:
    """Return the regions of the edge layer whose contrast is credible, the largest first.

    The contrast is taken from the sum of the layers, because the smooth layer takes in part of a
    blurred outline. A broad trend hardly changes it, since the surroundings are close by.
    """
    edges = posterior.edges
    image, centres = grid.image(edges.mean - _background(edges.mean)), element_centres(grid.mesh())
    cell_area = np.diff(grid.x).mean() * np.diff(grid.y).mean()
    outlines = list(_outlines(image))
    plain = grid.inside & ~_grown(sum(outlines, np.zeros_like(grid.inside)))
    regions = []
    for cells in outlines:
        # The cells on either side of an outline mix two materials, so they count for neither.
        core = ndimage.binary_erosion(cells | ~grid.inside, border_value=1) & cells
        core = core if core.any() else cells
        band = _grown(cells, 1 + SURROUNDINGS) & grid.inside & ~_grown(cells)
        band = band & plain if (band & plain).any() else band
        if not band.any():
            continue
        weights = (core / core.sum() - band / band.sum())[grid.inside]
        step, reach = _difference(posterior, weights)
        reach *= OUTLINE_DOUBT
        of_edges, doubt = _difference(edges, weights)
        if abs(of_edges) > doubt and np.sign(of_edges) * step > max(reach, LEAST_STEP):
            elements = cells[grid.inside]
            x, y = centres[elements].mean(axis=0).tolist()
            contrast, lower, upper = np.exp([step, step - reach, step + reach]).tolist()
            area = float(cell_area * elements.sum())
            regions.append(Region(x, y, area, contrast, lower, upper, elements))
    return tuple(sorted(regions, key=lambda region: -region.area))


def _difference(posterior: Posterior, weights: Vector) -> tuple[float, float]:
    """Return the mean of weights · Ψ, and the half-width of its 95% interval."""
    return float(weights @ posterior.mean), ndtri(0.975) * np.sqrt(posterior._variance_of(weights))


def _table(regions: tuple[Region, ...], unit: str) -> str:
    """Return a table with aligned columns, or a sentence if there is no region."""
    if not regions:
        return "No region has an outline and differs credibly from its surroundings."
    length, square = (f" ({unit})", f" ({unit}²)") if unit else ("", "")
    rows = [["Region", f"x{length}", f"y{length}", f"Area{square}", "Contrast", "95% interval"]]
    for number, one in enumerate(regions, start=1):
        # A centre is given to a hundredth of the region's width, wherever the origin lies.
        decimals = max(0, 2 - int(np.floor(np.log10(one.area) / 2 + 0.5)))
        centre = [f"{one.x:.{decimals}f}", f"{one.y:.{decimals}f}"]
        area = np.format_float_positional(one.area, 3, fractional=False, trim="-")
        interval = f"{one.lower:.2f} to {one.upper:.2f}"
        rows.append([str(number), *centre, area, f"{one.contrast:.2f}", interval])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def _background(levels: Vector) -> float:
    """Return the level that most cells share. A median may lie between two materials."""
    ordered = np.sort(levels)
    ends = np.searchsorted(ordered, ordered + LEAST_STEP)
    first = np.argmax(ends - np.arange(ends.size))
    return float(np.median(ordered[first : ends[first]]))


def _outlines(image: Matrix) -> Iterator[Mask]:
    """Peel off the highest peak or deepest pit, cut at half its level, and go on with the rest."""
    left = np.nan_to_num(image)
    while True:
        # The level that a whole block reaches, so that one wild cell makes no peak.
        stiff, soft = (
            ndimage.grey_opening(side, BLOCK.shape, mode="constant") for side in (left, -left)
        )
        peaks, heights = (stiff, left) if stiff.max() >= soft.max() else (soft, -left)
        if peaks.max() < LEAST_STEP:
            return
        peak, level = np.unravel_index(peaks.argmax(), peaks.shape), peaks.max()
        for _ in range(2):  # the second time, at half the level of the whole region
            pieces = ndimage.label(heights > level / 2)[0]
            cells = pieces == pieces[peak]
            level = min(level, np.median(heights[cells]))
        yield cells
        left[_grown(cells) & (heights > 0)] = 0


def _grown(cells: Mask, steps: int = 1) -> Mask:
    return np.asarray(ndimage.binary_dilation(cells, AROUND, steps))
