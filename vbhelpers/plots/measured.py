"""The one-page report on a measured specimen."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from scipy.spatial import KDTree

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.measurements import Specimen, StiffnessMap
from vbhelpers.measurements.fitting import TREND
from vbhelpers.measurements.specimen import _removes_rigid_motion

LINE = 0.175  # inches, for a line of text above or below the panels
FEW = 4  # intervals between ticks, at most: making ticks is most of the time that a report takes
MOST_REGIONS = 8  # which leaves the page to the maps


def report(result: StiffnessMap, figure: Figure | None = None) -> Figure:
    """Draw the data, the map, its uncertainty and the residual, on a new or an empty figure."""
    warnings = "\n".join(textwrap.fill(warning, 140) for warning in result.warnings)
    columns, footer = (5, _footer(result)) if result.layers else (4, "")
    if figure is None:  # fixed margins, which draw in half the time
        below = LINE * (footer.count("\n") + 2) if footer else 0.0
        width, height = 3.5 * columns, 7 + below
        above = 0.49 + LINE * (warnings.count("\n") + 1.2 * bool(warnings))
        figure = Figure((width, height))
        margins = 0.77 / width, (0.7 + below) / height, 1 - 1.19 / width, 1 - above / height
        figure.subplots_adjust(*margins, wspace=0.5, hspace=0.2)
    specimen = result.specimen
    unit = specimen.field.unit.replace("$", r"\$") or "length"
    axes = figure.subplots(2, columns, sharex=True, sharey=True)
    axes[0, 0].locator_params(nbins=FEW)
    data, residual = specimen.by_point(specimen.problem.data), result.residual
    label = unit + ", less rigid motion" * _removes_rigid_motion(specimen.settings)
    for row, name in enumerate(["ux", "uy"]):
        if name not in result.noise:
            axes[row, 0].set(title=f"{name} is not used", facecolor="0.85")
            axes[row, -1].set_axis_off()
            continue
        _points(axes[row, 0], specimen, data[:, row], f"Data, {name}", label, cmap="cividis")
        reach = np.quantile(np.abs(residual[:, row]), 0.995)
        colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
        _points(axes[row, -1], specimen, residual[:, row], f"Residual, {name}", unit, **colours)
    if len(specimen.wild_points):
        first = axes[int("ux" not in result.noise), 0]
        first.plot(*specimen.wild_points.T, "rx", markersize=4)
        first.set_title(f"{first.get_title()} (×: dropped)")

    modulus = "c₁" if specimen.settings.material == "mooney-rivlin" else "E"
    label = f"{modulus}, " + ("relative" if result.relative else "in the unit of the traction")
    _moduli(axes[0, 1], specimen, result.stiffness, "Stiffness", label)
    if result.layers:
        _moduli(axes[0, 2], specimen, result.layers["edges"], "Edge layer", label)
        _moduli(axes[1, 2], specimen, result.layers["smooth"], "Smooth layer", "factor")
        box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0}
        for number, region in enumerate(result.regions[:MOST_REGIONS], start=1):
            axes[0, 2].text(region.x, region.y, str(number), ha="center", va="center", bbox=box)
        figure.supxlabel(footer, family="monospace", fontsize=10, multialignment="left")
    std = result.posterior.std
    colours = {"cmap": "magma", "vmin": 0, "vmax": np.quantile(std, 0.99)}
    _cells(axes[1, 1], specimen, std, "Uncertainty", f"sd of ln {modulus}", **colours)
    colours = {"cmap": ListedColormap(["#2166ac", "white", "#b2182b"]), "vmin": -1.5, "vmax": 1.5}
    credible = result.credible.astype(float)
    bar = _cells(axes[0, -2], specimen, credible, "Against the median, at 95%", "", **colours)
    bar.set_ticks([-1, 0, 1], labels=["softer", "unsure", "stiffer"], rotation=90, va="center")
    _findings(axes[1, -2], result)
    for one in axes.flat:
        one.set_title(one.get_title(), y=1.0)  # a given height spares matplotlib a search for one
        one.set(aspect="equal")
        one.tick_params(
            "x", labelrotation=90 * (np.ptp(specimen.grid.x) < np.ptp(specimen.grid.y) / 2)
        )
    for axis in [one.xaxis for one in axes[0]] + [one.yaxis for one in axes[:, 1:].flat]:
        axis.set_visible(False)  # these have no labels, and their ticks are slow to draw
    in_unit = f" ({unit})" if specimen.field.unit else " (in the file's unit)"
    for one in axes[1]:
        one.set_xlabel(f"x{in_unit}")
    for one in axes[:, 0]:
        one.set_ylabel(f"y{in_unit}")
    figure.suptitle(warnings, color="darkred", fontsize=9)
    return figure


def _footer(result: StiffnessMap) -> str:
    lines = result.region_table().splitlines()[: 1 + MOST_REGIONS]
    if (more := len(result.regions) - MOST_REGIONS) > 0:
        lines.append(f"There are {more} smaller ones in summary.json.")
    return "\n".join([*lines, "", textwrap.fill(TREND, 100)]).replace("$", r"\$")


def _moduli(axes: Axes, specimen: Specimen, values: Vector, title: str, label: str) -> None:
    low, high = np.quantile(values, [0.005, 0.995])
    widen = np.sqrt(max(1, 2 * low / high))  # so that a flat map looks flat
    bar = _cells(axes, specimen, values, title, label, norm=LogNorm(low / widen, high * widen))
    steps: tuple[float, ...] = (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    steps += (1.2,) * int(widen > 1)  # or a flat map would have no tick above 1
    bar.ax.yaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _findings(axes: Axes, result: StiffnessMap) -> None:
    lines = [textwrap.fill(line, 34).replace("$", r"\$") for line in result.findings()]
    axes.set_axis_off()
    axes.text(0, 0.5, "\n\n".join(lines), va="center", fontsize=9, transform=axes.transAxes)


def _points(
    axes: Axes, specimen: Specimen, values: Vector, title: str, label: str, **colours: Any
) -> None:
    """Show values at points as their mean in cells that each hold about one point."""
    grid, size = specimen.grid, specimen.spacing * (1.0 if specimen.on_grid else 1.5)
    x, y = (
        np.arange(line[0] - step / 2, line[-1] + 0.99 * step, step)
        for line, step in zip((grid.x, grid.y), size, strict=True)
    )
    sums, counts = (
        np.histogramdd(specimen.points, bins=(x, y), weights=weights)[0]
        for weights in (values, None)
    )
    # Staggered points miss some cells, which would look like holes; those take the nearest point.
    centres = np.stack(np.meshgrid(x[:-1], y[:-1], indexing="ij"), axis=-1) + size / 2
    tree = KDTree(specimen.points / size)
    distance, nearest = tree.query(centres / size)
    means = np.where(counts, sums / np.maximum(counts, 1), values[nearest])
    means[distance > 0.95 * max(1, np.median(tree.query(tree.data, k=[2])[0]))] = np.nan
    _draw(axes, x, y, means.T, title, label, **colours)


def _cells(
    axes: Axes, specimen: Specimen, values: Vector, title: str, label: str, **colours: Any
) -> Any:
    grid = specimen.grid
    return _draw(axes, grid.x, grid.y, grid.image(values), title, label, **colours)


def _draw(
    axes: Axes, x: Vector, y: Vector, image: Matrix, title: str, label: str, **colours: Any
) -> Any:
    axes.set_facecolor("0.85")
    axes.set_title(title)
    shown = axes.pcolormesh(x, y, image, **colours)
    ticks, place = MaxNLocator(FEW, steps=[1, 2, 5, 10]), axes.inset_axes((1.04, 0, 0.05, 1))
    place.xaxis.set_visible(False)
    return axes.figure.colorbar(shown, cax=place, label=label, ticks=ticks)
